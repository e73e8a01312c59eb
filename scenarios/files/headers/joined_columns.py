"""Columns that stand for others: seven weekdays for the running days, and one cell for a start and an end."""

from collections.abc import Mapping

from scenarios.errors import Problems
from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, Unreadable, text_of
from scenarios.files.cells.times import split_span
from scenarios.files.cells.values import is_blank
from scenarios.files.cells.weekdays import ALL_DAYS, weekday_named, write_days
from scenarios.files.headers.header import Header
from scenarios.files.schema import Column, Table
from scenarios.model import WEEK_DAYS

_NO_DAY = Unreadable("no mark under any weekday", "Mark its days, or remove the row.")
_NO_SPAN = Unreadable("no start and end", "Write them as in 06:00-14:00.")


def join_weekdays(header: Header, table: Table, problems: Problems) -> None:
    """Read columns of marks under the names of weekdays as the running days."""
    days = next((column for column in table.columns if column.kind == "days"), None)
    weekdays = _weekday_columns(header)
    if days is None or days in header.columns.values() or len(weekdays) < 2:
        return
    marks = contents.flags_of([cells[position] for _, cells in header.body for position in weekdays])
    if marks is None:
        return
    joined: list[Cell] = []
    for first in range(0, len(marks), len(weekdays)):
        of_row = marks[first : first + len(weekdays)]
        marked = sorted(day for day, is_marked in zip(weekdays.values(), of_row, strict=True) if is_marked)
        joined.append(write_days(marked) or _NO_DAY)
    _add_column(header, days, joined)
    header.unknown = [position for position in header.unknown if position not in weekdays]
    problems.note(f"{header.place.file}: the {len(weekdays)} columns of weekdays are read as running days")


def _weekday_columns(header: Header) -> dict[int, int]:
    """Find the weekday of each column that has one, by its name or by its place among 1 to 7 or M T W T F S S."""
    texts = [text.casefold() for text in header.texts]
    for first in range(len(texts)):
        if texts[first : first + WEEK_DAYS] in (list("1234567"), list("mtwtfss")):
            return {first + day: day for day in ALL_DAYS}
    named = {position: weekday_named(texts[position]) for position in header.unknown}
    weekdays = {position: day for position, day in named.items() if day is not None}
    has_initials = any(len(texts[position]) == 1 and texts[position].isascii() for position in weekdays)
    is_unclear = len(set(weekdays.values())) < len(weekdays) or (has_initials and len(weekdays) < WEEK_DAYS)
    return {} if is_unclear else weekdays


def split_hours(header: Header, table: Table) -> None:
    """Read a column of spans such as 06:00-14:00 as the start and the end."""
    positions = {column.name: position for position, column in header.columns.items()}
    if "hours" in positions:
        position = positions["hours"]
        del header.columns[position]
        if "start" in positions or "end" in positions or not contents.holds_spans(header.cells(position)):
            header.unknown.append(position)
            return
    elif "start" in positions and "end" not in positions and contents.holds_spans(header.cells(positions["start"])):
        position = positions["start"]
        del header.columns[position]
    else:
        return
    spans = [_span_of(cells[position]) for _, cells in header.body]
    _add_column(header, table.column("start"), [start for start, _ in spans])
    _add_column(header, table.column("end"), [end for _, end in spans])


def add_constants(header: Header, table: Table, constants: Mapping[str, str]) -> None:
    """Give each row of data the values that the columns table gives for the whole sheet."""
    has_data = [any(cells[position] != "" for position in header.columns) for _, cells in header.body]
    for name, value in constants.items():
        _add_column(header, table.column(name), [value if is_data else "" for is_data in has_data])


def _span_of(cell: Cell) -> tuple[Cell, Cell]:
    if is_blank(cell, None):
        return "", ""
    return split_span(text_of(cell)) or (_NO_SPAN, _NO_SPAN)


def _add_column(header: Header, column: Column, cells: list[Cell]) -> None:
    position = len(header.texts)
    for (_, row), cell in zip(header.body, cells, strict=True):
        row.insert(position, cell)
    header.texts = [*header.texts, ""]
    header.headings = [*header.headings, None]
    header.columns[position] = column
