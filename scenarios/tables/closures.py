"""The closures table."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from scenarios.errors import Problems, listed
from scenarios.files.rows import Row
from scenarios.files.times import Moment
from scenarios.files.values import EVERY
from scenarios.model import DAY, Closure
from scenarios.scenario import FOLLOW_DAYS
from scenarios.tables.calendar import Calendar, check_offset, on_date, report


def read_closures(rows: Iterable[Row], calendar: Calendar, days: int, problems: Problems) -> tuple[Closure, ...]:
    """`days` is the length of the period."""
    rows = [row for row in rows if not row.bad]
    undated = [row.place.row for row in rows if row.blank("date") and row["start"].day is None]
    if undated and any(row["date"] for row in rows):
        problems.note(f"{rows[0].place.file} {listed('row', undated)}: with no date, the closure is daily")
    closures: dict[Closure, Row] = {}
    for row in rows:
        span = _span(row, calendar, days, problems)
        for closure in _closures(row, *span, calendar, days, problems) if span else ():
            if closures.setdefault(closure, row) is not row:
                cause = f"the closure already stands in row {closures[closure].place.row}"
                problems.add(row.place.at("end"), cause, "Remove one.")
    return tuple(closures)


def _span(row: Row, calendar: Calendar, days: int, problems: Problems) -> tuple[Moment, Moment] | None:
    """The start and the end, each with its date if it has one."""
    start, end, day, first = row["start"], row["end"], row["date"], calendar.first_date
    if day not in (None, EVERY):
        if start.day not in (None, day.day):
            report(row, "date", "the date differs from the one in the start column", "Correct one.", problems)
            return None
        start = on_date(row, "start", day.day, problems)
        if start and end.day is None:  # an end before the start is on the next day
            end = replace(end, day=day.day + timedelta(end.minute < start.minute))
    elif first and day is None and start.hidden and start.hidden.day and 0 <= (start.hidden.day - first).days < days:
        cause = "the cell shows no date but holds one of the period, so the closure could be daily or once"
        report(row, "start", cause, "Show the date in the cell's format, or type the time again.", problems)
    if row.bad:
        return None
    if (start.day is None) != (end.day is None):
        report(row, "end", "only one of start and end has a date", "Give both a date, or neither.", problems)
    elif start.day and first is None and not problems.doubtful_numbers:
        mend = "Use clock times for a daily closure, or give the trains dates."
        report(row, "start", "the closure has a date, but the trains do not", mend, problems)
    elif first or not start.day:
        check_offset(calendar, row, "start", start, problems)
        return start, end
    return None


def _closures(row: Row, start: Moment, end: Moment, calendar: Calendar, days: int, problems: Problems) -> list[Closure]:
    site, daily, first = (row["yard"], row["stage"]), start.day is None, calendar.first_date
    opens, ends = calendar.minute(start), calendar.minute(end)
    length = ends - opens + DAY * (daily and ends < opens)
    if length <= 0 or (daily and length > DAY):
        cause = "the closure does not end after it starts" if length <= 0 else "a daily closure lasts over a day"
        report(row, "end", cause, "For a whole day write 00:00 and 24:00.", problems)
        return []
    if not daily:
        return [Closure(*site, opens, ends, False)]
    if first and len(calendar.offsets) > 1 and start.offset is None:  # it follows the clocks as they change
        starts = (calendar.minute(replace(start, day=first + timedelta(day))) for day in range(-1, days + FOLLOW_DAYS))
        return [Closure(*site, minute, minute + length, False) for minute in starts]
    midnight = opens // DAY * DAY
    return [Closure(*site, opens - midnight, ends - midnight + DAY * (ends < opens), True)]
