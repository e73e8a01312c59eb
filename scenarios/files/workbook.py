"""Reading the sheets of an .xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, refusal
from scenarios.files.grids import Cell, Grid, Unreadable, make_grid, read_bytes
from scenarios.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES

_SHEET_ROWS = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# openpyxl has no error class of its own: a damaged file raises whatever its parsing runs into.
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, LookupError, SyntaxError, TypeError, ValueError)


class Workbook:
    """A workbook whose sheets are read only when asked for."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self._data = read_bytes(path)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            if sum(entry.file_size for entry in self._archive.infolist()) > MAX_UNPACKED_BYTES:
                cause = f"unpacks to over the limit of {MAX_UNPACKED_BYTES // 1_000_000} MB"
                raise refusal(self.name, cause, "Remove unused sheets, or save the tables as CSV.")
            reader = self._open(values=True)
            self._values = reader.wb
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        self.sheets: list[str] = [sheet.title for sheet in self._values.worksheets]

    def label(self, sheet: str) -> str:
        return f"{self.name} sheet {sheet}"

    def grid(self, sheet: str) -> Grid:
        with self._reading():
            return make_grid(self.label(sheet), self._rows(sheet))

    def _open(self, values: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader

        reader = ExcelReader(io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False)
        reader.read()
        return reader

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                yield
        except InputError:
            raise
        except (*_DAMAGE, AttributeError, RuntimeError):
            cause = "this is not an .xlsx workbook, or it is damaged or protected by a password"
            raise refusal(self.name, cause, "Open it and save it again as .xlsx.") from None

    def _rows(self, title: str) -> Iterator[list[Cell]]:
        from openpyxl.utils import range_boundaries

        sheet = self._values[title]
        source = self._archive.read(self._parts[title])
        # A cell merged downwards holds for every row it covers. Streamed sheets do not list merges.
        merged: dict[int, list[tuple[int, int]]] = {}
        for reference in _MERGED.findall(source):
            column, top, _, bottom = (bound or 0 for bound in range_boundaries(reference.decode()))
            merged.setdefault(top, []).append((column - 1, bottom))
        carried: dict[int, tuple[int, Cell]] = {}
        typed = _stream(self._open(values=False).wb[title]) if _FORMULA.search(source) else repeat(())
        for number, (row, typed_row) in enumerate(zip(_stream(sheet), typed, strict=False), 1):
            cells = [_cell(cell) for cell in row]
            for column, (cell, typed_cell) in enumerate(zip(row, typed_row, strict=False)):
                if typed_cell.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cells[column] = Unreadable(
                        "a formula that was never calculated", "Open the workbook and save it again."
                    )
            for column, bottom in merged.get(number, ()):
                if column < min(len(cells), MAX_COLUMNS):
                    carried[column] = (bottom, cells[column])
            for column, (bottom, value) in carried.items() if any(c != "" for c in cells) else ():
                if number <= bottom:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value
            yield cells


def _stream(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs save a wrong size, which would cut the table short
    return islice(sheet.iter_rows(), _SHEET_ROWS)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {value}", "Mend the formula.")
    style = cell.number_format or ""
    if isinstance(value, int) and re.fullmatch("00+", style):
        return f"{value:0{len(style)}d}"  # shown with leading zeros, as in 007
    if isinstance(value, datetime) and value.time() == time() and "h" not in style.lower():
        value = value.date()
    return plain_cell(value)


def plain_cell(value: object) -> Cell:
    """A Python value as a cell. Times and dates become the text that a CSV file would hold."""
    if isinstance(value, datetime) and value.year <= 1900:  # a spreadsheet's time of day, 24:00 included
        value = max(value - datetime(1899, 12, 31), value - datetime.combine(value, time()))
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15:
        return float(value)
    return "" if value is None else str(value)
