"""Carrying the differences between two scenarios over to the cells that the first was read from."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.errors import Place
from scenarios.files.cells import units
from scenarios.files.cells.times import Moment
from scenarios.files.formats.editing import EditableBook
from scenarios.files.formats.writing import Sheet
from scenarios.files.rows import Row, SheetRead
from scenarios.files.schema import FORMAT_VERSION, SETTING_NAMES
from scenarios.scenario import Scenario
from scenarios.tables.tabulation import tabulate

Cells = dict[str, object]
# The columns by which a row of each table that advice or a fit may change is found again.
_NAMES = {
    "yards": ("yard",),
    "tracks": ("yard", "track"),
    "trains": ("train",),
    "operations": ("yard", "stage", "step"),
    "resources": ("resource", "yard"),
    "trips": ("from_yard", "to_yard"),
    "settings": ("setting",),
}
_WRITTEN_UNITS = {"minutes": "min", "minutes a wagon": "min", "wagons a day": "wagons/day"}


class _TypedRow(NamedTuple):
    """A row as the user has it, with its sheet."""

    sheet: SheetRead
    row: Row


class CellEditor:
    """Changes a book that was read as the scenario `old`, from these `sheets`, so that it reads as another.

    It does what it can. Whoever uses it must read the result back.
    """

    def __init__(self, book: EditableBook, old: Scenario, sheets: Sequence[SheetRead]) -> None:
        self._book = book
        self._old = old
        self._sheets = sheets

    def change_to(self, new: Scenario, version: int | None) -> None:
        """Make the changes, and state a format `version` if one is given."""
        old_tables = tabulate(self._old, FORMAT_VERSION)
        new_tables = tabulate(new, FORMAT_VERSION)
        for table in _NAMES:
            olds = _dicts(old_tables[table])
            news = _dicts(new_tables[table])
            if table == "settings" and version:
                olds[-1]["value"] = None
                news[-1]["value"] = version
            self._change_table(table, olds, news)

    def _change_table(self, table: str, olds: list[Cells], news: list[Cells]) -> None:
        removed = _only_in(olds, news)
        successors: dict[int, list[Cells]] = defaultdict(list)
        fresh = []
        for new in (news[position] for position in _only_in(news, olds)):
            alike = [position for position in removed if _name(table, olds[position]) == _name(table, new)]
            if alike:
                origin = max(alike, key=lambda position: (_likeness(olds[position], new), position not in successors))
                successors[origin].append(new)
            else:
                fresh.append(new)
        for origin, (first, *others) in successors.items():
            typed = self._typed_rows(table, olds, origin)
            if not typed:
                fresh += [first, *others]
            for one in typed:
                for other in others:
                    self._add_copy(one, olds[origin], other)
                self._write(one, one.row.place.row or 0, first, _differing(olds[origin], first))
        self._add_rows(table, fresh)

    def _typed_rows(self, table: str, olds: list[Cells], origin: int) -> list[_TypedRow]:
        """Find the rows that one of the old scenario's was read from: by its name, and its turn among those of that."""
        name = _name(table, olds[origin])
        rows = [_TypedRow(sheet, row) for sheet in self._sheets if sheet.table.name == table for row in sheet.rows]
        typed = [one for one in rows if _name(table, one.row.values) == name]
        if not self._old.dated:
            typed.sort(key=lambda one: _has_a_date(one.row))
        namesakes = [position for position, old in enumerate(olds) if _name(table, old) == name]
        return [typed[namesakes.index(origin)]] if len(typed) == len(namesakes) else typed

    def _add_copy(self, typed: _TypedRow, old: Cells, new: Cells) -> None:
        """Add a row like a typed one. What that took from the rows above it is written out."""
        label = typed.sheet.grid.label
        number = self._book.add_row(label, like=typed.row.place.row)
        left_blank = [
            name for name, position in typed.sheet.positions.items() if self._book.is_blank(label, number, position)
        ]
        self._write(typed, number, new, [*_differing(old, new), *(name for name in left_blank if new.get(name))])

    def _add_rows(self, table: str, rows: list[Cells]) -> None:
        sheets = [sheet for sheet in self._sheets if sheet.table.name == table]
        if rows and not sheets:
            header = [name for name in rows[0] if any(row[name] is not None for row in rows)]
            self._book.add_sheet(table, Sheet(header, [[row[name] for name in header] for row in rows]))
            return
        for row in rows:
            sheet = next(
                (one for one in sheets if all(row.get(n) == v for n, v in one.grid.constants.items())), sheets[0]
            )
            number = self._book.add_row(sheet.grid.label)
            names = [name for name, value in row.items() if value is not None and name not in sheet.grid.constants]
            self._write(_TypedRow(sheet, Row(Place(sheet.grid.label, number))), number, row, names)

    def _write(self, typed: _TypedRow, number: int, new: Cells, names: Sequence[str]) -> None:
        sheet = typed.sheet
        for name in names:
            column, value = self._cell_for(typed, name, new)
            if column is None:
                continue
            if column not in sheet.positions:
                sheet.positions[column] = self._book.add_column(sheet.grid.label, sheet.header_row, column)
            self._book.write(sheet.grid.label, number, sheet.positions[column], value)

    def _cell_for(self, typed: _TypedRow, name: str, new: Cells) -> tuple[str | None, object]:
        """Return the column in which the user keeps a value, if any does, and the value as it must stand there."""
        sheet, row = typed
        positions = sheet.positions
        if name in ("start", "end") and "end" not in positions and {"hours", "start"} & positions.keys():
            return "hours" if "hours" in positions else "start", f"{new['start']}-{new['end']}"
        if name == "arrival_time" and row["running_minutes"] and not row["arrival_time"]:
            return None, None
        if name == "time" and sheet.table.name == "trains":
            own = "departure_time" if new["kind"] == "outbound" else "arrival_time"
            has_time = "time" in positions and not self._book.is_blank(
                sheet.grid.label, row.place.row or 1, positions["time"]
            )
            return own if own in positions and not has_time else name, new[name]
        return name, self._in_its_unit(typed, name, new)

    def _in_its_unit(self, typed: _TypedRow, name: str, new: Cells) -> object:
        value = new[name]
        sheet, row = typed
        column = SETTING_NAMES.column(str(new["setting"])) if name == "value" else sheet.table.column(name)
        unit = row.unit or sheet.units.get(name, "")
        if not (unit and column.unit and isinstance(value, int | float)):
            return value
        if column.in_metres and units.is_length(unit):
            return round(value * (self._old.settings.wagon_metres or 1) / units.factor(unit, "metres"), 6)
        if units.fits(unit, column.unit) and units.factor(unit, column.unit) != 1:
            return f"{value:.10g} {_WRITTEN_UNITS.get(column.unit, column.unit)}"
        return value


def _dicts(sheet: Sheet) -> list[Cells]:
    return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def _only_in(rows: list[Cells], others: list[Cells]) -> list[int]:
    """List the positions of the rows that have no equal among some others."""
    unmatched = Counter(tuple(row.values()) for row in others)
    positions = []
    for position, row in enumerate(rows):
        unmatched[tuple(row.values())] -= 1
        if unmatched[tuple(row.values())] < 0:
            positions.append(position)
    return positions


def _name(table: str, cells: Cells) -> tuple[object, ...]:
    return tuple(cells.get(column) for column in _NAMES[table])


def _likeness(old: Cells, new: Cells) -> int:
    return -len(_differing(old, new))


def _differing(old: Cells, new: Cells) -> list[str]:
    return [name for name, value in new.items() if value != old[name]]


def _has_a_date(row: Row) -> bool:
    return any(isinstance(value, Moment) and value.day for value in row.values.values())
