"""Loading a scenario: every table is read and checked, and all problems are reported together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Place, Problems, quote
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import SCENARIO_TABLES
from scenarios.files.sources import Grids, grids_at, grids_of, locate
from scenarios.files.times import day_first
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables import terminal
from scenarios.tables.plans import read_plan
from scenarios.tables.traffic import TrafficReader


def load(source: str | Path) -> Scenario:
    """Read a folder of CSV tables, an .xlsx workbook, or a bundled example by its name."""
    return load_with_plans(source, ())[0]


def load_with_plans(source: str | Path, plans: Sequence[str | Path]) -> tuple[Scenario, list[Plan]]:
    """Like `load`, with the problems of the plan files in the same list."""
    path = locate(source)
    problems = Problems()
    scenario = _read(grids_at(path, problems), problems)
    scenario = replace(scenario, name=path.resolve().name, source=path.resolve())
    read = []
    for plan in plans if scenario.trains and scenario.yards else ():
        try:
            read.append(read_plan(scenario, plan, problems))
        except InputError as error:
            raise InputError(dict.fromkeys([*problems.found, *error.problems])) from None
    problems.raise_any()
    return replace(scenario, notes=tuple(problems.notes)), read


def from_tables(tables: Mapping[str, Any], name: str = "scenario") -> Scenario:
    """Build a scenario from tables in memory, each a DataFrame or a list of dicts, checked like files."""
    problems = Problems()
    scenario = _read(grids_of(tables, problems), problems)
    problems.raise_any()
    return replace(scenario, name=name, notes=tuple(problems.notes))


def _read(grids: Grids, problems: Problems) -> Scenario:
    """The scenario as far as it can be read. It is sound only if no problem was added."""
    rows = _read_tables(grids, problems)
    yards = terminal.read_yards(rows.get("yards", []), problems)
    names = [yard.name for yard in yards] or None
    approaches = terminal.read_approaches(rows.get("approaches", []), names, problems)
    for yard in yards:
        if all(approach.yard != yard.name for approach in approaches):
            problems.note(f"yard {quote(yard.name)} has no row in approaches, so no train can use it")
    traffic = TrafficReader(problems)
    traffic.read_trains(rows.get("trains", []))
    if approaches:
        traffic.check_directions(approaches)
    if traffic.trains and "consists" in rows:
        traffic.read_consists(rows["consists"])
    closures = rows.get("closures", []) if traffic.trains else []
    scenario = Scenario(
        yards,
        approaches,
        tuple(traffic.trains),
        terminal.read_links(rows.get("links", []), names, problems),
        terminal.read_operations(rows.get("operations", []), names, problems),
        terminal.read_closures(closures, names, traffic.first_date, problems),
        terminal.read_loading_points(rows.get("loading_points", []), problems),
        terminal.read_settings(rows.get("settings", []), grids.get("settings"), problems),
        traffic.first_date,
    )
    if yards:
        scenario.book(problems, traffic.doubtful_blocks)
    return scenario


def _read_tables(grids: Grids, problems: Problems) -> dict[str, list[Row]]:
    dated = [grid for name in ("trains", "consists", "closures") if (grid := grids.get(name))]
    order = day_first(c for grid in dated for _, cells in grid.rows for c in cells if isinstance(c, str))
    tables = {}
    for table in SCENARIO_TABLES:
        grid = grids.get(table.name)
        if grid is None:
            continue
        rows = read_rows(grid, table, problems, order)
        if rows == [] and table.required and table.name != "consists":
            problems.add(Place(grid.label), "the table has no rows", "Add at least one below the header.")
        if rows is not None:
            tables[table.name] = rows
    return tables
