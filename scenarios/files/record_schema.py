"""The two tables of a terminal's records, with the names that exports give their columns."""

from scenarios import limits
from scenarios.files.schema import Column, Table


def _time(name: str, aliases: str) -> Column:
    return Column(name, aliases, "time")


def _wagons(aliases: str) -> Column:
    return Column("wagons", aliases, "whole", high=limits.MAX_TRAIN_WAGONS, unit="wagons", hints="wagon car 辆")


RECORDED_TRAINS = Table(
    "recorded_trains",
    "列车记录",
    (
        Column("train", "车次 列车 train_no train_number", required=True),
        Column("yard", "编组站 车站"),
        _wagons("辆数 车数 cars"),
        Column("date", "日期", "date"),
        _time("planned_arrival", "计划到达 图定到达 scheduled_arrival"),
        _time("actual_arrival", "实际到达 arrival arrival_time arrived"),
        _time("arrival_start", "到达作业开始 inspection_start"),
        _time("arrival_end", "到达作业结束 inspection_end"),
        _time("breakup_start", "解体开始 hump_start"),
        _time("breakup_end", "解体结束 hump_end"),
        _time("makeup_start", "编组开始"),
        _time("makeup_end", "编组结束"),
        _time("departure_start", "出发作业开始"),
        _time("departure_end", "出发作业结束"),
        _time("planned_departure", "计划出发 图定出发 scheduled_departure"),
        _time("actual_departure", "实际出发 departure departure_time departed"),
    ),
    most_rows=limits.MAX_RECORDED_RUNS,
)
RECORDED_WAGONS = Table(
    "recorded_wagons",
    "车辆记录 wagons",
    (
        Column("wagon", "车号 wagon_no wagon_number car"),
        Column("block", "车组 去向 destination"),
        _wagons("辆数 车数"),
        Column("inbound_train", "到达车次 arrival_train", required=True, may_be_blank=True),
        Column("arrival", "到达时间 到达时刻 arrival_time", "time", required=True, may_be_blank=True),
        Column("outbound_train", "出发车次 departure_train"),
        _time("departure", "出发时间 出发时刻 departure_time"),
    ),
    most_rows=limits.MAX_RECORDED_WAGONS,
    most_bytes=limits.MAX_RECORDS_BYTES,
)
RECORD_TABLES = (RECORDED_TRAINS, RECORDED_WAGONS)
