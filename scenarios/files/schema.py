"""The tables, columns, settings and keywords of the file format, with their Chinese names."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import product
from typing import Any, Literal

from scenarios import limits
from scenarios.model import Settings

FORMAT_VERSION = 4
# From this version on, new tables and columns are found by their own names alone, and not by a likeness.
_FIRST_TOLERANT_VERSION = 3


def fold(word: str) -> str:
    """A header or keyword without its letter case, spaces and separators."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", word).casefold())


def vocabulary(words: Mapping[str, str]) -> dict[str, str]:
    """Map each folded spelling to its word. The values of `words` list the other spellings."""
    return {fold(other): word for word, others in words.items() for other in [word, *others.split()]}


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the file format: its names, and how its cells are read."""

    name: str
    aliases: str = ""
    kind: Literal["name", "whole", "number", "share", "time", "date", "keyword", "days", "names", "raw"] = "name"
    required: bool = False
    low: float = 0
    high: float = limits.MAX_NUMBER
    limit: bool = False  # blank or "unlimited" means no limit
    keywords: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""  # one of units.OURS
    variants: str = ""  # further names, so many that a header which is only like one of them is no slip
    stems: str = ""  # other names, which need a unit after them
    hints: str = ""  # parts of an unknown header that suggest this column
    carried: bool = False  # a blank cell takes the value above it
    may_be_blank: bool = False  # though it is required: its table's reader sees to blanks
    tally: bool = False  # it counts things, so a cell merged over rows could be each one's or the sum
    version: int = 1  # It came with this version of the format.
    written: bool = True  # False for another way to give what some written column holds
    in_metres: bool = False  # its wagons may be given as a length
    has_weekday: bool = False  # its time may begin with one, as in Sat 14:00
    has_common_name: bool = False  # Exports use its names for other things too.
    holds_yards: bool = False  # A header means it only if some cell below names a yard.
    replaces: str = ""  # A row may give it in place of this required column.

    @property
    def tolerates_lookalikes(self) -> bool:
        """Whether a second header like its own, or a misspelt one, is a spare column.

        Files that were saved before this column existed may have such headers, and they must still open.
        """
        return self.has_common_name or self.version >= _FIRST_TOLERANT_VERSION

    @property
    def is_a_late_shorthand(self) -> bool:
        """Whether it stands for another column and came late, so that older files may use its name for anything."""
        return not self.written and self.version > _FIRST_TOLERANT_VERSION

    @property
    def refuses_misspelling(self) -> bool:
        """Whether a misspelt header is an error. For a later column it is a warning, so that older files open."""
        return self.version == 1


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the file format. `version` is the format version that it came with."""

    name: str
    aliases: str
    columns: tuple[Column, ...]
    required: bool = False
    version: int = 1
    most_rows: int = limits.MAX_ROWS
    most_bytes: int = limits.MAX_FILE_BYTES

    @property
    def tolerates_lookalikes(self) -> bool:
        """Whether a file or sheet with a name like its own may be something else, as older scenarios have such."""
        return self.version >= _FIRST_TOLERANT_VERSION

    @property
    def has_common_name(self) -> bool:
        """Whether yards keep lists of their own under its name. A file is it only with all its required columns."""
        return self.name == "tracks"

    @property
    def is_original(self) -> bool:
        """Whether it has always been a table, so that no older scenario has a spare file that contains its name."""
        return self.version == 1

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def _capacity(name: str, aliases: str, hints: str = "") -> Column:
    return Column(name, aliases, "number", high=limits.MAX_CAPACITY, limit=True, unit="wagons a day", hints=hints)


def _count(name: str, aliases: str, high: int, unit: str, **more: Any) -> Column:
    return Column(name, aliases, "whole", high=high, unit=unit, **more)


def _places(name: str, aliases: str, hints: str) -> Column:
    return _count(name, aliases, limits.MAX_SERVERS, "a count", limit=True, tally=True, hints=hints)


def _minutes(name: str, aliases: str, stems: str, unit: str = "minutes", hints: str = "") -> Column:
    return Column(name, aliases, "number", high=limits.MAX_MINUTES, unit=unit, stems=stems, hints=hints)


def _cost(name: str, aliases: str, unit: str = "money a wagon") -> Column:
    return Column(name, aliases, "number", unit=unit, hints="cost price rate 费 价")


