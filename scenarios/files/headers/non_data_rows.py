"""Rows among the data that are not data: totals, footers, headings and the header repeated."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from statistics import fmean, median

from scenarios.errors import Place, Problems, listed
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.values import Notation, is_blank, kind_of, value_of
from scenarios.files.headers.header import Header
from scenarios.files.schema import Column, Table

_WORD = r"(?:(?:grand|sub)[ -]?)?totals?|sum|average|mean|合计|总计|小计|共计|汇总|平均值?"
_TOTAL = re.compile(rf"(?:{_WORD}|avg|median|max|min|count)[:：]?", re.IGNORECASE)
_WITH_TOTAL = re.compile(rf"(?:{_WORD})(?![a-z]).*|.*(?<![a-z])(?:{_WORD})[:：]?", re.IGNORECASE)
_REMARK = re.compile(
    r"[#*※] ?\D|//|[`=~*]{3}|(?:notes?|source|remarks?|nb)\b ?[:：\d]|(?:prepared|printed|generated|exported"
    r"|created|checked|approved|updated|signed|valid) (?:by|on|at|from|until|\d)|page \d|end of "
    r"|(?:注|备注|说明|制表人?|审核人?)\d?[:：]|第 ?\d+ ?页|\(?\d+ (?:rows|records)|[^\W\d][^:：]{1,30}(?:: |：)\S",
    re.IGNORECASE,
)
_FOOTER_ROWS = 5  # Among so many last rows of a table, a total may be of all its rows.
_SHOWN_ROUNDING = 0.051  # A summary that was saved with one decimal may be out by this much.
_ANY_NUMBER = Column("", kind="number", low=-1e18, high=1e18)


def is_prose(text: str) -> bool:
    return len(text.split()) >= 3 or len(re.findall(r"[\u4e00-\u9fff]", text)) >= 8


def drop_non_data_rows(
    header: Header, table: Table, merged: Mapping[tuple[int, int], object], notation: Notation, problems: Problems
) -> set[int]:
    """Take totals and remarks out of a header's body, with a note, and return the totals' row numbers."""
    file = header.place.file
    remarks = {number for number, cells in header.body if _is_remark(number, cells, header, table, merged, notation)}
    header.body = [row for row in header.body if row[0] not in remarks]
    totals = _totals(header, table, notation, problems)
    header.body = [row for row in header.body if row[0] not in totals]
    for what, numbers in (("titles or remarks", remarks), ("totals", totals)):
        if numbers:
            problems.note(f"{file} {listed('row', sorted(numbers))}: passed over as {what}")
    return totals


def _is_remark(
    number: int,
    cells: list[Cell],
    header: Header,
    table: Table,
    merged: Mapping[tuple[int, int], object],
    notation: Notation,
) -> bool:
    filled = [(i, cell) for i, cell in enumerate(cells) if cell != ""]
    position, first = filled[0]
    if not isinstance(first, str) or _TOTAL.fullmatch(first):
        return False
    if len(filled) > 1 and [text_of(cell) for cell in cells] == header.texts[: len(cells)]:
        return True
    if all(_REMARK.match(text_of(cell)) for _, cell in filled):
        return True
    if len(filled) > 1:
        return bool(_REMARK.match(first)) and not _is_whole(cells, header, notation)
    # One cell alone is a whole row in some tables, and may be the block of the train above.
    column = header.columns.get(position)
    could_be_data = column is not None and (column.name == "block" or sum(c.required for c in table.columns) == 1)
    if column is not None and column.kind != "name":
        return kind_of(first) == "text" and is_prose(first)
    return merged.get((number, position + 1)) == (number, position) or (is_prose(first) and not could_be_data)


def _is_whole(cells: list[Cell], header: Header, notation: Notation) -> bool:
    """Whether it has what a row of data must have."""
    for i, column in header.columns.items():
        cell = cells[i] if i < len(cells) else ""
        if column.required and (not column.carried or cell != "" or i > _first_filled(cells)):
            try:
                if is_blank(cell, column) or value_of(cell, column, notation) is None:
                    return False
            except CellError:
                return False
    return True


def _first_filled(cells: list[Cell]) -> int:
    return next(i for i, cell in enumerate(cells) if cell != "")


def _totals(header: Header, table: Table, notation: Notation, problems: Problems) -> set[int]:
    """Find the rows of totals. A yard may be called Total, so a whole row is one only if it sums up those above."""
    labelled = {i: label for i, (_, cells) in enumerate(header.body) if (label := _label(cells, header))}
    whole = [i for i in labelled if _is_whole(header.body[i][1], header, notation)]
    if any(column.required and column not in header.columns.values() for column in table.columns):
        # The columns table gives that column a value for every row, so a label alone would look whole.
        whole = [i for i in whole if sum(cell != "" for cell in header.body[i][1]) > 1]
    proven = [i for i in whole if _sums_up(i, labelled, header, notation)]
    totals = {i for i in labelled if i not in whole and (_TOTAL.fullmatch(labelled[i]) or _lacks_names(i, header))}
    totals |= set(whole if 2 * len(proven) > len(whole) else ())
    last = len(header.body) - 1
    if (
        last in labelled
        and last not in totals
        and len(whole) == 1
        and re.fullmatch(_WORD, labelled[last].rstrip(":："), re.IGNORECASE)
    ):
        place = Place(header.place.file, header.body[last][0])
        problems.add(place, "this looks like a row of totals, but not of the rows above", "Remove or rename it.")
        totals.add(last)
    return {header.body[i][0] for i in totals}


def _lacks_names(row: int, header: Header) -> bool:
    cells = header.body[row][1]
    return sum(isinstance(cell, str) and cell != "" and kind_of(cell) == "text" for cell in cells) == 1


def _label(cells: list[Cell], header: Header) -> str | None:
    first = _first_filled(cells)
    for i, cell in enumerate(cells):
        column = header.columns.get(i)
        is_name = isinstance(cell, str) and 1 < len(cell) < 60 and (i == first or (column and column.required))
        if is_name and (_TOTAL.fullmatch(str(cell)) or _WITH_TOTAL.fullmatch(str(cell))):
            return str(cell)
    return None


def _sums_up(row: int, labelled: Mapping[int, str], header: Header, notation: Notation) -> bool:
    """Whether one of its figures is the sum, or another summary, of the rows above or since the last total."""
    since = max((i for i in labelled if i < row), default=-1) + 1
    for position, value in _numbers(header.body[row][1], notation):
        if position in header.columns and header.columns[position].kind == "name" and len(header.columns) > 2:
            continue
        may_be_grand_total = since and row >= len(header.body) - _FOOTER_ROWS
        firsts = (since, 0) if may_be_grand_total else (since,)
        for first in firsts:
            rows = [header.body[i][1] for i in range(first, row) if i not in labelled]
            above = [n for cells in rows for _, n in _numbers(cells[position : position + 1], notation)]
            summaries = [len(rows), *(summary(above) for summary in (sum, fmean, median, max, min) if above)]
            wanted = summaries if _TOTAL.fullmatch(labelled[row]) else summaries[1:2]
            if rows and any(abs(value - summary) < _SHOWN_ROUNDING for summary in wanted):
                return True
    return False


def _numbers(cells: list[Cell], notation: Notation) -> Iterator[tuple[int, float]]:
    for position, cell in enumerate(cells):
        with suppress(CellError):
            if isinstance(value := value_of(cell, _ANY_NUMBER, notation), float):
                yield position, value
