"""A running log: when each train was due and when it came, as dates and times or as clock times."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from scenarios.errors import Problems, listed, quote
from scenarios.files.grids import Grid
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import RUNNING_LOG, fold, vocabulary
from scenarios.files.times import Moment
from scenarios.limits import MAX_MINUTES
from scenarios.model import DAY
from scenarios.tables.calendar import report

_DID_NOT_RUN = vocabulary({"cancelled": "canceled cancel 停运 取消"})
_DOUBTFUL_MINUTES = 6 * 60  # early by the clock, which may as well be late by most of a day


@dataclass(frozen=True)
class RunningLog:
    """A column for each thing that is known of an arrival. Days are numbered from 0, and `minutes` are of the day."""

    trains: tuple[str, ...] = ()
    days: tuple[int, ...] = ()
    minutes: tuple[float, ...] = ()
    delay_minutes: tuple[float, ...] = ()


def read_log(grid: Grid, named: Collection[str], problems: Problems) -> RunningLog:
    """Read a running log whose header has the `named` columns."""
    times = ("planned", "actual") if "delay_minutes" not in named or {"planned", "actual"} <= set(named) else ()
    columns = (replace(c, required=True, may_be_blank=True) if c.name in times else c for c in RUNNING_LOG.columns)
    table = replace(RUNNING_LOG, columns=tuple(c for c in columns if not (times and c.name == "delay_minutes")))
    blanked = [
        (n, ["" if isinstance(c, str) and fold(c) in _DID_NOT_RUN else c for c in cells]) for n, cells in grid.rows
    ]
    rows = [row for row in read_rows(replace(grid, rows=blanked), table, problems) or [] if not row.bad]
    if any(row["date"] for row in rows):
        _carry_dates(rows)
    given = "actual" if times else "delay_minutes"
    _note([row for row in rows if row[given] is None], "no arrival is given, so the train is left out", problems)
    found = [(row, *known) for row in rows if row[given] is not None and (known := _arrival(row, problems))]
    doubtful = [row for row, _, _, delay in found if times and _by_clock(row) and delay < -_DOUBTFUL_MINUTES]
    _note(doubtful, "taken as early by hours, and not as late into the next day", problems)
    days = _days([(row, day) for row, day, _, _ in found], problems)
    seen: dict[tuple[str, int, float], tuple[float, Row]] = {}
    for (row, _, minute, delay), day in zip(found, days, strict=True):
        first_delay, first = seen.setdefault((row["train"], day, minute), (delay, row))
        if first_delay != delay:
            cause = f"train {quote(row['train'])} has another arrival for the same time in row {first.place.row}"
            report(row, "train", cause, "Keep the arrivals of one place only.", problems, "repeated")
    numbers = {day: number for number, day in enumerate(sorted(set(days)))}
    records = sorted((numbers[day], minute, train, delay) for (train, day, minute), (delay, _) in seen.items())
    numbered, minutes, trains, delays = zip(*records, strict=True) if records else ((),) * 4
    return RunningLog(trains, numbered, minutes, delays)


def _note(rows: list[Row], text: str, problems: Problems) -> None:
    if rows:
        problems.note(f"{rows[0].place.file} {listed('row', [row.place.row for row in rows])}: {text}")


def _carry_dates(rows: list[Row]) -> None:
    above = None
    for row in rows:
        above = row["date"] if isinstance(row["date"], Moment) else above
        row.values["date"] = above


def _shown_or_held(moment: Moment) -> Moment:
    return replace(moment, day=moment.hidden.day) if moment.hidden and moment.hidden.day else moment


def _by_clock(row: Row) -> bool:
    return not (_shown_or_held(row["planned"]).day and _shown_or_held(row["actual"]).day)


def _arrival(row: Row, problems: Problems) -> tuple[int | None, float, float] | None:
    """The day on which it was due, if the log says; the minute of that day; and its delay.

    A clock time is taken within twelve hours of the other time, unless it is written as one of the next day.
    """
    written: date | None = row["date"].day if row["date"] else None
    if row["actual"] is None:
        return (
            written.toordinal() if written else None,
            (row["planned"] or Moment(None, 0.0)).minute or 0.0,
            row["delay_minutes"],
        )
    if row["planned"] is None:
        report(row, "planned", "the cell is blank", "Fill it in, or remove the row.", problems)
        return None
    planned = _shown_or_held(row["planned"])
    actual = _shown_or_held(row["actual"])
    delay = (actual.minute or 0.0) - (planned.minute or 0.0)
    if planned.offset is not None and actual.offset is not None:
        delay -= actual.offset - planned.offset
    due = planned.day or written
    if due and actual.day:
        delay += (actual.day - due).days * DAY
    elif (actual.minute or 0.0) < DAY:
        delay = (delay + DAY / 2) % DAY - DAY / 2
    if abs(delay) > MAX_MINUTES:
        report(row, "actual", "the arrival is over a week from the planned time", "Check the two dates.", problems)
        return None
    if due:
        return due.toordinal() + int((planned.minute or 0.0) // DAY), (planned.minute or 0.0) % DAY, delay
    since = actual.day.toordinal() + int(((actual.minute or 0.0) - delay) // DAY) if actual.day else None
    return since, (planned.minute or 0.0) % DAY, delay


def _days(arrivals: list[tuple[Row, int | None]], problems: Problems) -> list[int]:
    """Number each arrival's day. With no dates, a day ends where a number comes again, or each row is one."""
    if any(day for _, day in arrivals):
        for row in (row for row, day in arrivals if day is None):
            report(row, "planned", "the time has no date, but others do", "Give every row a date, or none.", problems)
        return [day or 0 for _, day in arrivals]
    trains = [row["train"] for row, _ in arrivals]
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
        problems.note(
            f"{arrivals[0][0].place.file}: there are no dates, so each repeat of a train is taken as a new day"
        )
    return days
