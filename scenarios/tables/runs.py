"""Telling apart the runs of a train number that repeats in a dated period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from scenarios.errors import Problems, quote
from scenarios.files.numbers import CellError
from scenarios.files.rows import EVERY, Row
from scenarios.files.times import Moment, parse_moment, write_moment
from scenarios.model import DAY, Train


def run_names(runs: Sequence[tuple[str, float | None]], first_date: date | None) -> list[str]:
    """For each number and minute: the number, with the date if it repeats, and the time if twice in a day."""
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

    def __init__(self, trains: Iterable[Train], first_date: date | None) -> None:
        self._first_date = first_date
        self._by_name: dict[str, Train] = {}
        self._by_number: dict[str, list[Train]] = defaultdict(list)
        for train in trains:
            self._by_name[train.name] = train
            self._by_number[train.number].append(train)

    def find(self, row: Row, problems: Problems, bare_means_every: bool) -> tuple[list[Train], bool]:
        """The trains, and whether the row picked one run itself. A row for every run yields to one that did."""
        number, when = row["train"], row["date"]
        if number is None or "date" in row.bad:
            return [], False
        if number not in self._by_number and "@" in number:
            if number in self._by_name:
                return [self._by_name[number]], True
            try:
                number, when = number.rpartition("@")[0], parse_moment(number.rpartition("@")[2], None)
            except CellError:
                number = row["train"]
        runs = self._by_number.get(number, [])
        if not runs:
            problems.unknown(row.place.at("train"), row["train"], self._by_number, "trains")
            return [], False
        if when == EVERY or (when is None and (bare_means_every or len(runs) == 1)):
            return runs, when is None and len(runs) == 1
        found = [run for run in runs if when is None or self._runs_at(run, when)]
        if len(found) == 1:
            return found, True
        if found:
            cause = f"train {quote(number)} has {len(found)} runs that this row could mean"
            mend = f'Write {quote(found[0].name)}, or give the date in a date column ("every" for all runs).'
        else:
            cause = f"train {quote(number)} does not run on that date"
            mend = "Give the date that it has in trains, or leave the date blank."
        problems.add(row.place.at("date" if row["date"] else "train"), cause, mend)
        return [], False

    def _runs_at(self, train: Train, when: Moment) -> bool:
        if self._first_date is None or train.minute is None:
            return train.minute is None and self._first_date is not None
        start = when.since(self._first_date)
        return abs(train.minute - start) < 1e-6 if when.minute is not None else 0 <= train.minute - start < DAY
