"""Making a table from rows of any shape."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from scenarios.files.formats.writing import Sheet

Sheets = dict[str, Callable[[], Sheet]]


def tidy(value: Any) -> Any:
    """A value fit for strict JSON: floats rounded past their noise, and None for what never happened."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return round(value, 7) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: tidy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [tidy(item) for item in value]
    return value


def sheet(header: str | Sequence[str], rows: Iterable[Any]) -> Sheet:
    """Make a table. A mapping, a named tuple or another object gives its cells by name, and a plain tuple in order."""
    names = header.split() if isinstance(header, str) else list(header)

    def cells(row: Any) -> Any:
        if isinstance(row, Mapping):
            return [row[name] for name in names]
        if type(row) in (list, tuple):
            return row
        return [getattr(row, name) for name in names]

    return Sheet(names, [list(map(tidy, cells(row))) for row in rows])
