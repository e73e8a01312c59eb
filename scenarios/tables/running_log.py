"""A running log: when each train was due and when it came, as dates and times or as clock times."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import NamedTuple

from scenarios.errors import Problems, listed, quote
from scenarios.files.cells.times import Moment
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.header import find_header
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import RUNNING_LOG
from scenarios.limits import MAX_MINUTES
from scenarios.model import DAY, HOUR
from scenarios.tables.calendar import report
from scenarios.tables.log_rows import check_one_place, only_arrivals

_DOUBTFULLY_EARLY_MINUTES = 6 * HOUR  # A train so early by the clock may as well be late by most of a day.
_ROUNDING_MINUTES = 2  # A stated delay may differ from the times by this much, as each may be rounded or cut off.


@dataclass(frozen=True)
class RunningLog:
    """A column for each thing that is known of an arrival. Days are numbered from 0, and `minutes` are of the day."""

    trains: tuple[str, ...] = ()
    days: tuple[int, ...] = ()
    minutes: tuple[float, ...] = ()
    delay_minutes: tuple[float, ...] = ()


class _Arrival(NamedTuple):
    """One row's arrival: the day on which it was due, if the log says, the minute of that day, and its delay."""

    row: Row
    day: int | None
    minute: float
    delay: float


def columns_named(grid: Grid) -> set[str]:
    headings = find_header(grid, RUNNING_LOG).headings if grid.rows else []
    return {heading.column.name for heading in headings if heading}


def read_log(grids: list[Grid], problems: Problems) -> RunningLog:
    """Read a running log from its sheets."""
    grids = [only_arrivals(grid, problems) for grid in grids]
    arrivals = [arrival for grid in grids for arrival in _arrivals_of_sheet(grid, problems)]
    days = _days(arrivals, problems)
    for grid in grids:
        own = [(one.row, day) for one, day in zip(arrivals, days, strict=True) if one.row.place.file == grid.label]
        if not check_one_place(grid, [(row.place.row or 0, row["train"], day) for row, day in own], problems):
            return RunningLog()
    return _log_of(arrivals, days, problems)


def _arrivals_of_sheet(grid: Grid, problems: Problems) -> list[_Arrival]:
    named = columns_named(grid)
    has_times = "delay_minutes" not in named or {"planned", "actual"} <= named
    needed = ("planned", "actual") if has_times else ()
    columns = (replace(c, required=True, may_be_blank=True) if c.name in needed else c for c in RUNNING_LOG.columns)
    rows = read_rows(grid, replace(RUNNING_LOG, columns=tuple(columns)), problems) or []
    rows = [row for row in rows if not row.bad]
    if any(row["date"] for row in rows):
        _carry_dates(rows)
    came = [row for row in rows if (has_times and row["actual"]) or row["delay_minutes"] is not None]
    numbers = {row.place.row for row in came}
    absent = [row for row in rows if row.place.row not in numbers]
    _note(absent, "no arrival is given, so the train is left out", problems)
    return _arrivals(came, has_times, problems)


def _log_of(arrivals: list[_Arrival], days: list[int], problems: Problems) -> RunningLog:
    seen: dict[tuple[str, int, float], _Arrival] = {}
    for arrival, day in zip(arrivals, days, strict=True):
        row = arrival.row
        first = seen.setdefault((row["train"], day, arrival.minute), arrival)
        if first.delay != arrival.delay:
            cause = f"train {quote(row['train'])} has another arrival for the same time in row {first.row.place.row}"
            report(row, "train", cause, "Keep the arrivals of one place only.", problems, "repeated")
    numbers = {day: number for number, day in enumerate(sorted(set(days)))}
    records = sorted((numbers[day], minute, train, one.delay) for (train, day, minute), one in seen.items())
    if not records:
        return RunningLog()
    numbered, minutes, trains, delays = zip(*records, strict=True)
    return RunningLog(trains, numbered, minutes, delays)


def _note(rows: list[Row], text: str, problems: Problems) -> None:
    if rows:
        problems.note(f"{rows[0].place.file} {listed('row', [row.place.row for row in rows])}: {text}")


def _carry_dates(rows: list[Row]) -> None:
    above = None
    for row in rows:
        above = row["date"] if isinstance(row["date"], Moment) else above
        row.values["date"] = above


