"""What a cell can hold, and how a spreadsheet's number and its format become that."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from scenarios.files.cells.units import parse_unit

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
_LONGEST_DURATION_DAYS = 366  # A time cell that holds more has a date.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+]|m+]|s+])[^]]*]')
# Excel stores no text for the date and time formats of East Asian locales, only these numbers.
_LOCAL_FORMATS = dict.fromkeys([*range(27, 32), 36, *range(50, 55), 57, 58], "yyyy-mm-dd") | {
    **dict.fromkeys((32, 34, 55), "h:mm"),
    **dict.fromkeys((33, 35, 56), "h:mm:ss"),
}


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no usable value."""

    cause: str
    hint: str


@dataclass(frozen=True)
class ClockTime:
    """A time of day that is shown without the `day` stored with it. That is None for whole days with no date."""

    text: str
    day: date | None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Quantity:
    """A number whose format shows a unit after it."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.15g}"


# Text as typed ("" if blank), or a number that a workbook stored as one. Times and dates are text, as in a CSV file.
Cell = str | float | Unreadable | ClockTime | Quantity
NEVER_CALCULATED = Unreadable("a formula that was never calculated", "Open the workbook and save it again.")


def error_cell(shown: object) -> Unreadable:
    return Unreadable(f"the spreadsheet error {shown}", "Mend the formula.")


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


class Look(NamedTuple):
    """What a format shows of a date and a time. An `elapsed` time runs on past 24 hours."""

    date: bool
    time: bool
    elapsed: bool = False
    seconds: bool = False


@lru_cache(maxsize=1024)
def look_of(style: str) -> Look:
    style = style.lower()
    if re.search(r"\[\$-(f800|x-sysdate)", style):
        return Look(True, False)
    if re.search(r"\[\$-(f400|x-systime)", style):
        return Look(False, True, seconds=True)
    codes = _LITERALS.sub("", style).split(";")[0].replace("general", "")
    clock = bool(re.search(r"[hs\[]", codes))
    day = bool(re.search("[dy]", codes)) or ("m" in codes and not clock)
    return Look(day, clock, "[" in codes, "s" in codes or "h" not in codes)


def number_cell(value: float, style: str, epoch: datetime, style_number: int = 0) -> Cell:
    style = _LOCAL_FORMATS.get(style_number, style) if style in ("", "General") else style
    look = look_of(style)
    if look.date or look.time:
        return time_cell(value, look, epoch)
    if re.fullmatch("00+", style) and float(value).is_integer():
        return f"{int(value):0{len(style)}d}"  # shown with leading zeros, as in 007
    if unit := _shown_unit(style):
        return Quantity(float(value), unit)
    return plain_cell(value)


@lru_cache(maxsize=1024)
def _shown_unit(style: str) -> str | None:
    after = re.split(r"[0#?]|General", style.split(";")[0])[-1]
    shown = re.sub(r'\[[^]]*]|[_*].|["\\%]', "", after).strip()
    return shown if parse_unit(shown) else None


def time_cell(days: float, look: Look, epoch: datetime) -> Cell:
    """Turn a spreadsheet's count of days into the time or date that its format shows."""
    if not 0 <= days < 2_000_000:
        return Unreadable(f"{days:g}, shown as a date or time that it cannot be", "Change the cell's format.")
    seconds = round(days * 86_400)
    moment = epoch + timedelta(seconds=seconds)
    if seconds <= 86_400 or look.elapsed or (look.date and days < 2):  # no date, whatever the format
        return _duration_text(seconds, look.seconds)
    if not look.date:
        return ClockTime(
            _duration_text(seconds % 86_400, look.seconds), moment.date() if days > _LONGEST_DURATION_DAYS else None
        )
    return moment.isoformat(" ") if look.time or moment.time() != time() else moment.date().isoformat()


def _duration_text(seconds: int, with_seconds: bool = True) -> str:
    minutes, seconds = divmod(seconds, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}" + (f":{seconds:02d}" if seconds or with_seconds else "")


def plain_cell(value: object) -> Cell:
    """A Python value as a cell."""
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _duration_text(round(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6))
    if isinstance(value, timedelta):
        sign = "-" if value < timedelta() else ""
        return sign + _duration_text(round(abs(value.total_seconds())))
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < 1e15:
        return float(value)
    if isinstance(value, Unreadable):
        return value
    return "" if value is None else str(value)
