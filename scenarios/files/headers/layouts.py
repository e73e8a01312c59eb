"""Cells that stand for others: merged ones, values written only on their first row, and a matrix of consists."""

import re
from collections.abc import Mapping

from scenarios.errors import Problems, listed, quote
from scenarios.files.cells.cell import Cell, Unreadable, text_of
from scenarios.files.cells.contents import counts_rows
from scenarios.files.cells.headings import parse_heading, unit_in_brackets
from scenarios.files.cells.values import is_blank, kind_of
from scenarios.files.headers.header import Header
from scenarios.files.schema import CONSISTS, TRAINS, Column, fold

_DITTO = {"〃", "同上", "ditto", '"', "''", "″"}
_ALL = {"all", "x", "×", "*", "✓", "√", "全部"}
_TOTALS = {"total", "totals", "sum", "grandtotal", "合计", "总计", "小计"}
# Headers in a matrix that say something about the whole train, and are no block.
_ABOUT_THE_TRAIN = re.compile(
    r"\b(totals?|sum|weight|mass|tonnage|tonnes|length|axles)\b|^(no|nr|row|line|index|seq|id|#)\.?( no\.?)?$|^unnamed"
    r"|合计|总计|小计|总重|重量|换长|长度|轴数|序号"
)
_MIN_ROWS = 3  # Over more rows than this, 1, 2, 3 and so on are surely not counts of wagons.
MATRIX = "a matrix with trains down and blocks across"


def pad(header: Header) -> None:
    header.body = [(number, cells + [""] * (len(header.texts) - len(cells))) for number, cells in header.body]


def spread_merges(header: Header, merged: Mapping[tuple[int, int], tuple[int, int]]) -> None:
    """A merged cell holds for each that it covers, unless it could as well be their sum or mean something else."""
    rows = dict(header.body)
    for (number, position), (top, left) in merged.items():
        column = header.columns.get(position)
        origin = header.columns.get(left)
        if column is None or origin is None or number not in rows or top not in rows or rows[top][left] == "":
            continue
        if column.tally:
            span = "rows" if position == left else "columns"
            cause = f"a count merged over several {span}, which could be that of each or their sum"
            rows[number][position] = Unreadable(cause, "Unmerge it, and give each its own count.")
        elif (column.kind, column.unit) == (origin.kind, origin.unit) and (
            column is origin or _go_together(origin, column)
        ):
            rows[number][position] = rows[top][left]
        elif origin.unit and column.unit:
            cause = f"a value merged with {origin.name}, which is in another unit"
            rows[number][position] = Unreadable(cause, "Unmerge it, and give each its own value.")


def _go_together(one: Column, other: Column) -> bool:
    return one.kind != "name" or (one.name.endswith("direction") and other.name.endswith("direction"))


def carry_down(header: Header, totals: set[int], problems: Problems) -> dict[int, set[str]]:
    """Fill in ditto marks, and blanks in the columns that rows are grouped by. Returns what each row was given."""
    given: dict[int, set[str]] = {}
    for position, column in header.columns.items():
        above: Cell = ""
        previous = 0
        filled = []
        in_its_place = [i for i, other in header.columns.items() if other.replaces == column.name]
        for number, cells in header.body:
            if totals and any(between in totals for between in range(previous + 1, min(number, previous + 50))):
                above = ""
            cell = cells[position]
            previous = number
            is_left_blank = cell == "" and column.carried and any(cells[i] != "" for i in header.columns)
            is_left_blank = is_left_blank and all(cells[i] == "" for i in in_its_place)
            if above != "" and (cell in _DITTO or is_left_blank):
                cells[position] = above
                given.setdefault(number, set()).add(column.name)
                filled.append(number)
            above = cells[position]
        if filled:
            problems.note(f"{header.place.file} {listed('row', filled)}: the {column.name} is taken from the row above")
    return given


def unpivot(header: Header, problems: Problems) -> bool:
    """Turn a matrix of consists into a row for each count. False if the table is no such matrix."""
    names = {column.name: i for i, column in header.columns.items()}
    blocks = [i for i in header.unknown if _is_block(header.texts[i], header.cells(i))]
    if "train" not in names or "block" in names or header.misspelt:
        return False
    blocks = [i for i in blocks if not _is_sum_of_others(header, i, blocks)]
    if not blocks:
        return False
    if "wagons" in names and not all(_adds_up(cells, names["wagons"], blocks) for _, cells in header.body):
        return False
    kept = {i: column for i, column in header.columns.items() if column.name != "wagons"}
    width = len(header.texts)
    body = []
    for number, cells in header.body:
        for i in blocks:
            if not is_blank(cells[i], None) and text_of(cells[i]) != "0":
                count = "" if text_of(cells[i]).lower() in _ALL else cells[i]
                body.append((number, [*cells[:width], header.texts[i], count, *cells[width:]]))
    header.body = body
    header.texts = [*header.texts, "", ""]
    header.headings = [*header.headings, None, None]
    header.columns = kept | {width: CONSISTS.column("block"), width + 1: CONSISTS.column("wagons")}
    header.unknown = [i for i in header.unknown if i not in blocks and fold(header.texts[i]) not in _TOTALS]
    problems.matrices.add(header.place.file)
    loaded = "" if "load" in names else ", and every wagon as loaded"
    problems.note(
        f"{header.place.file}: read as {MATRIX} ({', '.join(quote(header.texts[i]) for i in blocks[:5])}){loaded}"
    )
    return True


def _is_block(text: str, cells: list[Cell]) -> bool:
    if (
        not text
        or _ABOUT_THE_TRAIN.search(text.casefold())
        or parse_heading(text, TRAINS)
        or unit_in_brackets(text) not in ("", "wagons", "辆")
    ):
        return False
    if len(cells) > _MIN_ROWS and counts_rows(cells):
        return False
    cells = [cell for cell in cells if not is_blank(cell, None)]
    return 2 * sum(kind_of(cell) == "number" or text_of(cell).lower() in _ALL for cell in cells) > len(cells)


def _is_sum_of_others(header: Header, total: int, blocks: list[int]) -> bool:
    """Whether a column under any header holds each train's total, which some row shows by adding up several."""
    others = [i for i in blocks if i != total]
    counted = [cells for _, cells in header.body if any(text_of(cells[i]).isdecimal() for i in others)]
    has_several = any(sum(text_of(cells[i]).isdecimal() for i in others) > 1 for cells in counted)
    return has_several and all(
        text_of(cells[total]).isdecimal() and _adds_up(cells, total, others) for cells in counted
    )


def _adds_up(cells: list[Cell], total: int, blocks: list[int]) -> bool:
    texts = [text_of(cells[i]) for i in (total, *blocks)]
    return not texts[0].isdecimal() or int(texts[0]) == sum(int(text) for text in texts[1:] if text.isdecimal())
