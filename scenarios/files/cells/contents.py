"""What a column holds, judged by its cells alone."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import split_span
from scenarios.files.cells.values import Notation, is_blank, kind_of, value_of
from scenarios.files.cells.weekdays import parse_days
from scenarios.files.schema import Column, fold, vocabulary

SAMPLE_CELLS = 200
_TICKS = {"✓", "✔", "√", "●", "•"}
_CROSSES = {"x", "×", "✗"}
_YES = _TICKS | {"1", "y", "yes", "true", "t", "ja", "j", "是", "开"}
_NO = {"0", "n", "no", "false", "f", "nein", ".", "否", "停"}
CANCELLED_WORDS = vocabulary({"cancelled": "canceled cancel withdrawn 停运 取消"})


def filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell, None)]


def mostly(cells: Sequence[Cell], test: Callable[[Cell], bool]) -> bool:
    """Whether over half of the cells that are filled pass a test."""
    sample = filled(cells)[:SAMPLE_CELLS]
    return 2 * sum(map(test, sample)) > len(sample)


def holds_kind(cells: Sequence[Cell], kind: str) -> bool:
    """Whether a column mostly holds a "number", a "time", a "date" or "text"."""
    return mostly(cells, lambda cell: kind_of(cell) == kind)


def holds_words(cells: Sequence[Cell], words: Collection[str]) -> bool:
    """Whether a column mostly holds some of these words, however they are spelt."""
    folded = set(map(fold, words))
    return mostly(cells, lambda cell: fold(text_of(cell)) in folded)


def holds_spans(cells: Sequence[Cell]) -> bool:
    return mostly(cells, lambda cell: split_span(text_of(cell)) is not None)


def holds_days(cells: Sequence[Cell]) -> bool:
    """Whether a column holds running days. Short numbers, such as 3 or 25, are more likely to be counts."""
    texts = [text_of(cell) for cell in filled(cells)[:SAMPLE_CELLS]]
    if all(re.fullmatch(r"\d{1,2}|\d+[.,]\d+|[a-zA-Z]", text) for text in texts):
        return False
    if all(text.isdecimal() for text in texts):
        return all(map(_is_days, texts))
    return mostly(cells, lambda cell: _is_days(text_of(cell)))


def _is_days(text: str) -> bool:
    try:
        return bool(parse_days(text))
    except CellError:
        return False


def flags_of(cells: Sequence[Cell]) -> list[bool] | None:
    """Read cells as yes or no, or return None if some are neither. A cross means yes, unless ticks do."""
    words = ["" if is_blank(cell, None) else text_of(cell).casefold() for cell in cells]
    yes = _YES if _TICKS.intersection(words) else _YES | _CROSSES
    if not set(words) <= {"", *_YES, *_NO, *_CROSSES}:
        return None
    return [word in yes for word in words]


def counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether cells number their rows, from 0 or from 1."""
    numbers = [text_of(cell) for cell in cells]
    return any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1))


def is_value_of(cell: Cell, column: Column) -> bool:
    """Whether a cell could be read as a value of a column, in any notation."""
    for decimal_mark in ".,":
        with suppress(CellError):
            value_of(cell, column, Notation(decimal_mark, comma_separated=False, day_first=True))
            return True
    return False
