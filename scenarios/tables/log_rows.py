"""The rows of a log that are not arrivals at the terminal: departures, cancelled trains and other places."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from scenarios.errors import Problems, columns_line, listed, quote
from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.formats.grids import Grid
from scenarios.files.headers.header import Header, find_header
from scenarios.files.headers.layouts import pad
from scenarios.files.schema import EVENT_WORDS, RUNNING_LOG, fold, vocabulary

_EVENTS = vocabulary(EVENT_WORDS)
_SAYS_CANCELLED = re.compile("cancel|withdrawn|ausfall|inställ|停运|取消")
_NAMES_A_TRAIN = re.compile(r"(train|zug|service|车次|列车)(no|nr|num|number|nummer|id|code|name|号|编号)?\.?")
_MAX_PLACES_NAMED = 3


def with_train_column(grid: Grid, numbers: Collection[str], problems: Problems) -> Grid:
    """Give the header train to a column that holds the timetable's train `numbers`, or is called so in other words."""
    header = find_header(grid, RUNNING_LOG)
    if any(heading and heading.column.name == "train" for heading in header.headings):
        return grid
    for position in _spare_positions(header):
        text = header.texts[position]
        cells = header.cells(position)
        known = {text_of(cell) for cell in cells}.intersection(numbers)
        has_the_numbers = 2 * len(known) > len(numbers) and not contents.counts_rows(cells)
        if has_the_numbers or _NAMES_A_TRAIN.fullmatch(fold(text)):
            problems.note(f"{grid.label}: column {quote(text)} is read as the train")
            return replace(grid, rows=[_renamed(row, header, position) for row in grid.rows])
    return grid


def _renamed(row: tuple[int, list[Cell]], header: Header, position: int) -> tuple[int, list[Cell]]:
    number, cells = row
    if number != header.place.row:
        return row
    return number, ["train" if i == position else cell for i, cell in enumerate(cells)]


def only_arrivals(grid: Grid, problems: Problems) -> Grid:
    """Take out the rows that a log marks as departures or as cancelled, with a note."""
    header = find_header(grid, RUNNING_LOG)
    pad(header)
    is_of_departures = _EVENTS.get(fold(grid.constants.get("event", ""))) == "departure"
    departures = {number for number, _ in header.body if is_of_departures}
    cancelled = {number for number, cells in header.body if any(map(_is_cancelled, cells))}
    for position in _spare_positions(header):
        column = [cells[position] for _, cells in header.body]
        numbers = [number for number, _ in header.body]
        events = [_EVENTS.get(fold(text_of(cell))) for cell in column]
        if header.headings[position] and any(events):  # It is called event, so any other is no arrival.
            departures |= {number for number, event in zip(numbers, events, strict=True) if event != "arrival"}
        elif contents.holds_words(column, _EVENTS) and "arrival" in events and len(set(contents.filled(column))) <= 3:
            departures |= {number for number, event in zip(numbers, events, strict=True) if event == "departure"}
        flags = contents.flags_of(column)
        if flags and _SAYS_CANCELLED.search(fold(header.texts[position])):
            cancelled |= {number for number, flag in zip(numbers, flags, strict=True) if flag}
        elif flags:
            _doubt_flag(header, position, flags, problems)
    for what, rows in (("a departure", departures), ("a cancelled train", cancelled - departures)):
        if rows:
            problems.note(f"{grid.label} {listed('row', sorted(rows))}: left out, as {what}")
    return replace(grid, rows=[row for row in grid.rows if row[0] not in departures and row[0] not in cancelled])


def _is_cancelled(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and fold(cell) in contents.CANCELLED_WORDS


def _doubt_flag(header: Header, position: int, flags: list[bool], problems: Problems) -> None:
    """Warn of a flag whose trains were all on time to the minute, and no others: they may not have run at all."""
    columns = {heading.column.name: i for i, heading in enumerate(header.headings) if heading}

    def is_exactly_on_time(cells: list[Cell]) -> bool:
        if "planned" in columns and "actual" in columns:
            return cells[columns["planned"]] == cells[columns["actual"]] != ""
        return "delay_minutes" in columns and text_of(cells[columns["delay_minutes"]]) == "0"

    on_time = [is_exactly_on_time(cells) for _, cells in header.body]
    for value in (True, False):
        marked = [is_so for is_so, flag in zip(on_time, flags, strict=True) if flag == value]
        others = [is_so for is_so, flag in zip(on_time, flags, strict=True) if flag != value]
        if len(marked) > 1 and all(marked) and 2 * sum(others) < len(others):
            _, ran = header.body[flags.index(not value)]
            problems.unread_flag(header.place.file, RUNNING_LOG.name, header.texts[position], text_of(ran[position]))


def check_one_place(grid: Grid, runs: Sequence[tuple[int, str, int]], problems: Problems) -> bool:
    """Refuse a log that has its trains at several places in a day. A run is a row's number, its train and its day."""
    rows_of = defaultdict(list)
    for number, train, day in runs:
        rows_of[train, day].append(number)
    repeated = [numbers for numbers in rows_of.values() if len(numbers) > 1]
    if not repeated:
        return True
    header = find_header(grid, RUNNING_LOG)
    pad(header)
    cells = dict(header.body)
    for position in _spare_positions(header):
        column = header.cells(position)
        values = Counter(map(text_of, column))
        names_places = contents.holds_kind(column, "text") and 2 * len(values) <= max(
            len(column), 2 * _MAX_PLACES_NAMED
        )
        differing = sum(len({cells[number][position] for number in numbers}) == len(numbers) for numbers in repeated)
        # A number that runs twice a day may come from two origins, but then most numbers do not.
        if names_places and differing == len(repeated) and 4 * len(repeated) >= len(rows_of):
            _refuse_places(header, position, values, problems)
            return False
    return True


def _refuse_places(header: Header, position: int, values: Counter[str], problems: Problems) -> None:
    text = header.texts[position] or str(position + 1)
    places = [value for value, _ in values.most_common()]
    named = listed("value", [quote(place) for place in places], _MAX_PLACES_NAMED)
    line = columns_line(RUNNING_LOG.name, text, "", places[0])
    problems.add(
        header.place.at(text),
        f"trains stand several times in a day, with the {named} here, so the log may mix several places or events",
        f"Keep the terminal's arrivals with a line like this in the scenario's columns table: {line}",
    )


def _spare_positions(header: Header) -> list[int]:
    return [
        position for position, heading in enumerate(header.headings) if not heading or heading.column.name == "event"
    ]
