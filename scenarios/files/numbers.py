"""Numbers as people write them, with decimal commas and thousands marks."""

import re
import unicodedata
from collections.abc import Iterable

from scenarios.errors import quote

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


class CellError(Exception):
    """A cell's cause and mend. The caller adds the place."""


def _readings(text: str, whole: bool) -> dict[str, float]:
    """The value under each decimal mark that gives one."""
    text = unicodedata.normalize("NFKC", text[:60]).replace("−", "-").removesuffix("%").strip()
    values = {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    if whole:
        return {mark: value for mark, value in values.items() if value.is_integer()} or values
    return values


def decimal_mark(cells: Iterable[tuple[str, bool]]) -> str | None:
    """The decimal mark that a table's numbers show, given each text and whether it counts whole things."""
    shown: set[str] = set()
    for text, whole in set(cells):
        readings = _readings(text, whole)
        if len(readings) == 1:
            shown.update(readings)
    return shown.pop() if len(shown) == 1 else None


def parse_number(text: str, whole: bool, mark: str | None, comma_separated: bool) -> float:
    readings = _readings(text, whole)
    if not readings or len(text) > 60:
        raise CellError(f"{quote(text)} is not a number", "Write digits only, such as 1800 or 0.09.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    # Commas between cells go with a decimal point: 1.125 km and "1,000" wagons read as in English.
    if mark is None and comma_separated and ("," in text) == whole:
        mark = "."
    if mark is None:
        small, large = sorted(readings.values())
        raise CellError(
            f"{quote(text)} could be {small:g} or {large:g}, and no other number in the table settles it",
            "Write it without a thousands mark, or with one more decimal.",
        )
    return readings[mark]
