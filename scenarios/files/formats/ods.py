"""OpenDocument's .ods, through odfdo. Each cell stores the text that it shows beside its value."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from odfdo import Document

from scenarios.files.cells.cell import EPOCH_1900, NEVER_CALCULATED, Cell, Look, Quantity, error_cell, time_cell
from scenarios.files.cells.numbers import split_unit
from scenarios.files.cells.units import parse_unit
from scenarios.files.formats.ods_formats import looks_by_style
from scenarios.files.formats.sheets import RawSheet, open_archive
from scenarios.limits import MAX_COLUMNS

# LibreOffice may write a minute of -1 as "0-1".
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:0?(-?\d+)M)?(?:([\d.]+)S)?")
_SHOWN_CLOCK = re.compile(r"(\d+) ?[:时]\d+分?(:\d+|\d+秒)?")
_SPACING = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


class OdsBook:
    def __init__(self, name: str, data: bytes) -> None:
        archive = open_archive(name, data)
        document = Document(io.BytesIO(data))
        self._tables: dict[str, Any] = {
            t.attributes["table:name"]: t for t in document.body.get_elements("table:table")
        }
        self._looks = looks_by_style(document, has_styles="styles.xml" in archive.namelist())
        unseen = document.content.get_elements("//style:style[style:table-properties/@table:display='false']")
        styles = {style.attributes["style:name"] for style in unseen}
        self.hidden = {
            title: table.attributes.get("table:style-name") in styles for title, table in self._tables.items()
        }

    def sheet(self, title: str) -> RawSheet:
        table = self._tables[title]
        position = 0
        sheet = RawSheet((), [], [], [])
        column_styles: dict[int, str] = {}
        for column in table.get_elements("descendant::table:table-column"):
            count = int(column.attributes.get("table:number-columns-repeated", 1))
            if _is_hidden(column):
                sheet.hidden_columns.append(range(position, position + count))
            style = column.attributes.get("table:default-cell-style-name", "")
            column_styles |= dict.fromkeys(range(position, min(position + count, MAX_COLUMNS)), style)
            position += count
        return sheet._replace(rows=self._rows(table, sheet, column_styles))

    def _rows(self, table: Any, sheet: RawSheet, column_styles: dict[int, str]) -> Iterator[tuple[int, list[Cell]]]:
        number = 1
        for row in table.get_elements("descendant::table:table-row"):
            cells: list[Cell] = []
            for element in row.children:
                given = element.attributes
                rows, columns = (int(given.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if rows * columns > 1:
                    sheet.merges.append((number, len(cells), number + rows - 1, len(cells) + columns - 1))
                look = self._looks.get(given.get("table:style-name") or column_styles.get(len(cells), ""))
                cell = _cell(element, given, look) if element.tag == "table:table-cell" else ""
                cells += [cell] * min(int(given.get("table:number-columns-repeated", 1)), MAX_COLUMNS + 1)
            count = int(row.attributes.get("table:number-rows-repeated", 1))
            if _is_hidden(row):
                sheet.hidden_rows.append(range(number, number + count))
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield from ((number + i, cells) for i in range(count))
            number += count


def _is_hidden(element: Any) -> bool:
    return bool(element.attributes.get("table:visibility", "visible") != "visible")


def _cell(element: Any, given: dict[str, str], look: Look | None) -> Cell:
    kind = given.get("office:value-type")
    text = "\n".join(_plain_text(paragraph) for paragraph in element.get_elements("text:p"))
    if "table:formula" in given:
        if text.startswith(("#", "Err:")):
            return error_cell(text)
        if not element.children and not float(given.get("office:value", 0)) and kind in (None, "float"):
            return NEVER_CALCULATED
    if kind in ("float", "percentage", "currency"):
        value = float(given["office:value"])
        unit = given.get("office:currency") or split_unit(text)[1]
        if re.fullmatch(r"0\d+", text):
            return text
        return Quantity(value, unit) if kind != "percentage" and parse_unit(unit) else value
    if kind in ("date", "time"):
        return time_cell(_days(given), look or _look_of_text(text, kind), EPOCH_1900)
    return (given.get("office:string-value") or text).strip()


def _plain_text(element: Any) -> str:
    """Return an element's text alone. odfdo's own would write a link as Markdown."""
    parts = [_SPACING.get(element.tag) or element.text or ""]
    for child in element.children:
        parts += [_plain_text(child), child.tail or ""]
    return "".join(parts)


def _days(given: dict[str, str]) -> float:
    """Return a date or a time as a spreadsheet counts it."""
    if "office:date-value" in given:
        return (datetime.fromisoformat(given["office:date-value"]).replace(tzinfo=None) - EPOCH_1900) / timedelta(1)
    match = _DURATION.fullmatch(given["office:time-value"])
    if match is None:
        raise ValueError
    days = sum(float(part or 0) / size for part, size in zip(match.groups()[1:], (1, 24, 1440, 86_400), strict=True))
    return -days if match[1] else days


def _look_of_text(text: str, kind: str) -> Look:
    """Tell from its text what a cell with no format shows, as programs that write no styles leave it."""
    clock = _SHOWN_CLOCK.search(text)
    seconds = not clock or bool(clock[2])
    if kind == "date":
        shows_date = not clock or bool(re.search(r"\d", _SHOWN_CLOCK.sub("", text)))
        return Look(shows_date, bool(clock), seconds=seconds)
    return Look(date=False, time=True, elapsed=not clock or int(clock[1]) >= 24, seconds=seconds)
