"""Clock times and dates as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from scenarios.errors import quote
from scenarios.files.numbers import CellError
from scenarios.model import DAY

_CLOCK = re.compile(
    r"(?:^|[ T,]+|(?<=日))(?P<before>上午|下午)? ?(?P<hour>\d{1,2})[:h](?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<after>[ap]\.?m\.?)?$",
    re.IGNORECASE,
)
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
_FORMS = "Write 08:15 for a repeating day, or 2026-03-04 08:15 in local time for a dated period."


@dataclass(frozen=True)
class Moment:
    """A date, a minute of the day, or both. Minute 1440 is 24:00."""

    day: date | None
    minute: float | None

    def since(self, first: date) -> float:
        """Minutes from 00:00 of `first`."""
        return ((self.day or first) - first).days * DAY + (self.minute or 0.0)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = " ".join(unicodedata.normalize("NFKC", text[:60]).split())
    clock = _CLOCK.search(text)
    return (text[: clock.start()], clock) if clock else (text, None)


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 13/04/2026 show that the day comes first. None if nothing settles it."""
    shown = set()
    for text in set(texts):
        if match := _YEAR_LAST.fullmatch(_split(text)[0]):
            first, second = int(match[1]), int(match[3])
            if (first > 12) != (second > 12):
                shown.add(first > 12)
    return shown.pop() if len(shown) == 1 else None


def parse_moment(text: str, day_comes_first: bool | None) -> Moment:
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        mend = "If it is a spreadsheet's serial number, format the cell as a time. Else write 08:15."
        raise CellError(f"{quote(text)} is a plain number, which could mean several times", mend)
    day, clock = _split(text)
    if len(text) > 60 or not (day or clock):
        raise CellError(f"{quote(text)} is not a time", _FORMS)
    return Moment(_date(day, text, day_comes_first) if day else None, _minute(clock, text) if clock else None)


def _minute(clock: re.Match[str], text: str) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    half = (clock["after"] or clock["before"] or "").lower()
    if half and hour <= 12:
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    total = hour * 60 + minute + round(second) / 60
    if minute > 59 or second >= 60 or total > DAY or (half[:1] in ("a", "上") and hour > 12):
        raise CellError(f"{quote(text)} is not a time of day", "Write a time from 00:00 to 24:00.")
    return total


def _date(part: str, text: str, day_comes_first: bool | None) -> date:
    if match := _YEAR_FIRST.fullmatch(part):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(part):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if day_comes_first is None and match[2] != "." and day != month and max(day, month) <= 12:
            raise CellError(
                f"{quote(text)} could be day/month or month/day, and no other date settles it",
                "Write the year first, as in 2026-03-04.",
            )
        if month > 12 or (day <= 12 and day_comes_first is False):
            day, month = month, day
    elif match := _DAY_MONTH.fullmatch(part) or _MONTH_DAY.fullmatch(part):
        day, year = int(match["day"]), int(match["year"])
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
