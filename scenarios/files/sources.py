"""Finding the files and sheets of a folder, a workbook or memory."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from scenarios.errors import quote, refusal, suggest
from scenarios.files.formats.grids import Grid, memory_grid, read_csv
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES, Workbook
from scenarios.files.headers.meanings import is_named
from scenarios.files.schema import SCENARIO_TABLES, Table, fold, vocabulary

EXAMPLES = Path(__file__).parent.parent / "examples"
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_OTHER_SUFFIXES = (".numbers", ".et", ".xlsb")
_SUFFIXES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES + _OTHER_SUFFIXES
_SPELLINGS = vocabulary({table.name: table.aliases for table in SCENARIO_TABLES})


class FileOrSheet(NamedTuple):
    """A file or sheet: its name without a suffix, its label in messages, and how to read some of its rows or all."""

    stem: str
    label: str
    read: Callable[[Table, int | None], Grid]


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


def entries_like(pattern: Path) -> list[FileOrSheet]:
    """List the files of the folder in which a path with * points to some."""
    entries = entries_at(pattern.parent) if pattern.parent.is_dir() else []
    if not any(is_named(entry.stem, without_suffix(pattern.name)) for entry in entries):
        raise refusal(pattern, "no file has such a name", "Check the path.")
    return entries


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
