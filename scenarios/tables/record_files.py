"""Finding and reading a terminal's records, in a folder, a workbook or memory."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problems, refusal
from scenarios.files.cells.context import Context
from scenarios.files.cells.times import day_first
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES
from scenarios.files.headers.cell_changes import with_dates_joined
from scenarios.files.headers.header import find_header
from scenarios.files.headers.meanings import is_named
from scenarios.files.matching import (
    naming_in_path,
    read_entries,
    sorted_by_table,
    take_columns_table,
)
from scenarios.files.record_schema import RECORD_TABLES, RECORDED_RUNS, RECORDED_TRAINS, RECORDED_WAGONS
from scenarios.files.rows import Row, check_row_count, read_rows
from scenarios.files.schema import TRAINS, YARDS, Table, fold, vocabulary
from scenarios.files.sources import TEXT_SUFFIXES, FileOrSheet, entries_at, entries_like, entries_of, read_file
from scenarios.history import History
from scenarios.model import Meaning
from scenarios.scenario import Scenario
from scenarios.tables.columns import read_columns
from scenarios.tables.origins import Origin
from scenarios.tables.placeholders import without_placeholder_dates
from scenarios.tables.record_rows import history_of

RecordsLike = str | Path | Mapping[str, Any]

_MAX_UNREADABLE_SHARE = 0.05  # More rows than this are a habit of the export, which is to be put right.
_TABLES = {table.name: table for table in RECORD_TABLES}
_OWN_SPELLINGS = vocabulary({table.name: table.aliases for table in RECORD_TABLES})
_SPELLINGS = vocabulary(
    {
        RECORDED_TRAINS.name: f"{RECORDED_TRAINS.aliases} {TRAINS.name} {TRAINS.aliases}",
        RECORDED_WAGONS.name: f"{RECORDED_WAGONS.aliases} 车辆",
    }
)


def load_history(source: RecordsLike, scenario: Scenario) -> tuple[History, Origin]:
    """Read the records of a scenario's terminal."""
    problems = Problems()
    if isinstance(source, Mapping):
        path = None
        entries = entries_of(source)
    else:
        path = _locate(Path(source), scenario)
        entries = _entries(path)
    rows = {
        table: _rows(grids, table, scenario, problems)
        for table, grids in _grids(entries, path, scenario, problems).items()
    }
    problems.raise_any()
    if RECORDED_TRAINS not in rows:
        hint = "Add it, with a row for each run, or say in a columns table which of yours it is."
        raise refusal(path or "records", "the records have no table trains", hint)
    history = history_of(rows[RECORDED_TRAINS], rows.get(RECORDED_WAGONS, []), scenario, problems)
    content = [row[:-1] for row in (*history.runs, *history.wagons)]  # without their places
    digest = hashlib.sha256(repr((history.first_date, content)).encode()).hexdigest()
    return history, Origin((path.resolve(),) if path else (), tuple(problems.notes), conditions=(digest,))


def _locate(path: Path, scenario: Scenario) -> Path:
    """Return the path itself if it exists, or else the folder of that name that is kept with the scenario."""
    if path.exists() or "*" in path.name:
        return path
    if scenario.source and (scenario.source / path).exists():
        return scenario.source / path
    raise refusal(path, "there is no such folder or workbook of records", "Check the path.")


def _entries(path: Path) -> list[FileOrSheet]:
    """List the tables at a path. A single text file is the trains table."""
    if not path.exists():
        return entries_like(path)
    if path.is_file() and path.suffix.lower() in TEXT_SUFFIXES:
        return [FileOrSheet(TRAINS.name, path.name, partial(read_file, path))]
    if path.is_file() and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        raise refusal(path, "records are a folder of tables or a workbook", "Save them as CSV or .xlsx.")
    return entries_at(path)


