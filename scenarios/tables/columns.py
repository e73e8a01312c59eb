"""The columns table: which table a sheet or file is, what its headers mean, and what its cells say."""

import re
from collections.abc import Mapping

from scenarios.errors import Problems, quote, suggest
from scenarios.files.cells.cell import text_of
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.weekdays import weekday_named
from scenarios.files.formats.grids import Grid
from scenarios.files.matching import table_said
from scenarios.files.record_schema import RECORD_TABLES
from scenarios.files.rows import Row, check_row_count, read_rows
from scenarios.files.schema import COLUMNS, IGNORE, IGNORE_WORDS, PLAN, RUNNING_LOG, SCENARIO_TABLES, fold, vocabulary
from scenarios.files.sources import without_suffix
from scenarios.model import Meaning

TABLES = {table.name: table for table in (*SCENARIO_TABLES, PLAN, RUNNING_LOG, *RECORD_TABLES)}
_SPELLINGS = vocabulary({name: table.aliases for name, table in TABLES.items()})


def read_columns(
    grid: Grid | None, problems: Problems, spellings: Mapping[str, str] = _SPELLINGS
) -> tuple[Meaning, ...]:
    """Read a scenario's columns table, or one that stands with records, whose tables have other `spellings`."""
    rows = read_rows(grid, COLUMNS, problems) if grid and check_row_count([grid], COLUMNS, problems) else None
    rows = [row for row in rows or [] if not row.bad]
    for row in rows:
        row.values |= {name: " ".join(text_of(row.values.get(name, "")).split()) for name in ("says", "value")}
    namings = []
    for row in rows:
        if _names_a_table(row) and (table := _table_meant(row, spellings, problems)):
            namings.append(Meaning(table, "", None, (), row.place, without_suffix(row["table"])))
    meanings: list[Meaning] = []
    for row in rows:
        if not _names_a_table(row) and (meaning := _meaning(row, namings, spellings, problems)):
            _check_against(meaning, meanings, problems)
            meanings.append(meaning)
    return (*namings, *meanings)


def _names_a_table(row: Row) -> bool:
    return row.blank("header") and not row["value"]


def _table_meant(row: Row, spellings: Mapping[str, str], problems: Problems) -> str | None:
    """Read a row with no header and no value, which says what a whole sheet or file is."""
    means = fold(row["means"] or "")
    names = [name for name in dict.fromkeys(spellings.values()) if name != PLAN.name]
    if row["only"] or row["says"]:
        column = "only" if row["only"] else "says"
        problems.add(row.place.at("header"), f"{column} needs the header of its column", "Fill it in.")
    elif means in IGNORE_WORDS:
        return IGNORE
    elif spellings.get(means) in names:
        return spellings[means]
    else:
        cause = f"with no header, this must name a table or be ignore, and {quote(row['means'] or '')} is neither"
        hint = suggest(means, names) or f"Write one of: {', '.join(names)}. For a column, give its value."
        problems.add(row.place.at("means"), cause, hint)
    return None


def _meaning(row: Row, namings: list[Meaning], spellings: Mapping[str, str], problems: Problems) -> Meaning | None:
    typed = without_suffix(row["table"])
    name = table_said(typed, namings, is_known=fold(typed) in spellings)
    sheet = typed if name else ""
    name = name or spellings.get(fold(typed))
    if name == IGNORE:
        return None
    if name is None:
        known = [*TABLES, *(naming.sheet for naming in namings)]
        hint = suggest(row["table"], known) or "Name a table, or say in a row with no header which table it is."
        problems.add(row.place.at("table"), f"{quote(row['table'])} is not a table", hint)
        return None
    only = tuple(filter(None, (value.strip() for value in re.split("[;；]", row["only"] or ""))))
    means = IGNORE if fold(row["means"] or "") in IGNORE_WORDS else row["means"]
    meaning = Meaning(name, row["header"] or "", means, only, row.place, sheet, row["says"] or None, row["value"])
    if fault := _fault_of(meaning):
        column, cause, hint = fault
        problems.add(row.place.at(column), cause, hint)
        return None
    return meaning


def _fault_of(meaning: Meaning) -> tuple[str, str, str] | None:
    """Return what is wrong with a row, if anything: the column, the cause and a hint."""
    table = TABLES[meaning.table]
    means = meaning.means
    if not meaning.header and (meaning.only or meaning.says):
        return "header", f"{'only' if meaning.only else 'says'} needs the header of its column", "Fill it in."
    if not meaning.header and means in (None, IGNORE):
        return "means", "a value for every row needs the column that it is for", "Fill it in."
    if meaning.header and meaning.value and not meaning.says:
        return "says", "a value under a header needs what the cell says", "Fill it in, or clear the header."
    if means is None and not (meaning.only or meaning.says):
        return "means", "the row says nothing of this header", "Give means, only, or says and value."
    is_a_weekday = bool(meaning.header) and weekday_named(means or "") is not None
    if means and means != IGNORE and not parse_heading(means, table) and not is_a_weekday:
        columns = [column.name for column in table.columns]
        hint = suggest(means, columns) or f"Write ignore, or one of: {', '.join(columns)}."
        return "means", f"{quote(means)} is not a column of {table.name}", hint
    return None


def _check_against(meaning: Meaning, earlier: list[Meaning], problems: Problems) -> None:
    """Refuse a second meaning for one header, and a second value for one word or one column."""
    for other in earlier:
        if (other.table, fold(other.sheet), fold(other.header)) != (
            meaning.table,
            fold(meaning.sheet),
            fold(meaning.header),
        ):
            continue
        if meaning.header and meaning.means and other.means and meaning.means != other.means:
            cause = f"{quote(meaning.header)} already has another meaning in row {other.place.row}"
            problems.add(meaning.place.at("means"), cause, "Remove one of the rows.")
        subject, others = ((one.says if one.header else one.means) or "" for one in (meaning, other))
        if subject and subject.casefold() == others.casefold() and meaning.value != other.value:
            cause = f"{quote(subject)} already has another value in row {other.place.row}"
            problems.add(meaning.place.at("value"), cause, "Remove one of the rows.")
