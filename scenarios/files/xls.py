"""Excel's old .xls, through xlrd."""

import io
from typing import Any

import xlrd

from scenarios.files.cells import EPOCH_1900, EPOCH_1904, NEVER_CALCULATED, Cell, error_cell, number_cell, plain_cell
from scenarios.files.sheets import RawSheet


class XlsBook:
    def __init__(self, _name: str, data: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
            raise ValueError from error
        self.hidden = {sheet.name: bool(sheet.visibility) for sheet in self._book.sheets()}

    def sheet(self, title: str) -> RawSheet:
        sheet = self._book.sheet_by_name(title)
        return RawSheet(
            ((number, [self._cell(cell) for cell in row]) for number, row in enumerate(sheet.get_rows(), 1)),
            [(top + 1, left, below, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
            [range(row + 1, row + 2) for row, info in sheet.rowinfo_map.items() if info.hidden],
            [range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        )

    def _cell(self, cell: Any) -> Cell:
        book = self._book
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            key = book.xf_list[cell.xf_index].format_key
            style = (book.format_map[key].format_str if key in book.format_map else None) or ""
            return number_cell(cell.value, style, EPOCH_1904 if book.datemode else EPOCH_1900, key)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#"))
        # Python's xlwt, which does not sign its files, stores an empty text for every formula.
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and book.user_name.strip() in ("", "None"):
            return NEVER_CALCULATED
        return plain_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