def _km(name: str, aliases: str, stems: str, **more: Any) -> Column:
    return Column(name, aliases, "number", unit="km", stems=stems, hints="dist km 距 里", **more)


def time_headers(event: str, planned: bool) -> str:
    """List the usual headers of a planned or an actual "arrival" or "departure", such as "Arrival time (planned)"."""
    kinds = "planned plan scheduled timetabled booked 计划 图定" if planned else "actual real 实际"
    events = "arrival arr 到达 到点" if event == "arrival" else "departure dep 出发 发车 开点"
    headers = [f"{'s' if planned else 'a'}t{event[0]}"]  # STA, ATA, STD and ATD
    for kind, name, time in product(kinds.split(), events.split(), ("", "time", "datetime", "时间", "时刻")):
        headers += [f"{kind}{name}{time}", f"{name}{time}{kind}", f"{name}{time}({kind})", f"{name}{time}[{kind}]"]
        headers += [f"{name}{kind}{time}", f"{kind}{time}of{name}"]
    return " ".join(headers)


EVENT_WORDS = {
    "arrival": "arrivals arr arrive arrives arrived a in inbound ankunft ankomst 到 到达",
    "departure": "departures dep depart departs departed d out outbound abfahrt avgång avgang 发 出发 开",
}
KIND_WORDS = {
    "inbound": "到解 到解列车 到达 解体",
    "outbound": "始发 始发列车 出发 编发 自编",
    "through": "直通 直通列车 通过 无调中转",
}
STAGE_WORDS = {"arrival": "到达", "breakup": "解体 hump 驼峰", "makeup": "编组", "departure": "出发 发车"}
ACTION_WORDS = {"set_off": "摘 摘车 摘下 甩车 detach drop", "pick_up": "挂 挂车 加挂 attach"}
ORDER_WORDS = {"arrival": "到达顺序 先到先解", "urgency": "紧急程度 急用先解"}
RESOURCE_KINDS = {"crew": "crews 班组 人员", "engine": "engines 机车 调机"}
USE_WORDS = {
    "receiving": "reception arrival arrivals 到达 到达线 接车",
    "departure": "departures 出发 出发线 发车",
    "bowl": "classification sorting 调车 调车线 编组线",
    "receiving;departure": "shared two_way 到发 到发线",
}
LOAD_WORDS = {"loaded": "重 重车", "empty": "空 空车"}
LOCAL_WORDS = vocabulary({"local": "本地 地方 本站 本地作业车"})
UNLIMITED_WORDS = vocabulary({"unlimited": "不限 无限"})
ALL_WORDS = vocabulary({"all": "全部 所有"})
IGNORE = "ignore"
IGNORE_WORDS = vocabulary({IGNORE: "忽略"})
EVERY_WORDS = vocabulary({"every": "每天 每日"})

_YARD = Column("yard", "编组站 车站", required=True)
_TRAIN = Column("train", "车次 列车 列车编号", required=True)
_SITE_YARD = replace(_YARD, carried=True)
_DATE = Column("date", "日期", "date", written=False)
_DAYS = Column("days", "开行日 星期 running_days weekdays", "days", version=2)
_WAGONS = _count("wagons", "辆数 车数 货车辆数", limits.MAX_TRAIN_WAGONS, "wagons", tally=True, hints="wagon car 辆")
_HOURS = Column(
    "hours",
    "shift shift_hours working_hours time times 班次 时段 时间 工作时间",
    "raw",
    written=False,
    has_common_name=True,
)
_STAGE = Column("stage", "阶段 作业 环节 作业阶段", "keyword", required=True, keywords=STAGE_WORDS, carried=True)

