"""Excel's old .xls, through xlrd."""

import io
import struct
from typing import Any

import xlrd

from scenarios.files.cells.cell import (
    EPOCH_1900,
    EPOCH_1904,
    NEVER_CALCULATED,
    Cell,
    error_cell,
    number_cell,
    plain_cell,
)
from scenarios.files.formats.sheets import RawSheet

# The types of the records that begin a part of the file, and that hold a formula.
_BEGIN_RECORD = 0x0809
_FORMULA_RECORD = 0x0006
_WORKSHEET_PART = 0x0010
_FORMULA_RESULT_OFFSET = 10
_EMPTY_RESULT = b"\x03\0\0\0\0\0\xff\xff"


class XlsBook:
    def __init__(self, _name: str, data: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
            raise ValueError from error
        # Python's xlwt, which does not sign its files, stores an empty text as the result of every formula.
        is_unsigned = self._book.user_name.strip() in ("", "None")
        self._formulas = _uncalculated_cells(data) if is_unsigned else set()
        self.hidden = {sheet.name: bool(sheet.visibility) for sheet in self._book.sheets()}

    def sheet(self, title: str) -> RawSheet:
        sheet = self._book.sheet_by_name(title)
        return RawSheet(
            ((row + 1, self._row(sheet, row)) for row in range(sheet.nrows)),
            [(top + 1, left, below, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
            [range(row + 1, row + 2) for row, info in sheet.rowinfo_map.items() if info.hidden],
            [range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        )

    def _row(self, sheet: Any, row: int) -> list[Cell]:
        cells = [self._cell(cell) for cell in sheet.row(row)]
        for column, cell in enumerate(cells):
            if cell == "" and (sheet.number, row, column) in self._formulas:
                cells[column] = NEVER_CALCULATED
        return cells

    def _cell(self, cell: Any) -> Cell:
        book = self._book
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            key = book.xf_list[cell.xf_index].format_key
            style = (book.format_map[key].format_str if key in book.format_map else None) or ""
            return number_cell(cell.value, style, EPOCH_1904 if book.datemode else EPOCH_1900, key)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#"))
        return plain_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def _uncalculated_cells(data: bytes) -> set[tuple[int, int, int]]:
    """Find the sheet, row and column of each formula, unless one has a result: then all were calculated."""
    stream = data
    if data.startswith(xlrd.compdoc.SIGNATURE):
        document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
        stream = document.get_named_stream("Workbook") or document.get_named_stream("Book") or b""
    cells = set()
    sheet = -1
    position = 0
    while position + 8 <= len(stream):
        record, length, first, second = struct.unpack_from("<4H", stream, position)
        if record == _BEGIN_RECORD and second == _WORKSHEET_PART:
            sheet += 1
        elif record == _FORMULA_RECORD:
            if not stream.startswith(_EMPTY_RESULT, position + _FORMULA_RESULT_OFFSET):
                return set()
            cells.add((sheet, first, second))
        position += 4 + length
    return cells
