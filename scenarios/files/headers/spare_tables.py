"""Files and sheets that are passed over, and whether their cells could be a table that the scenario lacks."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.weekdays import weekday_named
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.header import find_header
from scenarios.files.schema import SETTING_NAMES, STAGE_WORDS, Table, fold, vocabulary
from scenarios.model import TRANSFER

_WORKS = {*vocabulary(STAGE_WORDS), TRANSFER}
# The kinds of column by which a table is known under any headers. The first that a grid has all of is taken.
_SHAPES = (
    ("settings", {"setting": 1}),
    ("resources", {"works": 1, "number": 1, "time": 2}),
    ("closures", {"yard": 1, "works": 1, "time": 2}),
    ("operations", {"yard": 1, "works": 1, "number": 1}),
    ("resources", {"works": 1, "number": 1}),
    ("resources", {"text": 1, "number": 1, "time": 2, "few": 1}),
    ("trips", {"yard": 2, "time": 1}),
    ("links", {"yard": 2, "number": 1}),
    ("stock", {"yard": 1, "block": 1, "number": 1}),
    ("loading_points", {"wagon_type": 1, "number": 1, "text": 1}),
    ("calendar", {"date": 1, "weekday": 1}),
)
_CALENDAR_COLUMNS = 3  # a date, a weekday and a remark. A wider table with the first two is more likely a log.
_FEW = 50  # A count of staff is no more than this, where a train's number or its wagons may be.


def could_be_table(grid: Grid, absent: Collection[Table], context: Context) -> str | None:
    """Name the missing table that a grid could be, by its headers or else by what its columns hold."""
    if len(grid.rows) < 2:
        return None
    for table in absent:
        named = {heading.column for heading in find_header(grid, table).headings if heading}
        if all(column in named for column in table.columns if column.required):
            return table.name
    found = Counter(kind for cells in _columns(grid) for kind in _kinds(cells, context))
    names = {table.name for table in absent}
    if len(grid.rows[-1][1]) > _CALENDAR_COLUMNS:
        names.discard("calendar")
    for name, shape in _SHAPES:
        if name in names and all(found[kind] >= count for kind, count in shape.items()):
            return name
    return None


def _columns(grid: Grid) -> list[list[Cell]]:
    """Return the cells below the header, which is taken to be the first of the widest rows."""
    rows = [cells for _, cells in grid.rows]
    width = max(map(len, rows))
    top = [len(cells) for cells in rows].index(width)
    return [[cells[position] for cells in rows[top + 1 :] if position < len(cells)] for position in range(width)]


def _kinds(cells: Sequence[Cell], context: Context) -> list[str]:
    if any(isinstance(cell, str) and parse_heading(cell, SETTING_NAMES) for cell in cells):
        return ["setting"]
    for kind, names in (("yard", context.yards), ("block", context.blocks), ("wagon_type", context.wagon_types)):
        if contents.holds_words(cells, names) and not (kind != "yard" and contents.holds_kind(cells, "number")):
            return [kind]
    if contents.mostly(cells, lambda cell: fold(re.split("[;,/+]", text_of(cell))[0]) in _WORKS):
        return ["works"]
    if contents.holds_kind(cells, "date"):
        return ["date"]
    if contents.mostly(cells, lambda cell: weekday_named(text_of(cell)) is not None):
        return ["weekday"]
    if contents.holds_spans(cells):
        return ["time", "time"]
    if contents.holds_kind(cells, "time"):
        return ["time"]
    if contents.holds_kind(cells, "number"):
        is_few = all(text_of(cell).isdecimal() and int(text_of(cell)) <= _FEW for cell in contents.filled(cells))
        return ["number", "few"] if is_few and not contents.counts_rows(cells) else ["number"]
    return ["text"] if contents.filled(cells) else []
