"""The closures table."""

from collections.abc import Iterable

from scenarios.errors import Problems, listed
from scenarios.files.rows import Row
from scenarios.model import Closure
from scenarios.tables.calendar import Calendar
from scenarios.tables.intervals import IntervalReader


def read_closures(rows: Iterable[Row], calendar: Calendar, days: int, problems: Problems) -> tuple[Closure, ...]:
    """Read the closures of a period that is so many `days` long."""
    rows = [row for row in rows if not row.bad]
    intervals = IntervalReader("closure", calendar, days, problems)
    undated = [row.place.row for row in rows if row.blank("date") and _is_daily(row)]
    if undated and any(row["date"] for row in rows):
        problems.note(f"{rows[0].place.file} {listed('row', undated)}: with no date, the closure is daily")
    closures: dict[Closure, Row] = {}
    for row in rows:
        for closure in (Closure(row["yard"], row["stage"], *interval) for interval in intervals.read(row)):
            if closures.setdefault(closure, row) is not row:
                cause = f"the closure already stands in row {closures[closure].place.row}"
                problems.add(row.place.at("end"), cause, "Remove one.")
    return tuple(closures)


def _is_daily(row: Row) -> bool:
    return row["start"].day is None and row["start"].weekday is None and not row["days"]
