"""Columns that are passed over, and whether their cells could fill something that their table lacks."""

import re
from collections.abc import Iterator
from dataclasses import replace

from scenarios.errors import Problems, quote
from scenarios.files.cells import contents
from scenarios.files.cells.cell import text_of
from scenarios.files.cells.context import Context
from scenarios.files.cells.headings import unit_in_brackets
from scenarios.files.cells.units import fits, is_length
from scenarios.files.cells.values import is_blank, unit_shown
from scenarios.files.cells.weekdays import weekday_named
from scenarios.files.headers import doubts
from scenarios.files.headers.header import Header
from scenarios.files.schema import KIND_WORDS, RESOURCE_KINDS, Column, Table, fold, vocabulary

# Headers that plainly name a quantity that no table has a column for, whatever else they say.
_ANOTHER_QUANTITY = re.compile(
    r"speed|vmax|v max|km ?/? ?h\b|geschwindigkeit|prędkość|vitesse|weight|gewicht|\bmass|tonn|\btons?\b|axle"
    r"|achs|brake|brems|gauge|gradient|height|altitude|elevation|voltage|power|temperat|platform|locomotive|\bloco"
    r"|速度|时速|重量|总重|吨|轴|坡度|机车号"
)
# Headers that most likely name something else, unless they also hint at a column.
_SOMETHING_ELSE = re.compile(
    r"\b(id|no|nr|number|index|unnamed|row|line|seq|code|lat|latitude|lon|lng|longitude|x|y|year|phone|version|revision"
    r"|priority|rank|driver|updated|modified|changed|created|printed|exported|total|track|gleis|tor|path|class|category"
    r"|area|built|opened|zip|postcode|page|order|customer|account|contract)\b"
    r"|^#$|序号|编号|代码|经度|纬度|年份|电话|等级|司机|更新|合计|股道"
)
_MINUTES_FOR_EACH = re.compile(r"\bmin(ute|uten|utes)? ?/")  # as in "min/consist", whatever follows
_SAYS_VALIDITY = re.compile("valid|gültig|ważn|since|until|有效")
_SAYS_LOAD = re.compile("empt|load|laden|leer|vide|próżn|leeg|^tom|空|重")
_SAYS_FIXED = re.compile("fix|fest|must|only|requir|固定|指定")
_USUAL_TRAIN_WAGONS = (12, 75)
_SAYS_IF_IT_RUNS = re.compile("cancel|active|valid|runs|running|operat|delet|suspend|inuse|enabled|停运|取消|有效|开行")
_KINDS = vocabulary(KIND_WORDS)


def note_unread(header: Header, table: Table, context: Context, problems: Problems) -> None:
    """Give each passed-over column a note, which is a warning if it could hold something that is missing."""
    file = header.place.file
    for position in header.unknown:
        if not contents.filled(header.cells(position)):
            continue
        spare = _SpareColumn(header, position, table, context)
        if missing := spare.could_be():
            is_in_metres = spare.may_be_metres and table.column(missing[0]).in_metres
            needs_metres = (spare.is_length or is_in_metres) and not context.wagon_metres
            if is_in_metres:
                missing[0] += " (m)"
            problems.unread_column(file, table.name, spare.name, missing, needs_metres)
        elif (kept := spare.value_of_rows_that_run()) is not None:
            problems.unread_flag(file, table.name, spare.name, kept)
        else:
            problems.note(f"{file}: column {quote(spare.text) if spare.text else position + 1} is not used")


