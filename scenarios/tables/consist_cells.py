"""Consists that stand in one cell of the trains table, such as "Kraków 10, Port 8"."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

from scenarios.errors import Problems, listed, quote
from scenarios.files.cells.cell import Cell, Unreadable, text_of
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.values import Notation, is_blank, value_of
from scenarios.files.rows import Row
from scenarios.files.schema import CONSISTS
from scenarios.limits import MAX_ROWS
from scenarios.tables.trains import Timetable

_BETWEEN_CUTS = re.compile(r"[,;、\n]|\s[+/|]\s")
_COUNT = r"(?P<count>\d+) ?(?:wagons?|cars?|辆|车)?"
_FORMS = (
    re.compile(rf"(?P<block>.+?) ?\({_COUNT}\)"),
    re.compile(rf"(?P<block>.+?)(?: ?[:=×*] ?| [x-] ?| |(?<=[\u4e00-\u9fff])){_COUNT}"),
    re.compile(rf"{_COUNT}(?: ?[:×*] ?| ?x | )(?P<block>.+)"),
)
_PLAIN = Notation(decimal_mark=None, comma_separated=False, day_first=None)
_HINT = "Write each block with its wagons, as in Kraków 10, Port 8."


def consist_rows(trains: list[Row], consists: list[Row], timetable: Timetable, problems: Problems) -> list[Row]:
    """Turn the trains' consist cells into rows of the consists table. A train that has rows there keeps those."""
    filled = [row for row in trains if "consist" in row.values and not is_blank(row["consist"], None) and row["kind"]]
    in_the_table = {(row["train"] or "").partition("@")[0] for row in consists}
    if passed_over := [row for row in filled if row["train"] in in_the_table]:
        numbers = listed("row", [row.place.row for row in passed_over])
        problems.note(f"{passed_over[0].place.file} {numbers}: the table consists is used, and not the column consist")
    runs = defaultdict(list)
    for train in timetable.trains:
        runs[train.place].append(train.name)
    brought = {row["block"] for row in consists}
    rows = []
    for row in sorted(filled, key=lambda row: row["kind"] != "inbound"):
        if row["train"] in in_the_table:
            continue
        if row["kind"] == "through":
            _doubt_exchange(row, problems)
            continue
        try:
            cuts = _cuts(row["consist"], brought if row["kind"] == "outbound" else None)
        except CellError as error:
            problems.add(row.place.at("consist"), *error.args)
            timetable.doubtful.update(runs[row.place])
            continue
        brought.update(block for block, _ in cuts)
        for run in runs[row.place]:
            rows += [Row(row.place, {"train": run, "block": block} | count) for block, count in cuts]
        if len(rows) > MAX_ROWS:
            break  # The consists' own reader reports that.
    return rows


def _doubt_exchange(row: Row, problems: Problems) -> None:
    if re.search(r"\d", text_of(row["consist"])):
        text = f"row {row.place.row}: the consist of through train {quote(row['train'])} is not used"
        problems.doubt(row.place.file, text, "Give what it sets off or picks up in consists, or clear the cell.")


def _cuts(cell: Cell, brought: Collection[str] | None) -> list[tuple[str, dict[str, object]]]:
    """Read each block of a cell with its count. An outbound train may name only blocks, of those that are `brought`."""
    if isinstance(cell, Unreadable):
        raise CellError(f"the cell holds {cell.cause}", cell.hint)
    cuts: list[tuple[str, dict[str, object]]] = []
    text = unicodedata.normalize("NFKC", text_of(cell))
    for part in filter(None, (" ".join(part.split()) for part in _BETWEEN_CUTS.split(text))):
        match = next(filter(None, (form.fullmatch(part) for form in _FORMS)), None)
        if brought is not None and (match is None or part in brought):
            cuts.append((_block(part), {}))
        elif match:
            cuts.append(
                (_block(match["block"]), {"wagons": value_of(match["count"], CONSISTS.column("wagons"), _PLAIN)})
            )
        else:
            raise CellError(f"{quote(part)} has no count of wagons", _HINT)
    return cuts


def _block(text: str) -> str:
    return str(value_of(text, CONSISTS.column("block"), _PLAIN))
