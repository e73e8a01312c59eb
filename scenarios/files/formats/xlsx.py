"""Excel's .xlsx, through openpyxl. Streamed sheets list no merges or hidden rows, so those come from the XML."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice, repeat
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from scenarios.files.cells.cell import NEVER_CALCULATED, Cell, error_cell, number_cell, plain_cell
from scenarios.files.formats.sheets import RawSheet, open_archive

_SHEET_ROWS = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) (?=[^<>]*\bhidden="(?:1|true)")([^<>]*)>')
_FAR_BLANK = re.compile(rb'<(?:\w+:)?c (?:[^<>]* )?r="[A-Z]{2,3}\d+"[^<>]*(?:/>|></(?:\w+:)?c>)')
_RECALCULATE = re.compile(rb'<(?:\w+:)?calcPr [^<>]*fullCalcOnLoad="(?:1|true)"')


class XlsxBook:
    def __init__(self, name: str, data: bytes) -> None:
        # openpyxl warns of styles and extensions, which are not read. A filter that stays is safe on threads.
        warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
        self._archive = open_archive(name, data)
        self._data = _without_far_blanks(self._archive) or data
        reader = self._open(values=True)
        self._book = reader.wb
        self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        self.hidden = {sheet.title: sheet.sheet_state != "visible" for sheet in self._book.worksheets}
        # A program that cannot calculate stores 0 for a formula, and asks Excel to do so on opening.
        self._placeholders = bool(_RECALCULATE.search(self._archive.read(reader.parser.workbook_part_name)))

    def _open(self, values: bool) -> Any:
        reader = ExcelReader(io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False)
        reader.read()
        return reader

    def sheet(self, title: str) -> RawSheet:
        source = self._archive.read(self._parts[title])
        sheet = RawSheet(self._rows(title, bool(_FORMULA.search(source))), [], [], [])
        for reference in _MERGED.findall(source):
            left, top, right, bottom = (bound or 0 for bound in range_boundaries(reference.decode()))
            sheet.merges.append((top, left - 1, bottom, right - 1))
        for tag, attributes in _HIDDEN.findall(source):
            number = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
            if tag == b"col":
                sheet.hidden_columns.append(range(number[b"min"] - 1, number[b"max"]))
            elif b"r" in number:
                sheet.hidden_rows.append(range(number[b"r"], number[b"r"] + 1))
        return sheet

    def _rows(self, title: str, has_formulas: bool) -> Iterator[tuple[int, list[Cell]]]:
        typed = _stream(self._open(values=False).wb[title]) if has_formulas else repeat(())
        for number, (row, typed_row) in enumerate(zip(_stream(self._book[title]), typed, strict=False), 1):
            cells = [self._cell(cell) for cell in row]
            for column, (cell, typed_cell) in enumerate(zip(row, typed_row, strict=False)):
                if typed_cell.data_type == "f" and self._is_uncalculated(cell):
                    cells[column] = NEVER_CALCULATED
            yield number, cells

    def _is_uncalculated(self, cell: Any) -> bool:
        if cell.value is None:
            return bool(cell.data_type == "n")
        return self._placeholders and cell.value in (0, "0", time(), timedelta())

    def _cell(self, cell: Any) -> Cell:
        value = cell.value
        if value is None or isinstance(value, str | bool):
            return error_cell(value) if cell.data_type == "e" else plain_cell(value)
        style = cell.number_format or ""
        epoch = self._book.epoch
        if isinstance(value, date | time | timedelta):  # back to the number, which is read as it is shown
            if style == "General":
                return plain_cell(value)
            value = to_excel(value, epoch)  # type: ignore[no-untyped-call]
        return number_cell(value, style, epoch, cell.style_array.numFmtId)


def _without_far_blanks(archive: ZipFile) -> bytes | None:
    """Return a workbook without its empty cells far to the right, if any. openpyxl would fill each row to them."""
    sheets = [name for name in archive.namelist() if "worksheets/" in name and name.endswith(".xml")]
    cleared = {}
    for name in sheets:
        source, count = _FAR_BLANK.subn(b"", archive.read(name))
        if count:
            cleared[name] = source
    if not cleared:
        return None
    data = io.BytesIO()
    with ZipFile(data, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, cleared.get(name) or archive.read(name))
    return data.getvalue()


def _stream(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs save a wrong size, which would cut the table short
    return islice(sheet.iter_rows(), _SHEET_ROWS)
