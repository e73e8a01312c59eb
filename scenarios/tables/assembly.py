"""From a scenario's grids to the scenario: every table is read and checked against the others."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from scenarios.errors import Place, Problems, quote
from scenarios.files.cells.context import Context
from scenarios.files.cells.times import day_first
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.layouts import MATRIX
from scenarios.files.headers.spare_tables import could_be_table
from scenarios.files.matching import Grids, Sources
from scenarios.files.rows import Row, check_row_count, read_sheets
from scenarios.files.schema import SCENARIO_TABLES, SETTINGS, TRACKS, YARDS
from scenarios.model import EPOCH, Settings
from scenarios.scenario import Scenario
from scenarios.tables import terminal
from scenarios.tables.calendar import Calendar
from scenarios.tables.closures import check_places, read_closures
from scenarios.tables.consist_cells import consist_rows
from scenarios.tables.consists import read_consists
from scenarios.tables.dated_rows import apart_by_date, read_calendar, with_added_shifts
from scenarios.tables.resources import continue_shifts, read_resources
from scenarios.tables.stock import read_stock
from scenarios.tables.tracks import note_replaced_counts, read_tracks
from scenarios.tables.trains import check_directions, check_fixed_yards, check_implied_yards, read_trains
from scenarios.tables.trips import doubt_idle_withdrawals, read_trips


def assemble(sources: Sources, problems: Problems) -> Scenario:
    """The scenario as far as it can be read. It is sound only if no problem was added."""
    settings, version = _read_settings(sources.grids, problems)
    rows = _read_tables(sources.grids, settings, problems)
    yards = terminal.read_yards(rows.get("yards", []), rows.get("approaches") or rows.get("trains", []), problems)
    names = [yard.name for yard in yards] or None
    approaches = terminal.read_approaches(rows.get("approaches", []), names, problems)
    for yard in yards:
        if approaches and all(approach.yard != yard.name for approach in approaches):
            problems.note(f"yard {quote(yard.name)} has no row in approaches, so no train can use it")
    days_elsewhere = any(
        _names_weekdays(row) for table in ("consists", "closures", "resources", "trips") for row in rows.get(table, [])
    )
    timetable = read_trains(rows.get("trains", []), days_elsewhere, bool(approaches), problems)
    if approaches:
        check_directions(timetable, approaches, problems)
    doubtful_blocks: set[str] = set()
    is_unreadable = "consists" in sources.grids and "consists" not in rows
    in_cells = consist_rows(rows.get("trains", []), rows.get("consists", []), timetable, problems)
    has_consists = "consists" in rows or any("consist" in row.values for row in rows.get("trains", []))
    if timetable.trains and has_consists and not is_unreadable:
        doubtful_blocks = read_consists(
            [*rows.get("consists", []), *in_cells], timetable, settings.train_wagons, problems
        )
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
    if track_rows := rows.get("tracks"):
        stock_blocks = {row["block"] for row in rows.get("stock", []) if row["block"]}
        scenario = replace(scenario, tracks=read_tracks(track_rows, scenario, stock_blocks, problems))
        note_replaced_counts(scenario, track_rows[0].place.file, problems)
    if timetable.trains:
        check_places(rows.get("closures", []), track_rows or [], problems)
        tables = ("closures", "resources", "trips", "stock")
        timed = {table: list(terminal.in_known_yards(rows.get(table, []), names, problems)) for table in tables}
        scenario = replace(scenario, calendar=read_calendar(rows.get("calendar", []), problems))
        scenario = _with_timed_rows(scenario, timed, timetable.calendar, problems)
        doubtful_blocks |= {row["block"] for row in timed["stock"] if row.bad or not scenario.dated}
        if timed["trips"] and not problems.found:
            doubt_idle_withdrawals(scenario, timed["trips"][0].place.file, problems)
        if version == 2 and timed["resources"]:
            scenario = with_added_shifts(scenario, timed["resources"][0].place.file, problems)
    terminal.check_currencies(settings.currency, problems)
    _check_matrix(scenario, rows.get("consists", []), problems)
    _look_at_spare_tables(sources, scenario, problems)
    if yards:
        check_implied_yards(scenario, problems)
        check_fixed_yards(scenario, problems)
        scenario.book(problems, doubtful_blocks)
    return scenario


def _with_timed_rows(
    scenario: Scenario, rows: dict[str, list[Row]], calendar: Calendar, problems: Problems
) -> Scenario:
    """Add the tables whose times go by the trains' calendar. A repeating scenario keeps its dated rows apart."""
    continue_shifts(rows["resources"])
    ordinary = dict(rows)
    dated: dict[str, list[Row]] = {"closures": [], "resources": [], "trips": []}
    if not scenario.dated:
        for table, column in (("closures", "start"), ("resources", "start"), ("trips", "time")):
            ordinary[table], dated[table] = apart_by_date(rows[table], column)
    by_date = Calendar(EPOCH)
    shifts = read_resources(ordinary["resources"], scenario, calendar, problems)
    trips = read_trips(ordinary["trips"], scenario, calendar, problems, may_imply_links=True)
    return replace(
        scenario,
        closures=read_closures(ordinary["closures"], calendar, scenario.days, problems),
        resources=shifts,
        trips=trips,
        stock=read_stock(rows["stock"], scenario, calendar, problems),
        dated_closures=read_closures(dated["closures"], by_date, 1, problems),
        dated_resources=read_resources(dated["resources"], replace(scenario, resources=shifts), by_date, problems),
        dated_trips=read_trips(dated["trips"], replace(scenario, trips=trips), by_date, problems),
    )


