"""Reading the sheets of a workbook as grids, whatever its format."""

import struct
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from scenarios.errors import InputError, listed, refusal
from scenarios.files.formats.grids import Grid, make_grid, read_bytes
from scenarios.files.formats.sheets import Book, RawSheet
from scenarios.limits import MAX_COLUMNS, MAX_MERGED_CELLS

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# The libraries have few error classes of their own: a damaged file raises whatever their parsing runs into.
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, LookupError, SyntaxError, TypeError)
_MORE_DAMAGE = (ValueError, ArithmeticError, AttributeError, RuntimeError, AssertionError)


class Workbook:
    """A workbook whose sheets are read only when asked for."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self._suffix = path.suffix.lower()
        data = read_bytes(path)
        with self._reading():
            self._book = _open(self.name, data)
        self.sheets = list(self._book.hidden)

    def label(self, sheet: str) -> str:
        return f"{self.name} sheet {sheet}"

    def grid(self, sheet: str, most_rows: int | None = None) -> Grid:
        """Read a sheet, or only its first rows."""
        with self._reading():
            raw = self._book.sheet(sheet)
            grid = make_grid(self.label(sheet), islice(raw.rows, most_rows))
        notes = [f"{grid.label} is hidden, and is read like the others"] if self._book.hidden[sheet] else []
        return replace(grid, merged=_covered(grid, raw), notes=(*notes, *_hidden(grid, raw)))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (*_DAMAGE, *_MORE_DAMAGE):
            cause = f"this is not an {self._suffix} workbook, or it is damaged or protected by a password"
            raise refusal(self.name, cause, "Open it and save it again as .xlsx.") from None


def _open(name: str, data: bytes) -> Book:
    """Open a workbook by its content and not its name, because files are renamed."""
    if not data.startswith(b"PK"):
        from scenarios.files.formats.xls import XlsBook

        return XlsBook(name, data)
    if name.lower().endswith(".ods") or b"opendocument.spreadsheet" in data[:200]:
        from scenarios.files.formats.ods import OdsBook

        return OdsBook(name, data)
    from scenarios.files.formats.xlsx import XlsxBook

    return XlsxBook(name, data)


def _covered(grid: Grid, raw: RawSheet) -> dict[tuple[int, int], tuple[int, int]]:
    numbers = [number for number, _ in grid.rows]
    covered: dict[tuple[int, int], tuple[int, int]] = {}
    for top, left, bottom, right in raw.merges:
        for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            columns = range(left + (number == top), min(right + 1, MAX_COLUMNS))
            covered |= {(number, column): (top, left) for column in columns}
            if len(covered) > MAX_MERGED_CELLS:
                raise refusal(grid.label, f"merges cover over {MAX_MERGED_CELLS:,} cells", "Unmerge them.")
    return covered


def _hidden(grid: Grid, raw: RawSheet) -> Iterator[str]:
    """Yield notes on the hidden rows and columns. A filter hides rows that still count, so all are read."""
    numbers = [number for number, _ in grid.rows]
    rows = [
        n
        for span in raw.hidden_rows
        for n in numbers[bisect_left(numbers, span.start) : bisect_left(numbers, span.stop)]
    ]
    filled = {i for _, cells in grid.rows for i, cell in enumerate(cells) if cell != ""} if raw.hidden_columns else ()
    columns = [i + 1 for i in sorted(filled) if any(i in span for span in raw.hidden_columns)]
    for thing, found in (("row", sorted(rows)), ("column", columns)):
        if found:
            yield f"{grid.label} {listed(thing, found)}: hidden, and read like the others"
