"""What exports write where they have no number or no date. Such a cell identifies nothing, and is read as a blank."""

import re
from dataclasses import replace

from scenarios.files.formats.grids import Grid
from scenarios.files.schema import fold

_NO_NUMBER = re.compile(r"0+|9{5,}|x+|[?#*./–—]*|n/?a|nan|none|null|nil|unknown|unk|tbd|tba|无|未知|不详")
# A spreadsheet shows a long number as 3.18067E+11, and once that is saved its last digits are zeros.
_ROUNDED = re.compile(r"\d([.,]\d+)?e\+?\d+|\d{5,}0{5}")
_NO_DAY = "|".join(
    f"{year}[-/.]{month}[-/.]{day}|{day}[-/.]{month}[-/.]{year}|{month}/{day}/{year}"
    for year, month, day in (
        ("0000", "00", "00"),
        ("0001", "0?1", "0?1"),
        ("1753", "0?1", "0?1"),
        ("1899", "12", "3[01]"),
        ("1900", "0?1", "0?[01]"),
        ("1970", "0?1", "0?1"),
        ("(?:2099|2999|9999)", "12", "31"),
    )
)
_NO_DATE = re.compile(rf"(?:{_NO_DAY})(?:[ T].*)?")
_SHORTEST_DATE = len("1/1/1900")


def train_number(text: str | None) -> str | None:
    return None if text is None or _NO_NUMBER.fullmatch(fold(text)) else text


def wagon_number(text: str | None) -> str | None:
    if text is None or _NO_NUMBER.fullmatch(folded := fold(text)) or _ROUNDED.fullmatch(folded):
        return None
    return text


def without_placeholder_dates(grid: Grid) -> Grid:
    """Blank the cells with a date such as 1900-01-01 or 9999-12-31."""
    rows = []
    for number, cells in grid.rows:
        is_none = [isinstance(cell, str) and len(cell) >= _SHORTEST_DATE and _NO_DATE.fullmatch(cell) for cell in cells]
        if any(is_none):
            cells = ["" if blank else cell for cell, blank in zip(cells, is_none, strict=True)]
        rows.append((number, cells))
    return replace(grid, rows=rows)
