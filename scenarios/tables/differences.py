"""The cells and rows in which one scenario differs from another."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.files.formats.writing import Sheet
from scenarios.scenario import Scenario
from scenarios.tables.tabulation import tabulate

# The columns that tell a table's rows apart.
_KEYS = {
    "yards": "yard",
    "approaches": "yard direction",
    "links": "from_yard to_yard",
    "trains": "train",
    "consists": "train block load wagon_type action days",
    "operations": "yard stage step",
    "tracks": "yard track",
    "closures": "yard stage track",
    "loading_points": "point wagon_type",
    "resources": "resource yard start",
    "stock": "yard block",
    "trips": "trip from_yard to_yard",
    "calendar": "date",
    "settings": "setting",
}
_Rows = dict[tuple[str, int], dict[str, object]]


class Difference(NamedTuple):
    """A cell in which a scenario differs from the first of a comparison.

    Attributes:
        table: The table.
        row: The names that pick its row.
        column: The column, or None if the whole row is in one scenario only. Its cells are then the value.
        old: The value in the first scenario, or None.
        new: The value in this one, or None.
    """

    table: str
    row: str
    column: str | None
    old: object
    new: object


def differences(first: Scenario, second: Scenario) -> Iterator[Difference]:
    one = tabulate(first.pattern)
    other = tabulate(second.pattern)
    for table in one | other:
        old, new = (_rows(sheets.get(table), _KEYS[table].split()) for sheets in (one, other))
        _drop_equal(old, new)
        for key in old | new:
            if table == "settings" or (key in old and key in new):
                was = old.get(key, {})
                now = new.get(key, {})
                changed = (column for column in was | now if was.get(column) != now.get(column))
                yield from (Difference(table, key[0], c, was.get(c), now.get(c)) for c in changed)
            else:
                yield Difference(table, key[0], None, *(_text(rows.get(key)) for rows in (old, new)))


def _rows(sheet: Sheet | None, keys: list[str]) -> _Rows:
    rows = _Rows()
    seen = Counter[str]()
    if sheet is None:
        return rows
    for cells in sheet.rows:
        row = {column: cell for column, cell in zip(sheet.header, cells, strict=True) if cell is not None}
        name = " ".join(dict.fromkeys(str(row.pop(key)) for key in keys if key in row))
        if name != "format_version":
            rows[name, seen[name]] = row
            seen[name] += 1
    return rows


def _drop_equal(old: _Rows, new: _Rows) -> None:
    """Drop the rows that both scenarios have, so that one more row of a name does not shift all the others."""
    shared = Counter((name, repr(row)) for (name, _), row in old.items())
    shared &= Counter((name, repr(row)) for (name, _), row in new.items())
    for rows in (old, new):
        left = shared.copy()
        seen = Counter[str]()
        kept = _Rows()
        for (name, _), row in rows.items():
            if left[name, repr(row)]:
                left[name, repr(row)] -= 1
            else:
                kept[name, seen[name]] = row
                seen[name] += 1
        rows.clear()
        rows.update(kept)


def _text(row: dict[str, object] | None) -> str | None:
    return None if row is None else ", ".join(f"{column} {written(cell)}" for column, cell in row.items()) or "present"


def written(cell: object) -> str:
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)
