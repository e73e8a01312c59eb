"""Changing a sheet's cells before it is read: words that are translated, and dates that are joined to their times."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from scenarios.errors import BLANK
from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, Unreadable, text_of
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.values import is_blank
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.headers.header import Body
from scenarios.files.schema import Column, Table, fold
from scenarios.model import Meaning

_DATE_WORD = re.compile(r"(?i)(?<![a-z])date(?![a-z])|(?<=[a-z])(?-i:Date)|日期")
_TIME_WORD = re.compile(r"(?i)(?<![a-z])time(?![a-z])|(?<=[a-z])(?-i:Time)|时间|时刻")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")


def translated(rows: Body, header_row: int, positions: Mapping[Meaning, int]) -> Body:
    """Give each cell below the header that `says` something its `value`. A list is translated part by part."""
    values: dict[int, dict[str, str]] = defaultdict(dict)
    for meaning, position in positions.items():
        if meaning.says is not None:
            values[position]["" if meaning.says == BLANK else _key(meaning.says)] = meaning.value
    if not values:
        return rows
    changed = []
    for number, cells in rows:
        is_lone_cell = len(cells) - cells.count("") == 1  # a title or a remark
        if number > header_row and not is_lone_cell:
            cells = cells + [""] * (max(values) + 1 - len(cells))
            cells = [_translation(cell, values[i]) if i in values else cell for i, cell in enumerate(cells)]
        changed.append((number, cells))
    return changed


def _key(text: str) -> str:
    """Return what cells are compared by. A dash counts, since 1-5 is not 15."""
    return "-".join(map(fold, text.split("-")))


def _translation(cell: Cell, values: Mapping[str, str]) -> Cell:
    text = text_of(cell)
    if _key(text) in values:
        return values[_key(text)]
    parts = text.split(";")
    if any(_key(part) in values for part in parts if part):
        return ";".join(values.get(_key(part), part) for part in parts if part)
    return cell


def with_dates_joined(grid: Grid, table: Table, among: Collection[int] | None = None) -> Grid:
    """Join each column of dates to the column of times that is for the same thing, as "Arrival date" is.

    `among` are the positions to look at, if not all.
    """
    top = _header_index(grid, table)
    if top is None:
        return grid
    number, texts = grid.rows[top]
    by_column = defaultdict(list)
    for position, text in enumerate(texts):
        if (among is None or position in among) and (column := _time_column(text_of(text), table)):
            by_column[column].append(position)
    header = list(texts)
    body = grid.rows[top + 1 :]
    for column, positions in by_column.items():
        if pair := _date_and_time(positions, texts, body):
            date, time = pair
            header[date] = ""
            if not parse_heading(text_of(texts[time]), table):
                header[time] = column.name
            body = [(row, _joined(cells, date, time)) for row, cells in body]
    if header == texts:
        return grid
    return replace(grid, rows=[*grid.rows[:top], (number, header), *(row for row in body if row[1])])


def _header_index(grid: Grid, table: Table) -> int | None:
    rows = grid.rows[:HEADER_SEARCH_ROWS]
    fits = [sum(_time_column(text_of(text), table) is not None for text in cells) for _, cells in rows]
    return fits.index(max(fits)) if any(fit > 1 for fit in fits) else None


def _time_column(text: str, table: Table) -> Column | None:
    """Return the column of times that a header is for, whether it has the date, the time of day or both."""
    for name in (text, _DATE_WORD.sub(" ", text), _TIME_WORD.sub(" ", text)):
        heading = parse_heading(name.strip(" _-"), table)
        if heading:
            return heading.column if heading.column.kind == "time" else None
    return None


def _date_and_time(positions: list[int], texts: list[Cell], body: Body) -> tuple[int, int] | None:
    """Tell which of two columns has the dates: by its header, or else because the other has the times."""
    if len(positions) != 2:
        return None
    cells = {i: [row[i] for _, row in body[: contents.SAMPLE_CELLS] if i < len(row)] for i in positions}
    has_times = {i: contents.holds_kind(cells[i], "time") for i in positions}
    for date, time in (positions, positions[::-1]):
        is_called_so = bool(_DATE_WORD.search(text_of(texts[date])))
        if not has_times[date] and (is_called_so or (has_times[time] and contents.filled(cells[date]))):
            return date, time
    return None


def _joined(cells: list[Cell], date: int, time: int) -> list[Cell]:
    cells = cells + [""] * (max(date, time) + 1 - len(cells))
    day, clock = cells[date], cells[time]
    if isinstance(day, Unreadable):
        cells[time] = day
    elif not (is_blank(day, None) or is_blank(clock, None) or isinstance(clock, Unreadable)):
        has_its_date = len(re.findall(r"\d+", text_of(clock))) > 4
        cells[time] = clock if has_its_date else f"{_MIDNIGHT.sub('', text_of(day))} {text_of(clock)}"
    cells[date] = ""
    while cells and cells[-1] == "":
        cells.pop()
    return cells
