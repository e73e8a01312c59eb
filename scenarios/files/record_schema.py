"""The two tables of a terminal's records, with the names that exports give their columns."""

from dataclasses import replace

from scenarios import limits
from scenarios.files.schema import EVENT_WORDS, Column, Table, time_headers


def _time(name: str, aliases: str) -> Column:
    kind, _, event = name.partition("_")
    variants = time_headers(event, planned=kind == "planned") if kind in ("planned", "actual") else ""
    return Column(
        name, aliases, "time", variants=variants or " ".join(f"{one}_time" for one in (name, *aliases.split()))
    )


def _wagons(aliases: str) -> Column:
    return Column("wagons", aliases, "whole", high=limits.MAX_TRAIN_WAGONS, unit="wagons", hints="wagon car 辆")


RECORDED_RUNS = Table(
    "recorded_trains",
    "列车记录",
    (
        Column("train", "车次 列车 train_no train_number", required=True),
        Column("yard", "编组站 车站"),
        _wagons("辆数 车数 cars"),
        Column("date", "日期", "date"),
        _time("planned_arrival", "计划到达 图定到达 scheduled_arrival"),
        _time("actual_arrival", "实际到达 arrival arrival_time arrived 到达时间 到达时刻"),
        _time("arrival_start", "到达作业开始 inspection_start"),
        _time("arrival_end", "到达作业结束 inspection_end"),
        _time("breakup_start", "解体开始 hump_start"),
        _time("breakup_end", "解体结束 hump_end"),
        _time("makeup_start", "编组开始"),
        _time("makeup_end", "编组结束"),
        _time("departure_start", "出发作业开始"),
        _time("departure_end", "出发作业结束"),
        _time("planned_departure", "计划出发 图定出发 scheduled_departure"),
        _time("actual_departure", "实际出发 departure departure_time departed 出发时间 出发时刻"),
    ),
    most_rows=limits.MAX_RECORDED_RUNS,
)
_WORK_EVENTS = {
    column.name: column.aliases for column in RECORDED_RUNS.columns if column.name.endswith(("start", "end"))
}
# With these, a row may be one event of a run.
EVENT_COLUMNS = (
    Column("event", "事件 event_type", "keyword", keywords=EVENT_WORDS | _WORK_EVENTS, has_common_name=True),
    Column("planned", "计划 计划时间 planned_time scheduled scheduled_time plan", "time", has_common_name=True),
    Column("actual", "实际 实际时间 actual_time", "time", has_common_name=True),
)
RECORDED_TRAINS = replace(RECORDED_RUNS, columns=(*RECORDED_RUNS.columns, *EVENT_COLUMNS))
RECORDED_WAGONS = Table(
    "recorded_wagons",
    "车辆记录 wagons",
    (
        Column("wagon", "车号 wagon_no wagon_number car", variants="wagon_id car_id car_no car_number"),
        Column("block", "车组 去向 destination"),
        _wagons("辆数 车数"),
        Column("inbound_train", "到达车次 arrival_train", required=True, may_be_blank=True),
        Column(
            "arrival",
            "到达时间 到达时刻 arrival_time",
            "time",
            required=True,
            may_be_blank=True,
            variants=time_headers("arrival", planned=False),
        ),
        Column("outbound_train", "出发车次 departure_train"),
        Column(
            "departure", "出发时间 出发时刻 departure_time", "time", variants=time_headers("departure", planned=False)
        ),
    ),
    most_rows=limits.MAX_RECORDED_WAGONS,
    most_bytes=limits.MAX_RECORDS_BYTES,
)
RECORD_TABLES = (RECORDED_TRAINS, RECORDED_WAGONS)
