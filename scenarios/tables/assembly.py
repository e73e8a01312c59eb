"""From a scenario's grids to the scenario: every table is read and checked against the others."""

from dataclasses import replace

from scenarios.errors import Place, Problems, quote
from scenarios.files.layouts import MATRIX
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import SCENARIO_TABLES
from scenarios.files.sources import Grids
from scenarios.files.times import day_first
from scenarios.scenario import Scenario
from scenarios.tables import terminal
from scenarios.tables.closures import read_closures
from scenarios.tables.consists import read_consists
from scenarios.tables.resources import read_resources
from scenarios.tables.stock import read_stock
from scenarios.tables.trains import check_directions, check_fixed_yards, read_trains


def assemble(grids: Grids, problems: Problems) -> Scenario:
    """The scenario as far as it can be read. It is sound only if no problem was added."""
    rows = _read_tables(grids, problems)
    yards = terminal.read_yards(rows.get("yards", []), rows.get("approaches", []), problems)
    names = [yard.name for yard in yards] or None
    approaches = terminal.read_approaches(rows.get("approaches", []), names, problems)
    for yard in yards:
        if all(approach.yard != yard.name for approach in approaches):
            problems.note(f"yard {quote(yard.name)} has no row in approaches, so no train can use it")
    settings = terminal.read_settings(rows.get("settings", []), grids.get("settings"), problems)
    days_elsewhere = any(row["days"] for table in ("consists", "closures", "resources") for row in rows.get(table, []))
    timetable = read_trains(rows.get("trains", []), days_elsewhere, problems)
    if approaches:
        check_directions(timetable, approaches, problems)
    doubtful_blocks: set[str] = set()
    if timetable.trains and "consists" in rows:
        doubtful_blocks = read_consists(rows["consists"], timetable, settings.train_wagons, problems)
    scenario = Scenario(
        yards=yards,
        approaches=approaches,
        trains=tuple(timetable.trains),
        links=terminal.read_links(rows.get("links", []), names, problems),
        operations=terminal.read_operations(rows.get("operations", []), names, problems),
        loading_points=terminal.read_loading_points(rows.get("loading_points", []), rows.get("consists", []), problems),
        settings=settings,
        first_date=timetable.calendar.first_date,
        weekly=timetable.weekly,
        idle_trains=tuple(timetable.idle),
    )
    closures, resources, stock = (
        list(terminal.in_known_yards(rows.get(table, []) if timetable.trains else [], names, problems))
        for table in ("closures", "resources", "stock")
    )
    scenario = replace(
        scenario,
        closures=read_closures(closures, timetable.calendar, scenario.days, problems),
        resources=read_resources(resources, scenario, timetable.calendar, problems),
        stock=read_stock(stock, scenario, timetable.calendar, problems),
    )
    terminal.check_currencies(settings.currency, problems)
    _check_matrix(scenario, rows.get("consists", []), problems)
    if yards:
        check_fixed_yards(scenario, problems)
        scenario.book(problems, doubtful_blocks | {row["block"] for row in stock if row.bad or not scenario.dated})
    return scenario


def _check_matrix(scenario: Scenario, consists: list[Row], problems: Problems) -> None:
    """Refuse a matrix that cannot say which wagons are empty, if their balance is to be checked."""
    is_matrix = consists and consists[0].place.file in problems.matrices
    if is_matrix and any(p.empties_needed for p in scenario.loading_points) and not any(r["load"] for r in consists):
        cause = f"this is {MATRIX}, which does not say what wagons are empty, and loading_points needs that"
        hint = "Give a train's empties a row of their own, with columns load and wagon_type, or remove loading_points."
        problems.add(Place(consists[0].place.file), cause, hint)


def _read_tables(grids: Grids, problems: Problems) -> dict[str, list[Row]]:
    dated = [grid for name in ("trains", "consists", "closures", "resources", "stock") if (grid := grids.get(name))]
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
