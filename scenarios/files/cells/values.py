"""One cell's value, given its column."""

import math
import re
import string
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from scenarios.errors import quote, suggest
from scenarios.files.cells.cell import Cell, ClockTime, Quantity, Unreadable, text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.numbers import CellError, Size, decimal_mark, parse_number, split_unit
from scenarios.files.cells.times import Moment, day_first, parse_moment, parse_offset
from scenarios.files.cells.units import factor, is_length, parse_unit
from scenarios.files.cells.weekdays import parse_days, weekday_named
from scenarios.files.schema import ALL_WORDS, EVERY_WORDS, UNLIMITED_WORDS, Column, fold, vocabulary
from scenarios.limits import MAX_NAME_LENGTH
from scenarios.tolerances import EPSILON, WAGON_TOLERANCE

EVERY = "every"
# Full-width letters and digits, as a Chinese keyboard types them, and marks of no width.
_PLAIN_LETTERS = {ord(c) + 0xFEE0: c for c in string.ascii_letters + string.digits} | {0x200B: "", 0xFEFF: ""}
_PLAIN_NAME = re.compile(rf"[A-Za-z0-9-]{{1,{MAX_NAME_LENGTH}}}")  # Such a name needs no tidying.
_ESCAPED = re.compile(r"'(?=['=+\-@])")
_DASH = re.compile(r"[-–—−－_/／]{1,3}")
_NOTHING = {"n/a", "n.a.", "n.a"}
_NO_VALUE = {"na", "none", "null", "nil", "无", "不适用"}  # These could be names.
_NO_DAYS = {"none", "nil", "无"}  # As running days these say "never", where a blank says "daily".
_WEEKDAY_AND_TIME = re.compile(r"(\D+?)[\s,]*(\d.*)")
_CLOCK_DURATION = re.compile(r"([+-]?)(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
_SPELT_DURATION = re.compile(r"([+-]?)(\d+) ?(?:h|hr|hours?|小时|时) ?([0-5]?\d) ?(?:m|min|minutes?|分|分钟)?()")


@dataclass(frozen=True)
class Notation:
    """How one table writes its numbers and dates."""

    decimal_mark: str | None
    comma_separated: bool
    day_first: bool | None
    wagon_metres: float | None = None

    @classmethod
    def of(cls, cells: Iterable[tuple[Cell, Column]], delimiter: str | None, context: Context) -> "Notation":
        texts = [(cell, column) for cell, column in cells if isinstance(cell, str) and cell]
        numbers = [(t, _size(c)) for t, c in texts if c.kind in ("whole", "number", "share")]
        shown = day_first({t for t, c in texts if c.kind in ("time", "date")})
        return cls(
            decimal_mark(numbers), delimiter == ",", context.day_first if shown is None else shown, context.wagon_metres
        )


def is_blank(cell: Cell, column: Column | None) -> bool:
    """Whether a cell holds no value. A dash or N/A is a blank too."""
    if not isinstance(cell, str) or len(cell) > 4:
        return False
    word = cell.lower()
    if column is not None and column.kind == "days" and word in _NO_DAYS:
        return False
    named = column is not None and column.kind in ("name", "raw")
    return not cell or bool(_DASH.fullmatch(cell)) or word in _NOTHING or (word in _NO_VALUE and not named)


def kind_of(cell: Cell) -> str:
    """What a cell of an unknown column looks like: number, time, date or text."""
    if isinstance(cell, ClockTime):
        return "time"
    if isinstance(cell, Unreadable):
        return "text"
    if not isinstance(cell, str):
        return "number"
    with suppress(CellError):
        moment = parse_moment(cell, True)
        return "date" if moment.day and not moment.minute else "time"
    number, unit = split_unit(cell)
    return "number" if re.fullmatch(r"[+-]?[\d.,'’ ]*\d", number) and (not unit or parse_unit(unit)) else "text"


def unit_shown(cell: Cell) -> str:
    """The unit that a number's cell gives, if any."""
    if isinstance(cell, str):
        _, unit = split_unit(cell)
        return unit
    return cell.unit if isinstance(cell, Quantity) else ""


def value_of(cell: Cell, column: Column, notation: Notation, unit: str = "") -> object:
    """Read a cell's value, or None for a blank. `unit` is the header's, which a unit in the cell overrules."""
    if column.kind == "raw":
        return cell
    if isinstance(cell, Unreadable):
        raise CellError(f"the cell holds {cell.cause}", cell.hint)
    if cell == "":
        return None
    if column.kind in ("whole", "number", "share"):
        return _number(cell, column, notation, unit)
    text = text_of(cell)
    if column.kind == "name":
        return _name(text)
    if column.kind == "days":
        return parse_days(text)
    if column.kind == "names":
        return tuple(filter(None, map(_name, re.split("[;；\n]", text)))) or None
    if column.kind == "keyword":
        keyword = _keywords(column).get(fold(text))
        if keyword is None:
            hint = suggest(text, column.keywords) or "Write one of them."
            raise CellError(f"{quote(text)} is not one of {', '.join(column.keywords)}", hint)
        return keyword
    if column.kind == "date" and fold(text) in EVERY_WORDS:
        return EVERY
    return _moment(cell, column, notation, unit)


@cache
def _keywords(column: Column) -> dict[str, str]:
    return vocabulary(column.keywords)


def _moment(cell: Cell, column: Column, notation: Notation, zone: str) -> Moment:
    text = text_of(cell)
    named = _WEEKDAY_AND_TIME.fullmatch(text) if column.has_weekday else None
    if named and (weekday := weekday_named(named[1])) is not None:
        moment = parse_moment(named[2], notation.day_first)
        moment = moment if moment.day else replace(moment, weekday=weekday)
    else:
        moment = parse_moment(text, notation.day_first)
    if column.kind == "time" and moment.minute is None:
        raise CellError(f"{quote(text)} has no time of day", "Add one, as in 2026-03-04 08:15.")
    if column.kind == "date" and moment.day is None:
        raise CellError(f"{quote(text)} has no date", "Write it as 2026-03-04.")
    if zone and moment.offset is None:
        moment = replace(moment, offset=parse_offset(zone))
    return replace(moment, hidden=cell) if isinstance(cell, ClockTime) else moment


def _name(text: str) -> str | None:
    if _PLAIN_NAME.fullmatch(text):
        return text
    name = " ".join(unicodedata.normalize("NFC", text.translate(_PLAIN_LETTERS)).split())
    if _ESCAPED.match(name):  # the apostrophe that keeps a spreadsheet from running the name as a formula
        name = name[1:]
    if re.fullmatch(r"\d+\.0", name):  # a whole number that went through a column of floats
        name = name[:-2]
    if (match := re.fullmatch(r"[1-9]\.(\d+)E\+(\d\d)", name)) and len(match[1]) == int(match[2]):  # or a narrow one
        name = name[0] + match[1]
    if len(name) > MAX_NAME_LENGTH:
        raise CellError(f"{quote(name)} is over {MAX_NAME_LENGTH} characters long", "Shorten it.")
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name):
        raise CellError(f"{quote(name)} holds a control character", "Type the name again.")
    return name or None