YARDS = Table(
    "yards",
    "编组站 车站",
    (
        _YARD,
        _capacity("arrival_capacity", "到达能力", "arriv receiv recept inspect 到达 接车"),
        _capacity("breakup_capacity", "解体能力", "break hump sort classif 解 驼峰"),
        _capacity("accumulation_capacity", "集结能力", "accum 集结"),
        _capacity("makeup_capacity", "编组能力", "make form 编组"),
        _capacity("departure_capacity", "出发能力 发车能力", "depart dispatch 出发 发车"),
        _cost("breakup_cost", "解体费用"),
        _cost("rebreakup_cost", "重复解体费用"),
        _cost("loaded_accumulation_cost", "重车集结费用 集结重车"),
        _cost("empty_accumulation_cost", "空车集结费用 集结空车"),
        _places("receiving_tracks", "到达线 到达线数", "track road siding receiv arriv 线 道"),
        _count(
            "bowl_wagons",
            "调车场容车数 调车场容量",
            limits.MAX_CAPACITY,
            "wagons",
            limit=True,
            stems="bowl bowl_length",
            in_metres=True,
            hints="bowl stor 调车 容",
        ),
        _places("departure_tracks", "出发线 出发线数", "track road siding depart 线 道"),
        replace(_places("bowl_tracks", "调车线 调车线数", "track road siding bowl sort classif 调车 线 道"), version=2),
        _count(
            "track_wagons",
            "每线容车数 股道容车数",
            limits.MAX_TRAIN_WAGONS,
            "wagons",
            low=1,
            limit=True,
            version=2,
            stems="track_length usable_length 有效长 股道长度",
            in_metres=True,
        ),
    ),
    required=True,
)
TRACKS = Table(
    "tracks",
    "股道 股道表",
    (
        _SITE_YARD,
        Column("track", "股道 股道号 track_no track_number track_name", required=True),
        Column("use", "用途 uses", "names", required=True),
        _count(
            "wagons",
            "容车数 辆数 max_wagons",
            limits.MAX_TRAIN_WAGONS,
            "wagons",
            low=1,
            limit=True,
            hints="length wagon car capacity 长 容",
            stems="length usable_length track_length 有效长 长度",
            in_metres=True,
        ),
        Column("blocks", "固定去向 车组 去向 block kept_for", "names"),
    ),
    version=4,
    most_rows=limits.MAX_TRACKS,
)
APPROACHES = Table(
    "approaches",
    "衔接方向 方向",
    (
        _SITE_YARD,
        Column("direction", "方向 衔接方向", required=True),
        _km("inbound_km", "进站距离 进站公里", "inbound inbound_distance 进站"),
        _km("outbound_km", "出站距离 出站公里", "outbound outbound_distance 出站"),
    ),
)
LINKS = Table(
    "links",
    "联络线 站间距离",
    (
        Column("from_yard", "起点站 起点", required=True, carried=True),
        Column("to_yard", "终点站 终点", required=True),
        _km("km", "距离 公里", "distance length", required=True),
    ),
)
TRAINS = Table(
    "trains",
    "列车 车次 时刻表",
    (
        replace(_TRAIN, carried=True),
        Column("kind", "种类 类型 列车种类 列车类型", "keyword", required=True, keywords=KIND_WORDS, may_be_blank=True),
        Column("from_direction", "接入方向 到达方向 来向"),
        Column("to_direction", "发出方向 出发方向 去向"),
        _DATE,
        Column("time", "时间 时刻", "time"),
        Column("arrival_time", "到达时刻 到达时间 到点 到达 arrival arrives arr", "time", written=False),
        Column(
            "departure_time",
            "出发时刻 出发时间 发车时刻 发车时间 开点 发点 出发 departure departs dep",
            "time",
            written=False,
        ),
        replace(_WAGONS, in_metres=True),
        _count(
            "max_wagons",
            "最大辆数 满轴辆数",
            limits.MAX_TRAIN_WAGONS,
            "wagons",
            low=1,
            limit=True,
            hints="max limit 最 满",
            stems="max_length maximum_length 最大长度",
            in_metres=True,
        ),
        _DAYS,
        replace(_YARD, required=False, version=3, holds_yards=True),
        Column("fixed_yard", "固定编组站 固定车站 指定编组站", version=2),
        Column("consist", "编组内容", "raw", version=4, written=False),
    ),
    required=True,
    most_rows=limits.MAX_TRAINS,
)
CONSISTS = Table(
    "consists",
    "车组 编组内容 列车编组",
    (
        replace(_TRAIN, carried=True),
        _DATE,
        Column("block", "车组 去向 组号 车组编号", required=True),
        _WAGONS,
        Column("load", "空重 重空 空重别", "keyword", keywords=LOAD_WORDS),
        Column("wagon_type", "车种"),
        Column("action", "摘挂 甩挂", "keyword", keywords=ACTION_WORDS, version=2),
        _DAYS,
    ),
    required=True,
)
OPERATIONS = Table(
    "operations",
    "作业 作业时间",
    (
        _SITE_YARD,
        _STAGE,
        Column("step", "工序 步骤"),
        _places("servers", "设备数 作业组数", "crew team engine gang machine staff 组 机 人"),
        _minutes("minutes_per_train", "每列分钟", "time_per_train per_train 每列 每列时间", hints="min time dur 分 时"),
        _minutes(
            "minutes_per_wagon", "每车分钟", "time_per_wagon per_wagon 每车 每车时间", "minutes a wagon", "wagon car 车"
        ),
        _minutes(
            "recovery_minutes",
            "恢复分钟 间隔分钟",
            "recovery recovery_time 恢复时间 间隔时间",
            hints="recov gap setup 间隔",
        ),
        Column("fitted_to", "拟合日期", version=3),
    ),
)
CLOSURES = Table(
    "closures",
    "天窗 封锁",
    (
        _SITE_YARD,
        replace(_STAGE, may_be_blank=True),
        Column("track", "股道 股道号", version=4, replaces="stage"),
        _DATE,
        Column("start", "开始 开始时间 start_time", "time", required=True, has_weekday=True),
        Column("end", "结束 结束时间 end_time", "time", required=True, has_weekday=True),
        _HOURS,
        _DAYS,
    ),
)
LOADING_POINTS = Table(
    "loading_points",
    "装卸点",
    (
        Column("point", "装卸点", required=True, carried=True),
        Column("wagon_type", "车种", required=True),
        _count(
            "empties_needed",
            "空车需求 空车需求量",
            limits.MAX_NUMBER,
            "wagons",
            required=True,
            low=-limits.MAX_NUMBER,
            tally=True,
        ),
    ),
)
SETTINGS = Table(
    "settings",
    "设置 参数",
    (Column("setting", "设置 参数", required=True), Column("value", "值 数值 取值", "raw", required=True)),
)
RESOURCES = Table(
    "resources",
    "资源 班组 班组与机车",
    (
        Column("resource", "资源 班组 名称", required=True, carried=True),
        Column("kind", "种类 类型"),
        replace(_YARD, required=False),
        Column("works", "承担作业 作业", "names", required=True, may_be_blank=True),
        _count("count", "数量 人数 台数", limits.MAX_SERVERS, "a count", required=True, tally=True),
        _DATE,
        Column("start", "开始 开始时间 上班 start_time", "time", has_weekday=True),
        Column("end", "结束 结束时间 下班 end_time", "time", has_weekday=True),
        _HOURS,
        replace(_DAYS, version=1),
    ),
    version=2,
    most_rows=limits.MAX_SHIFTS,
)
STOCK = Table(
    "stock",
    "期初结存 结存车 现车",
    (
        _SITE_YARD,
        Column("block", "车组 去向 组号", required=True),
        replace(_WAGONS, required=True),
        Column("since", "到达时间 起始时间", "time"),
    ),
    version=2,
    most_rows=limits.MAX_STOCK_ROWS,
)
TRIPS = Table(
    "trips",
    "转站列车 小运转",
    (
        Column("trip", "车次 train train_no name"),
        Column("from_yard", "起点站 起点 from", required=True),
        Column("to_yard", "终点站 终点 to", required=True),
        _DATE,
        Column("time", "时刻 出发时刻 departure_time departure departs dep", "time", required=True),
        Column("arrival_time", "到达时刻 arrival arrives arr", "time"),
        replace(TRAINS.column("max_wagons"), low=0),
        _DAYS,
        Column(
            "running_minutes",
            "运行分钟 运行时间 running_time travel_time journey_time run_time duration",
            "number",
            low=1,
            high=limits.MAX_MINUTES,
            unit="minutes",
            hints="min dur run travel 分",
            version=4,
            written=False,
        ),
    ),
    version=3,
    most_rows=limits.MAX_TRIPS,
)
CALENDAR = Table(
    "calendar",
    "日历 节假日",
    (
        replace(_DATE, required=True, written=True, variants="from first_date start start_date 开始日期"),
        Column("runs_as", "按星期开行 按", "days", required=True),
        Column("last_date", "结束日期 to until end end_date 至", "date", version=4, written=False),
    ),
    version=3,
    most_rows=limits.MAX_CALENDAR_ROWS,
)
SCENARIO_TABLES = (
    YARDS,
    TRACKS,
    APPROACHES,
    LINKS,
    TRAINS,
    CONSISTS,
    OPERATIONS,
    CLOSURES,
    LOADING_POINTS,
    RESOURCES,
    STOCK,
    TRIPS,
    CALENDAR,
    SETTINGS,
)

