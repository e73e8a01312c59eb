"""What the user has picked for each sheet, column and word, starting from the reader's guesses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.errors import BLANK, InputError, Problems
from scenarios.files import schema
from scenarios.files.cells import contents
from scenarios.files.cells.cell import Cell, text_of
from scenarios.files.cells.headings import parse_heading
from scenarios.files.cells.values import kind_of
from scenarios.files.formats.grids import HEADER_SEARCH_ROWS, Grid
from scenarios.files.headers.meanings import is_named
from scenarios.files.matching import take_columns_table
from scenarios.files.schema import IGNORE, Column, Table, fold, vocabulary
from scenarios.files.sources import FileOrSheet
from scenarios.model import TRANSFER, WEEKDAYS, Meaning
from scenarios.tables.columns import TABLES, read_columns

MAX_SHEETS = 60
MAX_WORDS = 30  # for each column
_ROWS_READ = 2_000
_ROWS_SHOWN = 4
_HEADERS_THAT_TELL = 3  # So many of a table's headers make a sheet that table, whatever its name.
# What a sheet can be: a table, and for trains the kind of all its rows.
SHEET_KINDS = ("trains:inbound", "trains:outbound", *(name for name in TABLES if name != schema.PLAN.name))
_DAYS = ("daily", "Mon-Fri", "Mon-Sat", "Sat-Sun", *WEEKDAYS)
WORKS = (*schema.STAGE_WORDS, TRANSFER, "arrival;departure", "makeup;transfer", "breakup;makeup;transfer")
# For columns that are not plain keywords: the words that the reader knows, and those to pick from.
_WORDS = {
    ("tracks", "use"): (schema.USE_WORDS, ("receiving", "departure", "receiving;departure", "bowl")),
    ("resources", "works"): (schema.STAGE_WORDS | {TRANSFER: ""}, WORKS),
    ("log", "event"): (schema.EVENT_WORDS, tuple(schema.EVENT_WORDS)),
}


@dataclass
class ColumnPick:
    """One of the user's columns. It `means` a column of the table, or "ignore", or is "" while that is open."""

    header: str
    cells: list[Cell]
    means: str = ""
    words: dict[str, str] = field(default_factory=dict)  # what each unknown word means, or "" while that is open
    meanings_of_words: Sequence[str] = ()


@dataclass
class SheetPick:
    """One of the user's sheets or files. Its `kind` is one of SHEET_KINDS, or "ignore", or "" while that is open."""

    entry: FileOrSheet
    first_rows: list[list[str]]
    columns: list[ColumnPick]
    header_row: int = 1
    kind: str = ""
    works: dict[str, str] = field(default_factory=dict)  # what each crew does, where no column says so

    def added_cells(self, grid: Grid) -> dict[int, str]:
        """Return, by row, the cells of a column `works` that is to stand after the sheet's own."""
        if not any(self.works.values()):
            return {}
        position = next(i for i, pick in enumerate(self.columns) if pick.means == "resource")
        names = {row: text_of(cells[position]) for row, cells in grid.rows if position < len(cells)}
        return {row: self.works[name] for row, name in names.items() if self.works.get(name)} | {
            self.header_row: "works"
        }

    def read(self, table: Table, most_rows: int | None) -> Grid:
        """Read the sheet as it will be in the copy."""
        grid = self.entry.read(table, most_rows)
        added = self.added_cells(grid)
        rows = []
        for number, cells in grid.rows:
            gap: list[Cell] = [""] * (len(self.columns) - len(cells))
            rows.append((number, [*cells, *gap, added[number]] if number in added else cells))
        return replace(grid, rows=rows)

    @property
    def table(self) -> Table | None:
        return TABLES.get(self.kind.partition(":")[0])

    @property
    def meanings_of_columns(self) -> list[str]:
        names = []
        for column in self.table.columns if self.table else ():
            if not (column.name == "kind" and ":" in self.kind):
                names += [column.name, f"{column.name} (m)"] if column.in_metres else [column.name]
        return names

    def column_of(self, pick: ColumnPick) -> Column | None:
        if self.table is None or pick.means not in self.meanings_of_columns:
            return None
        return self.table.column(pick.means.removesuffix(" (m)"))


