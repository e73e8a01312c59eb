"""From a grid to typed rows: find the header, match the columns, and read every cell."""

import re
import string
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.errors import Place, Problems, closest, quote, suggest
from scenarios.files.grids import HEADER_SEARCH_ROWS, Cell, Grid, Unreadable
from scenarios.files.numbers import CellError, decimal_mark, parse_number
from scenarios.files.schema import EVERY_WORDS, TOTAL_WORDS, UNLIMITED_WORDS, Column, Table, fold, vocabulary
from scenarios.files.times import day_first, parse_moment
from scenarios.limits import MAX_NAME_LENGTH

EVERY = "every"
_SPELLING_CUTOFF = 0.8
# Full-width letters and digits, as a Chinese keyboard types them, and marks of no width.
_PLAIN_LETTERS = {ord(c) + 0xFEE0: c for c in string.ascii_letters + string.digits} | {0x200B: "", 0xFEFF: ""}
_ESCAPED = re.compile(r"'(?=['=+\-@])")


@dataclass
class Row:
    """The values of a row that are neither blank nor bad. `bad` names the cells already reported."""

    place: Place
    values: dict[str, Any] = field(default_factory=dict)
    bad: set[str] = field(default_factory=set)

    def __getitem__(self, column: str) -> Any:
        return self.values.get(column)

    def blank(self, column: str) -> bool:
        return column not in self.values and column not in self.bad

    def given(self, *without: str) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name not in without}


@dataclass(frozen=True)
class Notation:
    """How one table writes its numbers and dates."""

    decimal_mark: str | None
    comma_separated: bool
    day_first: bool | None

    @classmethod
    def of(cls, cells: Iterable[tuple[Cell, Column]], grid: Grid, usual_day_first: bool | None) -> "Notation":
        texts = [(cell, column) for cell, column in cells if isinstance(cell, str) and cell]
        numbers = [(t, _counts(c)) for t, c in texts if c.kind in ("whole", "number", "share")]
        shown = day_first(t for t, c in texts if c.kind in ("time", "date"))
        return cls(decimal_mark(numbers), grid.delimiter == ",", usual_day_first if shown is None else shown)