def _grids(
    entries: list[FileOrSheet], path: Path | None, scenario: Scenario, problems: Problems
) -> dict[Table, list[Grid]]:
    """Find and reshape the sheets of each table. In a scenario's own workbook, `trains` is the timetable."""
    columns = take_columns_table(entries, problems)
    is_with_a_scenario = _holds_a_scenario(entries, columns)
    own = read_columns(columns, problems) if is_with_a_scenario else read_columns(columns, problems, _SPELLINGS)
    problems.raise_any()
    described = {meaning.table for meaning in own}
    inherited = [one for one in scenario.meanings if one.table in _TABLES and _applies(one, entries, described)]
    meanings = (*inherited, *own, *naming_in_path(path, RECORDED_TRAINS))
    matched = sorted_by_table(entries, meanings, _OWN_SPELLINGS if is_with_a_scenario else _SPELLINGS, problems)
    others = [entry for entry in matched.get(None, []) if fold(entry.stem) != "readme"]
    if RECORDED_TRAINS.name not in matched and not is_with_a_scenario:
        filled = [entry for entry in others if entry.read(RECORDED_TRAINS, HEADER_SEARCH_ROWS).rows]
        if len(filled) == 1 and RECORDED_WAGONS.name not in matched:
            matched[RECORDED_TRAINS.name] = filled
            others = []
    for entry in others if not is_with_a_scenario else ():
        problems.note(f"{entry.label} is not a table of the records and is not used")
    found = {table: matched[table.name] for table in RECORD_TABLES if table.name in matched}
    return {table: read_entries(sheets, table, meanings, problems) or [] for table, sheets in found.items()}


def _holds_a_scenario(entries: list[FileOrSheet], columns: Grid | None) -> bool:
    """Whether some sheet is the yards of a scenario, by its name or by the columns table."""
    said = {meaning.table for meaning in read_columns(columns, Problems()) if meaning.names_a_table}
    return YARDS.name in said or any(fold(entry.stem) in vocabulary({YARDS.name: YARDS.aliases}) for entry in entries)


def _applies(meaning: Meaning, entries: list[FileOrSheet], described: set[str]) -> bool:
    """Whether a row of the scenario's columns table is about these records, which may have a table of their own."""
    if meaning.sheet:
        return meaning.table not in described and any(is_named(entry.stem, meaning.sheet) for entry in entries)
    return True


def _with_events_if_it_has_them(grid: Grid, table: Table) -> Table:
    """Return the table to read a sheet by. Without its events, a column called Planned or Event is a spare one."""
    if table is not RECORDED_TRAINS or not grid.rows:
        return table
    named = {heading.column.name for heading in find_header(grid, table).headings if heading} | grid.constants.keys()
    return table if "event" in named and named & {"planned", "actual"} else RECORDED_RUNS


def _rows(grids: list[Grid], table: Table, scenario: Scenario, problems: Problems) -> list[Row]:
    if not check_row_count(grids, table, problems):
        return []
    grids = [without_placeholder_dates(with_dates_joined(grid, table)) for grid in grids]
    context = Context(yards=tuple(scenario.yard))
    if grids[1:]:  # One week's dates may not show whether the day comes first.
        texts = (cell for grid in grids for _, cells in grid.rows for cell in cells if isinstance(cell, str))
        context = replace(context, day_first=day_first(texts))
    return [
        row
        for grid in grids
        for row in _rows_of_sheet(grid, _with_events_if_it_has_them(grid, table), context, problems)
    ]


def _rows_of_sheet(grid: Grid, table: Table, context: Context, problems: Problems) -> list[Row]:
    """Read a sheet's rows. A few with cells that cannot be read are returned, so that they can be listed."""
    own = Problems()
    rows = read_rows(grid, table, own, context)
    problems.notes |= own.notes
    if rows is None or sum(bool(row.bad) for row in rows) > _MAX_UNREADABLE_SHARE * len(rows):
        problems.take(InputError(own.found))
    elif not any(row.bad for row in rows):
        own.raise_any()
    return rows or []
