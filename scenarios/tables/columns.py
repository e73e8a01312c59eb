"""The columns table: which table a sheet or file is, and what its headers mean."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from scenarios.errors import Problems, quote, suggest
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.weekdays import weekday_named
from scenarios.files.formats.grids import Grid
from scenarios.files.record_schema import RECORD_TABLES
from scenarios.files.rows import Row, check_row_count, read_rows
from scenarios.files.schema import COLUMNS, IGNORE, IGNORE_WORDS, PLAN, RUNNING_LOG, SCENARIO_TABLES, fold, vocabulary
from scenarios.files.sources import Renaming, without_suffix
from scenarios.model import Meaning

_TABLES = {table.name: table for table in (*SCENARIO_TABLES, PLAN, RUNNING_LOG, *RECORD_TABLES)}
_SPELLINGS = vocabulary({name: table.aliases for name, table in _TABLES.items()})


class ColumnsTable(NamedTuple):
    """What the table says of files and sheets, by their folded names, and of headers."""

    renamings: dict[str, Renaming]
    meanings: tuple[Meaning, ...]


def read_columns(grid: Grid | None, problems: Problems, of_records: Mapping[str, str] | None = None) -> ColumnsTable:
    """Read a scenario's columns table, or one that stands with records, whose tables are spelt as `of_records` says."""
    spellings = of_records or _SPELLINGS
    names = [table.name for table in (RECORD_TABLES if of_records else SCENARIO_TABLES)]
    rows = read_rows(grid, COLUMNS, problems) if grid and check_row_count(grid, COLUMNS, problems) else None
    rows = [row for row in rows or [] if not row.bad]
    renamings = {}
    for row in rows:
        if row.blank("header") and (table := _table_meant(row, names, spellings, problems)):
            renamings[fold(without_suffix(row["table"]))] = Renaming(table, row["table"], row.place.at("table"))
    meanings: list[Meaning] = []
    for row in rows:
        if not row.blank("header") and (meaning := _meaning(row, renamings, spellings, problems)):
            _check_against(meaning, meanings, problems)
            meanings.append(meaning)
    return ColumnsTable(renamings, tuple(meanings))


def _table_meant(row: Row, names: list[str], spellings: Mapping[str, str], problems: Problems) -> str | None:
    """Read a row with no header, which says what a whole sheet or file is."""
    means = fold(row["means"] or "")
    if row["only"]:
        problems.add(row.place.at("header"), "only needs the header of its column", "Fill it in.")
    elif means in IGNORE_WORDS:
        return IGNORE
    elif spellings.get(means) in names:
        return spellings[means]
    else:
        cause = f"with no header, this must name a table or be ignore, and {quote(row['means'] or '')} is neither"
        problems.add(row.place.at("means"), cause, suggest(means, names) or f"Write one of: {', '.join(names)}.")
    return None


def _meaning(
    row: Row, renamings: dict[str, Renaming], spellings: Mapping[str, str], problems: Problems
) -> Meaning | None:
    key = fold(without_suffix(row["table"]))
    name = renamings[key].table if key in renamings else spellings.get(key)
    if name == IGNORE:
        return None
    if name is None:
        hint = suggest(row["table"], _TABLES) or "Name a table, or say in a row with no header which table it is."
        problems.add(row.place.at("table"), f"{quote(row['table'])} is not a table", hint)
        return None
    table = _TABLES[name]
    means = row["means"]
    only = tuple(filter(None, (value.strip() for value in re.split("[;；]", row["only"] or ""))))
    if means is None and not only:
        problems.add(row.place.at("means"), "the row says nothing of this header", "Give means, or only.")
        return None
    if means is not None and fold(means) in IGNORE_WORDS:
        means = IGNORE
    elif means is not None and not parse_heading(means, table) and weekday_named(means) is None:
        columns = [column.name for column in table.columns]
        hint = suggest(means, columns) or f"Write ignore, or one of: {', '.join(columns)}."
        problems.add(row.place.at("means"), f"{quote(means)} is not a column of {name}", hint)
        return None
    return Meaning(name, row["header"], means, only, row.place)


def _check_against(meaning: Meaning, earlier: list[Meaning], problems: Problems) -> None:
    """Refuse a second meaning for one header."""
    for other in earlier:
        is_same_header = (other.table, fold(other.header)) == (meaning.table, fold(meaning.header))
        if is_same_header and meaning.means and other.means and meaning.means != other.means:
            cause = f"{quote(meaning.header)} already has another meaning in row {other.place.row}"
            problems.add(meaning.place.at("means"), cause, "Remove one of the rows.")
