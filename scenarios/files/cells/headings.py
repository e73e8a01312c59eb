"""One header cell: the column that it names, in either language or both, and the unit that it gives."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from scenarios.files.cells.units import parse_unit
from scenarios.files.schema import Column, Table, fold

_BRACKETED = re.compile(r"[(\[【]([^)\]】]*(?:\([^)]*\))?)[)\]】]+|\n([^\n(\[【]*)")
_MAX_HEADER_CHARACTERS = 120  # A longer cell is prose, and trying each cut of it would be slow.
_SEPARATORS = " _,:/|*-\n"


class Heading(NamedTuple):
    """The column that a header names. `unit` is all else that it says, and `plain` means that it says nothing else."""

    column: Column
    unit: str = ""
    plain: bool = False


@cache
def spellings(table: Table) -> dict[str, Column]:
    """Map each folded name of a table's columns to its column."""
    variants = {fold(name): column for column in table.columns for name in column.variants.split()}
    return variants | chief_spellings(table)


@cache
def chief_spellings(table: Table) -> dict[str, Column]:
    return {fold(name): column for column in table.columns for name in (column.name, *column.aliases.split())}


@cache
def _stems(table: Table) -> dict[str, Column]:
    return {fold(stem): column for column in table.columns for stem in column.stems.split()}


@lru_cache(maxsize=4096)
def parse_heading(text: str, table: Table) -> Heading | None:
    if column := spellings(table).get(fold(text)):
        return Heading(column, plain=True)
    text = unicodedata.normalize("NFKC", text).replace("\r", "\n").strip()
    longest_name = len(text) - 1 if len(text) <= _MAX_HEADER_CHARACTERS else 0
    for cut in range(longest_name, 0, -1):
        name = text[:cut]
        rest = text[cut:]
        if name[-1] in _SEPARATORS or ((name[-1] + rest[0]).isascii() and rest[0].isalnum()):
            continue
        column = spellings(table).get(fold(name)) or _stems(table).get(fold(name))
        unit = None if column is None else _unit_in(rest, column, table)
        if column and unit is not None and (parse_unit(unit) or fold(name) in spellings(table)):
            return Heading(column, unit)
    # The first line may be in a language that is not known.
    _, _, below = text.partition("\n")
    return parse_heading(below, table) if below and not parse_unit(below) else None


def unit_in_brackets(text: str) -> str:
    """Return the unit that any header gives in brackets, as "m" in "Length (m)", or "" if it gives none."""
    parts = (inside for inside, _ in _BRACKETED.findall(unicodedata.normalize("NFKC", text)))
    return next((part for part in parts if parse_unit(part)), "")


def _unit_in(rest: str, column: Column, table: Table) -> str | None:
    """What follows a column's name, less that name in the other language. None if it makes it another name."""
    bracketed_parts = [inside or line for inside, line in _BRACKETED.findall(rest)]
    units = []
    for i, part in enumerate([_BRACKETED.sub(" ", rest), *bracketed_parts]):
        word = part.strip(_SEPARATORS)
        again = parse_heading(word, table) if word else None
        if again and again.column is column:
            if again.unit:
                units.append(again.unit)
        elif word and i == 0 and not (column.unit and (parse_unit(part.strip(" _,:-")) or re.search("/|per ", word))):
            return None
        elif word:
            units.append(part.strip(_SEPARATORS.replace("/", "")))
    return next((unit for unit in units if not parse_unit(unit)), units[0] if units else "")
