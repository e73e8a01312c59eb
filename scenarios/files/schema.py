"""The tables, columns, settings and keywords of the file format, with their Chinese names."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from scenarios import limits

FORMAT_VERSION = 1


def fold(word: str) -> str:
    """A header or keyword without its letter case, spaces and separators."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", word).casefold())


def vocabulary(words: Mapping[str, str]) -> dict[str, str]:
    """From each folded spelling to its word. The values of `words` list other spellings."""
    return {fold(other): word for word, others in words.items() for other in [word, *others.split()]}


@dataclass(frozen=True)
class Column:
    name: str
    aliases: str = ""
    kind: Literal["name", "whole", "number", "share", "time", "date", "keyword", "raw"] = "name"
    required: bool = False
    low: float = 0
    high: float = limits.MAX_NUMBER
    limit: bool = False  # blank or "unlimited" means no limit
    keywords: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    name: str
    aliases: str
    columns: tuple[Column, ...]
    required: bool = False

    @property
    def headers(self) -> dict[str, str]:
        return vocabulary({column.name: column.aliases for column in self.columns})


def _capacity(name: str, aliases: str) -> Column:
    return Column(name, aliases, "number", high=limits.MAX_CAPACITY, limit=True)


def _count(name: str, aliases: str, high: int, low: int = 0, limit: bool = True) -> Column:
    return Column(name, aliases, "whole", low=low, high=high, limit=limit)


def _minutes(name: str, aliases: str) -> Column:
    return Column(name, aliases, "number", high=limits.MAX_MINUTES)


KIND_WORDS = {
    "inbound": "到解 到解列车 到达 解体",
    "outbound": "始发 始发列车 出发 编发 自编",
    "through": "直通 直通列车 通过 无调中转",
}
STAGE_WORDS = {"arrival": "到达", "breakup": "解体", "makeup": "编组", "departure": "出发 发车"}
LOAD_WORDS = {"loaded": "重 重车", "empty": "空 空车"}
LOCAL_WORDS = vocabulary({"local": "本地 地方 本站 本地作业车"})
UNLIMITED_WORDS = vocabulary({"unlimited": "不限 无限"})
TOTAL_WORDS = vocabulary({"total": "totals grandtotal sum average mean 合计 总计 平均"})
EVERY_WORDS = vocabulary({"every": "每天 每日"})

_YARD = Column("yard", "编组站 车站", required=True)
_TRAIN = Column("train", "车次 列车 列车编号", required=True)
_DATE = Column("date", "日期", "date")
_STAGE = Column("stage", "阶段 作业 环节 作业阶段", "keyword", required=True, keywords=STAGE_WORDS)

