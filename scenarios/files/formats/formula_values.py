"""The stored values of a workbook's formulas. openpyxl saves a formula without its value, so that is put back."""

import io
import re
from collections.abc import Mapping
from datetime import date, time, timedelta
from functools import partial
from typing import Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell.cell import ERROR_CODES
from openpyxl.utils.datetime import to_excel

_FORMULA_CELL = re.compile(
    r'<c r="(?P<place>[A-Z]+\d+)"(?P<style> s="\d+")?[^>]*>'
    r"(?P<formula><f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)</c>"
)


def formula_values(book: Any, data: bytes) -> dict[str, dict[str, Any]]:
    """Return the stored value of each formula of a workbook that was loaded from these bytes, by sheet and cell."""
    places = {
        sheet.title: [cell.coordinate for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
        for sheet in book.worksheets
    }
    if not any(places.values()):
        return {}
    stored = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    return {title: {place: _stored(stored[title][place]) for place in found} for title, found in places.items()}


def _stored(cell: Any) -> Any:
    is_empty_text = cell.value is None and cell.data_type != "n"
    return "" if is_empty_text else cell.value


def with_formula_values(data: bytes, book: Any, values: Mapping[str, Mapping[str, Any]]) -> bytes:
    """Give each formula of a workbook that openpyxl has saved its value."""
    if not values:
        return data
    by_part = {sheet.path.lstrip("/"): values.get(sheet.title) for sheet in book.worksheets}
    result = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as old, ZipFile(result, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            if own := by_part.get(name):
                part = _FORMULA_CELL.sub(partial(_with_value, values=own, epoch=book.epoch), part.decode()).encode()
            new.writestr(name, part)
    return result.getvalue()


def _with_value(cell: re.Match[str], values: Mapping[str, Any], epoch: Any) -> str:
    value = values.get(cell["place"])
    if value is None:
        return cell[0]
    kind = "n"
    if isinstance(value, bool):
        kind = "b"
        value = int(value)
    elif isinstance(value, str):
        kind = "e" if value in ERROR_CODES else "str"
    elif isinstance(value, date | time | timedelta):
        value = to_excel(value, epoch)  # type: ignore[no-untyped-call]
    return f'<c r="{cell["place"]}"{cell["style"] or ""} t="{kind}">{cell["formula"]}<v>{escape(str(value))}</v></c>'
