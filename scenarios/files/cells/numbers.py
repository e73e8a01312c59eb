"""Numbers as people write them, with decimal commas and thousands marks."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from scenarios.errors import quote

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([€$£¥] ?|[A-Z]{3} )?([+-]?[\d.,'’ ]*\d\.?(?:[eE][+-]?\d+)?)((?:[^\d.,'’+:-].*)?)")
Size = Literal["whole", "capacity", "any"]


class CellError(Exception):
    """A cell's cause and mend. The caller adds the place."""


def split_unit(text: str) -> tuple[str, str]:
    """The number, and what stands after it or, as a currency may, before it."""
    text = unicodedata.normalize("NFKC", text[:80]).replace("−", "-")
    match = _WITH_UNIT.fullmatch(text)
    return (match[2], match[3].strip() or (match[1] or "").strip()) if match else (text, "")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that gives one."""
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def _plausible(readings: dict[str, float], size: Size) -> dict[str, float]:
    """Keep the only reading that such a number could have, if one is: 1.800 wagons, but a capacity of 266.667."""
    if size == "whole":
        return {mark: value for mark, value in readings.items() if value.is_integer()} or readings
    if size == "capacity" and len(set(readings.values())) == 2:
        small, large = sorted(readings.values())
        if small < 10 and not small.is_integer():
            return {mark: value for mark, value in readings.items() if value == large}
        if small >= 100:
            return {mark: value for mark, value in readings.items() if value == small}
    return readings


def decimal_mark(cells: Iterable[tuple[str, Size]]) -> str | None:
    """The decimal mark that a table's numbers show beyond doubt, or else the one that their sizes suggest."""
    readings = [(_readings(split_unit(text)[0]), size) for text, size in set(cells)]
    shown = {mark for found, _ in readings if len(found) == 1 for mark in found}
    shown = shown or {mark for found, size in readings if len(kept := _plausible(found, size)) == 1 for mark in kept}
    return shown.pop() if len(shown) == 1 else None


def parse_number(text: str, size: Size, mark: str | None, comma_separated: bool) -> float | None:
    """Read a number with the table's decimal `mark`, if that is known. Return None if the text is no number."""
    readings = _readings(text) if len(text) <= 60 else {}
    if size == "whole" or mark is None:
        readings = _plausible(readings, size)
    if len(set(readings.values())) < 2:
        return next(iter(readings.values()), None)
    # Commas between cells go with a decimal point: 1.125 km and "1,000" wagons read as in English.
    if mark is None and comma_separated and ("," in text) == (size != "any"):
        mark = "."
    if mark is None:
        small, large = sorted(readings.values())
        raise CellError(
            f"{quote(text)} could be {small:g} or {large:g}, and no other number in the table settles it",
            "Write it without a thousands mark, or with one more decimal.",
        )
    return readings[mark]
