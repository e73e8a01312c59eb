"""Units as people write them, in English and Chinese, and their conversion to ours."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from scenarios.errors import quote
from scenarios.files.cells.numbers import CellError

_CODES = "EUR USD CNY GBP CHF SEK NOK DKK PLN CZK HUF RON RUB UAH KZT INR JPY KRW AUD CAD NZD HKD TWD BRL MXN ZAR TRY"
# What each sign or word may stand for.
CURRENCIES = {code.lower(): {code} for code in _CODES.split()} | {
    **{word: {"EUR"} for word in ("€", "euro", "euros", "欧元")},
    **{word: {"CNY"} for word in ("元", "yuan", "rmb", "人民币")},
    **{word: {"USD", "AUD", "CAD", "NZD", "HKD", "TWD", "MXN"} for word in ("$", "dollar", "dollars")},
    **{"¥": {"CNY", "JPY"}, "£": {"GBP"}, "kr": {"SEK", "NOK", "DKK"}, "zł": {"PLN"}, "美元": {"USD"}},
}
# Each word's dimension, and its size in minutes, kilometres or ones.
_WORDS = {
    word: (dimension, size)
    for dimension, size, words in (
        ("time", 1 / 60, "s sec secs second seconds 秒 秒钟"),
        ("time", 1, "min mins mn minute minutes 分 分钟"),
        ("time", 60, "h hr hrs hour hours 时 小时"),
        ("time", 1440, "d day days 日 天 昼夜"),
        ("time", 10080, "wk week weeks 周"),
        ("length", 1, "km kms kilometre kilometres kilometer kilometers 公里 千米"),
        ("length", 0.001, "m metre metres meter meters 米"),
        ("length", 1.609344, "mi mile miles 英里"),
        ("wagon", 1, "wagon wagons wag wg car cars railcar railcars 辆 车 节 车辆 辆数 车数"),
        ("train", 1, "train trains trip trips 列 列车 趟 次"),
        ("count", 1, "no number count pcs units 个"),
        ("place", 1, "track tracks server servers crews teams 条 股 道 股道 台 组"),
        ("share", 1, "share fraction ratio 比例"),
        ("share", 0.01, "% percent 百分比"),
        ("money", 1, " ".join([*CURRENCIES, "currency", "cost", "money"])),
        ("other", 1, "t ton tons tonne tonnes kg axle axles teu ft feet shift month year k thousand cent cents"),
        ("other", 1, "吨 轴 班 月 年 万 千 百 对 换长"),
    )
    for word in words.split()
}
_SHORTHAND = {"kmh": "km/h", "kph": "km/h", "mph": "mi/h", "daily": "/d", "hourly": "/h", "24h": "d", "24 h": "d"}
_SIGNS = sorted((word for word in _WORDS if not word.isascii() or not word.isalpha()), key=len, reverse=True)
_TOKEN = re.compile("|".join([*map(re.escape, _SIGNS), "[a-z]+", r"[^\s·*._-]"]))


class Unit(NamedTuple):
    """The words above and below the stroke."""

    above: tuple[str, ...]
    below: tuple[str, ...]

    @property
    def currency(self) -> str | None:
        return next((word for word in self.above if word in CURRENCIES), None)


class _Ours(NamedTuple):
    """A unit that a column is kept in, by its dimensions."""

    above: tuple[str, ...]  # any one of these dimensions
    size: float = 1.0
    below: tuple[tuple[str, float], ...] = ()  # each may be left unsaid


# The units that columns are kept in, by the names that messages use.
OURS = {
    "wagons a day": _Ours(("wagon", "count"), below=(("time", 1440),)),
    "wagons": _Ours(("wagon", "count"), below=(("train", 1), ("time", 1440))),
    "a count": _Ours(("count", "place", "train")),
    "km": _Ours(("length",)),
    "metres": _Ours(("length",), 0.001, below=(("wagon", 1),)),
    "km/h": _Ours(("length",), below=(("time", 60),)),
    "minutes": _Ours(("time",), below=(("train", 1),)),
    "minutes a wagon": _Ours(("time",), below=(("wagon", 1),)),
    "days": _Ours(("time",), 1440),
    "a share": _Ours(("share",)),
    "money a wagon": _Ours(("money",), below=(("wagon", 1),)),
    "money a trip": _Ours(("money",), below=(("train", 1),)),
    "money a wagon-km": _Ours(("money",), below=(("wagon", 1), ("length", 1))),
    "money a wagon-hour": _Ours(("money",), below=(("wagon", 1), ("time", 60))),
}


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Read a unit, or return None unless every word of it is known."""
    text = re.sub(r"^(in |单位:?)", "", unicodedata.normalize("NFKC", text[:60]).casefold().strip(" ()[]"))
    for short, long in _SHORTHAND.items():
        text = re.sub(rf"\b{short}\b", long, text)
    above, _, below = re.sub(r"(?<![a-z])(per|an?)(?![a-z])|每", "/", text).partition("/")
    unit = Unit(
        tuple(_TOKEN.findall(above)), tuple(w for w in _TOKEN.findall(below) if w not in ("/", "(", ")", "and"))
    )
    return unit if any(unit) and all(word in _WORDS for word in unit.above + unit.below) else None


def factor(text: str, ours: str) -> float:
    """What a number in this unit is multiplied by to be in ours."""
    unit = parse_unit(text)
    wanted = OURS.get(ours)
    found = _factor(unit, wanted) if unit and wanted else None
    if found is None or (ours == "wagons" and found != 1):
        cause = f"the unit {quote(text)} " + ("cannot be converted" if unit else "is not known")
        raise CellError(cause, f"Give it as {ours or 'a plain number'}, and remove or correct the unit.")
    return found


def fits(text: str, ours: str) -> bool:
    try:
        return bool(factor(text, ours))
    except CellError:
        return False


def is_length(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and bool(unit.above) and fits(text, "km")


def _factor(unit: Unit, ours: _Ours) -> float | None:
    above = [_WORDS["min" if word == "m" and ours.above == ("time",) else word] for word in unit.above]
    if above[1:] or (above and above[0][0] not in ours.above):
        return None
    result = above[0][1] / ours.size if above else 1.0
    unsaid = dict(ours.below)
    for dimension, size in (_WORDS[word] for word in unit.below):
        if dimension not in unsaid:
            return None
        result *= unsaid.pop(dimension) / size
    return result