YARDS = Table(
    "yards",
    "编组站 车站",
    (
        _YARD,
        _capacity("arrival_capacity", "到达能力"),
        _capacity("breakup_capacity", "解体能力"),
        _capacity("accumulation_capacity", "集结能力"),
        _capacity("makeup_capacity", "编组能力"),
        _capacity("departure_capacity", "出发能力 发车能力"),
        Column("breakup_cost", "解体费用", "number"),
        Column("rebreakup_cost", "重复解体费用", "number"),
        Column("loaded_accumulation_cost", "重车集结费用 集结重车", "number"),
        Column("empty_accumulation_cost", "空车集结费用 集结空车", "number"),
        _count("receiving_tracks", "到达线 到达线数", limits.MAX_SERVERS),
        _count("bowl_wagons", "调车场容车数 调车场容量", limits.MAX_CAPACITY),
        _count("departure_tracks", "出发线 出发线数", limits.MAX_SERVERS),
    ),
    required=True,
)
APPROACHES = Table(
    "approaches",
    "衔接方向 方向",
    (
        _YARD,
        Column("direction", "方向 衔接方向", required=True),
        Column("inbound_km", "进站距离 进站公里", "number"),
        Column("outbound_km", "出站距离 出站公里", "number"),
    ),
    required=True,
)
LINKS = Table(
    "links",
    "联络线 站间距离",
    (
        Column("from_yard", "起点站 起点", required=True),
        Column("to_yard", "终点站 终点", required=True),
        Column("km", "距离 公里", "number", required=True),
    ),
)
TRAINS = Table(
    "trains",
    "列车 车次 时刻表",
    (
        _TRAIN,
        Column("kind", "种类 类型 列车种类 列车类型", "keyword", required=True, keywords=KIND_WORDS),
        Column("from_direction", "接入方向 到达方向 来向"),
        Column("to_direction", "发出方向 出发方向 去向"),
        _DATE,
        Column("time", "时间 时刻", "time"),
        _count("wagons", "辆数 车数 货车辆数", limits.MAX_TRAIN_WAGONS, low=1, limit=False),
        _count("max_wagons", "最大辆数 满轴辆数", limits.MAX_TRAIN_WAGONS, low=1),
    ),
    required=True,
)
CONSISTS = Table(
    "consists",
    "车组 编组内容 列车编组",
    (
        _TRAIN,
        _DATE,
        Column("block", "车组 去向 组号 车组编号", required=True),
        _count("wagons", "辆数 车数 货车辆数", limits.MAX_TRAIN_WAGONS, limit=False),
        Column("load", "空重 重空 空重别", "keyword", keywords=LOAD_WORDS),
        Column("wagon_type", "车种"),
    ),
    required=True,
)
OPERATIONS = Table(
    "operations",
    "作业 作业时间",
    (
        _YARD,
        _STAGE,
        Column("step", "工序 步骤"),
        _count("servers", "设备数 作业组数", limits.MAX_SERVERS),
        _minutes("minutes_per_train", "每列分钟"),
        _minutes("minutes_per_wagon", "每车分钟"),
        _minutes("recovery_minutes", "恢复分钟 间隔分钟"),
    ),
)
CLOSURES = Table(
    "closures",
    "天窗 封锁",
    (
        _YARD,
        _STAGE,
        Column("start", "开始 开始时间", "time", required=True),
        Column("end", "结束 结束时间", "time", required=True),
    ),
)
LOADING_POINTS = Table(
    "loading_points",
    "装卸点",
    (
        Column("point", "装卸点", required=True),
        Column("wagon_type", "车种", required=True),
        Column("empties_needed", "空车需求 空车需求量", "whole", required=True, low=-limits.MAX_NUMBER),
    ),
)
SETTINGS = Table(
    "settings",
    "设置 参数",
    (Column("setting", "设置 参数", required=True), Column("value", "值 数值 取值", "raw", required=True)),
)
SCENARIO_TABLES = (YARDS, APPROACHES, LINKS, TRAINS, CONSISTS, OPERATIONS, CLOSURES, LOADING_POINTS, SETTINGS)

PLAN = Table("plan", "方案", (_TRAIN, _DATE, _YARD))
DELAYS = Table(
    "delays",
    "晚点",
    (
        Column(
            "delay_minutes",
            "delay minutes 晚点分钟 晚点",
            "number",
            required=True,
            low=-limits.MAX_MINUTES,
            high=limits.MAX_MINUTES,
        ),
    ),
)

SETTING_VALUES = (
    _count("train_wagons", "列车编成辆数", limits.MAX_TRAIN_WAGONS, low=1, limit=False),
    Column("wagon_km_cost", "车公里费用", "number"),
    Column("wagon_hour_cost", "车小时费用", "number"),
    Column("transfer_trip_cost", "转站列车费用", "number"),
    Column("currency", "货币"),
    _capacity("transfer_capacity", "转站能力"),
    _minutes("transfer_wait_minutes", "转站等待分钟"),
    Column("transfer_speed_kmh", "转站速度", "number", low=1, high=500),
    _minutes("min_connection_minutes", "最短接续分钟"),
    _minutes("call_margin_minutes", "提前编组分钟"),
    _minutes("max_hold_minutes", "最长等车分钟"),
    _count("warmup_days", "预热天数", limits.MAX_WARMUP_DAYS, limit=False),
    Column("max_utilization", "最大利用率", "share", high=1),
    Column("max_wait_minutes", "最长等待分钟", "number"),
    Column("min_on_time_share", "最低正点率", "share", high=1),
    Column("min_connection_share", "最低接续率", "share", high=1),
    Column("format_version", "格式版本", "whole", low=1),
)