class Picks:
    """The picks for all sheets of a source: those of a form, or else of its own columns table, or else guesses."""

    def __init__(self, entries: list[FileOrSheet], form: Mapping[str, str]) -> None:
        self.entries = list(entries)
        self._own = read_columns(take_columns_table(self.entries, Problems()), Problems())
        self.old_columns_table = next((entry for entry in entries if entry not in self.entries), None)
        self._form = form
        self.sheets = [_sheet(entry) for entry in self.entries[:MAX_SHEETS]]
        for number, sheet in enumerate(self.sheets):
            picked = form.get(f"sheet|{number}")
            sheet.kind = picked if picked in (*SHEET_KINDS, IGNORE, "") and picked is not None else self._kind(sheet)
        for number, sheet in enumerate(self.sheets):
            self._take_columns(number, sheet)
        for number, sheet in enumerate(self.sheets):
            self._guess_columns(number, sheet)
            self._take_words(number, sheet)
            self._take_works(number, sheet)

    def entries_as_copied(self) -> list[FileOrSheet]:
        picked = [sheet.entry._replace(read=sheet.read) for sheet in self.sheets]
        return [*picked, *self.entries[len(picked) :]]

    def _take_works(self, number: int, sheet: SheetPick) -> None:
        """Ask what each crew does, since a railway's roster names its crews and not their work."""
        columns = {pick.means: pick for pick in sheet.columns}
        if sheet.table is schema.RESOURCES and "resource" in columns and "works" not in columns:
            for name in list(dict.fromkeys(map(text_of, contents.filled(columns["resource"].cells))))[:MAX_WORDS]:
                picked = self._form.get(f"works|{number}|{name}", "")
                sheet.works[name] = picked if picked in WORKS else ""

    def _own_meanings(self, sheet: SheetPick) -> list[Meaning]:
        table = sheet.table.name if sheet.table else None
        return [one for one in self._own if one.table == table and is_named(sheet.entry.stem, one.sheet or "*")]

    def _kind(self, sheet: SheetPick) -> str:
        """Guess what a sheet is, by its name and by how many of its headers each table knows."""
        stem = sheet.entry.stem
        said = next((one.table for one in self._own if one.names_a_table and is_named(stem, one.sheet)), None)
        kinds = [one.value for one in self._own if not one.header and one.means == "kind" and is_named(stem, one.sheet)]
        if said:
            return next((kind for kind in SHEET_KINDS if kinds and kind == f"{said}:{kinds[0]}"), said)

        def fit(name: str) -> int:
            table = TABLES[name]
            known = {heading.column for one in sheet.columns if (heading := parse_heading(one.header, table))}
            is_called_so = fold(stem) in vocabulary({name: table.aliases})
            has_its_columns = all(column in known for column in table.columns if column.required)
            return len(known) + _HEADERS_THAT_TELL * is_called_so if is_called_so or has_its_columns else 0

        if fold(stem).startswith((schema.PLAN.name, schema.PLAN.aliases, "about", "readme")):
            return ""
        best = max((name for name in SHEET_KINDS if ":" not in name), key=fit)
        is_the_only_sheet = len(self.entries) == 1
        return best if fit(best) >= _HEADERS_THAT_TELL - is_the_only_sheet else ""

    def _is_as_before(self, number: int, sheet: SheetPick) -> bool:
        """Whether the form's picks of columns were made for the table that the sheet is now."""
        return self._form.get(f"was|{number}") == sheet.kind

    def _take_columns(self, number: int, sheet: SheetPick) -> None:
        for position, pick in enumerate(sheet.columns):
            if self._is_as_before(number, sheet):
                means = self._form.get(f"column|{number}|{position}", "")
            else:
                said = [
                    one.means
                    for one in self._own_meanings(sheet)
                    if fold(one.header) == fold(pick.header) and one.means
                ]
                means = said[0] if said else pick.header
                means = IGNORE if said == [IGNORE] else _as_read(means, sheet.table)
            pick.means = means if means in (*sheet.meanings_of_columns, IGNORE) else ""

    def _guess_columns(self, number: int, sheet: SheetPick) -> None:
        """Give an open column what its header means on another sheet, or on a newly picked sheet what it holds."""
        elsewhere = {
            fold(one.header): one.means for other in self.sheets for one in other.columns if other.column_of(one)
        }
        was_open = {
            position for position, _ in enumerate(sheet.columns) if not self._form.get(f"had|{number}|{position}")
        }
        for position, pick in enumerate(sheet.columns):
            free = [name for name in sheet.meanings_of_columns if all(one.means != name for one in sheet.columns)]
            if pick.means or position not in was_open:
                continue
            if elsewhere.get(fold(pick.header)) in free:
                pick.means = elsewhere[fold(pick.header)]
            elif not self._is_as_before(number, sheet):
                pick.means = next((name for name in _by_contents(pick.cells) if name in free), "")

    def _take_words(self, number: int, sheet: SheetPick) -> None:
        elsewhere = {
            name.split("|", 3)[3]: value
            for name, value in self._form.items()
            if name.startswith("word|") and name.count("|") >= 3 and value
        }
        for position, pick in enumerate(sheet.columns):
            column = sheet.column_of(pick)
            if column is None or sheet.table is None:
                continue
            unknown, pick.meanings_of_words = _unknown_words(pick.cells, sheet.table, column)
            said = {
                one.says: one.value or BLANK
                for one in self._own_meanings(sheet)
                if one.says and fold(one.header) == fold(pick.header)
            }
            prefix = f"word|{number}|{position}|"
            entered = {
                name.removeprefix(prefix): value for name, value in self._form.items() if name.startswith(prefix)
            }
            pick.meanings_of_words = list(dict.fromkeys([*pick.meanings_of_words, *said.values(), BLANK]))
            for word in dict.fromkeys(
                [*unknown[:MAX_WORDS], *said, *(word for word in entered if entered[word] == BLANK)]
            ):
                value = entered.get(word) or said.get(word) or elsewhere.get(word, "")
                pick.words[word] = value if value in pick.meanings_of_words else ""

    def columns_table(self) -> list[list[str]]:
        """Write the picks as the rows of a columns table. What only its own table can say is kept from that."""
        rows = []
        for sheet in (sheet for sheet in self.sheets if sheet.kind):
            stem = sheet.entry.stem
            table, _, kind = sheet.kind.partition(":")
            rows.append([stem, "", table, "", "", ""])
            if kind:
                rows.append([stem, "", "kind", "", "", kind])
            rows += [[stem, *row] for pick in sheet.columns if sheet.table for row in _rows_of(pick, sheet.table)]
            for one in self._own_meanings(sheet):
                if one.only:
                    rows.append([stem, one.header, "", ";".join(one.only), "", ""])
                elif one.value and not one.header and not (kind and one.means == "kind"):
                    rows.append([stem, "", one.means or "", "", "", one.value])
        return rows


