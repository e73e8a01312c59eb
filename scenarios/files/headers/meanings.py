"""Reshaping a sheet as the columns table says: its headers, the rows to keep, its words, and its dates and times."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from scenarios.errors import BLANK, Problem, Problems, listed, quote, suggest
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.headings import parse_heading, unit_in_brackets
from scenarios.files.cells.weekdays import weekday_named
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid, make_grid
from scenarios.files.headers.cell_changes import translated, with_dates_joined
from scenarios.files.headers.header import find_header
from scenarios.files.schema import IGNORE, Table, fold
from scenarios.model import Meaning

_ENDS_IN_METRES = re.compile(r"(?i)[ _,/](m|met(?:re|er)s?)$|米$")


def is_named(stem: str, pattern: str) -> bool:
    """Whether a file or sheet has a name, in which * stands for anything."""
    return fnmatchcase(fold(stem), fold(pattern).replace("[", "[[]").replace("?", "[?]"))


def reshaped(
    sheets: Sequence[tuple[str, Grid]], table: Table, meanings: Sequence[Meaning], problems: Problems
) -> list[Grid]:
    """Return the sheets of one table, each given with its name, as if the user had retyped them."""
    own = [meaning for meaning in meanings if meaning.table == table.name and not meaning.names_a_table]
    lacking: dict[Meaning, list[Problem]] = defaultdict(list)
    applied = Counter[Meaning]()
    grids = []
    for stem, grid in sheets:
        of_sheet = [meaning for meaning in own if grid.rows and is_named(stem, meaning.sheet or "*")]
        applied.update(of_sheet)
        grids.append(_with_meanings(grid, table, of_sheet, lacking, problems) if of_sheet else grid)
    for meaning, found in lacking.items():
        if len(found) == applied[meaning]:  # A header of the whole table need only be on one of its sheets.
            problems.add(found[0].place, found[0].cause, found[0].mend)
    return grids


def _with_meanings(
    grid: Grid, table: Table, meanings: list[Meaning], lacking: dict[Meaning, list[Problem]], problems: Problems
) -> Grid:
    of_headers = [meaning for meaning in meanings if meaning.header]
    top = _header_row(grid, table, of_headers)
    number, typed = grid.rows[top]
    positions = _positions(grid.label, typed, of_headers, lacking, problems)
    constants = {_column_of(meaning.means, table): meaning.value for meaning in meanings if not meaning.header}
    texts = list(typed)
    for meaning, position in positions.items():
        if meaning.means not in (None, IGNORE):
            texts[position] = _header_for(meaning, table)
    dropped = _overruled(typed, texts, table, constants)
    for meaning, position in positions.items():
        if meaning.means == IGNORE or not _is_ours(texts[position], table):
            dropped.add(position)
    for position in sorted(dropped):
        problems.note(f"{grid.label}: column {quote(text_of(typed[position]))} is left out, by the columns table")
    renamed = replace(grid, rows=[*grid.rows[:top], (number, texts), *grid.rows[top + 1 :]])
    rows = translated(_kept_rows(renamed, table, positions, problems), number, positions)
    cleared = ((n, ["" if i in dropped else cell for i, cell in enumerate(cells)]) for n, cells in rows)
    own_headers = {i: text_of(old) for i, (old, new) in enumerate(zip(typed, texts, strict=True)) if old != new}
    kept = make_grid(grid.label, cleared, table=table).rows
    grid = replace(grid, rows=kept, constants=constants, own_headers=own_headers)
    return with_dates_joined(grid, table, among=own_headers.keys())


def _column_of(means: str | None, table: Table) -> str:
    heading = parse_heading(means or "", table)
    return heading.column.name if heading else ""


def _is_ours(text: Cell, table: Table) -> bool:
    return parse_heading(text_of(text), table) is not None or weekday_named(text_of(text)) is not None


def _header_row(grid: Grid, table: Table, meanings: Sequence[Meaning]) -> int:
    """Find the row with most of the user's headers, and then with most of the table's own."""
    headers = {fold(meaning.header) for meaning in meanings}
    fits = []
    for _, cells in grid.rows[:HEADER_SEARCH_ROWS]:
        texts = [text_of(cell) for cell in cells]
        fits.append((sum(fold(text) in headers for text in texts), sum(bool(parse_heading(t, table)) for t in texts)))
    return fits.index(max(fits))


def _positions(
    label: str,
    typed: list[Cell],
    meanings: Sequence[Meaning],
    lacking: dict[Meaning, list[Problem]],
    problems: Problems,
) -> dict[Meaning, int]:
    """Find each meaning's column. One with no header is known by its number."""
    texts = [text_of(cell) or str(position + 1) for position, cell in enumerate(typed)]
    positions = {}
    for meaning in meanings:
        found = [position for position, text in enumerate(texts) if fold(text) == fold(meaning.header)]
        place = meaning.place.at("header")
        if len(found) == 1:
            positions[meaning] = found[0]
        elif found:
            problems.add(place, f"{label} has {len(found)} columns called {quote(meaning.header)}", "Rename one.")
        elif meaning.means != IGNORE or meaning.only:
            hint = suggest(meaning.header, texts) or "Correct the header, or remove the row."
            lacking[meaning].append(Problem(place, f"{label} has no column {quote(meaning.header)}", hint))
    return positions