def _arrivals(rows: list[Row], has_times: bool, problems: Problems) -> list[_Arrival]:
    """Read each row's arrival, with a note on those whose day had to be judged."""
    arrivals = []
    past_midnight = []
    doubtful = []
    for row in rows:
        if not (has_times and row["actual"]):
            arrivals.append(_by_delay(row))
            continue
        if not _has_usable_times(row, problems):
            continue
        delay = _delay_by_times(row)
        if row["delay_minutes"] is not None:
            delay = _agreed_delay(row, delay, problems)
        elif _is_on_one_date(row) and delay < -DAY / 2:
            delay += DAY
            past_midnight.append(row)
        elif (_is_on_one_date(row) and delay > DAY - _DOUBTFULLY_EARLY_MINUTES / 2) or (
            _by_clock(row) and delay < -_DOUBTFULLY_EARLY_MINUTES
        ):
            doubtful.append(row)
        if abs(delay) > MAX_MINUTES:
            report(row, "actual", "the arrival is over a week from the planned time", "Check the two dates.", problems)
        else:
            arrivals.append(_by_times(row, delay))
    _note(past_midnight, "taken as late into the next day, and not as over 12 hours early", problems)
    _note(
        [row for row in doubtful if _by_clock(row)],
        "taken as early by hours, and not as late into the next day",
        problems,
    )
    _note([row for row in doubtful if not _by_clock(row)], "taken as nearly a day late, as the dates say", problems)
    return arrivals


def _by_clock(row: Row) -> bool:
    return not (row["planned"].with_held_date().day and row["actual"].with_held_date().day)


def _is_on_one_date(row: Row) -> bool:
    """Whether the arrival has the date on which it was due, which an export may give it even after midnight."""
    actual: Moment = row["actual"].with_held_date()
    return actual.day is not None and actual.day == _due_date(row)


def _due_date(row: Row) -> date | None:
    planned: Moment | None = row["planned"].with_held_date() if row["planned"] else None
    written: date | None = row["date"].day if row["date"] else None
    return (planned and planned.day) or written


def _has_usable_times(row: Row, problems: Problems) -> bool:
    if row["planned"] is None:
        report(row, "planned", "the cell is blank", "Fill it in, or remove the row.", problems)
    elif (row["planned"].offset is None) != (row["actual"].offset is None):
        cause = "only one of planned and actual has an offset from UTC, so they may be on different clocks"
        report(row, "actual", cause, "Give both one, as in the header planned (UTC+1), or neither.", problems)
    return not row.bad


def _delay_by_times(row: Row) -> float:
    """Subtract the times. A clock time is taken within twelve hours of the other, unless written as the next day's."""
    planned: Moment = row["planned"].with_held_date()
    actual: Moment = row["actual"].with_held_date()
    delay = (actual.minute or 0.0) - (planned.minute or 0.0)
    delay -= (actual.offset or 0) - (planned.offset or 0)
    due = _due_date(row)
    if due and actual.day:
        return delay + (actual.day - due).days * DAY
    if (actual.minute or 0.0) < DAY:
        return (delay + DAY / 2) % DAY - DAY / 2
    return delay


def _agreed_delay(row: Row, by_times: float, problems: Problems) -> float:
    """Return the delay of a row that states it beside its times. Where those leave the day open, it settles that."""
    stated: float = row["delay_minutes"]
    days_apart = round((stated - by_times) / DAY) if _by_clock(row) or _is_on_one_date(row) else 0
    delay = by_times + days_apart * DAY
    is_early_as_zero = stated == 0 and by_times < 0
    if abs(stated - delay) > _ROUNDING_MINUTES and not is_early_as_zero:
        cause = f"the delay is {stated:g} minutes, but the times give {by_times:g}"
        hint = "Correct one, or have the columns table ignore this column."
        report(row, "delay_minutes", cause, hint, problems, "contradicted")
    return delay


def _by_delay(row: Row) -> _Arrival:
    minute = (row["planned"] and row["planned"].minute) or 0.0
    due = _due_date(row)
    day = due.toordinal() + int(minute // DAY) if due else None
    return _Arrival(row, day, minute % DAY, row["delay_minutes"])


def _by_times(row: Row, delay: float) -> _Arrival:
    minute = row["planned"].minute or 0.0
    actual: Moment = row["actual"].with_held_date()
    day = None
    if due := _due_date(row):
        day = due.toordinal() + int(minute // DAY)
    elif actual.day:
        day = actual.day.toordinal() + int(((actual.minute or 0.0) - delay) // DAY)
    return _Arrival(row, day, minute % DAY, delay)


def _days(arrivals: list[_Arrival], problems: Problems) -> list[int]:
    """Number each arrival's day. With no dates, a day ends where a number comes again, or each row is one."""
    if any(arrival.day for arrival in arrivals):
        for arrival in arrivals:
            if arrival.day is None:
                cause = "the time has no date, but others do"
                report(arrival.row, "planned", cause, "Give every row a date, or none.", problems)
        return [arrival.day or 0 for arrival in arrivals]
    trains = [arrival.row["train"] for arrival in arrivals]
    days = []
    met = Counter[str]()
    day = 0
    by_train = len(list(groupby(trains))) == len(set(trains))
    for train in trains:
        if met[train] and not by_train:
            met = Counter()
            day = day + 1
        days.append(met[train] if by_train else day)
        met[train] += 1
    if arrivals:
        file = arrivals[0].row.place.file
        problems.note(f"{file}: there are no dates, so each repeat of a train is taken as a new day")
    return days
