"""Getting a workbook in: reading it as the picks say, and making the copy that has them as its columns table."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from scenarios.errors import InputError, Problem, Problems, Unread
from scenarios.files import schema
from scenarios.files.cells.cell import text_of
from scenarios.files.formats.editing import grid_as_csv
from scenarios.files.formats.grids import read_bytes
from scenarios.files.formats.writing import Sheet, csv_bytes
from scenarios.files.headers.cell_changes import with_dates_joined
from scenarios.files.matching import read_entries
from scenarios.files.record_schema import RECORD_TABLES
from scenarios.files.rows import SheetRead, read_sheets
from scenarios.files.schema import fold
from scenarios.files.sources import TEXT_SUFFIXES, FileOrSheet, entries_at, entries_of, read_file, without_suffix
from scenarios.limits import MAX_RECORDS_BYTES, MAX_YARDS
from scenarios.model import WORKED_STAGES
from scenarios.scenario import Scenario
from scenarios.tables.columns import read_columns
from scenarios.tables.copies import editable
from scenarios.tables.reader import read_entries_of_scenario
from sim.serve.picks import MAX_WORDS, Picks
from sim.serve.workspace import Source, Workspace, files_of

SETTINGS_ASKED = ("wagon_metres", "booking")
WORK_TIMES = ("minutes_per_train", "minutes_per_wagon")
_NOT_OF_A_SCENARIO = (*RECORD_TABLES, schema.RUNNING_LOG)
_EMPTY_SHEETS = {"resources": "resource yard works count start end days", "closures": "yard stage start end days"}


class Mistake(NamedTuple):
    """A problem with its cell's address, such as C14, where that is known."""

    problem: Problem
    cell: str


@dataclass
class TrialReading:
    """What comes of reading a source as the picks say."""

    rows: dict[str, int]  # by each sheet's label
    scenario: Scenario | None
    mistakes: list[Mistake]
    doubts: list[Unread]


