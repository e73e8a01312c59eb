"""The three kinds of period that a scenario can cover: a repeating day, a repeating week, or a run of dates.

Code that depends on the kind asks the period what it needs to know, such as whether it repeats.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import ClassVar

from scenarios.model import DAY, WEEK_DAYS, Holiday


@dataclass(frozen=True)
class Period:
    """The days that a timetable covers. Day 0 is the planning day, Monday or the first date."""

    days: int

    kind: ClassVar[str]  # "day", "week" or "dated", for choosing words
    repeats: ClassVar[bool] = True  # it has no beginning and no end
    repeat_days: ClassVar[int] = 1  # from the start of one repeat to the start of the next
    has_named_days: ClassVar[bool] = True  # its days are weekdays or dates, and each is judged for itself
    has_running_days: ClassVar[bool] = False  # a train number stands for a run on each of its weekdays
    has_ends: ClassVar[bool] = False  # no train runs before it or after it

    @property
    def minutes(self) -> int:
        return self.days * DAY

    def whole_repeats(self, days: int) -> int:
        """Round a number of days up to whole repeats."""
        return -(-days // self.repeat_days) * self.repeat_days

    def repeat_of(self, minute: float) -> int:
        """Return the first day of the repeat in which a minute falls."""
        return int(minute // (self.repeat_days * DAY)) * self.repeat_days

    def weekday_of(self, day: int) -> int:
        """Return a day's weekday, from 0 for Monday."""
        return day % WEEK_DAYS


@dataclass(frozen=True)
class RepeatingDay(Period):
    """One day's timetable, run every day."""

    kind = "day"
    has_named_days = False

    def __str__(self) -> str:
        return "repeating day"


@dataclass(frozen=True)
class RepeatingWeek(Period):
    """A timetable with running days, run every week."""

    kind = "week"
    repeat_days = WEEK_DAYS
    has_running_days = True

    def __str__(self) -> str:
        return "repeating week"


@dataclass(frozen=True)
class DatedPeriod(Period):
    """A timetable with dates, run once."""

    first_date: date
    holidays: tuple[Holiday, ...] = ()

    kind = "dated"
    repeats = False
    has_ends = True

    def __str__(self) -> str:
        return f"{self.days} days from {self.first_date}"

    def repeat_of(self, minute: float) -> int:
        return 0

    def weekday_of(self, day: int) -> int:
        """Return the weekday that a day runs as."""
        its_date = self.date_of(day)
        return self._runs_as.get(its_date, its_date.weekday())

    @cached_property
    def _runs_as(self) -> dict[date, int]:
        return {holiday.date: holiday.runs_as for holiday in self.holidays}

    def date_of(self, day: int) -> date:
        return self.first_date + timedelta(day)


@dataclass(frozen=True)
class LaidPeriod(DatedPeriod):
    """Dates over which a repeating timetable is laid. It runs before and after them too."""

    has_ends = False