def _check_matrix(scenario: Scenario, consists: list[Row], problems: Problems) -> None:
    """Refuse a matrix that cannot say which wagons are empty, if their balance is to be checked."""
    is_matrix = consists and consists[0].place.file in problems.matrices
    if is_matrix and any(p.empties_needed for p in scenario.loading_points) and not any(r["load"] for r in consists):
        cause = f"this is {MATRIX}, which does not say what wagons are empty, and loading_points needs that"
        hint = "Give a train's empties a row of their own, with columns load and wagon_type, or remove loading_points."
        problems.add(Place(consists[0].place.file), cause, hint)


def _read_settings(grids: Grids, problems: Problems) -> tuple[Settings, int | None]:
    sheets = grids.get(SETTINGS.name) or []
    rows = read_sheets(sheets, SETTINGS, problems)
    return terminal.read_settings(rows or [], sheets[0] if sheets else None, problems)


def _read_tables(grids: Grids, settings: Settings, problems: Problems) -> dict[str, list[Row]]:
    """Read the rows of every table but the settings. One that is far over its limit ends the reading."""
    given = {table: sheets for table in SCENARIO_TABLES if (sheets := grids.get(table.name)) and table is not SETTINGS}
    if not all(check_row_count(sheets, table, problems) for table, sheets in given.items()):
        problems.raise_any()
    with_dates = [table for table in given if any(column.kind in ("time", "date") for column in table.columns)]
    context = Context(
        day_first=day_first(_texts(grid for table in with_dates for grid in given[table])),
        wagon_metres=settings.wagon_metres,
        has_tracks=TRACKS.name in grids,
        has_km_cost=bool(settings.wagon_km_cost),
        wagon_types=set(_texts(grid for grid in grids.get("loading_points") or () if grid.rows[1:])),
    )
    tables = {}
    for table in sorted(given, key=lambda table: table is TRACKS):  # The tracks may name any block.
        rows = read_sheets(given[table], table, problems, context)
        if rows == [] and table.required and table.name != "consists":
            problems.add(Place(given[table][0].label), "the table has no rows", "Add at least one below the header.")
        if rows is not None:
            tables[table.name] = rows
        if table is YARDS:
            context = replace(context, yards={row["yard"] for row in rows or [] if row["yard"]})
        if table.name == "consists":
            context = replace(context, blocks={row["block"] for row in rows or [] if row["block"]})
    return tables


def _texts(grids: Iterable[Grid]) -> Iterator[str]:
    return (cell for grid in grids for _, cells in grid.rows for cell in cells if isinstance(cell, str) and cell)


def _names_weekdays(row: Row) -> bool:
    return bool(row["days"]) or (row["start"] is not None and row["start"].weekday is not None)


def _look_at_spare_tables(sources: Sources, scenario: Scenario, problems: Problems) -> None:
    """Warn of each file or sheet that was passed over and could be a table that is missing or has no rows."""
    if not sources.spare:
        return
    cuts = [cut for train in scenario.trains for cut in train.consist]
    context = Context(
        yards=scenario.yard.keys(),
        blocks={cut.block for cut in cuts},
        wagon_types={cut.wagon_type for cut in cuts if cut.wagon_type},
    )
    cannot_matter = {"stock": not scenario.dated, "calendar": not scenario.weekly}
    cannot_matter |= dict.fromkeys(("approaches", "links", "trips"), len(scenario.yards) < 2)
    absent = []
    for table in SCENARIO_TABLES:
        has_rows = any(grid.rows[1:] for grid in sources.grids.get(table.name) or ())
        if not (table.required or cannot_matter.get(table.name) or has_rows):
            absent.append(table)
    for name, grid in sources.spare.items():
        if meant := could_be_table(grid, absent, context):
            problems.unread_table(grid.label, name, meant)