class Intake:
    """One source, with what a form says of it."""

    def __init__(self, source: Source, form: Mapping[str, str]) -> None:
        self.source = source
        self.form = form
        self.picks = Picks(_entries(source), form)
        tables = [sheet.table for sheet in self.picks.sheets if sheet.table]
        self.is_a_scenario = any(table in schema.SCENARIO_TABLES for table in tables)
        taken = {table.name for table in tables} | {fold(entry.stem) for entry in self.picks.entries}
        wanted = ("yards", "operations", *_EMPTY_SHEETS, "settings") if self.is_a_scenario else ()
        self.missing = [name for name in wanted if name not in taken]
        self.yards = self._yards()

    def _yards(self) -> list[str]:
        """Name the yards: those of their own sheet, or else those that the trains go to."""
        for table in (schema.YARDS, schema.TRAINS):
            picks = (pick for sheet in self.picks.sheets if sheet.table is table for pick in sheet.columns)
            names = [text_of(cell) for pick in picks if pick.means == "yard" for cell in pick.cells]
            if any(names):
                return list(dict.fromkeys(filter(None, names)))[:MAX_YARDS]
        return []

    def new_sheets(self) -> dict[str, Sheet]:
        """Return the columns table and the sheets that are missing, filled in as far as is known."""
        header = [column.name for column in schema.COLUMNS.columns]
        settings: list[list[object]] = [[name, self.form.get(name) or None] for name in SETTINGS_ASKED]
        sheets = {
            "yards": Sheet(["yard"], [[yard] for yard in self.yards]),
            "operations": self._operations(),
            **{name: Sheet(columns.split(), []) for name, columns in _EMPTY_SHEETS.items()},
            "settings": Sheet(["setting", "value"], [*settings, ["format_version", schema.FORMAT_VERSION]]),
        }
        rows = [[cell or None for cell in row] for row in self.picks.columns_table()]
        return {schema.COLUMNS.name: Sheet(header, rows)} | {name: sheets[name] for name in self.missing}

    def _operations(self) -> Sheet:
        """List each yard's stages, with one hump and the times that were entered."""
        rows = []
        for number, yard in enumerate(self.yards):
            for stage in WORKED_STAGES:
                times = [_number(self.form.get(f"{name}|{number}|{stage}", "")) for name in WORK_TIMES]
                rows.append([yard, stage, *times, 1 if stage == "breakup" else None])
        return Sheet(["yard", "stage", *WORK_TIMES, "servers"], rows)

    def read(self) -> TrialReading:
        tables = {
            name: [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
            for name, sheet in self.new_sheets().items()
        }
        added = entries_of({name: rows for name, rows in tables.items() if rows})
        problems = Problems()
        sheets: list[SheetRead] = []
        problems.sheets = sheets
        scenario = None
        if self.is_a_scenario:
            with suppress(InputError):  # Its problems are noted.
                scenario = read_entries_of_scenario(
                    [*self.picks.entries_as_copied(), *added], self.source.name, problems
                )
        is_sound = not problems.found
        if scenario:
            self._ask_about_blocks(scenario)
        self._read_records([entry for entry in added if entry.stem == schema.COLUMNS.name], problems)
        mistakes = [_located(problem, sheets) for problem in dict.fromkeys(problems.found)]
        rows = {sheet.grid.label: len(sheet.rows) for sheet in sheets}
        doubts = [note for note in problems.notes if isinstance(note, Unread)]
        return TrialReading(rows, scenario if is_sound else None, mistakes, doubts)

    def _ask_about_blocks(self, scenario: Scenario) -> None:
        """Ask what a track is kept for if that is no block and no yard. It may be the railway's word for a spare."""
        known = {*scenario.yard, *(cut.block for train in scenario.trains for cut in train.consist)}
        unknown = dict.fromkeys(block for track in scenario.tracks for block in track.blocks if block not in known)
        for pick in (pick for sheet in self.picks.sheets for pick in sheet.columns if pick.means == "blocks"):
            for word in list(unknown)[:MAX_WORDS]:
                pick.words.setdefault(word, "")

    def _read_records(self, columns: list[FileOrSheet], problems: Problems) -> None:
        """Read the cells of the records and the log. What they mean together shows when a task uses them."""
        meanings = read_columns(columns[0].read(schema.COLUMNS, None) if columns else None, Problems())
        for table in _NOT_OF_A_SCENARIO:
            if entries := [sheet.entry for sheet in self.picks.sheets if sheet.table is table]:
                grids = read_entries(entries, table, meanings, problems) or []
                read_sheets([with_dates_joined(grid, table) for grid in grids], table, problems)

    def save(self, workspace: Workspace) -> tuple[Source, list[str]]:
        """Write the copy, and return it with what it has lost. That of a workbook is a workbook, and else a folder."""
        path = self.source.path
        name = f"{without_suffix(path.name).removesuffix('-yardcheck')}-yardcheck"
        if path.is_dir() or _is_text(self.source):
            return workspace.add_folder(name, self._copied_files()), []
        book = editable(path, [])
        if self.picks.old_columns_table:
            book.remove_sheet(self.picks.old_columns_table.label)
        for sheet in (sheet for sheet in self.picks.sheets if sheet.works):
            for row, text in sheet.added_cells(sheet.entry.read(schema.RESOURCES, None)).items():
                book.write(sheet.entry.label, row, len(sheet.columns), text)
        for title, table in self.new_sheets().items():
            book.add_sheet(title, table)
        return workspace.add_file(f"{name}.xlsx", book.to_bytes()), [one for one in book.lost if one != "recalculation"]

    def _copied_files(self) -> dict[str, bytes]:
        path = self.source.path
        root = path if path.is_dir() else path.parent
        found = [file for file in files_of(path) if file.is_file()]
        files = {file.relative_to(root).as_posix(): read_bytes(file, MAX_RECORDS_BYTES) for file in found}
        if self.picks.old_columns_table:
            del files[self.picks.old_columns_table.label]
        for sheet in (sheet for sheet in self.picks.sheets if any(sheet.works.values())):
            del files[sheet.entry.label]
            grid = sheet.read(schema.RESOURCES, None)
            files[f"{sheet.entry.stem}.csv"] = grid_as_csv(grid, grid.delimiter or ",")
        return files | {f"{title}.csv": csv_bytes(sheet) for title, sheet in self.new_sheets().items()}


def _located(problem: Problem, sheets: list[SheetRead]) -> Mistake:
    place = problem.place
    for sheet in sheets:
        if sheet.grid.label == place.file and place.row and place.column in sheet.positions:
            return Mistake(problem, f"{get_column_letter(sheet.positions[place.column] + 1)}{place.row}")
    return Mistake(problem, "")


def _is_text(source: Source) -> bool:
    return source.path.suffix.lower() in TEXT_SUFFIXES


def _entries(source: Source) -> list[FileOrSheet]:
    if source.path.is_file() and _is_text(source):
        return [FileOrSheet(without_suffix(source.name), source.name, partial(read_file, source.path))]
    return entries_at(source.path)


def _number(text: str) -> object:
    """Return a form's number as a number. Anything else is left for the reader to refuse."""
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text or None
