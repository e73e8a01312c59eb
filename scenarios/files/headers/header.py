"""A table's header: the rows that it stands in, the column at each position, and what is passed over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from scenarios.errors import Place, Problems, closest, quote
from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.headings import Heading, chief_spellings, parse_heading
from scenarios.files.cells.units import is_length, parse_unit
from scenarios.files.cells.values import kind_of
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.schema import Column, Table, fold

Body = list[tuple[int, list[Cell]]]
_SPELLING_CUTOFF = 0.8  # In difflib's likeness, this is one slip in five letters.
_NOT_A_FACT = re.compile("(?i)estimat|forecast|expect|predict|预计|预测")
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
        elif only_units:
            joined.append(one)
        else:
            joined.append(_fuller(one, other))
    return [one or other for one, other in zip(texts, row, strict=True)], joined


def _fuller(heading: Heading | None, translation: Heading | None) -> Heading | None:
    """Choose between a heading and its translation. The translation wins if it stands alone or gives a unit."""
    if heading is None:
        return translation
    if translation and translation.unit:
        return translation
    return heading


def match_columns(header: Header, table: Table, context: Context, problems: Problems) -> None:
    """Fill in the header's columns, and sort the other positions into units, misspelt columns and unknown ones."""
    header.columns = _named_columns(header, context, problems)
    absent = _absent_spellings(header, table)
    for position, text in enumerate(header.texts):
        if position in header.columns:
            continue
        if fold(text) in _UNIT_WORDS and any(parse_unit(text_of(cell)) for cell in header.cells(position)):
            header.unit_column = position
            continue
        meant = None
        if not header.headings[position]:
            without_unit = re.split(r"[(\[（\n]", text)[0]
            meant = closest(fold(without_unit), absent, _SPELLING_CUTOFF)
        if meant:
            _report_misspelling(header, text, table, absent[meant], problems)
        else:
            header.unknown.append(position)


def _named_columns(header: Header, context: Context, problems: Problems) -> dict[int, Column]:
    """Find the column at each position that names one. One that is named plainly goes before one that says more."""
    taken: dict[Column, int] = {}
    named = {position: heading for position, heading in enumerate(header.headings) if heading}
    for position, heading in sorted(named.items(), key=lambda found: not found[1].plain):
        column = heading.column
        cells = header.cells(position)
        if column.kind == "time" and not column.written and not _holds_times(cells, header):
            continue
        if not _is_meant(heading, header.texts[position], cells, context):
            continue
        is_beside_its_original = any(other.column.name == column.replaces for other in named.values())
        if is_beside_its_original and not context.has_tracks:  # With no tracks to name, it is a remark.
            continue
        if column not in taken:
            taken[column] = position
            continue
        is_as_plain = heading.plain or not named[taken[column]].plain
        if is_as_plain and not column.tolerates_lookalikes:
            problems.add(header.place.at(column.name), "the column stands twice", "Remove or rename one of them.")
    return dict(sorted((position, column) for column, position in taken.items()))


def _absent_spellings(header: Header, table: Table) -> dict[str, Column]:
    """Return the spellings of the missing columns for which an unknown header may be a slip."""
    present = header.columns.values()
    has_time = any(column.kind == "time" and column.written for column in present)
    absent = {}
    for spelling, column in chief_spellings(table).items():
        if column in present or column.tolerates_lookalikes:
            continue
        is_needless = has_time and column.kind == "time"
        if column.written or (spelling == fold(column.name) and not is_needless):
            absent[spelling] = column
    return absent


def _report_misspelling(header: Header, text: str, table: Table, meant: Column, problems: Problems) -> None:
    shown = " ".join(text.split())
    if not meant.refuses_misspelling:
        problems.unread_column(header.place.file, table.name, shown, [meant.name])
        return
    header.misspelt.add(meant.name)
    problems.add(
        header.place.at(" ".join(text[:60].split())),
        f"{quote(shown)} is not a column of {table.name}",
        f"Did you mean {quote(meant.name)}? If not, give it a name less like that.",
    )


def _is_meant(heading: Heading, text: str, cells: Sequence[Cell], context: Context) -> bool:
    """Whether a column is what its header could mean.

    A yard column of trains must name yards, and a header such as Max length needs the length of a wagon.
    """
    column = heading.column
    if column.kind == "time" and _NOT_A_FACT.search(heading.unit):
        return False
    if column.is_a_late_shorthand and column.kind != "raw":
        return contents.mostly(cells, lambda cell: contents.is_value_of(cell, column))
    if column.holds_yards:
        return any(text_of(cell) in context.yards for cell in cells)
    is_named_in_wagons = any(fold(name) in fold(text) for name in (column.name, *column.aliases.split()))
    return is_named_in_wagons or not is_length(heading.unit) or not column.in_metres or bool(context.wagon_metres)


def _holds_times(cells: Sequence[Cell], header: Header) -> bool:
    """Whether a column holds times. Beside a `time` column, one called Arrival may hold the names of stations."""
    beside_time = any(heading and heading.column.name == "time" for heading in header.headings)
    return not beside_time or 2 * sum(kind_of(cell) == "time" for cell in cells[:100]) > len(cells[:100])


def missing_columns(header: Header, table: Table) -> list[Column]:
    """List the required columns that are neither there nor replaced by another."""
    present = {name for column in header.columns.values() for name in (column.name, column.replaces)}
    return [column for column in table.columns if column.required and column.name not in present]
