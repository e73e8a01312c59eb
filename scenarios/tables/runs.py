"""Telling apart the runs of a train number that repeats in a dated period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta

from scenarios.errors import ADD_OR_CORRECT, Problems, listed, quote
from scenarios.files.cells.numbers import CellError
from scenarios.files.cells.times import Moment, parse_moment, write_moment
from scenarios.files.cells.values import EVERY
from scenarios.files.rows import Row
from scenarios.model import DAY, Train
from scenarios.tables.calendar import Calendar
from scenarios.tolerances import MINUTE_TOLERANCE

A_MONDAY = date(2001, 1, 1)  # The runs of a repeating week are written for this one.


def run_names(runs: Sequence[tuple[str, float | None]], first_date: date | None) -> list[str]:
    """Name each number's run at each minute: the number, with the date if it repeats, and the time if twice a day."""
    numbers = Counter(number for number, _ in runs)
    days = Counter((number, minute // DAY) for number, minute in runs if minute is not None)
    names = []
    for number, minute in runs:
        if first_date is None or minute is None or numbers[number] == 1:
            names.append(number)
        else:
            moment = write_moment(minute, first_date)
            names.append(f"{number}@{moment[:10] if days[number, minute // DAY] == 1 else moment}")
    return names


class Runs:
    """Finds the trains that a row of consists or of a plan means."""

    def __init__(self, trains: Iterable[Train], calendar: Calendar, unknown_hint: str = ADD_OR_CORRECT) -> None:
        self._unknown_hint = unknown_hint
        self._calendar = calendar
        self._by_name: dict[str, Train] = {}
        self._by_number: dict[str, list[Train]] = defaultdict(list)
        for train in trains:
            self._by_name[train.name] = train
            self._by_number[train.number].append(train)

    def carry_dates(self, rows: Sequence[Row], problems: Problems) -> None:
        """A date that stands only on the first of its rows holds for those below it that need one."""
        above = None
        filled = []
        for row in rows:
            if not row.blank("date"):
                above = row
            elif above and len(self._by_number.get(row["train"], ())) > 1 and not row["days"]:
                filled.append(row.place.row)
                row.bad |= above.bad & {"date"}
                row.values |= {"date": above["date"]} if above["date"] else {}
            elif "@" in (row["train"] or ""):
                above = None
        if filled:
            problems.note(f"{rows[0].place.file} {listed('row', filled)}: the date is taken from the row above")

    def find(self, row: Row, problems: Problems, bare_means_every: bool) -> tuple[list[Train], bool]:
        """The trains, and whether the row picked one run itself. A row for every run yields to one that did."""
        number = row["train"]
        when = row["date"]
        if number is None or row.bad & {"date", "days"}:
            return [], False
        if number not in self._by_number and "@" in number:
            if number in self._by_name:
                return [self._by_name[number]], True
            before, _, after = number.rpartition("@")
            with suppress(CellError):  # else the whole text is taken for the number
                when = parse_moment(after, None)
                number = before
        runs = self._by_number.get(number, [])
        if not runs:
            problems.unknown(row.place.at("train"), row["train"], self._by_number, "trains", self._unknown_hint)
            return [], False
        if row["days"] and when is None:
            return self._on_days(runs, row, problems), True
        if when == EVERY or (when is None and (bare_means_every or len(runs) == 1)):
            return runs, when is None and len(runs) == 1
        found = runs if when is None else self._on(runs, when)
        if len(found) == 1:
            return found, True
        if runs[0].number in problems.doubtful_numbers:
            return [], False
        if found:
            kind = "several"
            cause = f"train {quote(number)} has {len(found)} runs that this row could mean"
            hint = f'Write {quote(found[0].name)}, or give the date in a date column ("every" for all runs).'
        elif self._calendar.first_date is None:
            kind = "undated"
            cause = "the row has a date, but the trains do not"
            hint = "Give the trains dates, or remove these."
        else:
            kind = "no run"
            cause = f"train {quote(number)} does not run on that date"
            hint = "Give the date that it has in trains, or leave the date blank."
        problems.add(row.place.at("date" if row["date"] else "train"), cause, hint, kind)
        return [], False

    def _on_days(self, runs: list[Train], row: Row, problems: Problems) -> list[Train]:
        found = [run for run in runs if run.written_date and run.written_date.weekday() in row["days"]]
        if not found and runs[0].number not in problems.doubtful_numbers:
            cause = f"train {quote(runs[0].number)} does not run on any of those days"
            problems.add(row.place.at("days"), cause, "Give days that it has in trains, or leave this blank.", "no day")
        return found

    def _on(self, runs: list[Train], when: Moment) -> list[Train]:
        """A date means the one that is written in trains. One at 00:00 is only a date, unless a run is at 00:00."""
        first = self._calendar.first_date
        if first is None:
            return []
        timed = [(run, run.minute) for run in runs if run.minute is not None]
        untimed = [run for run in runs if run.minute is None]

        def actual(minute: float) -> date:
            return first + timedelta(minute // DAY)

        exact = (
            []
            if when.minute is None
            else [r for r, m in timed if abs(m - self._calendar.minute(when)) < MINUTE_TOLERANCE]
        )
        if when.minute:
            return exact + untimed
        written = [run for run, minute in timed if (run.written_date or actual(minute)) == when.day]
        alone = [run for run, minute in timed if len(runs) == 1 and actual(minute) == when.day]
        return ([run for run in exact if run in written] or written or exact or alone) + untimed
