"""Clock times and dates as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from scenarios.errors import quote
from scenarios.files.cells.cell import ClockTime
from scenarios.files.cells.numbers import CellError
from scenarios.model import DAY

_NEXT_DAY = re.compile(r"\(?(?:次日|翌日|第二天|next day)\)?|(?<=[\dm分]) ?\(?\+1 ?(?:d|day|天)?\)?$", re.IGNORECASE)
_OFFSET = re.compile(
    r"(?:Z|(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>\d\d|(?<=[CT][+-])\d)(?::?(?P<minutes>\d\d))?|UTC|GMT)$", re.IGNORECASE
)
_CLOCK = re.compile(
    r"(?:^|[ T,]+|(?<=日))(?P<before>凌晨|早上|上午|中午|下午|傍晚|晚上)? ?(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|[时点] ?(?:(?P<minute2>\d{1,2}|半)分?(?:(?P<second2>\d{1,2})秒)?|整)?"
    r"|h|(?:\.(?P<minute3>\d\d))?(?= ?[ap]\.?m))"
    r" ?(?P<after>[ap]\.?m\.?|h|uhr)?$",
    re.IGNORECASE,
)
_SPAN_DASH = re.compile(r"[-–—~至到]|\bto\b|\.\.", re.IGNORECASE)
_WHOLE_HOURS = re.compile(r"(\d\d?) ?[-–~] ?(\d\d?) ?(?:h|uhr|时|点)", re.IGNORECASE)
_EIGHT_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
# What programs put before a time that has no date, with the days that each adds.
_NO_DATES = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-00": 0, "1900-01-01": 0, "1904-01-01": 0, "0 days": 0}
_NO_DATES |= {"1 day": 1, "1 days": 1}
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d{1,2}) ?[-/.月] ?(\d{1,2}) ?日?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4})")
_DAY_MONTH = re.compile(r"(?P<day>\d{1,2})[-. ]+(?P<month>[a-z]{3,9})[-., ]+(?P<year>\d{4})", re.IGNORECASE)
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,9})[. ]+(?P<day>\d{1,2})[, ]+(?P<year>\d{4})", re.IGNORECASE)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_FORMS = "Write 08:15 for a repeating day, or 2026-03-04 08:15 for a dated period."


@dataclass(frozen=True)
class Moment:
    """A date, a minute of the day, or both. Minutes from 1440 are those of the next day: 24:00, 25:10.

    `offset` is the minutes ahead of UTC, if given. `hidden` is a time cell that stores more than it shows.
    """

    day: date | None
    minute: float | None
    offset: int | None = None
    hidden: ClockTime | None = None
    weekday: int | None = None  # It may be written before the time.

    def with_held_date(self) -> "Moment":
        """Return this moment with the date that its cell holds and does not show, if there is one."""
        return replace(self, day=self.hidden.day) if self.hidden and self.hidden.day else self

    def since(self, first: date) -> float:
        """Minutes on its own clock from 00:00 of `first`."""
        return ((self.day or first) - first).days * DAY + (self.minute or 0.0)


def parse_offset(text: str) -> int | None:
    match = _OFFSET.fullmatch(text.replace(" ", ""))
    return None if match is None else _offset(match)


def _offset(match: re.Match[str]) -> int:
    return (60 * int(match["hours"] or 0) + int(match["minutes"] or 0)) * (-1 if match["sign"] == "-" else 1)


def _split(text: str) -> tuple[str, re.Match[str] | None, int | None, bool]:
    """The date, the clock time, its offset, and whether it is said to be on the next day."""
    text, next_day = _NEXT_DAY.subn(" ", " ".join(unicodedata.normalize("NFKC", text[:60]).split()), count=1)
    text = " ".join(text.split())
    offset = None
    zone = _OFFSET.search(text)
    before = _CLOCK.search(text[: zone.start()].rstrip()) if zone and abs(_offset(zone)) <= 14 * 60 else None
    # In 08:00-09:00 the second part is the end of a span. An offset behind UTC comes with a date or with seconds.
    if zone and before and (not zone[0].startswith("-") or before["second"] or before.start()):
        text = before.string
        offset = _offset(zone)
    clock = _CLOCK.search(text)
    return text[: clock.start()] if clock else text, clock, offset, bool(next_day)


def split_span(text: str) -> tuple[str, str] | None:
    """Split a span such as "06:00-14:00" or "6-14 h" into its two times. Return None for any other text."""
    text = unicodedata.normalize("NFKC", text[:100]).strip()
    if hours := _WHOLE_HOURS.fullmatch(text):
        return f"{hours[1]}:00", f"{hours[2]}:00"
    for dash in _SPAN_DASH.finditer(text):
        start = text[: dash.start()].strip()
        end = text[dash.end() :].strip()
        if _split(start)[1] and _split(end)[1] and not (dash[0] == "-" and _split(text)[2] is not None):
            return start, end
    return None


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 13/04/2026 show that the day comes first. None if nothing settles it."""
    shown = set()
    for text in set(texts):
        if match := _YEAR_LAST.fullmatch(_split(text)[0]):
            first = int(match[1])
            second = int(match[3])
            if (first > 12) != (second > 12):
                shown.add(first > 12)
    return shown.pop() if len(shown) == 1 else None


