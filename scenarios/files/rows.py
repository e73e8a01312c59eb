"""From a grid to typed rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from scenarios.errors import Place, Problems, listed, quote
from scenarios.files.cells import units
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.values import Notation, is_blank, unit_shown, value_of
from scenarios.files.cells.weekdays import is_mask, parse_days, write_days
from scenarios.files.formats.grids import Grid
from scenarios.files.headers import doubts, joined_columns, layouts
from scenarios.files.headers.header import Header, find_header, match_columns, missing_columns
from scenarios.files.headers.non_data_rows import drop_non_data_rows
from scenarios.files.headers.unread import note_unread
from scenarios.files.schema import CONSISTS, Column, Table
from scenarios.model import WEEK_DAYS

_OTHER_ROWS = 500  # A table may have so many headers, remarks and totals beyond its limit.
_ROWS_CALLED = {"trains": "trains", "resources": "shifts"}


@dataclass
class Row:
    """The values of a row that are neither blank nor bad.

    `bad` names the cells already reported, and `carried` those that were taken from the row above.
    """

    place: Place
    values: dict[str, Any] = field(default_factory=dict)
    bad: set[str] = field(default_factory=set)
    carried: set[str] = field(default_factory=set)
    unit: str = ""  # A row may name its own unit.

    def __getitem__(self, column: str) -> Any:
        return self.values.get(column)

    def blank(self, column: str) -> bool:
        return column not in self.values and column not in self.bad

    def given(self, *without: str) -> dict[str, Any]:
        return {name: value for name, value in self.values.items() if name not in without}


class SheetRead(NamedTuple):
    """How a sheet was read: its header's row, the position and the unit of each column that it has, and its rows."""

    grid: Grid
    table: Table
    header_row: int
    positions: dict[str, int]
    units: dict[str, str]
    rows: list[Row]


def read_rows(grid: Grid, table: Table, problems: Problems, context: Context | None = None) -> list[Row] | None:
    """The table's rows, or None if its header is unusable."""
    for note in grid.notes:
        problems.note(note)
    if not grid.rows:
        needed = ",".join(column.name for column in table.columns if column.required)
        problems.add(Place(grid.label), "the table is empty", f"Start it with a header row: {needed}.")
        return None
    context = context or Context()
    header = find_header(grid, table)
    match_columns(header, table, context, problems)
    layouts.pad(header)
    typed_columns = dict(header.columns)
    found = ((cells[i], column) for _, cells in header.body for i, column in header.columns.items())
    notation = Notation.of(found, grid.delimiter, context)
    carried = {}
    if not grid.exact:
        totals = drop_non_data_rows(header, table, grid.merged, notation, problems)
        layouts.spread_merges(header, grid.merged)
        carried = layouts.carry_down(header, totals, problems)
        joined_columns.add_constants(header, table, grid.constants)
        joined_columns.join_weekdays(header, table, problems)
        joined_columns.split_hours(header, table)
        if table is CONSISTS:
            layouts.unpivot(header, problems)
    missing = missing_columns(header, table)
    for column in (column for column in missing if column.name not in header.misspelt):
        problems.add(header.place.at(column.name), "this required column is missing", "Add it to the header.")
    if missing:
        return None
    note_unread(header, table, context, problems)
    rows = _start_rows(header, carried, problems)
    for position, column in header.columns.items():
        _read_column(rows, header, position, column, notation, exact=grid.exact, problems=problems)
        if not grid.exact:
            typed = grid.own_headers.get(position, header.texts[position])
            values = [doubts.Value(row.place, row[column.name], cells[position]) for row, cells in rows]
            doubts.of_column(values, table, column, typed, header.unit(position), context, problems)
    read = [row for row, _ in rows]
    if problems.sheets is not None:
        positions = {column.name: position for position, column in typed_columns.items()}
        units_of = {column.name: header.unit(position) for position, column in typed_columns.items()}
        problems.sheets.append(SheetRead(grid, table, header.place.row or 1, positions, units_of, read))
    return read


def read_sheets(
    grids: Sequence[Grid], table: Table, problems: Problems, context: Context | None = None
) -> list[Row] | None:
    """Read the rows of a table that stands on one sheet or several. Return None if some header is unusable."""
    each = [read_rows(grid, table, problems, context) for grid in grids]
    return None if None in each else [row for rows in each for row in rows or ()]


def _start_rows(header: Header, carried: dict[int, set[str]], problems: Problems) -> list[tuple[Row, list[Cell]]]:
    rows = []
    for number, cells in header.body:
        row = Row(Place(header.place.file, number), bad=set(header.misspelt), carried=carried.get(number, set()))
        if len(cells) > len(header.texts):
            problems.add(
                row.place,
                f"{quote(text_of(cells[-1]))} stands to the right of the last header",
                "Give its column a header, or put quotes round a value that holds the separator.",
                kind="to the right",
            )
            row.bad.add("")
        if header.unit_column is not None and not is_blank(cells[header.unit_column], None):
            row.unit = text_of(cells[header.unit_column])
        if "" in row.bad or not all(is_blank(cells[i], column) for i, column in header.columns.items()):
            rows.append((row, cells))
    return rows