COLUMNS = Table(
    "columns",
    "列对照 对照表",
    (
        Column("table", "表", required=True, carried=True),
        Column("header", "表头"),
        Column("means", "含义"),
        Column("only", "仅限"),
        Column("says", "原值", "raw", version=4),
        Column("value", "取值", "raw", version=4),
    ),
    version=3,
    most_rows=limits.MAX_COLUMNS_ROWS,
)
PLAN = Table("plan", "方案", (_TRAIN, _DATE, _YARD))
DELAYS = Table(
    "log",
    "晚点 delays",
    (
        Column(
            "delay_minutes",
            "delay minutes 晚点分钟 晚点",
            "number",
            required=True,
            low=-limits.MAX_MINUTES,
            high=limits.MAX_MINUTES,
            unit="minutes",
        ),
    ),
)

RUNNING_LOG = Table(
    "log",
    "晚点 delays 运行记录",
    (
        replace(_TRAIN, carried=True),
        _DATE,
        Column(
            "planned",
            "planned_time planned_arrival plan scheduled scheduled_time scheduled_arrival timetabled booked"
            " 计划 图定 计划时刻 图定时刻 计划到达 图定到达 计划时间"
            " 图定到达时间 计划到达时间 图定到达时刻 计划到达时刻",
            "time",
            variants=time_headers("arrival", planned=True),
        ),
        Column(
            "actual",
            "actual_time actual_arrival arrived 实际 实际时刻 实际到达 实际时间 实际到达时间 实际到达时刻",
            "time",
            variants=time_headers("arrival", planned=False),
        ),
        replace(DELAYS.columns[0], required=False),
        Column("event", "事件", "raw", version=4),
    ),
)

