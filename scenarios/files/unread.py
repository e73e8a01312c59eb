"""Columns that are passed over, and whether one of them may hold something that matters."""

import re
from collections import Counter

from scenarios.errors import Problems, quote
from scenarios.files.cells import Cell, text_of
from scenarios.files.header import Header
from scenarios.files.schema import Column, Table, fold
from scenarios.files.units import fits, parse_unit
from scenarios.files.values import is_blank, kind_of

# Headers that plainly name something that no table has a column for.
_SOMETHING_ELSE = re.compile(
    r"\b(id|no|nr|index|unnamed|row|line|seq|code|lat|latitude|lon|lng|longitude|x|y|year|phone|version|priority|rank"
    r"|weight|mass|tonnage|speed|axles|loco|locomotive|driver|updated|modified|created|total)\b"
    r"|^#$|序号|编号|代码|经度|纬度|年份|电话|等级|重量|总重|吨|速度|机车号|司机|更新|合计"
)
_KINDS = {"number": ("whole", "number"), "time": ("time",), "date": ("date",)}


def note_unread(header: Header, table: Table, problems: Problems) -> None:
    for i in header.unknown:
        text = " ".join(header.texts[i].split())
        if not (cells := [cell for cell in header.cells(i) if not is_blank(cell, None)]):
            continue
        if missing := _could_stand_for(text, cells, header, table):
            problems.unread(header.place.file, text or str(i + 1), [column.name for column in missing])
        else:
            problems.note(f"{header.place.file}: column {quote(text) if text else i + 1} is not used")


def _could_stand_for(text: str, cells: list[Cell], header: Header, table: Table) -> list[Column]:
    """The columns of its kind that are not there, or only the likeliest if its header hints at some."""
    kind, count = Counter(map(kind_of, cells[:200])).most_common(1)[0]
    if kind not in _KINDS or 2 * count <= len(cells[:200]):
        return []
    given = {column: header.cells(i) for i, column in header.columns.items()}
    alike = [column for column in table.columns if column.kind in _KINDS[kind]]
    if kind == "time":
        timed = sum(len(given.get(column, ())) for column in alike)
        return [] if timed >= len(header.body) else [column for column in alike if column.written]
    if kind == "date":
        times = (cell for column, found in given.items() if column.kind == "time" for cell in found[:1])
        alike = [] if any(re.search(r"\d{4}", text_of(cell)) for cell in times) else alike
    if (bracketed := re.search(r"[(\[（](.*)[)\]）]", text)) and parse_unit(bracketed[1]):
        alike = [column for column in alike if fits(bracketed[1], column.unit)]
    hinted = {c: sum(hint in fold(text) for hint in c.hints.split()) for c in alike if not given.get(c)}
    if any(hinted.values()) and not re.search("loco|机车号", text.lower()):
        return [column for column, hits in hinted.items() if hits == max(hinted.values())]
    numbers = [text_of(cell) for cell in cells]
    counts_rows = any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1))
    if (counts_rows and (len(numbers) > 2 or not text)) or _SOMETHING_ELSE.search(text.lower().replace("_", " ")):
        return []
    return [column for column in alike if column not in given and column.version == 1]
