"""Telling which table each file or sheet is, by its name or by what the columns table says."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from scenarios.errors import InputError, Place, Problems, closest, listed, quote, suggest
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.header import find_header
from scenarios.files.headers.meanings import is_named, reshaped
from scenarios.files.schema import COLUMNS, CONSISTS, IGNORE, SCENARIO_TABLES, TRAINS, Column, Table, fold, vocabulary
from scenarios.files.sources import FileOrSheet, without_suffix
from scenarios.limits import MAX_ROWS
from scenarios.model import Meaning

_TABLES = {table.name: table for table in SCENARIO_TABLES}
_SPELLINGS = vocabulary({table.name: table.aliases for table in SCENARIO_TABLES})
_COLUMNS_SPELLINGS = vocabulary({COLUMNS.name: COLUMNS.aliases})
_SET_ASIDE = re.compile(
    r"(?i)(?<![a-z])(old|bak|backup|copy|orig|previous|archived?|unused|draft)(?![a-z])|旧|副本|备份|作废"
)
_COMPANIONS = re.compile("plan|方案|about|readme|delays")
_SPARE_TABLE_ROWS_READ = 250
_MAX_SPARE_TABLES_READ = 100

# The sheets of each table that is there. None stands for a table that could not be read.
Grids = dict[str, list[Grid] | None]


@dataclass
class Sources:
    """The grids of each table, and the first rows of each file or sheet that is none, by its name."""

    grids: Grids = field(default_factory=dict)
    spare: dict[str, Grid] = field(default_factory=dict)


def take_columns_table(entries: list[FileOrSheet], problems: Problems) -> Grid | None:
    """Remove the columns table from some entries, and return it. One with none of its headers is another thing."""
    for entry in entries:
        if fold(entry.stem) not in _COLUMNS_SPELLINGS:
            continue
        try:
            grid = entry.read(COLUMNS, None)
        except InputError as error:
            problems.take(error)
            continue
        if grid.rows and sum(map(bool, find_header(grid, COLUMNS).headings)) > 1:
            entries.remove(entry)
            return grid
    return None


def match_tables(entries: list[FileOrSheet], meanings: Sequence[Meaning], source: str, problems: Problems) -> Sources:
    """Read each file or sheet that is a table, reshaped as the columns table says, and look at the rest."""
    sources = Sources()
    described = {meaning.table for meaning in meanings}
    matched = sorted_by_table(entries, meanings, _SPELLINGS, problems)
    unknown = matched.pop(None, [])
    for table in (table for table in SCENARIO_TABLES if table.name in matched):
        grids = read_entries(matched[table.name], table, meanings, problems)
        if grids and _is_a_namesake(grids[0], table, described):
            _doubt_namesake(grids[0], table, problems)
            unknown += matched[table.name]
        else:
            sources.grids[table.name] = grids
    absent = {spelling: name for spelling, name in _SPELLINGS.items() if name not in sources.grids}
    for entry in sorted(unknown, key=entries.index):
        _pass_over(entry, absent, sources, problems)
    for table in SCENARIO_TABLES:
        if table.required and table.name not in sources.grids and not _stands_in_trains(table, sources):
            columns = ", ".join(column.name for column in table.columns if column.required)
            hint = f"Add it, with {columns}, or say in a columns table which of yours it is."
            problems.add(Place(source), f"the table {table.name} is missing", hint)
    return sources


def _stands_in_trains(table: Table, sources: Sources) -> bool:
    """Whether a table is the consists, and the trains have a column for those."""
    grids = [grid for grid in sources.grids.get(TRAINS.name) or () if grid.rows]
    headings = (heading for grid in grids for heading in find_header(grid, TRAINS).headings if heading)
    return table is CONSISTS and any(heading.column.name == "consist" for heading in headings)


def read_entries(
    entries: list[FileOrSheet], table: Table, meanings: Sequence[Meaning], problems: Problems
) -> list[Grid] | None:
    """Read the files or sheets of one table, and reshape them. Return None if one cannot be read."""
    sheets = []
    rows = 0
    for entry in entries:
        try:
            sheets.append((entry.stem, entry.read(table, None)))
        except InputError as error:
            problems.take(error)
            return None
        rows += len(sheets[-1][1].rows)
        if rows > max(MAX_ROWS, table.most_rows) + len(sheets):
            problems.add(Place(entry.label), f"with this, {table.name} is over the limit of rows", "Split the period.")
            return None
    if entries[1:]:
        problems.note(f"{listed('sheet', [entry.label for entry in entries])} are read as one table, {table.name}")
    return reshaped(sheets, table, meanings, problems)


def sorted_by_table(
    entries: list[FileOrSheet], meanings: Sequence[Meaning], spellings: Mapping[str, str], problems: Problems
) -> dict[str | None, list[FileOrSheet]]:
    """Sort files or sheets by the table that they are. Those that are not known to be any go under None.

    `spellings` are those of the tables that are wanted. Only the columns table can make one table of several.
    """
    namings = [meaning for meaning in meanings if meaning.names_a_table]
    _check_namings(entries, [naming for naming in namings if naming.table in spellings.values()], problems)
    plainly_named = {spellings.get(fold(entry.stem)) for entry in entries} | {naming.table for naming in namings}
    by_table: dict[str | None, list[FileOrSheet]] = defaultdict(list)
    by_own_name: dict[str, str] = {}
    for entry in entries:
        name = table_said(entry.stem, namings, is_known=fold(entry.stem) in spellings)
        if name == IGNORE:
            problems.note(f"{entry.label} is left out, by the columns table")
        elif name is None:
            name = _table_by_name(entry, spellings, plainly_named, problems)
            if name and name != IGNORE and by_own_name.setdefault(name, entry.label) != entry.label:
                problems.add(Place(entry.label), f"{by_own_name[name]} is the {name} table too", "Keep one of them.")
                continue
        by_table[name].append(entry)
    return dict(by_table)


def naming_in_path(path: Path | None, table: Table) -> list[Meaning]:
    """Return what a path with * says: that the files of that name are one table."""
    if path is None or path.exists():
        return []
    return [Meaning(table.name, "", None, (), Place(str(path)), without_suffix(path.name))]


def table_said(stem: str, namings: Sequence[Meaning], is_known: bool = False) -> str | None:
    """Return the table that a file or sheet is said to be. A * takes no copy, and nothing that `is_known`."""
    for naming in namings:
        if fold(naming.sheet) == fold(stem):
            return naming.table
    if is_known or _SET_ASIDE.search(stem) or _COMPANIONS.match(fold(stem)):
        namings = [naming for naming in namings if not is_known and _has_that_word(naming.sheet)]
    return next((naming.table for naming in namings if is_named(stem, naming.sheet)), None)


def _has_that_word(pattern: str) -> bool:
    """Whether a name with * itself asks for copies or companions, as plan* does."""
    return bool(_SET_ASIDE.search(pattern) or _COMPANIONS.match(fold(pattern)))


def _check_namings(entries: list[FileOrSheet], namings: list[Meaning], problems: Problems) -> None:
    stems = [entry.stem for entry in entries]
    for naming in namings:
        if not any(is_named(stem, naming.sheet) for stem in stems):
            hint = suggest(naming.sheet, stems) or "Correct the name, or remove the row."
            problems.add(naming.place.at("table"), f"there is no sheet or file {quote(naming.sheet)}", hint)


def _table_by_name(
    entry: FileOrSheet, spellings: Mapping[str, str], plainly_named: Collection[str | None], problems: Problems
) -> str | None:
    """Say which table an entry is by its own name: IGNORE for one that is set aside, or None if that is not known."""
    name = spellings.get(fold(entry.stem))
    version_of = spellings.get(fold(entry.stem.split(".")[0]))  # such as trains.2026.csv
    if name is None and _SET_ASIDE.search(entry.stem):
        problems.note(f"{entry.label} is not a table of the scenario and is not used")
        return IGNORE
    if name is None and version_of and version_of not in plainly_named:
        problems.note(f"{entry.label} is read as the {version_of} table")
        return version_of
    return name


def _is_a_namesake(grid: Grid, table: Table, described: Collection[str]) -> bool:
    """Whether a file only has the name of a table of the latest format, as one of an older scenario may."""
    if not table.tolerates_lookalikes or table.name in described:
        return False
    named = {heading.column for heading in find_header(grid, table).headings if heading} if grid.rows else set()
    if table.has_common_name:
        return not all(column in named for column in table.columns if column.required)
    return not any(column.required and column.name != "date" for column in named)


def _doubt_namesake(grid: Grid, table: Table, problems: Problems) -> None:
    """Warn of a file that is passed over as a namesake, if it could as well be that table gone wrong."""
    if not grid.rows:
        problems.doubt(grid.label, "is empty", "Export it again, or remove it.")
    elif any(heading and _is_telling(heading.column) for heading in find_header(grid, table).headings):
        needed = ", ".join(column.name for column in table.columns if column.required)
        problems.doubt(grid.label, f"is not read as the table {table.name}", f"That needs the columns {needed}.")


def _is_telling(column: Column) -> bool:
    """Whether a column suggests that its file is meant as the table. Nearly any list has a yard."""
    return column.required and column.name != "yard"


def _pass_over(entry: FileOrSheet, absent: Mapping[str, str], sources: Sources, problems: Problems) -> None:
    """Refuse a file or sheet whose name is nearly a missing table's. Keep the first rows of any other."""
    stem = fold(entry.stem)
    if not _COMPANIONS.match(stem):
        # A file with a name like that of a later format's table opened before there was such a table.
        alike = {spelling: name for spelling, name in absent.items() if not _TABLES[name].tolerates_lookalikes}
        containing = (spelling for spelling, name in alike.items() if spelling in stem and _TABLES[name].is_original)
        if meant := closest(stem, alike, 0.75) or next(containing, None):
            sources.grids[absent[meant]] = None
            hint = f"Did you mean {quote(absent[meant])}? If not, move it or give it a name less like that."
            problems.add(Place(entry.label), "this is not the name of a table", hint)
            return
        problems.note(f"{entry.label} is not a table of the scenario and is not used")
    if len(sources.spare) < _MAX_SPARE_TABLES_READ and not re.match("about|readme", stem):
        with suppress(InputError, TypeError, AttributeError):  # what is no table at all is none that is missing
            sources.spare[entry.stem] = entry.read(COLUMNS, _SPARE_TABLE_ROWS_READ)
