"""A copy of the user's own workbook or folder, in which single cells can be changed and marked."""

import csv
import io
import re
from collections.abc import Mapping
from copy import copy
from datetime import time
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill

from scenarios.files.cells.cell import Cell, Quantity, Unreadable, text_of
from scenarios.files.formats.formula_values import formula_values, with_formula_values
from scenarios.files.formats.grids import Grid, read_bytes
from scenarios.files.formats.writing import MAX_TITLE_LENGTH, Sheet

_MARK = PatternFill("solid", fgColor="FFF2A8")
_CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d")
_RUNS_AS_A_FORMULA = re.compile(r"[=+@]|-[^-\d]")
_NOTE_WIDTH_PIXELS = 320
# What openpyxl cannot carry over, by the parts of a workbook that hold it.
_LOST_PARTS = {
    "macros": "vbaProject",
    "objects": "ctrlProps/|activeX/|embeddings/|slicers/|timelines/|threadedComments/",
}


class EditableBook:
    """Sheets that are known by the labels of their grids. `lost` names what the copy lacks of its original."""

    def __init__(self) -> None:
        self.lost: list[str] = []
        self.changed: set[str] = set()
        self._book: Any = openpyxl.Workbook()
        self._book.remove(self._book.worksheets[0])
        self._sheets: dict[str, Any] = {}
        self._formula_values: dict[str, dict[str, Any]] = {}

    @classmethod
    def of_xlsx(cls, path: Path, labels: Mapping[str, str]) -> "EditableBook":
        """Open a workbook with its formats and formulas. `labels` has that of each sheet."""
        data = read_bytes(path)
        editable = cls()
        book = openpyxl.load_workbook(io.BytesIO(data), rich_text=True)
        editable._book = book
        editable._sheets = {label: book[title] for title, label in labels.items()}
        editable._formula_values = formula_values(book, data)
        with ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            editable.lost = [what for what, part in _LOST_PARTS.items() if any(re.search(part, name) for name in names)]
            drawings = (archive.read(name) for name in names if re.fullmatch(r"xl/drawings/[^/]*\.xml", name))
            if any(re.search(rb"<(\w+:)?sp[ >]", drawing) for drawing in drawings):
                editable.lost.append("shapes")
            if book.calculation and b"fullCalcOnLoad" not in archive.read("xl/workbook.xml"):
                book.calculation.fullCalcOnLoad = None  # or else a stored 0 would look uncalculated
        if any(editable._formula_values.values()):
            editable.lost.append("recalculation")
        return editable

    @property
    def titles(self) -> list[str]:
        return list(self._book.sheetnames)

    def title_of(self, label: str) -> str:
        return str(self._sheets[label].title)

    def add_grid(self, title: str, grid: Grid) -> None:
        """Add a sheet with a grid's values, each in its own row and column."""
        sheet = self._new_sheet(title, grid.label)
        for number, cells in grid.rows:
            for position, cell in enumerate(cells):
                if cell != "":
                    _put(sheet.cell(number, position + 1), _value_of(cell, grid.delimiter))
        for (number, position), (top, left) in grid.merged.items():
            if (number + 1, position) not in grid.merged and (number, position + 1) not in grid.merged:
                sheet.merge_cells(None, top, left + 1, number, position + 1)
        for column in sheet.iter_cols(max_row=50):
            widest = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[openpyxl.utils.get_column_letter(column[0].column)].width = min(widest, 40) + 2

    def add_sheet(self, title: str, table: Sheet) -> None:
        """Add a sheet that the original lacks. Its label is its title."""
        self._new_sheet(title, title)
        for number, row in enumerate([table.header, *table.rows], 1):
            for position, value in enumerate(row):
                if value is not None:
                    self.write(title, number, position, value)

    def remove_sheet(self, label: str) -> None:
        self._book.remove(self._sheets.pop(label))

    def _new_sheet(self, title: str, label: str) -> Any:
        self._sheets[label] = self._book.create_sheet(re.sub(r"[][:*?/\\]", "_", title)[:MAX_TITLE_LENGTH])
        return self._sheets[label]

    def is_blank(self, label: str, row: int, position: int) -> bool:
        return self._sheets[label].cell(row, position + 1).value in (None, "")

    def write(self, label: str, row: int, position: int, value: object) -> None:
        """Change a cell, and mark it with a colour and with what it was."""
        cell = self._sheets[label].cell(row, position + 1)
        if cell.value is not None and cell.comment is None:
            cell.comment = Comment(f"yardcheck: was {cell.value}", "yardcheck")
        if cell.is_date and cell.value is not None and isinstance(value, str) and _CLOCK.fullmatch(value):
            value = time.fromisoformat(value)
        elif isinstance(value, str):
            cell.number_format = "@"
        elif cell.is_date or not re.fullmatch(r"General|[#,0.]+", cell.number_format) or isinstance(value, float):
            cell.number_format = "General"
        _put(cell, value)
        cell.fill = _MARK
        self.changed.add(label)

    def add_row(self, label: str, like: int | None = None) -> int:
        """Add a marked row below all others, which may be a copy of one, and return its number."""
        sheet = self._sheets[label]
        number = max((cell.row for cell in _filled(sheet)), default=0) + 1
        for original in sheet[like] if like else ():
            cell = sheet.cell(number, original.column)
            _put(cell, self._formula_values.get(sheet.title, {}).get(original.coordinate, original.value))
            cell.number_format = original.number_format
            cell.font = copy(original.font)
            cell.fill = _MARK
        return int(number)

    def add_column(self, label: str, header_row: int, name: str) -> int:
        """Add a column to the right of all others, and return its position."""
        position = max(cell.column for cell in _filled(self._sheets[label]))
        self.write(label, header_row, position, name)
        return int(position)

    def to_bytes(self) -> bytes:
        for sheet in self._book.worksheets:
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.comment):
                cell.comment.width = _NOTE_WIDTH_PIXELS  # openpyxl forgets their sizes
                cell.comment.height = 20 * (len(cell.comment.text.encode()) // 44 + 2)
        data = io.BytesIO()
        self._book.save(data)
        return with_formula_values(data.getvalue(), self._book, self._formula_values)


def grid_as_csv(grid: Grid, delimiter: str) -> bytes:
    """Write a grid's cells as they are, with each row under its own number."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    rows = dict(grid.rows)
    for number in range(1, max(rows, default=0) + 1):
        texts = [
            str(_value_of(cell, None)) if not isinstance(cell, float) else text_of(cell)
            for cell in rows.get(number, ())
        ]
        writer.writerow([f"'{one}" if _RUNS_AS_A_FORMULA.match(one) else one for one in texts])
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _filled(sheet: Any) -> list[Any]:
    return [cell for row in sheet.iter_rows() for cell in row if cell.value not in (None, "")]


def _put(cell: Any, value: object) -> None:
    cell.value = value
    if isinstance(value, str):
        cell.data_type = "s"  # Text that begins with = is no formula.


def _value_of(cell: Cell, delimiter: str | None) -> object:
    """Return what to store for a cell. A CSV file's number becomes one only if nothing of its text is lost by that."""
    if isinstance(cell, Quantity):
        return f"{cell} {cell.unit}"
    if isinstance(cell, Unreadable):
        return "#N/A"
    if isinstance(cell, float):
        return cell
    text = text_of(cell)
    if delimiter and re.fullmatch(r"0|-?[1-9]\d{0,9}", text):
        return int(text)
    if delimiter == "," and re.fullmatch(r"\d{1,9}\.\d{1,9}", text) and str(float(text)) == text:
        return float(text)
    return text