def _size(column: Column) -> Size:
    if column.kind == "whole":
        return "whole"
    return "capacity" if column.limit else "any"


def _number(cell: Cell, column: Column, notation: Notation, unit: str) -> float | None:
    shown = text_of(cell)
    if column.limit and isinstance(cell, str) and fold(cell) in UNLIMITED_WORDS:
        return None
    if column.name == "wagons" and not column.required and isinstance(cell, str) and fold(cell) in ALL_WORDS:
        return None
    value, own_unit = _amount(cell, column, notation)
    if own_unit == "%" and column.kind != "share":
        raise CellError(f"{quote(shown)} is a percentage", "Write a plain number.")
    if column.in_metres and is_length(own_unit or unit):
        value = _wagons_in(value * factor(own_unit or unit, "metres"), column, notation.wagon_metres)
    elif own_unit or (unit and not (column.kind == "share" and value <= 1)):  # 0.85 under "%" is 85%
        value *= factor(own_unit or unit, column.unit)
    if not column.low <= value <= column.high:
        fault = "is negative" if value < 0 <= column.low else "is out of range"
        example = ", such as 0.85 or 85%" if column.kind == "share" else ""
        raise CellError(f"{shown} {fault}", f"Give a number from {column.low:,} to {column.high:,}{example}.")
    if column.kind != "whole":
        return round(value, 12) + 0.0
    if abs(value - round(value)) > EPSILON:
        raise CellError(f"{shown} is not a whole number", "Round it.")
    return round(value)


def _wagons_in(metres: float, column: Column, wagon_metres: float | None) -> int:
    """Turn a length into wagons. A limit takes only those that fit whole."""
    if wagon_metres is None:
        raise CellError("a length cannot be converted to wagons here", "Add the setting wagon_metres.")
    wagons = metres / wagon_metres
    return math.floor(wagons + WAGON_TOLERANCE) if column.limit else round(wagons)


def _amount(cell: Cell, column: Column, notation: Notation) -> tuple[float, str]:
    if isinstance(cell, float | Quantity):
        return (cell, "") if isinstance(cell, float) else (cell.value, cell.unit)
    if isinstance(cell, ClockTime):
        raise CellError(f"the cell shows {cell} and holds whole days more", "Type the value again, as a plain number.")
    text = unicodedata.normalize("NFKC", text_of(cell))
    if column.unit.startswith("minutes") and (minutes := _duration(text, column)) is not None:
        return minutes, "min"
    number, unit = split_unit(text)
    value = parse_number(number, _size(column), notation.decimal_mark, notation.comma_separated)
    if value is None or (unit and not parse_unit(unit)):
        raise CellError(f"{quote(cell)} is not a number", "Write digits only, such as 1800 or 0.09.")
    return value, unit


def _duration(text: str, column: Column) -> float | None:
    """Read minutes from 0:20, 0:20:30 or 1h30. Return None for any other form."""
    match = _CLOCK_DURATION.fullmatch(text) or _SPELT_DURATION.fullmatch(text.lower())
    if match is None:
        return None
    sign, hours, minutes, seconds = match.groups()
    # Nobody inspects a train for 15 hours, or humps a wagon for 30 minutes, but a spreadsheet takes 15:00 for that.
    is_work = column.name in ("minutes_per_train", "recovery_minutes") and int(hours) >= 10
    if seconds is None and (is_work or (column.name == "minutes_per_wagon" and int(hours) + int(minutes))):
        cause = f"{quote(text)} could be hours and minutes, or minutes and seconds"
        raise CellError(cause, "Write a number of minutes, or all three parts as in 0:15:00.")
    return (60 * int(hours) + int(minutes) + int(seconds or 0) / 60) * (-1 if sign == "-" else 1)
