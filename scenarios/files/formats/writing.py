"""Tables as CSV and as workbooks, with users' text kept as text."""

import csv
import io
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

from scenarios.files.formats.long_sheets import with_rows

MAX_TITLE_LENGTH = 31  # Excel allows a sheet's name no more.
_WRAP_WIDTH = 80
_WIDEST_TEXT = _WRAP_WIDTH + 6  # Words wrap before the edge.
_FILTER_BUTTON_LETTERS = 4
_ROWS_MEASURED = 500
_A4 = 9
LONG_ROWS = 2_000  # A report's sheet with more rows has no number formats.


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


def workbook_bytes(
    sheets: Mapping[str, Sheet],
    number_formats: Mapping[str, str] | None = None,
    unprinted: Collection[str] = (),
    finish: Callable[[Any], None] | None = None,
) -> bytes:
    """A workbook with a frozen, filterable header on each sheet. Each prints one page wide, unless `unprinted`.

    `number_formats` go by column name. Given any, the other columns show few decimals too. `finish` is given
    XlsxWriter's workbook once the sheets are in it.
    """
    from xlsxwriter import Workbook

    data = io.BytesIO()
    long = {
        n: s.rows for n, s in enumerate(sheets.values(), 1) if number_formats is not None and len(s.rows) > LONG_ROWS
    }
    with Workbook(data, {"in_memory": True}) as book:
        look = cache(lambda **properties: book.add_format({"valign": "top", "indent": 1, "align": "left"} | properties))
        for number, (title, sheet) in enumerate(sheets.items(), 1):
            page = book.add_worksheet(title)
            last_column = len(sheet.header) - 1
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, len(sheet.rows), last_column)
            page.set_landscape()
            page.set_paper(_A4)
            page.fit_to_pages(1, 0)
            page.repeat_rows(0)
            page.set_footer("&L&A&R&P / &N")
            if number_formats is not None:  # A scenario's sheets get more rows, which must print too.
                page.print_area(0, 0, 0 if title in unprinted else len(sheet.rows), last_column)
            # The rows of a long sheet are added afterwards, so XlsxWriter must not even give them a height.
            body = [] if number in long else sheet.rows
            for i, row in enumerate(body[:LONG_ROWS], 1):
                if (lines := _width(row) // _WRAP_WIDTH + 1) > 1:
                    page.set_row(i, 15 * lines)
            for i, name in enumerate(sheet.header):
                side = "right" if any(isinstance(row[i], int | float) for row in sheet.rows[:50]) else "left"
                page.set_column(i, i, column_width(sheet, i))
                _write_text(page, 0, i, name, look(bold=True, font_color="#FFFFFF", bg_color="#1F3A56", align=side))
                _write_column(
                    page,
                    i,
                    [row[i] for row in body],
                    look,
                    None if number_formats is None else number_formats.get(name, ""),
                )
        if finish:
            finish(book)
    return with_rows(data.getvalue(), long) if long else data.getvalue()


def column_width(sheet: Sheet, column: int) -> int:
    """Return a column's width in letters: that of its header or its first cells, with room for the filter button."""
    cells = [sheet.header[column], *(row[column] for row in sheet.rows[:_ROWS_MEASURED])]
    return min(_width(cells), _WIDEST_TEXT) + _FILTER_BUTTON_LETTERS


def _write_column(page: Any, column: int, cells: list[object], look: Callable[..., Any], style: str | None) -> None:
    """Numbers are shown in `style`, with two decimals or none if that is empty, and in full if it is None."""
    fractions = any(isinstance(cell, float) and not cell.is_integer() for cell in cells)
    by_default = "#,##0.00" if fractions else "#,##0"
    shown = "General" if style is None else style or by_default
    text = look(num_format="@")
    figure = look(num_format=shown, align="right")
    for row, cell in enumerate(cells, 1):
        if isinstance(cell, str):
            wide = len(cell) >= _WRAP_WIDTH // 2 and _width([cell]) >= _WRAP_WIDTH
            _write_text(page, row, column, cell, look(text_wrap=True) if wide else text)
        elif isinstance(cell, bool):
            page.write_boolean(row, column, cell)
        elif isinstance(cell, Real) and math.isfinite(cell):
            page.write_number(row, column, cell, figure)


def _write_text(page: Any, row: int, column: int, text: str, look: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        page.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        page.write_string(row, column, f"'{text}" if text.startswith("'") else text, look)  # the reader takes one off


def _width(cells: Iterable[object]) -> int:
    """Return the widest cell's width in Latin letters. GB18030 takes two bytes for a character twice as wide."""
    return max(len(cell.encode("gb18030")) if isinstance(cell, str) else 8 for cell in cells)
