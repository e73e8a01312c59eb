"""A file's cells, before any column has a meaning."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from scenarios.errors import Place, refusal
from scenarios.files.cells.cell import Cell, plain_cell
from scenarios.files.cells.headings import parse_heading
from scenarios.files.formats.encoding import decode
from scenarios.files.schema import Table
from scenarios.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS

HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, each with its number in the file.

    `merged` gives, for each cell that a merge covers, the row and column whose value it shows. An `exact` grid was
    made by a program, so that no row of it is a title or a total and no cell stands for another.
    """

    label: str
    rows: list[tuple[int, list[Cell]]]
    delimiter: str | None = None
    merged: Mapping[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    exact: bool = False
    constants: Mapping[str, str] = field(default_factory=dict)  # The columns table gives these for every row.
    own_headers: Mapping[int, str] = field(default_factory=dict)  # It has renamed these, by their position.


def make_grid(
    label: str, rows: Iterable[tuple[int, list[Cell]]], delimiter: str | None = None, table: Table | None = None
) -> Grid:
    """Keep the rows that hold anything. A `table` may allow more of them than a file usually has."""
    most_rows = max(MAX_ROWS, table.most_rows if table else 0)
    kept = []
    for number, row in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise refusal(Place(label, number), f"over {MAX_COLUMNS} columns", "Remove the unused ones.")
        if cells:
            kept.append((number, cells))
        if len(kept) > most_rows:
            raise refusal(label, f"over the limit of {most_rows:,} rows", "Split it into shorter periods.")
    return Grid(label, kept, delimiter)


def memory_grid(label: str, rows: Any, table: Table) -> Grid:
    """Make a grid from a DataFrame or a list of dicts."""
    if hasattr(rows, "notna"):
        rows = rows.reset_index() if any(name and name not in rows.columns for name in rows.index.names) else rows
        header = list(rows.columns)
        cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    else:
        rows = list(rows)
        header = list(dict.fromkeys(key for row in rows for key in row))
        cells = [[row.get(key) for key in header] for row in rows]
    header = header or [column.name for column in table.columns if column.written]
    return make_grid(
        label, enumerate([list(map(str, header)), *(list(map(plain_cell, row)) for row in cells)], 1), ",", table
    )


def read_bytes(path: Path, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    if not path.is_file():
        raise refusal(path, "this is not a file", "Check the path.")
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise refusal(path, f"cannot be read ({error.strerror})", "Check its permissions.") from None
    if len(data) > most_bytes:
        cause = f"over the limit of {most_bytes // 1_000_000} MB a file"
        raise refusal(path.name, cause, "Split it into shorter periods.")
    return data


def read_csv(path: Path, table: Table, most_rows: int | None = None) -> Grid:
    """Read delimited text, with the delimiter under which the table's header makes most sense."""
    data = read_bytes(path, table.most_bytes)
    try:
        text = decode(data).rstrip("\x1a")
    except ValueError as error:
        raise refusal(path.name, str(error), 'Save it as "CSV UTF-8".') from None
    delimiter = max(",;\t|", key=lambda candidate: _header_fit(text, candidate, table))
    rows = islice(_records(text, delimiter, path.name), most_rows)
    return make_grid(path.name, enumerate(rows, 1), delimiter, table)


def _records(text: str, delimiter: str, label: str) -> Iterator[list[Cell]]:
    # Strict, because a quotation mark that is never closed would otherwise swallow the rows after it.
    text = re.sub(f'" +(?=[{delimiter}\\r\\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield list(row)
            number += 1
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error})"
        raise refusal(Place(label, number), cause, "Check its quotation marks.") from None


def _header_fit(text: str, delimiter: str, table: Table) -> tuple[int, int]:
    lines = islice((line for line in text[:100_000].splitlines() if line.strip(",;\t ")), HEADER_SEARCH_ROWS)
    rows = [[cell.strip(' "') for cell in line.split(delimiter)[:MAX_COLUMNS]] for line in lines]
    return max(((sum(bool(parse_heading(cell, table)) for cell in row), len(row)) for row in rows), default=(0, 0))
