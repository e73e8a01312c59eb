"""When the rows of closures, shifts and trips are on, and which runs of a trip a dated row takes off."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenarios.hours import on_grid
from scenarios.model import DAY, WEEK_DAYS, TimedRow, Trip
from scenarios.period import Period


class Withdrawal(NamedTuple):
    """One run of an ordinary `trip`, which a `dated` row takes off or takes the place of."""

    trip: Trip
    minute: float
    dated: Trip


def starts_of(row: TimedRow, period: Period, days: range) -> list[float]:
    """List the minutes at which a row begins. Of a daily one, those of these days."""
    start = on_grid(row.start_minute)
    if not row.daily:
        return [start]
    return [start + day * DAY for day in days if _begins_on(row, period, day)]


def _begins_on(row: TimedRow, period: Period, day: int) -> bool:
    """Whether a daily row begins on a day. One after midnight goes by what its running day runs as."""
    if row.days is None:
        return True
    runs_as = period.weekday_of(day - row.day_offset)
    return (runs_as + row.day_offset) % WEEK_DAYS in row.days


def end_of(row: TimedRow) -> float:
    """Return when a dated row is over. A trip with no arrival time is over a minute after it leaves."""
    return row.start_minute + 1 if row.end_minute is None else row.end_minute


def running_days(row: TimedRow) -> tuple[int, ...] | None:
    """Return a row's weekdays as its table has them, or None for all."""
    if row.days is None:
        return None
    return tuple(sorted((day - row.day_offset) % WEEK_DAYS for day in row.days))


def withdrawals(trips: Iterable[Trip], period: Period) -> list[Withdrawal]:
    """Find the runs of the daily trips that the dated ones take off or replace."""
    ordinary = defaultdict(list)
    dated = []
    for trip in trips:
        if trip.daily:
            ordinary[trip.pair].append(trip)
        else:
            dated.append(trip)
    return [withdrawal for row in dated for withdrawal in _withdrawn_by(row, ordinary[row.pair], period)]


def _withdrawn_by(dated: Trip, ordinary: Sequence[Trip], period: Period) -> list[Withdrawal]:
    """A dated row replaces its own trip at the same time. With no places, its name and its date are enough."""
    minute = on_grid(dated.start_minute)
    day = int(minute // DAY)
    at_that_time = []
    on_that_day = []
    for trip in ordinary:
        if minute in starts_of(trip, period, range(day, day + 1)):
            at_that_time.append(Withdrawal(trip, minute, dated))
        if trip.name == dated.name and trip.is_named:
            begins = day + trip.day_offset
            on_that_day += [
                Withdrawal(trip, start, dated) for start in starts_of(trip, period, range(begins, begins + 1))
            ]
    of_that_name = [found for found in at_that_time if found.trip.name == dated.name]
    if of_that_name or dated.max_wagons != 0:
        return of_that_name
    return on_that_day or at_that_time