def _read_column(
    rows: list[tuple[Row, list[Cell]]],
    header: Header,
    position: int,
    column: Column,
    notation: Notation,
    exact: bool,
    problems: Problems,
) -> None:
    unit = header.unit(position)
    place = header.place.at(column.name)
    if unit and column.unit and not check_unit(unit, column, place, problems):
        for row, _ in rows:
            row.bad.add(column.name)
        return
    if column.kind == "days":
        _check_masks({row.place.row: text_of(cells[position]) for row, cells in rows}, place, problems)
    measured = [other for other in header.columns.values() if other.unit]
    faults: dict[tuple[str, ...], list[tuple[Row, CellError]]] = defaultdict(list)
    dashes: list[int | None] = []
    known: dict[str, object] = {}  # the names and times that were read, which a long table repeats
    may_repeat = column.kind in ("name", "time")
    for row, cells in rows:
        cell = cells[position]
        if type(cell) is str and cell in known:
            row.values[column.name] = known[cell]
            continue
        own = unit
        if not exact and cell != "" and column.kind != "raw" and is_blank(cell, column):
            cell = ""
            if column.limit or column.kind == "days":
                dashes.append(row.place.row)
        # A row's unit is for the columns that it suits. If it suits none, the first is refused.
        if row.unit and column.unit:
            suited = [other for other in measured if units.fits(row.unit, other.unit)] or measured[:1]
            own = row.unit if column in suited else unit
        try:
            put_value(row, column, cell, notation, own, problems)
            if may_repeat and type(cell) is str and column.name in row.values:
                known[cell] = row[column.name]
        except CellError as error:
            row.bad.add(column.name)
            faults[re.sub(r'".*"|[\d.]+', "", error.args[0]), error.args[1]].append((row, error))
    for shape, alike in faults.items():
        # A slip or two are listed one by one. More, or all, are one habit.
        habit = len(alike) > 2 or not any(row[column.name] is not None for row, _ in rows)
        for row, fault in alike:
            problems.add(row.place.at(column.name), fault.args[0], fault.args[1], shape[0] if habit else None)
    if dashes and column.limit:
        problems.note(f"{place.file} {listed('row', dashes)}: no {column.name} is given, so there is no limit")
    elif dashes:
        problems.note(f"{place.file} {listed('row', dashes)}: no days are given, so it is for every day")


def _check_masks(texts: dict[int | None, str], place: Place, problems: Problems) -> None:
    """Tell of running days that may be masks from which a spreadsheet has dropped the leading zeros."""
    masks = {row: text for row, text in texts.items() if is_mask(text)}
    if masks and "1" in texts.values():
        problems.add(place, '"1" could be Monday, or 0000001 without its zeros', "Write Mon or Sun.")
    if short := [row for row, text in masks.items() if len(text) < WEEK_DAYS]:
        typed = masks[short[0]]
        meant = f"{typed.zfill(WEEK_DAYS)}, which is {write_days(parse_days(typed))}" if "1" in typed else "no day"
        problems.note(f"{place.file} {listed('row', short)}: a mask has under 7 places, so {typed} is read as {meant}")


def check_row_count(grids: Sequence[Grid], table: Table, problems: Problems) -> bool:
    """Refuse a table that is far over its limit, before the time is spent on reading it."""
    if sum(len(grid.rows) for grid in grids) <= table.most_rows + _OTHER_ROWS:
        return True
    places = (Place(grid.label, number) for grid in grids for number, _ in grid.rows)
    what = _ROWS_CALLED.get(table.name, "rows")
    place = next(islice(places, table.most_rows + 1, None))
    problems.add(place, f"over the limit of {table.most_rows:,} {what}", "Join some, or split the period.")
    return False


def check_unit(unit: str, column: Column, place: Place, problems: Problems) -> bool:
    """Whether a header's unit can be used. A conversion gets a note."""
    if column.in_metres and units.is_length(unit):
        problems.note(f"{place.file}: {column.name} is converted from {quote(unit)} by wagon_metres")
        return True
    try:
        factor = units.factor(unit, column.unit)
    except CellError as error:
        problems.add(place, *error.args)
        return False
    if factor != 1 and column.kind != "share":
        problems.note(f"{place.file}: {column.name} is converted from {quote(unit)} to {column.unit}")
    return True


def put_value(row: Row, column: Column, cell: Cell, notation: Notation, unit: str, problems: Problems) -> None:
    value = value_of(cell, column, notation, unit)
    if value is None:
        if column.required and not column.may_be_blank:
            raise CellError("the cell is blank", "Fill it in, or remove the row.")
        return
    row.values[column.name] = value
    if column.unit.startswith("money") and (shown := units.parse_unit(unit_shown(cell) or unit)) and shown.currency:
        problems.currencies.setdefault(shown.currency, row.place if row.place.column else row.place.at(column.name))