def read_rows(grid: Grid, table: Table, problems: Problems, usual_day_first: bool | None = None) -> list[Row] | None:
    """The table's rows, or None if its header is unusable."""
    if not grid.rows:
        header = ",".join(column.name for column in table.columns if column.required)
        problems.add(Place(grid.label), "the table is empty", f"Start it with a header row: {header}.")
        return None
    headers = table.headers
    fits = [sum(fold(str(c)) in headers for c in cells) for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    top = fits.index(max(fits))
    number, header_cells = grid.rows[top]
    body = grid.rows[top + 1 :]
    columns, misspelt = _match_columns(Place(grid.label, number), header_cells, body, table, problems)
    if any(column.required and column not in columns.values() for column in table.columns):
        return None
    found = ((cells[i], column) for _, cells in body for i, column in columns.items() if i < len(cells))
    notation = Notation.of(found, grid, usual_day_first)
    rows = []
    for number, cells in body:
        row = Row(Place(grid.label, number), bad=set(misspelt))
        if len(cells) > len(header_cells):
            problems.add(
                row.place,
                f"{quote(cells[-1])} stands to the right of the last header",
                "Give its column a header, or put quotes round a value that holds the separator.",
            )
            row.bad.add("")
        if number == body[-1][0] and fold(str(next(cell for cell in cells if cell != ""))).rstrip(":") in TOTAL_WORDS:
            problems.add(row.place, "this looks like a row of totals, not of data", "Remove it.")
        elif row.bad or any(i < len(cells) and cells[i] != "" for i in columns):
            for i, column in columns.items():
                read_cell(row, column, cells[i] if i < len(cells) else "", notation, problems)
            rows.append(row)
    return rows


def _match_columns(
    place: Place,
    cells: Sequence[Cell],
    body: Sequence[tuple[int, list[Cell]]],
    table: Table,
    problems: Problems,
) -> tuple[dict[int, Column], set[str]]:
    """The column at each position, and the columns whose header seems misspelt."""
    headers, by_name = table.headers, {column.name: column for column in table.columns}
    columns: dict[int, Column] = {}
    unknown = []
    for i, cell in enumerate(cells):
        name = headers.get(fold(str(cell)))
        if name is None:
            unknown.append((i, str(cell)))
        elif by_name[name] in columns.values():
            problems.add(place.at(name), "the column stands twice", "Remove or rename one of them.")
        else:
            columns[i] = by_name[name]
    absent = {spelling: name for spelling, name in headers.items() if by_name[name] not in columns.values()}
    misspelt = set()
    for i, header in unknown:
        if meant := closest(fold(re.split(r"[(\[（]", header)[0]), absent, _SPELLING_CUTOFF):
            misspelt.add(absent[meant])
            problems.add(
                place.at(header[:60]),
                f"{quote(header)} is not a column of {table.name}",
                f"Did you mean {quote(absent[meant])}? If not, give it a name less like that.",
            )
        elif any(i < len(row) and row[i] != "" for _, row in body):
            problems.note(f"{place.file}: column {quote(header) if header else i + 1} is not used")
    for column in table.columns:
        if column.required and column not in columns.values() and column.name not in misspelt:
            problems.add(place.at(column.name), "this required column is missing", "Add it to the header.")
    return columns, misspelt


def read_cell(row: Row, column: Column, cell: Cell, notation: Notation, problems: Problems) -> None:
    """Put a cell's value in the row, or report it."""
    try:
        value = _value(cell, column, notation)
        if value is not None:
            row.values[column.name] = value
        elif column.required:
            raise CellError("the cell is blank", "Fill it in, or remove the row.")
    except CellError as error:
        row.bad.add(column.name)
        problems.add(row.place if row.place.column else row.place.at(column.name), *error.args)


def _value(cell: Cell, column: Column, notation: Notation) -> object:
    if column.kind == "raw":
        return cell
    if isinstance(cell, Unreadable):
        raise CellError(f"the cell holds {cell.cause}", cell.mend)
    if cell == "":
        return None
    if column.kind in ("whole", "number", "share"):
        return _number(cell, column, notation)
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    if column.kind == "name":
        return _name(text)
    if column.kind == "keyword":
        keyword = vocabulary(column.keywords).get(fold(text))
        if keyword is None:
            mend = suggest(text, column.keywords) or "Write one of them."
            raise CellError(f"{quote(text)} is not one of {', '.join(column.keywords)}", mend)
        return keyword
    if column.kind == "date" and fold(text) in EVERY_WORDS:
        return EVERY
    moment = parse_moment(text, notation.day_first)
    if column.kind == "time" and moment.minute is None:
        raise CellError(f"{quote(text)} has no time of day", "Add one, as in 2026-03-04 08:15.")
    if column.kind == "date" and moment.day is None:
        raise CellError(f"{quote(text)} has no date", "Write it as 2026-03-04.")
    return moment


def _name(text: str) -> str | None:
    name = " ".join(unicodedata.normalize("NFC", text.translate(_PLAIN_LETTERS)).split())
    if _ESCAPED.match(name):  # the apostrophe that keeps a spreadsheet from running the name as a formula
        name = name[1:]
    if re.fullmatch(r"\d+\.0", name):  # a whole number that went through a column of floats
        name = name[:-2]
    if len(name) > MAX_NAME_LENGTH:
        raise CellError(f"{quote(name)} is over {MAX_NAME_LENGTH} characters long", "Shorten it.")
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name):
        raise CellError(f"{quote(name)} holds a control character", "Type the name again.")
    return name or None


def _counts(column: Column) -> bool:
    """Whether the column counts whole things, so that 1.800 there cannot be one and four fifths."""
    return column.kind == "whole" or column.limit


def _number(cell: str | float, column: Column, notation: Notation) -> float | None:
    if isinstance(cell, float):
        value, shown = cell, f"{cell:.15g}"
    elif column.limit and fold(cell) in UNLIMITED_WORDS:
        return None
    else:
        value, shown = (
            parse_number(cell, _counts(column), notation.decimal_mark, notation.comma_separated),
            cell,
        )
        if cell.endswith(("%", "％")):
            if column.kind != "share":
                raise CellError(f"{quote(cell)} is a percentage", "Write a plain number.")
            value = round(value / 100, 12)
    if not column.low <= value <= column.high:
        fault = "is negative" if value < 0 <= column.low else "is out of range"
        example = ", such as 0.85 or 85%" if column.kind == "share" else ""
        raise CellError(f"{shown} {fault}", f"Give a number from {column.low:,} to {column.high:,}{example}.")
    if column.kind != "whole":
        return round(value, 12) + 0.0
    if abs(value - round(value)) > 1e-9:
        raise CellError(f"{shown} is not a whole number", "Round it.")
    return round(value)