def parse_moment(text: str, day_comes_first: bool | None) -> Moment:
    if re.fullmatch(r"\d+([.,]\d+)?", text) and not _EIGHT_DIGITS.fullmatch(text):
        hint = "If it is a spreadsheet's serial number, format the cell as a time or a date. Else write 08:15."
        raise CellError(f"{quote(text)} is a plain number, which could mean several times", hint)
    day, clock, offset, next_day = _split(text)
    if len(text) > 60 or not (clock or (day and not next_day)):
        raise CellError(f"{quote(text)} is not a time", _FORMS)
    minute = _minute(clock, text) if clock else None
    if minute is not None:
        if minute < DAY and (next_day or _NO_DATES.get(day)):
            minute += DAY
        day = "" if day in _NO_DATES else day
    return Moment(_date(day, text, day_comes_first) if day else None, minute, offset)


def _minute(clock: re.Match[str], text: str) -> float:
    hour = int(clock["hour"])
    typed = clock["minute"] or clock["minute2"] or clock["minute3"] or "0"
    minute = 30 if typed == "半" else int(typed)
    second = float((clock["second"] or clock["second2"] or "0").replace(",", "."))
    half = (clock["before"] or clock["after"] or " ").lower()[0]
    morning = half in "a凌早上"
    if hour <= 12 and morning:
        hour %= 12
    elif hour <= 12 and half == "晚" and hour % 12 < 5:  # "one at night" is after midnight
        hour = hour % 12 + 24
    elif hour <= 12 and half in "p下傍晚":
        hour = hour % 12 + 12
    elif half == "中" and hour < 4:
        hour += 12
    if minute > 59 or second >= 60 or hour > 47 or (morning and hour > 12):
        raise CellError(f"{quote(text)} is not a time of day", "Write 00:00 to 24:00, or up to 47:59 for the next day.")
    return hour * 60 + minute + round(second) / 60


def _date(part: str, text: str, day_comes_first: bool | None) -> date:
    if match := _YEAR_FIRST.fullmatch(part) or _EIGHT_DIGITS.fullmatch(part):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(part):
        day = int(match[1])
        month = int(match[3])
        year = int(match[4])
        if day_comes_first is None and match[2] != "." and day != month and max(day, month) <= 12:
            raise CellError(
                f"{quote(text)} could be day/month or month/day, and no other date settles it",
                "Write the year first, as in 2026-03-04.",
            )
        if month > 12 or (day <= 12 and day_comes_first is False):
            day, month = month, day
    elif match := _DAY_MONTH.fullmatch(part) or _MONTH_DAY.fullmatch(part):
        day = int(match["day"])
        year = int(match["year"])
        month = next((i for i, name in enumerate(_MONTHS, 1) if name.startswith(match["month"].lower())), 0)
    else:
        raise CellError(f"{quote(text)} is not a time or a date with a four-digit year", _FORMS)
    try:
        if 1901 <= year <= 2999:
            return date(year, month, day)
    except ValueError:
        pass
    raise CellError(f"{quote(text)} is not a date in the calendar", _FORMS)


def write_moment(minute: float, first: date | None) -> str:
    """A minute as text that reads back the same: a clock time, or a date and time from `first`."""
    moment = datetime.combine(first or date(2000, 1, 1), time()) + timedelta(seconds=round(minute * 60))
    text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return text if first else text[11:]


def write_clock(minutes: float) -> str:
    """Write the minutes since a midnight as a clock time, with hours past 24 for the days after it."""
    clock = write_moment(minutes, None)
    return f"{int(clock[:2]) + 24 * int(minutes // DAY):02d}{clock[2:]}"
