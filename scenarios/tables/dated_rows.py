"""What holds on certain dates only: the calendar table, and the dated rows of closures, resources and trips."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from scenarios.errors import Problems, quote
from scenarios.files.cells.times import Moment
from scenarios.files.cells.values import EVERY
from scenarios.files.rows import Row
from scenarios.limits import MAX_CALENDAR_ROWS
from scenarios.model import Holiday
from scenarios.scenario import Scenario
from scenarios.tables.calendar import report


def read_calendar(rows: list[Row], problems: Problems) -> tuple[Holiday, ...]:
    if len(rows) > MAX_CALENDAR_ROWS:
        problems.add(rows[MAX_CALENDAR_ROWS].place, f"over the limit of {MAX_CALENDAR_ROWS:,} rows", "Remove old ones.")
        return ()
    seen: dict[date, Row] = {}
    for row in rows:
        if row.bad:
            continue
        if not isinstance(row["date"], Moment) or row["last_date"] == EVERY:
            report(row, "date", "each row needs a date of its own", "Write it as 2026-05-01.", problems)
        elif len(row["runs_as"]) > 1:
            report(row, "runs_as", "a date runs as one weekday", "Write one, such as Sun.", problems)
        else:
            _add_dates(row, seen, problems)
    return tuple(Holiday(day, row["runs_as"][0]) for day, row in seen.items())


def _add_dates(row: Row, seen: dict[date, Row], problems: Problems) -> None:
    """Add a row's date, and those up to its last date if it has one."""
    first = row["date"].day
    days = ((row["last_date"] or row["date"]).day - first).days + 1
    if days < 1:
        report(row, "last_date", "the last date is before the first", "Correct one of them.", problems)
    elif len(seen) + days > MAX_CALENDAR_ROWS:
        report(row, "last_date", f"over the limit of {MAX_CALENDAR_ROWS:,} dates", "Check the year.", problems)
    else:
        for day in (first + timedelta(later) for later in range(days)):
            if seen.setdefault(day, row) is not row:
                cause = f"the date already stands in row {seen[day].place.row}"
                report(row, "date", cause, "Remove one of the rows.", problems)


def apart_by_date(rows: Iterable[Row], column: str) -> tuple[list[Row], list[Row]]:
    """Split a table's rows into those for every day or weekday, and those whose `column` or date has a date."""
    ordinary = []
    dated = []
    for row in rows:
        if isinstance(row["date"], Moment) or (row[column] and row[column].day):
            dated.append(row)
        else:
            ordinary.append(row)
    return ordinary, dated


def with_added_shifts(scenario: Scenario, file: str, problems: Problems) -> Scenario:
    """Keep the meaning of format 2, in which a dated shift is added to its resource's ordinary one.

    Such a shift gets a name of its own. One with a count of 0 could add nothing, so it is meant to replace.
    """
    shifts = []
    for shift in scenario.resources:
        if shift.count and shift in scenario.replacing_shifts:
            name = f"{shift.resource} (extra)"
            problems.note(f"{file}: in format version 2 a dated shift is an extra one, so it is read as {quote(name)}")
            shifts.append(replace(shift, resource=name))
        else:
            shifts.append(shift)
    return replace(scenario, resources=tuple(shifts))