class _SpareColumn:
    """One column that is passed over, beside those of its table that were read."""

    def __init__(self, header: Header, position: int, table: Table, context: Context) -> None:
        self.text = " ".join(header.texts[position].split())
        self.name = self.text or str(position + 1)
        self._words = self.text.lower().replace("_", " ")
        self._header = header
        self._position = position
        self._table = table
        self._context = context
        self._cells = contents.filled(header.cells(position))
        self._unit = unit_in_brackets(self.text) or unit_shown(self._cells[0]) or header.unit(position)
        self.is_length = is_length(self._unit) and any(column.in_metres for column in table.columns)
        self._given = {column: header.cells(i) for i, column in header.columns.items()}
        self._absent = [column for column in table.columns if not self._given.get(column)]

    def could_be(self) -> list[str]:
        """Name the missing columns that these cells could fill, the likeliest first."""
        cells = self._cells
        columns = list(self._of_words())
        if contents.holds_kind(cells, "time"):
            columns += [] if self._is_something_else() else self._of_times()
        elif contents.holds_kind(cells, "date"):
            columns += self._of_dates()
        elif contents.holds_kind(cells, "number"):
            columns += self._of_numbers()
        return [column.name for column in columns]

    def value_of_rows_that_run(self) -> str | None:
        """If this column may say that some rows do not apply, return a value of those that do. It may be blank."""
        cells = [row[self._position] for _, row in self._header.body]
        words = [fold(text_of(cell)) for cell in cells]
        if contents.CANCELLED_WORDS.keys() & set(words):
            return next((text_of(cell) for cell in cells if fold(text_of(cell)) not in contents.CANCELLED_WORDS), "")
        flags = contents.flags_of(cells)
        if flags and len(set(flags)) > 1 and _SAYS_IF_IT_RUNS.search(fold(self.text)):
            texts = [text_of(cell) for cell in cells]
            return max(texts, key=texts[: contents.SAMPLE_CELLS].count)
        return None

    def _of_words(self) -> Iterator[Column]:
        """Yield the missing columns of days, hours, yards, kinds and flags that the cells would suit."""
        cells = self._cells
        context = self._context
        is_flag = contents.flags_of(cells) is not None and not contents.holds_kind(cells, "number")
        for column in self._absent:
            if column.kind == "days":
                suits = contents.holds_days(cells) or weekday_named(self.text) is not None
                suits = suits and not (self._table.name == "trains" and self._has_dates())
            elif column.name == "hours":
                heading = self._header.headings[self._position]
                is_named_so = heading is not None and heading.column is column
                suits = self._lacks_times() and (contents.holds_spans(cells) or is_named_so)
            elif column.name in ("yard", "fixed_yard"):
                is_needed = not self._has("yard") or bool(_SAYS_FIXED.search(self._words))
                suits = is_needed and len(context.yards) > 1 and contents.holds_words(cells, context.yards)
            elif column.name == "blocks":
                suits = contents.holds_words(cells, {*context.blocks, *context.yards})
            elif column.keywords:
                may_be_load = column.name == "load" and bool(context.wagon_types or _SAYS_LOAD.search(self._words))
                suits = contents.holds_words(cells, vocabulary(column.keywords)) or (is_flag and may_be_load)
            elif column.name == "kind":
                suits = any(
                    fold(text_of(cell)) in vocabulary(RESOURCE_KINDS) for cell in cells[: contents.SAMPLE_CELLS]
                )
            else:
                suits = column.name == "wagon_type" and any(text_of(cell) in context.wagon_types for cell in cells)
            if suits:
                yield column

    def _of_times(self) -> list[Column]:
        if not self._lacks_times():
            return []
        columns = [column for column in self._table.columns if column.kind == "time"]
        absent = [column for column in columns if column in self._absent]
        if len(absent) < len(columns) and self._table.name == "trains":
            return absent[::-1]  # beside a time that was read, it is most likely a departure
        return [column for column in absent if column.written] or columns

    def _lacks_times(self) -> bool:
        """Whether some row has a cell here, and fewer times than it could have."""
        columns = self._header.columns
        times = [i for i, column in columns.items() if column.kind == "time"]
        kinds = [i for i, column in columns.items() if column.name == "kind"]
        possible = sum(column.kind == "time" and column.written for column in self._table.columns)
        has_delays = any(column.name == "delay_minutes" for column in columns.values())
        for _, row in self._header.body:
            is_through = any(_KINDS.get(fold(text_of(row[i]))) == "through" for i in kinds)
            given = sum(not is_blank(row[i], None) for i in times)
            is_another_event = not given and self._table.name == "log" and len(times) == possible
            lacks = given < possible + is_through and not is_another_event and not has_delays
            if lacks and not is_blank(row[self._position], None):
                return True
        return False

    def _of_dates(self) -> list[Column]:
        is_of_a_timetable = self._table.name in ("trains", "consists", "trips")
        is_beside_the_point = is_of_a_timetable and (self._has("days") or _SAYS_VALIDITY.search(self._words))
        if self._is_something_else() or is_beside_the_point:
            return []
        dates = [column for column in self._absent if column.kind == "date"]
        return [column for column in dates if column.name == "last_date" or not self._has_dates()]

    def _has(self, name: str) -> bool:
        return any(column.name == name and cells for column, cells in self._given.items())

    def _has_dates(self) -> bool:
        firsts = [
            cell for column, cells in self._given.items() if column.kind in ("time", "date") for cell in cells[:1]
        ]
        return any(re.search(r"\d{4}", text_of(cell)) for cell in firsts)

    def _of_numbers(self) -> list[Column]:
        """List the missing columns that could take these numbers, or only the likeliest if the header hints at some."""
        if self._table.name == "log" and any(column.name == "actual" for column in self._given):
            return []
        if _ANOTHER_QUANTITY.search(self._words):
            return []
        alike = [column for column in self._absent if column.kind in ("whole", "number") and self._could_take(column)]
        alike = [column for column in alike if self._is_needed(column)]
        hints = {column: sum(hint in fold(self.text) for hint in column.hints.split()) for column in alike}
        if any(hints.values()):
            return [column for column, hits in hints.items() if hits == max(hints.values())]
        is_row_number = contents.counts_rows(self._cells) and (len(self._cells) > 2 or not self.text)
        if is_row_number or self._is_something_else():
            return []
        return [column for column in alike if column not in self._given and self._could_matter(column)]

    def _is_needed(self, column: Column) -> bool:
        """Whether some row with a cell here would be changed by a value of a column."""
        if column.name == "running_minutes":
            return not self._has("arrival_time")
        if column.name.endswith("bound_km"):
            return self._context.has_km_cost
        if self._table.name != "trains":
            return True
        kinds = self._kinds_of_rows()
        return bool(kinds & ({"through", None} if column.name == "wagons" else {"outbound", "through", None}))

    def _kinds_of_rows(self, filled: bool = True) -> set[str | None]:
        """Return the kinds of the trains that have a cell here, or of those that have none."""
        positions = [i for i, column in self._header.columns.items() if column.name == "kind"]
        rows = [row for _, row in self._header.body if is_blank(row[self._position], None) != filled]
        return {_KINDS.get(fold(text_of(row[i]))) for row in rows for i in positions} if positions else {None}

    def _could_take(self, column: Column) -> bool:
        if self.is_length:
            return column.in_metres
        if self._unit and not fits(self._unit, column.unit):
            return False
        if _MINUTES_FOR_EACH.search(self._words) and not column.unit.startswith("minutes"):
            return False
        return contents.mostly(self._cells, lambda cell: contents.is_value_of(cell, column))

    def _could_matter(self, column: Column) -> bool:
        """Whether numbers under a header that hints at nothing could well be those of a column."""
        if column.name == "track_wagons":  # It changes nothing where the tracks are not counted.
            return self._has("bowl_tracks")
        if self._table.name not in ("trains", "recorded_trains") or self.is_length or self.may_be_metres:
            return True
        is_for_leaving_trains_only = "inbound" in self._kinds_of_rows(filled=False) - self._kinds_of_rows()
        least, most = _USUAL_TRAIN_WAGONS
        usual = replace(column, low=least, high=most)
        return is_for_leaving_trains_only or contents.mostly(
            self._cells, lambda cell: contents.is_value_of(cell, usual)
        )

    @property
    def may_be_metres(self) -> bool:
        """Whether the header suggests a length, and the numbers are too large for wagons."""
        large = Column("", kind="number", low=doubts.LONGEST_LIKELY_WAGONS)
        is_large = contents.mostly(self._cells, lambda cell: contents.is_value_of(cell, large))
        return not self._unit and is_large and bool(doubts.SUGGESTS_A_LENGTH.search(self.text))

    def _is_something_else(self) -> bool:
        return bool(_SOMETHING_ELSE.search(self._words))
