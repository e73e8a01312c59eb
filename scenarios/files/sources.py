"""Finding a scenario's tables in a folder, a workbook or memory."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Place, Problems, closest, quote, refusal, suggest
from scenarios.files.grids import Grid, memory_grid, read_csv
from scenarios.files.schema import SCENARIO_TABLES, Table, fold, vocabulary
from scenarios.files.workbook import WORKBOOK_SUFFIXES, Workbook

EXAMPLES = Path(__file__).parent.parent / "examples"
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_OTHER_SUFFIXES = (".numbers", ".et", ".xlsb")
_SUFFIXES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES + _OTHER_SUFFIXES
_TABLES = {table.name: table for table in SCENARIO_TABLES}
_SPELLINGS = vocabulary({table.name: table.aliases for table in SCENARIO_TABLES})
_SET_ASIDE = re.compile(
    r"(?i)(?<![a-z])(old|bak|backup|copy|orig|previous|archived?|unused|draft)(?![a-z])|旧|副本|备份|作废"
)
_COMPANIONS = re.compile("plan|方案|about|readme|delays")

# A file or sheet: its name without a suffix, its label in messages, and how to read it as a table.
Entry = tuple[str, str, Callable[[Table], Grid]]
# The tables that are there. None stands for one that could not be read.
Grids = dict[str, Grid | None]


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


def read_file(path: Path, table: Table) -> Grid:
    """One table from a text file, or from a workbook's only sheet or the sheet named for it."""
    if path.suffix.lower() in _OTHER_SUFFIXES:
        raise refusal(path.name, f"{path.suffix} files are not read", "Save it as .xlsx or CSV.")
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return read_csv(path, table)
    book = Workbook(path)
    names = vocabulary({table.name: table.aliases})
    grids = [book.grid(sheet) for sheet in [s for s in book.sheets if fold(s) in names] or book.sheets]
    filled = [grid for grid in grids if grid.rows]
    if len(filled) > 1:
        cause = f"it is not clear which of {len(filled)} sheets to read"
        raise refusal(path.name, cause, f"Name that sheet {quote(table.name)}.")
    return filled[0] if filled else Grid(path.name, [])


def grids_at(path: Path, problems: Problems) -> Grids:
    entries: list[Entry]
    if path.is_dir():
        entries = [
            (_stem(file), file.name, partial(read_file, file))
            for file in sorted(path.iterdir())
            if not file.name.startswith((".", "~$"))
            and not file.is_dir()
            and (file.suffix.lower() in _SUFFIXES or fold(file.name) in _SPELLINGS)
        ]
    elif path.suffix.lower() in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        entries = [(sheet, book.label(sheet), partial(_sheet, book, sheet)) for sheet in book.sheets]
    else:
        cause = "a scenario is a folder of tables or a workbook"
        raise refusal(path, cause, "Give the folder that holds the tables, or save them as .xlsx.")
    return _match_tables(entries, path.name or str(path), problems)


def grids_of(tables: Mapping[str, Any], problems: Problems) -> Grids:
    entries: list[Entry] = [(name, name, partial(memory_grid, name, rows)) for name, rows in tables.items()]
    return _match_tables(entries, "tables", problems)


def _sheet(book: Workbook, sheet: str, _table: Table) -> Grid:
    return book.grid(sheet)


def _stem(file: Path) -> str:
    """Return a file's name without the suffixes of formats. Windows hides one, so yards.csv.csv is common."""
    return re.sub(rf"(?i)(?:{'|'.join(map(re.escape, _SUFFIXES))})+$", "", file.name)


def _match_tables(entries: Iterable[Entry], source: str, problems: Problems) -> Grids:
    grids: Grids = {}
    labels: dict[str, str] = {}
    unknown = []
    entries = list(entries)
    plain = {_SPELLINGS.get(fold(stem)) for stem, _, _ in entries}
    for stem, label, read in entries:
        name = _SPELLINGS.get(fold(stem))
        if name is None and _SET_ASIDE.search(stem):
            problems.note(f"{label} is not a table of the scenario and is not used")
            continue
        if name is None and (version_of := _SPELLINGS.get(fold(stem.split(".")[0]))) not in (None, *plain):
            name = version_of  # such as trains.2026.csv, where there is no trains.csv
            problems.note(f"{label} is read as the {name} table")
        if name is None:
            unknown.append((fold(stem), label))
        elif name in labels:
            problems.add(Place(label), f"{labels[name]} is the {name} table too", "Keep one of them.")
        else:
            labels[name] = label
            try:
                grids[name] = read(_TABLES[name])
            except InputError as error:
                grids[name] = None
                problems.take(error)
    absent = {spelling: name for spelling, name in _SPELLINGS.items() if name not in grids}
    for stem, label in unknown:
        if _COMPANIONS.match(stem):
            continue
        if meant := closest(stem, absent, 0.75) or next(
            (w for w in absent if w in stem and _TABLES[absent[w]].version == 1), None
        ):
            grids[absent[meant]] = None
            hint = f"Did you mean {quote(absent[meant])}? If not, move it or give it a name less like that."
            problems.add(Place(label), "this is not the name of a table", hint)
        else:
            problems.note(f"{label} is not a table of the scenario and is not used")
    for table in SCENARIO_TABLES:
        if table.required and table.name not in grids:
            columns = ", ".join(column.name for column in table.columns if column.required)
            problems.add(Place(source), f"the table {table.name} is missing", f"Add it, with {columns}.")
    return grids
