"""Finding and reading a terminal's records, in a folder, a workbook or memory."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problems, refusal
from scenarios.files.cells.context import Context
from scenarios.files.formats.grids import Grid
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES
from scenarios.files.headers.meanings import with_meanings
from scenarios.files.record_schema import RECORD_TABLES, RECORDED_TRAINS, RECORDED_WAGONS
from scenarios.files.rows import Row, check_row_count, read_rows
from scenarios.files.schema import IGNORE, TRAINS, Table, fold, vocabulary
from scenarios.files.sources import TEXT_SUFFIXES, FileOrSheet, entries_at, entries_of, take_columns_table
from scenarios.files.sources import read_file as read_table_file
from scenarios.history import History
from scenarios.scenario import Scenario
from scenarios.tables.columns import ColumnsTable, read_columns
from scenarios.tables.origins import Origin
from scenarios.tables.placeholders import without_placeholder_dates
from scenarios.tables.record_rows import history_of

RecordsLike = str | Path | Mapping[str, Any]

_MAX_UNREADABLE_SHARE = 0.05  # More rows than this are a habit of the export, which is to be put right.
_TABLES = {table.name: table for table in RECORD_TABLES}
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
    columns = read_columns(take_columns_table(entries, problems), problems, _SPELLINGS)
    problems.raise_any()
    grids = _grids(entries, columns, problems)
    if RECORDED_TRAINS not in grids:
        hint = "Add it, with a row for each run, or say in a columns table which of yours it is."
        raise refusal(path or "records", "the records have no table trains", hint)

    rows: dict[Table, list[Row]] = {}
    for table, grid in grids.items():
        meant = with_meanings(grid, table, (*scenario.meanings, *columns.meanings), problems)
        rows[table] = _rows(meant, table, scenario, problems)
    problems.raise_any()
    history = history_of(rows[RECORDED_TRAINS], rows.get(RECORDED_WAGONS, []), scenario, problems)
    content = [row[:-1] for row in (*history.runs, *history.wagons)]  # without their places
    digest = hashlib.sha256(repr((history.first_date, content)).encode()).hexdigest()
    return history, Origin((path.resolve(),) if path else (), tuple(problems.notes), conditions=(digest,))


def _locate(path: Path, scenario: Scenario) -> Path:
    """Return the path itself if it exists, or else the folder of that name that is kept with the scenario."""
    if path.exists():
        return path
    if scenario.source and (scenario.source / path).exists():
        return scenario.source / path
    raise refusal(path, "there is no such folder or workbook of records", "Check the path.")


def _entries(path: Path) -> list[FileOrSheet]:
    """List the tables at a path. A single text file is the trains table."""
    if path.is_file() and path.suffix.lower() in TEXT_SUFFIXES:
        return [FileOrSheet(TRAINS.name, path.name, lambda table, most: read_table_file(path, table, most))]
    if path.is_file() and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        raise refusal(path, "records are a folder of tables or a workbook", "Save them as CSV or .xlsx.")
    return entries_at(path)


def _grids(entries: list[FileOrSheet], columns: ColumnsTable, problems: Problems) -> dict[Table, Grid]:
    spellings = _SPELLINGS | {key: renaming.table for key, renaming in columns.renamings.items()}
    grids: dict[Table, Grid] = {}
    for entry in entries:
        name = spellings.get(fold(entry.stem), IGNORE)
        if name == IGNORE:
            if fold(entry.stem) != "readme":
                problems.note(f"{entry.label} is not a table of the records and is not used")
        elif _TABLES[name] in grids:
            raise refusal(entry.label, f"{grids[_TABLES[name]].label} is the same table", "Keep one of them.")
        else:
            grids[_TABLES[name]] = entry.read(_TABLES[name], None)
    return grids


def _rows(grid: Grid, table: Table, scenario: Scenario, problems: Problems) -> list[Row]:
    """Read a table's rows. A few with cells that cannot be read are returned, so that they can be listed."""
    if not check_row_count(grid, table, problems):
        return []
    own = Problems()
    rows = read_rows(without_placeholder_dates(grid), table, own, Context(yards=tuple(scenario.yard)))
    problems.notes |= own.notes
    if rows is None or sum(bool(row.bad) for row in rows) > _MAX_UNREADABLE_SHARE * len(rows):
        problems.take(InputError(own.found))
    elif not any(row.bad for row in rows):
        own.raise_any()
    return rows or []