_SETTING_COLUMNS = (
    _count("train_wagons", "列车编成辆数", limits.MAX_TRAIN_WAGONS, "wagons", low=1, in_metres=True),
    Column(
        "wagon_metres",
        "每车长度 wagon_meters",
        "number",
        low=1,
        high=limits.MAX_WAGON_METRES,
        unit="metres",
        stems="wagon_length",
    ),
    _cost("wagon_km_cost", "车公里费用", "money a wagon-km"),
    _cost("wagon_hour_cost", "车小时费用", "money a wagon-hour"),
    _cost("transfer_trip_cost", "转站列车费用", "money a trip"),
    Column("currency", "货币"),
    _capacity("transfer_capacity", "转站能力"),
    _minutes("transfer_wait_minutes", "转站等待分钟", "transfer_wait 转站等待"),
    Column("transfer_speed_kmh", "转站速度", "number", low=1, high=500, unit="km/h", stems="transfer_speed"),
    _minutes("min_connection_minutes", "最短接续分钟", "min_connection 最短接续"),
    _minutes("call_margin_minutes", "提前编组分钟", "call_margin 提前编组"),
    _minutes("max_hold_minutes", "最长等车分钟", "max_hold 最长等车"),
    _count("warmup_days", "预热天数", limits.MAX_WARMUP_DAYS, "days", stems="warmup"),
    Column("max_utilization", "最大利用率", "share", high=1, unit="a share"),
    Column("max_wait_minutes", "最长等待分钟", "number", unit="minutes", stems="max_wait 最长等待"),
    Column("min_on_time_share", "最低正点率", "share", high=1, unit="a share"),
    Column("min_connection_share", "最低接续率", "share", high=1, unit="a share"),
    Column("max_rehump_share", "最大重复解体率", "share", high=limits.MAX_REHUMP_SHARE, unit="a share"),
    Column("hump_order", "解体顺序", "keyword", keywords=ORDER_WORDS),
    Column("bowl_sorting", "调车线分配", "keyword", keywords={"block": "按去向", "train": "按车次"}),
    Column("booking", "接续安排", "keyword", keywords={"timetable": "按时刻表", "replay": "按仿真"}),
    Column("format_version", "格式版本", "whole", low=1),
)
_SETTING_VERSIONS = {setting.name: setting.metadata.get("format", 1) for setting in fields(Settings)}
SETTING_VALUES = tuple(replace(column, version=_SETTING_VERSIONS.get(column.name, 1)) for column in _SETTING_COLUMNS)
SETTING_NAMES = Table("settings", "", SETTING_VALUES)
