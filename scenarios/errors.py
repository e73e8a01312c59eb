"""Problems with input: where each is, what is wrong and how to mend it."""

import csv
import difflib
import io
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from scenarios.limits import MAX_PROBLEMS

ADD_OR_CORRECT = "Add it there, or correct the name."
BLANK = "(blank)"  # In `only` of the columns table, this stands for the rows that have no value.
_MAX_QUOTED_CHARACTERS = 60
_MAX_NAMES_COMPARED = 200  # difflib is slow.


@dataclass(frozen=True)
class Place:
    """Where a problem is.

    Attributes:
        file: The file or sheet, or the name of an argument.
        row: The row, numbered as a spreadsheet does, or None.
        column: The column, or None.
    """

    file: str
    row: int | None = None
    column: str | None = None

    def at(self, column: str) -> "Place":
        return replace(self, column=column)

    def seen_from(self, other: "Place") -> str:
        """Name this row for a message about another, with its file if that differs."""
        return f"row {self.row}" if self.file == other.file else f"{self.file} row {self.row}"

    def __str__(self) -> str:
        row = f" row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with the input.

    Attributes:
        place: Where it is.
        cause: What is wrong.
        mend: A hint on how to put it right.
    """

    place: Place
    cause: str
    mend: str

    def __str__(self) -> str:
        return printable(f"{self.place}: {self.cause}. {self.mend}")


class InputError(ValueError):
    """Input that cannot be used.

    Attributes:
        problems: Everything that was found wrong with it.
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(where: object, cause: str, hint: str) -> InputError:
    """An error with one problem, at a place, a path or an argument's name."""
    return InputError([Problem(where if isinstance(where, Place) else Place(str(where)), cause, hint)])


def require_between(name: str, value: float, low: float, high: float) -> None:
    """Refuse an argument outside its range. Not-a-number is outside every range."""
    if not low <= value <= high:
        raise refusal(name, f"{value} is out of range", f"Give a number from {low:,} to {high:,}.")


class Unread(str):
    """The note on input that was passed over, though it may matter. It gives the warning `unread_input`.

    Its `kind` is a "column" or a "table" that could be what is `missing`, a "flag" that may say which rows apply, or a
    "doubt" about some rows. `line` and `ignoring_line` are the rows of the columns table that would settle it.
    """

    kind: str
    file: str
    header: str = ""
    missing: Sequence[str] = ()
    line: str = ""
    ignoring_line: str = ""
    needs_metres: bool = False  # it is a length, and the setting wagon_metres is missing too
    hint: str = ""  # Only a doubt has one.


