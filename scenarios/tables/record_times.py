"""The times of recorded runs: the dates of clock times, the dates that are mistyped, and the change of the clocks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from scenarios.errors import refusal
from scenarios.files.cells.times import Moment
from scenarios.files.rows import Row
from scenarios.history import COMING, GOING, PLANNED
from scenarios.model import DAY, HOUR
from scenarios.tables.calendar import Calendar

TIMES = (*PLANNED, *COMING, *GOING)
_OUT_OF_ORDER_MINUTES = HOUR  # A clock time this little out of order is a mistake, and is not moved by a day.
_OFF_PLAN_MINUTES = 6 * HOUR  # Where only the planned time of a train is given, its work may be so far out of order.
MAX_DAYS_BETWEEN_ROWS = 60  # Rows that stand further from the rest have a mistyped year.
_STRAY_DAYS = 5  # A few rows that stand further from the rest have a mistyped month.
_STRAY_SHARE = 0.05
_MAX_CLOCK_CHANGES = 2

Times = dict[str, Moment]


def dated_times(row: Row) -> Times:
    """Return a run's times, each with a date. The first is on the row's date, and the others follow in their order."""
    times = {name: row[name].with_held_date() for name in TIMES if row[name] is not None}
    if all(moment.day for moment in times.values()):
        return times
    first = next(iter(times))
    if times[first].day is None and isinstance(row["date"], Moment):
        times[first] = replace(times[first], day=row["date"].day)
    if not any(moment.day for moment in times.values()):
        raise refusal(
            row.place.at(first), "the time has no date", "Write it as 2026-03-04 08:15, or add a column date."
        )
    _follow_the_run(times)
    anchor = next(moment for moment in times.values() if moment.day)
    for name in times:
        _place(times, name, anchor, -DAY / 2)
    return times


def _follow_the_run(times: Times) -> None:
    """Date clock times by the order of a run: its work follows its arrival, and leads up to its departure."""
    _place(times, "planned_departure", times.get("planned_arrival"), -_OUT_OF_ORDER_MINUTES)
    _place(times, "actual_arrival", times.get("planned_arrival"), -DAY / 2)
    if "actual_arrival" not in times:
        _place(
            times,
            next((name for name in COMING if name in times), ""),
            times.get("planned_arrival"),
            -_OFF_PLAN_MINUTES,
        )
    _date_in_order(times, COMING)
    _place(
        times, "actual_departure", times.get("actual_arrival"), -_OUT_OF_ORDER_MINUTES, times.get("planned_departure")
    )
    _place(times, "actual_departure", times.get("planned_departure"), -DAY / 2)
    if "actual_departure" not in times:
        last = next((name for name in reversed(GOING) if name in times), "")
        _place(times, last, times.get("planned_departure"), _OFF_PLAN_MINUTES - DAY)
    _date_in_order(times, GOING)


def _date_in_order(times: Times, names: Sequence[str]) -> None:
    """Date each time as the first after the one before it, or else as the last before the one after it."""
    given = [name for name in names if name in times]
    for earlier, later in pairwise(given):
        _place(times, later, times[earlier], -_OUT_OF_ORDER_MINUTES)
    for later, earlier in pairwise(reversed(given)):
        _place(times, earlier, times[later], _OUT_OF_ORDER_MINUTES + 1 - DAY)


def _place(times: Times, name: str, anchor: Moment | None, minutes: float, near: Moment | None = None) -> None:
    """Give a clock time the first date on which it is so many minutes after an anchor, and not far before `near`."""
    moment = times.get(name)
    if moment is None or moment.day or anchor is None or anchor.day is None:
        return
    earliest = (anchor.minute or 0.0) + minutes
    if near and near.day:
        earliest = max(earliest, near.since(anchor.day) - DAY / 2)
    days_later = -(((moment.minute or 0.0) - earliest) // DAY)
    times[name] = replace(moment, day=anchor.day + timedelta(days_later))


def main_dates(runs: Iterable[Times]) -> tuple[date, date]:
    """Return the first and the last date of the records, without the rows whose date must be mistyped."""
    rows_on = Counter(day for times in runs for day in {moment.day for moment in times.values()} if day)
    main = max(_series(sorted(rows_on), MAX_DAYS_BETWEEN_ROWS), key=len)
    few = max(1, _STRAY_SHARE * sum(rows_on[day] for day in main))
    pieces = _series(main, _STRAY_DAYS)
    solid = [piece for piece in pieces if sum(rows_on[day] for day in piece) > few] or pieces
    return solid[0][0], solid[-1][-1]


def _series(dates: list[date], longest_pause: int) -> list[list[date]]:
    series = [[dates[0]]]
    for earlier, later in pairwise(dates):
        if (later - earlier).days > longest_pause:
            series.append([])
        series[-1].append(later)
    return series


class LocalClock:
    """Counts minutes as the timetable does, on the local clock, which goes forward and back with summer time.

    Offsets that differ in any other way are those of other clocks, and are converted to the first.
    """

    def __init__(self, first_date: date, runs: Sequence[Times]) -> None:
        self._first_date = first_date
        self._calendar = Calendar(first_date, [moment for times in runs for moment in times.values()])
        firsts = (next(iter(times.values())) for times in runs if times)
        in_order = sorted((one.since(first_date) - one.offset, one.offset) for one in firsts if one.offset is not None)
        changes = [abs(later[1] - earlier[1]) for earlier, later in pairwise(in_order) if later[1] != earlier[1]]
        self.has_offsets = bool(self._calendar.offsets)
        self.changes = 0 < len(changes) <= _MAX_CLOCK_CHANGES and max(changes) <= HOUR

    def minute(self, moment: Moment) -> float:
        return moment.since(self._first_date) if self.changes else self._calendar.minute(moment)

    def minutes(self, times: Times) -> dict[str, float]:
        """Return a run's minutes. They all go by the clock of its first, so that its work keeps its length."""
        if not self.changes:
            return {name: self.minute(moment) for name, moment in times.items()}
        own = Calendar(self._first_date, list(times.values()))
        return {name: own.minute(moment) for name, moment in times.items()}
