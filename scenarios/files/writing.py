"""Tables as CSV and as workbooks, with users' text kept as text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

_WRAP_WIDTH = 80


@dataclass(frozen=True)
class Sheet:
    """A table to write. Strings are text whatever they look like; None is a blank cell."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def csv_bytes(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in [sheet.header, *sheet.rows])
    # Without the mark, Excel reads anything but ASCII in the wrong code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "'")):
        return f"'{cell}"  # a spreadsheet would run it as a formula; the reader takes the mark off again
    return cell


def workbook_bytes(sheets: Mapping[str, Sheet], number_formats: Mapping[str, str] | None = None) -> bytes:
    """A workbook with a frozen, filterable header on each sheet.

    `number_formats` go by column name. Given any, the other columns show few decimals too.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    wrapped = Alignment(wrap_text=True, vertical="top")
    for title, sheet in sheets.items():
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
        for i, name in enumerate(sheet.header):
            width = _width([name, *(row[i] for row in sheet.rows[:500])])
            page.column_dimensions[get_column_letter(i + 1)].width = min(width, _WRAP_WIDTH + 6) + 4
        for number, row in enumerate([sheet.header, *sheet.rows]):
            cells = []
            for name, value in zip(sheet.header, row, strict=True):
                if isinstance(value, str) and value.startswith("'"):
                    value = f"'{value}"  # the reader takes one off
                cell = WriteOnlyCell(page, value)  # type: ignore[arg-type]
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@" if len(value) < 250 else "General"
                    if _width([value]) >= _WRAP_WIDTH:
                        cell.alignment = wrapped
                elif number_formats is not None and isinstance(value, float):
                    plain = "#,##0" if value.is_integer() else "#,##0.00" if abs(value) >= 1 else "0.000"
                    cell.number_format = number_formats.get(name, plain)
                if number == 0:
                    cell.font = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
                    cell.fill = PatternFill("solid", fgColor="1F3A56")
                cells.append(cell)
            if (lines := _width(row) // _WRAP_WIDTH + 1) > 1:
                page.row_dimensions[number + 1].height = 15 * lines
            page.append(cells)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _width(cells: Iterable[object]) -> int:
    """Of the widest cell, in Latin letters. GB18030 takes two bytes for a character that is twice as wide."""
    return max(len(cell.encode("gb18030")) if isinstance(cell, str) else 8 for cell in cells)
