"""Finding a scenario's tables in a folder, a workbook or memory."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import InputError, Place, Problems, closest, quote, refusal, suggest
from scenarios.files.formats.grids import Grid, memory_grid, read_csv
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES, Workbook
from scenarios.files.headers.header import find_header
from scenarios.files.schema import COLUMNS, IGNORE, SCENARIO_TABLES, Column, Table, fold, vocabulary

EXAMPLES = Path(__file__).parent.parent / "examples"
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_OTHER_SUFFIXES = (".numbers", ".et", ".xlsb")
_SUFFIXES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES + _OTHER_SUFFIXES
_TABLES = {table.name: table for table in SCENARIO_TABLES}
_SPELLINGS = vocabulary({table.name: table.aliases for table in SCENARIO_TABLES})
_COLUMNS_SPELLINGS = vocabulary({COLUMNS.name: COLUMNS.aliases})
_SET_ASIDE = re.compile(
    r"(?i)(?<![a-z])(old|bak|backup|copy|orig|previous|archived?|unused|draft)(?![a-z])|旧|副本|备份|作废"
)
_COMPANIONS = re.compile("plan|方案|about|readme|delays")
_SPARE_TABLE_ROWS_READ = 250
_MAX_SPARE_TABLES_READ = 100

# The tables that are there. None stands for one that could not be read.
Grids = dict[str, Grid | None]


class FileOrSheet(NamedTuple):
    """A file or sheet: its name without a suffix, its label in messages, and how to read some of its rows or all."""

    stem: str
    label: str
    read: Callable[[Table, int | None], Grid]


class Renaming(NamedTuple):
    """What the columns table says that a file or sheet is: a table, or IGNORE."""

    table: str
    typed: str
    place: Place


@dataclass
class Sources:
    """The grid of each table, and the first rows of each file or sheet that is none, by its name."""

    grids: Grids = field(default_factory=dict)
    spare: dict[str, Grid] = field(default_factory=dict)


def example_names() -> list[str]:
    return sorted(path.name for path in EXAMPLES.iterdir() if (path / "yards.csv").exists())


def locate(source: str | Path) -> Path:
    """The path itself if it exists, or else the bundled example of that name."""
    path = Path(source)
    if path.exists() and str(source):
        return path
    if str(source) in example_names():
        return EXAMPLES / source
    examples = example_names()
    hint = suggest(str(source), examples) or f"Check the path, or use one of: {', '.join(examples)}."
    raise refusal(source, "there is no such folder, workbook or bundled example", hint)


def read_file(path: Path, table: Table, most_rows: int | None = None) -> Grid:
    """One table from a text file, or from a workbook's only sheet or the sheet named for it."""
    if path.suffix.lower() in _OTHER_SUFFIXES:
        raise refusal(path.name, f"{path.suffix} files are not read", "Save it as .xlsx or CSV.")
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv(path, table, most_rows)
    book = Workbook(path)
    names = vocabulary({table.name: table.aliases})
    grids = [book.grid(sheet, most_rows) for sheet in [s for s in book.sheets if fold(s) in names] or book.sheets]
    filled = [grid for grid in grids if grid.rows]
    if len(filled) > 1:
        cause = f"it is not clear which of {len(filled)} sheets to read"
        raise refusal(path.name, cause, f"Name that sheet {quote(table.name)}.")
    return filled[0] if filled else Grid(path.name, [])


def entries_at(path: Path) -> list[FileOrSheet]:
    """List the files of a folder that could be tables, or the sheets of a workbook."""
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if _could_be_a_table(file)]
        return [FileOrSheet(without_suffix(file.name), file.name, partial(read_file, file)) for file in files]
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        return [FileOrSheet(sheet, book.label(sheet), partial(_sheet, book, sheet)) for sheet in book.sheets]
    cause = "a scenario is a folder of tables or a workbook"
    raise refusal(path, cause, "Give the folder that holds the tables, or save them as .xlsx.")


def entries_of(tables: Mapping[str, Any]) -> list[FileOrSheet]:
    return [FileOrSheet(name, name, partial(_in_memory, name, rows)) for name, rows in tables.items()]


def _could_be_a_table(file: Path) -> bool:
    if file.name.startswith((".", "~$")) or file.is_dir():
        return False
    return file.suffix.lower() in _SUFFIXES or fold(file.name) in _SPELLINGS


def _sheet(book: Workbook, sheet: str, _table: Table, most_rows: int | None) -> Grid:
    return book.grid(sheet, most_rows)


def _in_memory(name: str, rows: Any, table: Table, _most_rows: int | None) -> Grid:
    return memory_grid(name, rows, table)


