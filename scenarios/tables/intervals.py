"""The start and end of a closure or a shift: daily, on some weekdays, or once."""

import math
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from scenarios.errors import Problems
from scenarios.files.cells.times import Moment
from scenarios.files.cells.values import EVERY
from scenarios.files.cells.weekdays import ALL_DAYS
from scenarios.files.rows import Row
from scenarios.model import DAY, WEEK_DAYS
from scenarios.scenario import FOLLOW_DAYS
from scenarios.tables.calendar import Calendar, check_offset, on_date, report

_MORNING_MINUTES = DAY / 2


class Interval(NamedTuple):
    """When a closure or a shift is on: once, or daily on all or some weekdays."""

    start_minute: float
    end_minute: float
    daily: bool
    days: tuple[int, ...] | None = None
    day_offset: int = 0


class IntervalReader:
    """Reads the start and end of rows. `what` is "closure", "shift" or "trip", and `days` the period's length."""

    def __init__(
        self, what: str, calendar: Calendar, days: int, problems: Problems, columns: tuple[str, str] = ("start", "end")
    ) -> None:
        self._what = what
        self._start, self._end = columns
        self._calendar = calendar
        self._days = days
        self._problems = problems

    def read(self, row: Row) -> list[Interval]:
        if row[self._start].weekday is not None or row[self._end].weekday is not None:
            return self._from_weekday_to_weekday(row)
        span = self._span(row)
        return self._intervals(row, *span) if span else []

    def _from_weekday_to_weekday(self, row: Row) -> list[Interval]:
        """Read a span such as Sat 14:00 to Mon 06:00. One of over a day is cut at each midnight.

        Its last morning belongs to the day before, so that a holiday which runs as that day has it too.
        """
        start = row[self._start]
        end = row[self._end]
        if start.weekday is None or end.day or row["days"] or row["date"]:
            cause = f"the {self._what} has a weekday in its times, and running days, a date or no weekday at its start"
            self._report(row, self._start, cause, "Write it as Sat 14:00 and Mon 06:00, and nothing else.")
            return []
        opens = start.weekday * DAY + start.minute
        if end.weekday is None:
            ends = opens + ((end.minute - start.minute) % DAY or DAY)
        else:
            ends = opens + (end.weekday * DAY + end.minute - opens) % (WEEK_DAYS * DAY)
        if ends == opens:
            self._report(row, self._end, f"the {self._what} does not end after it starts", "Correct one of the times.")
            return []
        midnights = range((int(opens // DAY) + 1) * DAY, math.ceil(ends), DAY) if ends - opens > DAY else ()
        intervals = []
        for first, last in pairwise([opens, *midnights, ends]):
            day = int(first // DAY)
            if first > opens and last - first <= _MORNING_MINUTES:
                day -= 1
            piece = replace(row, values=row.values | {"days": (day % WEEK_DAYS,)})
            intervals += self._intervals(
                piece, replace(start, minute=first - day * DAY), replace(end, minute=last - day * DAY)
            )
        return intervals

    def _report(self, row: Row, column: str, cause: str, hint: str) -> None:
        report(row, column, cause, hint, self._problems)

    def _span(self, row: Row) -> tuple[Moment, Moment] | None:
        """The start and the end, each with its date if it has one."""
        start = row[self._start]
        end = row[self._end]
        day = row["date"]
        first = self._calendar.first_date
        hidden = start.hidden and start.hidden.day
        if day not in (None, EVERY):
            if start.day not in (None, day.day):
                self._report(row, "date", "the date differs from the one in the start column", "Correct one.")
                return None
            start = on_date(row, self._start, day.day, self._problems)
            if start and end.day is None:  # an end before the start is on the next day
                end = replace(end, day=day.day + timedelta(end.minute < start.minute))
        elif first and day is None and hidden and 0 <= (hidden - first).days < self._days:
            cause = f"the cell shows no date but holds one of the period, so the {self._what} could be daily or once"
            self._report(row, self._start, cause, "Show the date in the cell's format, or type the time again.")
        if row.bad:
            return None
        if (start.day is None) != (end.day is None):
            self._report(row, self._end, "only one of start and end has a date", "Give both a date, or neither.")
        elif start.day and row["days"]:
            self._report(row, "days", f"the {self._what} has both a date and running days", "Remove one of them.")
        else:
            check_offset(self._calendar, row, self._start, start, self._problems)
            return start, end
        return None

    def _intervals(self, row: Row, start: Moment, end: Moment) -> list[Interval]:
        calendar = self._calendar
        daily = start.day is None
        days = None if row["days"] == ALL_DAYS else row["days"]
        opens = calendar.minute(start)
        ends = calendar.minute(end)
        is_round_the_clock = ends == opens and self._what == "shift"
        if daily and (ends < opens or is_round_the_clock):
            ends += DAY
        if ends <= opens or (daily and ends - opens > DAY):
            fault = "does not end after it starts" if ends <= opens else "is daily, and lasts over a day"
            hint = "Correct one of the times." if self._what == "trip" else "For a whole day write 00:00 and 24:00."
            self._report(row, self._end, f"the {self._what} {fault}", hint)
            return []
        if not daily:
            return [Interval(opens, ends, False)]
        if (first := calendar.first_date) and len(calendar.offsets) > 1 and start.offset is None:
            dates = (first + timedelta(day) for day in range(-1, self._days + FOLLOW_DAYS))  # it follows the clocks
            starts = (calendar.minute(replace(start, day=d)) for d in dates if days is None or d.weekday() in days)
            return [Interval(minute, minute + ends - opens, False) for minute in starts]
        later = int(opens // DAY)  # 25:00 on Monday is 01:00 on Tuesday
        days = days and tuple(sorted((day + later) % WEEK_DAYS for day in days))
        # Only a holiday, or a date that takes a trip off, tells 25:00 from 01:00.
        day_offset = later if days or self._what == "trip" else 0
        return [Interval(opens - later * DAY, ends - later * DAY, True, days, day_offset)]