def _sheet(entry: FileOrSheet) -> SheetPick:
    """Take as a sheet's header the first of its top rows that has most texts."""
    try:
        grid = entry.read(schema.COLUMNS, _ROWS_READ)
    except InputError:  # If it is a table, the reader lists that among the mistakes.
        return SheetPick(entry, [], [])
    top = grid.rows[:HEADER_SEARCH_ROWS]
    if not top:
        return SheetPick(entry, [], [])
    texts = [len({cell for cell in cells if cell != "" and kind_of(cell) == "text"}) for _, cells in top]
    (header_row, header), *body = grid.rows[texts.index(max(texts)) :]
    width = max(len(cells) for cells in (header, *(cells for _, cells in body)))
    header, *rows = (cells + [""] * (width - len(cells)) for cells in (header, *(cells for _, cells in body)))
    columns = [ColumnPick(text_of(text) or str(i + 1), [row[i] for row in rows]) for i, text in enumerate(header)]
    return SheetPick(entry, [[text_of(cell) for cell in row] for row in rows[:_ROWS_SHOWN]], columns, header_row)


def _as_read(header: str, table: Table | None) -> str:
    """Return the column that the reader takes a header for, if any."""
    heading = parse_heading(header, table) if table else None
    if heading is None:
        return ""
    return f"{heading.column.name} (m)" if heading.column.in_metres and heading.unit == "m" else heading.column.name


def _by_contents(cells: Sequence[Cell]) -> Sequence[str]:
    if contents.holds_kind(cells, "time"):
        return ("time",)
    if contents.holds_kind(cells, "date"):
        return ("date",)
    return ("hours",) if contents.holds_spans(cells) else ("days",) if contents.holds_days(cells) else ()


def _unknown_words(cells: Sequence[Cell], table: Table, column: Column) -> tuple[list[str], Sequence[str]]:
    """List the words of a column that the reader does not know, and what they may mean."""
    texts = list(dict.fromkeys(text_of(cell) for cell in contents.filled(cells)))
    if (table.name, column.name) in _WORDS:
        known, meanings = _WORDS[table.name, column.name]
        return [
            text for text in texts if any(fold(part) not in vocabulary(known) for part in text.split(";"))
        ], meanings
    meanings = _DAYS if column.kind == "days" else tuple(column.keywords)
    return [text for text in texts if meanings and not contents.is_value_of(text, column)], meanings


def _rows_of(pick: ColumnPick, table: Table) -> Iterator[list[str]]:
    """Yield a column's rows. An open one has none, so that the reader still warns if it may be needed."""
    as_read = _as_read(pick.header, table)
    if pick.means != as_read:
        yield [pick.header, pick.means or IGNORE, "", "", ""]
    for word, value in pick.words.items():
        if value:
            yield [pick.header, "", "", word, "" if value == BLANK else value]
