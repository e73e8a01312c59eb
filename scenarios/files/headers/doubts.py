"""Values that can be read, but were probably meant otherwise: metres as wagons, and a count of days as a weekday."""

import re
from typing import Any, NamedTuple

from scenarios.errors import Place, Problems, listed, quote
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.values import unit_shown
from scenarios.files.schema import Column, Table
from scenarios.limits import MAX_TRAIN_WAGONS
from scenarios.model import WEEKDAYS

LONGEST_LIKELY_WAGONS = 250
SUGGESTS_A_LENGTH = re.compile(
    r"(?i)length|l[äae]e?n?g[de]|d[łl]ugo|longu|lungh|délka|met(re|er)|(?<![a-z])m(?![a-z])|长|米"
)
_SUGGESTS_A_COUNT = re.compile(r"(?i)(per|a|pro|/) ?(week|woche|wk)|number|count|anzahl|frequen|天数|次数|频")
_USUAL_COUNTS_OF_DAYS = ("5", "6", "7")


class Value(NamedTuple):
    """One cell of a column, with what it was read as."""

    place: Place
    read: Any
    cell: Cell


def of_column(
    values: list[Value], table: Table, column: Column, header: str, unit: str, context: Context, problems: Problems
) -> None:
    """Warn of a column's doubtful values. `header` is as the user typed it, and `unit` what was made of it."""
    values = [value for value in values if value.read is not None]
    is_one_length = column.in_metres and column.high == MAX_TRAIN_WAGONS
    if is_one_length and not unit and (context.wagon_metres or SUGGESTS_A_LENGTH.search(header)):
        of_wagons([value for value in values if not unit_shown(value.cell)], column, problems)
    if column.name == "days" and table.name in ("trains", "trips", "resources"):
        _of_days(values, header, problems)


def of_wagons(values: list[Value], column: Column, problems: Problems) -> None:
    """Warn of a train, a trip or a track with so many wagons that they are more likely metres."""
    if long := [value for value in values if value.read > LONGEST_LIKELY_WAGONS]:
        text = f"{_rows(long)}: {column.name} is read as {long[0].read:,} wagons, which may be a length in metres"
        hint = (
            f"Write the unit, as in {long[0].read} m or {long[0].read} wagons, or in the header as {column.name} (m)."
        )
        problems.doubt(long[0].place.file, text, hint)


def _of_days(values: list[Value], header: str, problems: Problems) -> None:
    """Warn where every cell is one digit, and the header or the digits look like days a week."""
    texts = [text_of(value.cell) for value in values]
    if not texts or not all(len(text) == 1 and text.isdecimal() for text in texts):
        return
    if _SUGGESTS_A_COUNT.search(header) or 2 * sum(text in _USUAL_COUNTS_OF_DAYS for text in texts) > len(texts):
        (weekday,) = values[0].read
        text = f"{_rows(values)}: {quote(texts[0])} is read as {WEEKDAYS[weekday]} alone, and may be a count of days"
        problems.doubt(values[0].place.file, text, "Name the days, as in Fri or Mon-Fri.")


def _rows(values: list[Value]) -> str:
    return listed("row", [value.place.row for value in values])
