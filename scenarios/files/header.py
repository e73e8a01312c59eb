"""A table's header: the rows that it stands in, the column at each position, and what is passed over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from scenarios.errors import Place, Problems, closest, quote
from scenarios.files.cells import Cell, text_of
from scenarios.files.context import Context
from scenarios.files.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.headings import Heading, parse_heading, spellings
from scenarios.files.schema import Column, Table, fold
from scenarios.files.units import is_length, parse_unit
from scenarios.files.values import kind_of

Body = list[tuple[int, list[Cell]]]
_SPELLING_CUTOFF = 0.8  # of difflib's likeness: one slip in five letters
_UNIT_WORDS = ("unit", "units", "单位")


@dataclass
class Header:
    """A table's header. `texts` are its cells as typed, and `body` the rows below them."""

    place: Place
    texts: list[str]
    body: Body
    headings: list[Heading | None]
    columns: dict[int, Column] = field(default_factory=dict)
    misspelt: set[str] = field(default_factory=set)
    unknown: list[int] = field(default_factory=list)
    unit_column: int | None = None  # where each row names its own unit

    def unit(self, position: int) -> str:
        heading = self.headings[position]
        return heading.unit if heading else ""

    def cells(self, position: int) -> list[Cell]:
        return [cells[position] for _, cells in self.body if position < len(cells) and cells[position] != ""]


def find_header(grid: Grid, table: Table) -> Header:
    """The row that names most columns, joined with those beside it that give another language or the units."""
    rows = [[text_of(cell) for cell in cells] for _, cells in grid.rows[: 1 if grid.exact else HEADER_SEARCH_ROWS + 2]]
    named = [[parse_heading(text, table) for text in row] for row in rows]
    fits = [len({heading.column for heading in row if heading}) for row in named[:HEADER_SEARCH_ROWS]]
    top = fits.index(max(fits))
    last = top
    texts = rows[top]
    headings = named[top]
    for other in (top - 1, top + 1, top + 2):
        if not 0 <= other < len(rows) or other > last + 1:
            continue
        if _is_translation(rows[other], named[other], headings) or (other > top and _is_units(rows[other], headings)):
            texts, headings = _joined(texts, headings, rows[other], named[other])
            last = max(last, other)
    return Header(Place(grid.label, grid.rows[top][0]), texts, grid.rows[last + 1 :], headings)


def _is_translation(row: list[str], named: list[Heading | None], header: list[Heading | None]) -> bool:
    pairs = [(one, other) for one, other in zip(named, header, strict=False) if one and other]
    filled = [text for text in row if text]
    agrees = bool(pairs) and all(one.column is other.column for one, other in pairs)
    return agrees and 2 * sum(map(bool, named)) >= len(filled) and not any(re.match(r"[\d.,]+$", t) for t in filled)


def _is_units(row: list[str], header: list[Heading | None]) -> bool:
    """Whether a row gives units: one under some number column, no digit under any, and nothing under a name."""
    under = [(text, heading.column) for text, heading in zip(row, header, strict=False) if text and heading]
    measured = [text for text, column in under if column.unit]
    named = [t for t, column in under if column.required and column.kind == "name" and t.lower() not in _UNIT_WORDS]
    digits = any(kind_of(text) == "number" for text in measured)
    return any(map(parse_unit, measured)) and not digits and not any(text.strip("-–—/()") for text in named)


def _joined(
    texts: list[str], headings: list[Heading | None], row: list[str], named: list[Heading | None]
) -> tuple[list[str], list[Heading | None]]:
    width = max(len(texts), len(row))
    texts, row = (cells + [""] * (width - len(cells)) for cells in (texts, row))
    first, second = (found + [None] * (width - len(found)) for found in (headings, named))
    only_units = not any(
        one and other and not parse_unit(text) for one, other, text in zip(first, second, row, strict=True)
    )
    joined: list[Heading | None] = []
    for one, other, text in zip(first, second, row, strict=True):
        if one and one.column.unit and text.strip("-–—/") and (only_units or (parse_unit(text) and not other)):
            joined.append(Heading(one.column, text.strip("()[]"), one.plain))
        else:
            joined.append(other if other and not only_units and (not one or other.unit) else one)
    return [one or other for one, other in zip(texts, row, strict=True)], joined


def match_columns(header: Header, table: Table, context: Context, problems: Problems) -> None:
    """Fill in the header's columns. One that is named plainly goes before one that says more."""
    taken: dict[Column, int] = {}
    named = [(i, heading) for i, heading in enumerate(header.headings) if heading]
    for i, heading in sorted(named, key=lambda found: not found[1].plain):
        column = heading.column
        if column.kind == "time" and not column.written and not _holds_times(header.cells(i), header):
            continue
        if not _is_meant(heading, header.texts[i], header.cells(i), context):
            continue
        if column not in taken:
            taken[column] = i
        elif column.version > 2 or column.name == "hours":  # files that have two opened before there was one
            continue
        elif heading.plain or not dict(named)[taken[column]].plain:
            problems.add(header.place.at(column.name), "the column stands twice", "Remove or rename one of them.")
    header.columns = dict(sorted((i, column) for column, i in taken.items()))
    has_time = any(column.kind == "time" and column.written for column in taken)
    absent = {
        spelling: column.name
        for spelling, column in spellings(table).items()
        if column not in taken
        and column.version <= 2
        and column.name != "hours"
        and (column.written or spelling == fold(column.name))
        and not (has_time and column.kind == "time" and not column.written)
    }
    for i, text in enumerate(header.texts):
        if i in header.columns:
            continue
        if fold(text) in _UNIT_WORDS and any(parse_unit(text_of(cell)) for cell in header.cells(i)):
            header.unit_column = i
        elif not header.headings[i] and (
            meant := closest(fold(re.split(r"[(\[（\n]", text)[0]), absent, _SPELLING_CUTOFF)
        ):
            if table.column(absent[meant]).version > 1:  # files that have such a column opened before there was one
                problems.unread_column(header.place.file, table.name, " ".join(text.split()), [absent[meant]])
                continue
            header.misspelt.add(absent[meant])
            problems.add(
                header.place.at(" ".join(text[:60].split())),
                f"{quote(' '.join(text.split()))} is not a column of {table.name}",
                f"Did you mean {quote(absent[meant])}? If not, give it a name less like that.",
            )
        else:
            header.unknown.append(i)


def _is_meant(heading: Heading, text: str, cells: Sequence[Cell], context: Context) -> bool:
    """Whether a column is what its header could mean.

    A yard column of trains must name yards, and a header such as Max length needs the length of a wagon.
    """
    column = heading.column
    if column.name == "yard" and column.version > 2:
        return any(text_of(cell) in context.yards for cell in cells)
    is_named_in_wagons = any(fold(name) in fold(text) for name in (column.name, *column.aliases.split()))
    return is_named_in_wagons or not is_length(heading.unit) or not column.in_metres or bool(context.wagon_metres)


def _holds_times(cells: Sequence[Cell], header: Header) -> bool:
    """Whether a column holds times. Beside a `time` column, one called Arrival may hold the names of stations."""
    beside_time = any(heading and heading.column.name == "time" for heading in header.headings)
    return not beside_time or 2 * sum(kind_of(cell) == "time" for cell in cells[:100]) > len(cells[:100])


def missing_columns(header: Header, table: Table) -> list[Column]:
    present = header.columns.values()
    return [c for c in table.columns if c.required and c not in present and c.name not in header.misspelt]
