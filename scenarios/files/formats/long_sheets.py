"""Putting long tables into a workbook as plain cells, which is several times quicker than XlsxWriter does it."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

from scenarios.errors import printable

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
Rows = Sequence[Sequence[object]]


def with_rows(workbook: bytes, rows: Mapping[int, Rows]) -> bytes:
    """Return a workbook with `rows` below the header of the sheets with these numbers, counted from 1."""
    data = io.BytesIO()
    parts = {f"xl/worksheets/sheet{number}.xml": found for number, found in rows.items()}
    with ZipFile(io.BytesIO(workbook)) as old, ZipFile(data, "w", ZIP_DEFLATED, compresslevel=3) as new:
        for name in old.namelist():
            new.writestr(name, _filled(old.read(name).decode(), parts[name]) if name in parts else old.read(name))
    return data.getvalue()


def _filled(sheet: str, rows: Rows) -> str:
    text = cache(_text)

    def cell(value: object) -> str:
        if isinstance(value, str):
            return text(value)
        if isinstance(value, bool):
            return f'<c t="b"><v>{value:d}</v></c>'
        return (
            "<c/>"
            if value is None or (isinstance(value, float) and not math.isfinite(value))
            else f"<c><v>{value}</v></c>"
        )

    body = "".join(f'<row r="{number}">{"".join(map(cell, row))}</row>' for number, row in enumerate(rows, 2))
    sheet = re.sub(r'(<dimension ref="A1:[A-Z]+)1"', rf'\g<1>{len(rows) + 1}"', sheet, count=1)
    return sheet.replace("</sheetData>", f"{body}</sheetData>", 1)


def _text(value: str) -> str:
    """The format reads _x0041_ as "A", so text that looks like that is written in pieces."""
    if value.startswith("'"):
        value = f"'{value}"  # the reader takes one off
    value = _NOT_IN_XML.sub(lambda character: printable(character[0]), value)
    pieces = [f'<t xml:space="preserve">{escape(piece)}</t>' for piece in re.split("(?<=_)(?=x[0-9A-Fa-f]{4}_)", value)]
    return (
        f'<c t="inlineStr"><is>{"".join(f"<r>{piece}</r>" for piece in pieces) if pieces[1:] else pieces[0]}</is></c>'
    )