def columns_line(table: str, header: str, means: str, only: str = "") -> str:
    """Write a row of the columns table, as it would stand in a CSV file."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([table, header, means, only])
    return line.getvalue()


class Problems:
    """Collects problems, so that one run reports them all, and notes on input that was passed over.

    One cause gives one message: rows that share it are listed with the first.
    """

    def __init__(self) -> None:
        self._found: dict[Hashable, list[Problem]] = {}
        self.notes: dict[str, None] = {}  # in order, each once
        self.doubtful_numbers: set[str] = set()  # Other tables stay silent on trains with a faulty row.
        self.currencies: dict[str, Place] = {}  # named in units, each with its first place
        self.sheets: list[Any] | None = None  # If it is a list, each sheet's reading is added, for a copy to go by.
        self.matrices: set[str] = set()  # the files that were read as a matrix of consists

    @property
    def found(self) -> list[Problem]:
        return [_with_others(*alike) for alike in self._found.values()]

    def note(self, text: str) -> None:
        self.notes[text] = None

    def unread_column(self, file: str, table: str, header: str, missing: list[str], needs_metres: bool = False) -> None:
        """Note a column that could be one of those that its table is `missing`, of which the first is the likeliest."""
        note = self._unread("column", file, f"{file}: column {quote(header)} is not used")
        note.header = header
        note.missing = missing
        note.line = columns_line(table, header, missing[0])
        note.ignoring_line = columns_line(table, header, "ignore")
        note.needs_metres = needs_metres

    def unread_flag(self, file: str, table: str, header: str, kept: str) -> None:
        """Note a column that may say that only the rows with the value `kept` apply."""
        note = self._unread("flag", file, f"{file}: column {quote(header)} is not used")
        note.header = header
        note.line = columns_line(table, header, "", kept or BLANK)
        note.ignoring_line = columns_line(table, header, "ignore")

    def unread_table(self, file: str, name: str, table: str) -> None:
        """Note a file or sheet with this name that could be a missing table."""
        note = self._unread("table", file, f"{file} is not a table of the scenario and is not used")
        note.missing = [table]
        note.line = columns_line(name, "", table)
        note.ignoring_line = columns_line(name, "", "ignore")

    def doubt(self, file: str, text: str, hint: str) -> None:
        """Note rows that were read in one way, and may have been meant in another."""
        self._unread("doubt", file, f"{file} {text}").hint = hint

    def _unread(self, kind: str, file: str, text: str) -> Unread:
        """Add a note that is a warning, in place of any plain one with the same text unless that is a warning too."""
        note = Unread(text)
        note.kind = kind
        note.file = file
        if not any(isinstance(other, Unread) for other in self.notes if other == text):
            self.notes.pop(text, None)
        self.note(note)
        return note

    def add(self, place: Place, cause: str, hint: str, kind: str | None = None) -> None:
        """Problems of one column have one cause if they read the same, or are given the same `kind`."""
        self._found.setdefault((place.file, place.column, kind or cause), []).append(Problem(place, cause, hint))
        if len(self._found) == MAX_PROBLEMS:
            stop = f"stopped after {MAX_PROBLEMS} problems"
            raise InputError([*self.found, Problem(Place(place.file), stop, "Mend these and run again.")])

    def take(self, error: InputError) -> None:
        for problem in error.problems:
            self._found.setdefault(problem, [problem])

    def unknown(self, place: Place, name: str, known: Iterable[str], table: str, hint: str = ADD_OR_CORRECT) -> None:
        """Report a name that its own table does not list. `hint` is for one that is like none that it does."""
        thing = (place.column or "name").split("_")[-1]
        cause = f"{thing} {quote(name)} is not in {table}"
        if (place.file, place.column, cause) in self._found:  # only the first row's hint is shown
            self.add(place, cause, "")
        else:
            self.add(place, cause, suggest(name, known) or hint)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(sorted(self.found, key=lambda p: (p.place.file, p.place.row or 0)))


def _with_others(first: Problem, *others: Problem) -> Problem:
    rows = [row for row in dict.fromkeys(other.place.row for other in others) if row and row != first.place.row]
    return replace(first, cause=f"{first.cause} (likewise {listed('row', rows)})") if rows else first


def listed(thing: str, items: Sequence[object], most: int = 8) -> str:
    """Write a list such as "row 3", or "rows 3, 4 and 12 more"."""
    noun = f"{thing}s" if len(items) > 1 else thing
    text = f"{noun} {', '.join(map(str, items[:most]))}"
    if len(items) > most:
        text += f" and {len(items) - most:,} more"
    return text


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one, whatever its letter case or leading zeros."""
    folded = {candidate.casefold().lstrip("0"): candidate for candidate in known}
    wanted = name.casefold().lstrip("0")[:100]
    if wanted in folded:
        return folded[wanted]
    candidates = list(folded)
    if len(candidates) > _MAX_NAMES_COMPARED:  # a typing slip leaves one end of a name intact
        candidates = [c for c in candidates if c[:-2] == wanted[:-2] or c[2:] == wanted[2:]][:_MAX_NAMES_COMPARED]
    matches = difflib.get_close_matches(wanted, candidates, n=1, cutoff=cutoff)
    matches = matches or [c for c in candidates if sorted(c) == sorted(wanted)]  # two letters swapped
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    match = closest(name, known)
    return f"Did you mean {quote(match)}?" if match else ""


def quote(value: object) -> str:
    text = str(value)
    return f'"{text[:_MAX_QUOTED_CHARACTERS]}…"' if len(text) > _MAX_QUOTED_CHARACTERS else f'"{text}"'


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a console."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c).startswith("C") else c for c in text)