def without_suffix(name: str) -> str:
    """Return a file's name without the suffixes of formats. Windows hides one, so yards.csv.csv is common."""
    return re.sub(rf"(?i)(?:{'|'.join(map(re.escape, _SUFFIXES))})+$", "", name)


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


def match_tables(
    entries: list[FileOrSheet],
    renamings: Mapping[str, Renaming],
    described: Collection[str],
    source: str,
    problems: Problems,
) -> Sources:
    """Read each file or sheet that is a table, by its name or by what the columns table says, and look at the rest.

    `described` are the tables whose headers the columns table explains.
    """
    sources = Sources()
    labels: dict[str, str] = {}
    unknown = []
    _check_renamings(entries, renamings, problems)
    for entry, name in zip(entries, _table_names(entries, renamings, problems), strict=True):
        if name is None:
            unknown.append(entry)
        elif name in labels:
            problems.add(Place(entry.label), f"{labels[name]} is the {name} table too", "Keep one of them.")
        elif name != IGNORE:
            labels[name] = entry.label
            sources.grids[name] = _read(entry, _TABLES[name], problems)
            if fold(entry.stem) not in renamings and _is_a_namesake(sources.grids[name], _TABLES[name], described):
                _doubt_namesake(sources.grids.pop(name), _TABLES[name], problems)
                unknown.append(entry)
    absent = {spelling: name for spelling, name in _SPELLINGS.items() if name not in sources.grids}
    for entry in unknown:
        _pass_over(entry, absent, sources, problems)
    for table in SCENARIO_TABLES:
        if table.required and table.name not in sources.grids:
            columns = ", ".join(column.name for column in table.columns if column.required)
            hint = f"Add it, with {columns}, or say in a columns table which of yours it is."
            problems.add(Place(source), f"the table {table.name} is missing", hint)
    return sources


def _check_renamings(entries: list[FileOrSheet], renamings: Mapping[str, Renaming], problems: Problems) -> None:
    stems = {fold(entry.stem): entry.stem for entry in entries}
    for key, renaming in renamings.items():
        if key not in stems and renaming.table != IGNORE:
            hint = suggest(renaming.typed, stems.values()) or "Correct the name, or remove the row."
            problems.add(renaming.place, f"there is no sheet or file {quote(renaming.typed)}", hint)


def _table_names(entries: list[FileOrSheet], renamings: Mapping[str, Renaming], problems: Problems) -> list[str | None]:
    """Say which table each entry is: its name, IGNORE for one that is set aside, or None if that is not known."""
    spellings = _SPELLINGS | {key: renaming.table for key, renaming in renamings.items()}
    plainly_named = {spellings.get(fold(entry.stem)) for entry in entries}
    names = []
    for stem, label, _ in entries:
        name = spellings.get(fold(stem))
        version_of = spellings.get(fold(stem.split(".")[0]))  # such as trains.2026.csv
        if name == IGNORE:
            problems.note(f"{label} is left out, by the columns table")
        elif name is None and _SET_ASIDE.search(stem):
            name = IGNORE
            problems.note(f"{label} is not a table of the scenario and is not used")
        elif name is None and version_of not in (None, IGNORE, *plainly_named):
            name = version_of
            problems.note(f"{label} is read as the {name} table")
        names.append(name)
    return names


def _is_a_namesake(grid: Grid | None, table: Table, described: Collection[str]) -> bool:
    """Whether a file only has the name of a table of the latest format, as one of an older scenario may."""
    if grid is None or not table.tolerates_lookalikes or table.name in described:
        return False
    named = {heading.column for heading in find_header(grid, table).headings if heading} if grid.rows else set()
    if table.has_common_name:
        return not all(column in named for column in table.columns if column.required)
    return not any(column.required and column.name != "date" for column in named)


def _doubt_namesake(grid: Grid | None, table: Table, problems: Problems) -> None:
    """Warn of a file that is passed over as a namesake, if it could as well be that table gone wrong."""
    if grid and not grid.rows:
        problems.doubt(grid.label, "is empty", "Export it again, or remove it.")
    elif grid and any(heading and _is_telling(heading.column) for heading in find_header(grid, table).headings):
        needed = ", ".join(column.name for column in table.columns if column.required)
        problems.doubt(grid.label, f"is not read as the table {table.name}", f"That needs the columns {needed}.")


def _is_telling(column: Column) -> bool:
    """Whether a column suggests that its file is meant as the table. Nearly any list has a yard."""
    return column.required and column.name != "yard"


def _read(entry: FileOrSheet, table: Table, problems: Problems) -> Grid | None:
    try:
        return entry.read(table, None)
    except InputError as error:
        problems.take(error)
        return None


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
