"""The trips table: transfers between yards that run to a timetable."""

from collections.abc import Iterable
from dataclasses import replace

from scenarios.errors import Problems, quote
from scenarios.files.cells.times import Moment, write_moment
from scenarios.files.rows import Row
from scenarios.limits import MAX_TRIPS
from scenarios.model import DAY, EPOCH, HOUR, Trip, unnamed_trip
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar, report
from scenarios.tables.intervals import IntervalReader

_LONGEST_LIKELY_MINUTES = 12 * HOUR


def read_trips(
    rows: Iterable[Row], scenario: Scenario, calendar: Calendar, problems: Problems, may_imply_links: bool = False
) -> tuple[Trip, ...]:
    """Read some trips. A special one on one date cannot imply a link, which would then be there on all dates."""
    rows = list(rows)
    if len(rows) > MAX_TRIPS:
        problems.add(rows[MAX_TRIPS].place, f"over the limit of {MAX_TRIPS:,} trips", "Use running days.")
        return ()
    intervals = IntervalReader("trip", calendar, scenario.days, problems, columns=("time", "arrival_time"))
    trips: dict[Trip, Row] = {}
    for row in rows:
        if row.bad or not _has_a_way(row, scenario, may_imply_links, problems):
            continue
        name = row["trip"] or unnamed_trip(row["from_yard"], row["to_yard"])
        timed = replace(row, values=row.values | {"arrival_time": _arrival(row)})
        for interval in intervals.read(timed):
            trip = Trip(
                name=name,
                from_yard=row["from_yard"],
                to_yard=row["to_yard"],
                start_minute=interval.start_minute,
                end_minute=interval.end_minute if _has_own_time(row) else None,
                max_wagons=row["max_wagons"],
                daily=interval.daily,
                days=interval.days,
                day_offset=interval.day_offset,
            )
            _doubt_times(row, trip, problems)
            if trips.setdefault(trip, row) is not row:
                cause = f"the same trip already stands in row {trips[trip].place.row}"
                problems.add(row.place.at("trip"), cause, "Remove one, or give them different names.")
    return tuple(trips)


def doubt_idle_withdrawals(scenario: Scenario, file: str, problems: Problems) -> None:
    """Warn of each dated row with no places that takes no trip off, since the trip that was meant would still run."""
    effective = {withdrawal.dated for withdrawal in scenario.withdrawals_on_any_date}
    for row in (*scenario.dated_trips, *scenario.one_offs):
        if isinstance(row, Trip) and row.max_wagons == 0 and row not in effective:
            time = write_moment(row.start_minute, scenario.first_date or EPOCH)
            text = f"{quote(row.name)} has no places at {time}, but no ordinary trip of that name or time runs then"
            problems.doubt(file, text, "Give it the name, the yards and the date of the trip that is off.")


def _has_own_time(row: Row) -> bool:
    return bool(row["arrival_time"] or row["running_minutes"])


def _has_a_way(row: Row, scenario: Scenario, may_imply_links: bool, problems: Problems) -> bool:
    pair = (row["from_yard"], row["to_yard"])
    is_timed = _has_own_time(row) or row["max_wagons"] == 0
    is_linked = pair in scenario.link_km
    cause = f"no link leads from {quote(pair[0])} to {quote(pair[1])}"
    if pair[0] == pair[1]:
        report(row, "to_yard", "the trip leads from a yard to itself", "Correct one of the yards.", problems)
    elif not (is_linked or may_imply_links):
        report(row, "to_yard", cause, "Add it to links, with its length.", problems)
    elif not is_timed and (not is_linked or pair in scenario.implied_links):
        hint = "Give the trip its arrival_time or running_minutes, or add the link with its length."
        report(row, "to_yard", f"{cause}, so the trip's running time is not known", hint, problems)
    return not row.bad


def _doubt_times(row: Row, trip: Trip, problems: Problems) -> None:
    """Warn of a trip that takes over half a day, or whose arrival and running time disagree."""
    minutes = (trip.end_minute or trip.start_minute) - trip.start_minute
    said = f"row {row.place.row}: {quote(trip.name)} is read as taking {minutes / HOUR:.3g} hours"
    if minutes > _LONGEST_LIKELY_MINUTES:
        problems.doubt(row.place.file, said, "Check that it arrives after it leaves.")
    elif row["running_minutes"] and abs(minutes - row["running_minutes"]) > 1:
        problems.doubt(row.place.file, f"{said}, by its arrival and not its running time", "Correct one of them.")


def _arrival(row: Row) -> Moment:
    """Return a trip's arrival, with the date of its leaving if it has none. A minute later stands in for none."""
    leaves: Moment = row["time"]
    arrives: Moment | None = row["arrival_time"]
    if arrives is None:
        return replace(leaves, minute=(leaves.minute or 0.0) + (row["running_minutes"] or 1))
    if leaves.day and arrives.day is None:
        next_day = DAY if (arrives.minute or 0.0) < (leaves.minute or 0.0) else 0
        return replace(arrives, day=leaves.day, minute=(arrives.minute or 0.0) + next_day)
    return arrives