def _header_for(meaning: Meaning, table: Table) -> str:
    """Return the header that a meaning stands for, with the unit of the user's own unless it gives one."""
    means = meaning.means or ""
    heading = parse_heading(means, table)
    in_metres = _ENDS_IN_METRES.search(meaning.header) if heading and heading.column.in_metres else None
    unit = "m" if in_metres else unit_in_brackets(meaning.header)
    if heading and heading.column.unit and not heading.unit and unit:
        return f"{heading.column.name} ({unit})"
    return means


def _overruled(typed: list[Cell], texts: list[Cell], table: Table, constants: Collection[str]) -> set[int]:
    """Find the columns that have a name of ours which the user has given to another, or a value for every row."""
    names = [_column_of(text_of(text), table) for text in texts]
    claimed = {name for name, old, new in zip(names, typed, texts, strict=True) if name and old != new}
    as_typed = [position for position, text in enumerate(texts) if text == typed[position]]
    return {position for position in as_typed if names[position] in claimed or names[position] in constants}


def _kept_rows(
    grid: Grid, table: Table, positions: dict[Meaning, int], problems: Problems
) -> list[tuple[int, list[Cell]]]:
    """Keep the header's rows, and those below it that have one of the wanted values in each column that has some."""
    wanted: dict[int, list[Meaning]] = defaultdict(list)
    for meaning, position in positions.items():
        if meaning.only:
            wanted[position].append(meaning)
    body = find_header(grid, table).body
    above = grid.rows[: len(grid.rows) - len(body)]
    by_number = dict(grid.rows)

    def value(number: int, position: int) -> str:
        row, column = grid.merged.get((number, position), (number, position))
        cells = by_number.get(row, [])
        return re.sub(r"(?<=\d)\.0$", "", fold(text_of(cells[column]))) if column < len(cells) else ""

    for position, meanings in wanted.items():
        header = quote(meanings[0].header)
        values = [only for meaning in meanings for only in meaning.only]
        folded = {"" if only == BLANK else fold(only) for only in values}
        kept = [(number, cells) for number, cells in body if value(number, position) in folded]
        if not kept:
            present = dict.fromkeys(text_of(cells[position]) for _, cells in body if position < len(cells))
            hint = suggest(values[0], present) or "Correct the value."
            problems.add(meanings[0].place.at("only"), f"no row of {grid.label} has {quote(values[0])} there", hint)
            continue
        # A row as full as the others, but for this cell, may belong to the value above it.
        fewest_cells = min(len(cells) - cells.count("") for _, cells in kept) - 1
        unsure = [n for n, cells in body if not value(n, position) and len(cells) - cells.count("") >= fewest_cells]
        if unsure and "" not in folded:
            hint = f"Fill them in. To keep them, add ;{BLANK} to only in the columns table."
            problems.doubt(grid.label, f"{listed('row', unsure)}: left out, as column {header} is blank", hint)
        problems.note(f"{grid.label}: {len(kept):,} of {len(body):,} rows are kept, by their {header}")
        body = kept
    return above + body
