"""Checking a scenario that was built or changed in Python, by reading it like one from files."""

import math
from dataclasses import replace
from numbers import Real
from weakref import WeakValueDictionary

from scenarios.errors import Place, Problems, quote, refusal
from scenarios.files.cells.cell import Cell, Unreadable, plain_cell
from scenarios.files.formats.grids import make_grid
from scenarios.files.matching import Grids, Sources
from scenarios.files.schema import SCENARIO_TABLES, SETTING_NAMES, Column
from scenarios.limits import MAX_PERIOD_DAYS
from scenarios.model import DAY, Settings
from scenarios.scenario import Scenario
from scenarios.tables.assembly import assemble
from scenarios.tables.tabulation import tabulate

_CHECKED: "WeakValueDictionary[int, Scenario]" = WeakValueDictionary()


def as_checked(scenario: Scenario) -> Scenario:
    _CHECKED[id(scenario)] = scenario
    return scenario


def checked(scenario: Scenario) -> Scenario:
    """Return a scenario once it is checked, or raise what reading its tables would. Each is checked only once."""
    if id(scenario) in _CHECKED:
        return scenario
    if scenario.laying:
        hint = "Change the repeating scenario, and lay that over the dates."
        raise refusal("scenario", "it was changed after it was laid over dates", hint)
    problems = Problems()
    _check_times(scenario, problems)
    problems.raise_any()
    trains = tuple(train if scenario.weekly else replace(train, number=train.name) for train in scenario.trains)
    by_name = replace(scenario, trains=trains, idle_trains=())
    sheets = tabulate(by_name)
    grids = Grids()
    for table in (table for table in SCENARIO_TABLES if table.name in sheets):
        header = sheets[table.name].header
        rows = []
        columns = [table.column(name) for name in header]
        columns = [replace(c, required=True) if c.kind == "number" and not c.limit else c for c in columns]
        for row in sheets[table.name].rows:
            if table.name == "settings":
                columns[1] = _setting(str(row[0]), scenario.settings)
            rows.append([_cell(value, column) for value, column in zip(row, columns, strict=True)])
        grids[table.name] = [replace(make_grid(table.name, enumerate([list(header), *rows], 1), ","), exact=True)]
    for train in assemble(Sources(grids), problems).idle_trains:
        problems.add(train.place, f"{quote(train.name)} has no wagons", "Remove it from the trains.")
    problems.raise_any()
    return as_checked(scenario)


def _setting(name: str, settings: Settings) -> Column:
    """Return a setting's column. A setting that has a default cannot be None."""
    column = SETTING_NAMES.column(name)
    return replace(column, required=getattr(Settings, name, None) is not None and settings.is_stated(name))


def _cell(value: object, column: Column) -> Cell:
    """Turn a value into a cell. What the reader would put right is refused, since the scenario keeps it as it is."""
    if value is None and column.kind not in ("name", "keyword", "time", "date", "days"):
        return Unreadable("None", "Give a number.") if column.required else ""
    if column.kind in ("whole", "number", "share") and not isinstance(value, Real):
        return Unreadable(f"{value!r}, which is not a number", "Give a number.")
    if column.kind == "keyword" and value is not None and value not in column.keywords:
        return Unreadable(quote(value), f"Give one of {', '.join(column.keywords)}.")
    return "" if column.limit and value == math.inf else plain_cell(value)


def _check_times(scenario: Scenario, problems: Problems) -> None:
    """Report minutes that are out of range, which writing them would wrap round the clock."""
    days = MAX_PERIOD_DAYS if scenario.dated else scenario.days
    for row, train in enumerate(scenario.trains, 2):
        if train.minute is not None and not (isinstance(train.minute, Real) and 0 <= train.minute < days * DAY):
            cause = f"train {quote(train.name)} has the minute {train.minute!r}"
            problems.add(Place("trains", row, "time"), cause, f"Give one from 0 to below {days * DAY:,}.")
        elif scenario.weekly != (train.weekday is not None) or (
            train.weekday is not None and train.minute is not None and train.minute // DAY != train.weekday
        ):
            cause = f"the weekday of {quote(train.name)} does not suit its minute or the scenario"
            problems.add(Place("trains", row, "days"), cause, "In a week it is minute // 1440, and otherwise None.")
    weekdays = [closure.days for closure in scenario.closures] + [shift.days for shift in scenario.resources]
    weekdays += [trip.days for trip in scenario.trips]
    if any(weekdays) and not (scenario.weekly or scenario.dated):
        problems.add(Place("scenario"), "a repeating day has no weekdays", "Make the week with from_tables.")
    for row, trip in enumerate(scenario.trips, 2):
        if not (isinstance(trip.start_minute, Real) and 0 <= trip.start_minute < DAY) and (
            trip.daily or not scenario.dated
        ):
            problems.add(
                Place("trips", row, "time"), f"the trip has the minute {trip.start_minute!r}", "Give one of the day."
            )
    for row, closure in enumerate(scenario.closures, 2):
        start = closure.start_minute
        end = closure.end_minute
        most = DAY if closure.daily else 10**8
        if not (isinstance(start, Real) and isinstance(end, Real) and abs(start) <= most and 0 < end - start <= most):
            cause = f"the closure runs from minute {start!r} to {end!r}"
            problems.add(Place("closures", row, "end"), cause, "End it after it starts, within a day if it is daily.")
        elif not (closure.daily or scenario.dated):
            problems.add(
                Place("closures", row, "start"), "only a dated period has closures that are not daily", "Make it daily."
            )
