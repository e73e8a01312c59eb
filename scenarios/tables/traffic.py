"""The trains and their consists, checked against each other and the terminal."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from scenarios.errors import Problems, quote
from scenarios.files.rows import Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.files.values import EVERY
from scenarios.limits import MAX_ROWS, MAX_TRAIN_WAGONS, MAX_TRAINS
from scenarios.model import LOCAL, Approach, Cut, Train
from scenarios.tables.calendar import Calendar, report, train_times
from scenarios.tables.runs import Runs, run_names
from scenarios.timetable import needs_time

_DIRECTIONS = {
    "inbound": ("from_direction",),
    "outbound": ("to_direction",),
    "through": ("from_direction", "to_direction"),
}
_OF_ALL_RUNS = ("kind", "from_direction", "to_direction")
_TIMES = ("arrival_time", "departure_time")


class TrafficReader:
    """Reads as much as it can. What is already reported is marked doubtful, so that it causes no echoes."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.calendar = Calendar()
        self.trains: list[Train] = []
        self.doubtful_trains: set[str] = set()
        self.doubtful_blocks: set[str] = set()

    def read_trains(self, rows: list[Row]) -> None:
        if len(rows) > MAX_TRAINS:
            cause = f"over the limit of {MAX_TRAINS:,} trains"
            self.problems.add(rows[MAX_TRAINS].place, cause, "Split it into shorter periods.")
            self.problems.raise_any()
        rows = [row for row in rows if row["train"]]
        for above, row in pairwise(rows):
            if "train" in row.carried and row.blank("kind"):  # another run of the train above
                row.values = {name: above[name] for name in _OF_ALL_RUNS if above[name]} | row.values
                row.bad |= above.bad & {"kind"}
        for row in rows:
            self._pick_time(row)
        self.calendar, minutes, dates = train_times(rows, self.problems)
        names = run_names(list(zip((row["train"] for row in rows), minutes, strict=True)), self.first_date)
        seen: dict[str, Row] = {}
        for row, name, minute, day in zip(rows, names, minutes, dates, strict=True):
            if seen.setdefault(name, row) is row:
                self.trains.append(self._train(row, name, minute, day))
            elif not row.bad and not seen[name].bad:
                cause = f"train {quote(name)} already stands in row {seen[name].place.row}"
                mend = "Remove one. A number may repeat only in a dated period, at different times."
                report(row, "train", cause, mend, self.problems, "repeated")
            if row.bad:
                self.doubtful_trains.add(name)
                self.problems.doubtful_numbers.add(row["train"])

    @property
    def first_date(self) -> date | None:
        return self.calendar.first_date

    def _pick_time(self, row: Row) -> None:
        """A train's time may stand in `time`, or in the column for its arrival or its departure."""
        if row.blank("kind"):
            self._report(row, "kind", "the cell is blank", "Fill it in, or remove the row.")
        own, other = _TIMES[::-1] if row["kind"] == "outbound" else _TIMES
        time, unused, file = row.values.pop(own, None), row.values.pop(other, None), row.place.file
        if row.bad & set(_TIMES):
            row.bad.add("time")
        elif row["time"] and time and replace(time, day=time.day or row["time"].day) != row["time"]:
            self.problems.note(f"{file}: where time and {own} differ, time is used")
        elif time and row.blank("time"):
            row.values["time"] = time
        elif unused and row.blank("time") and row["kind"]:
            self._report(row, own, f"the {row['kind']} train has only its {other}", "Give this time too.")
        if unused and row["kind"]:
            self.problems.note(f"{file}: the {other} of {row['kind']} trains is not used")

    def _train(self, row: Row, name: str, minute: float | None, day: date | None) -> Train:
        kind = row["kind"]
        used = _DIRECTIONS.get(kind, ())
        for column in used:
            if row.blank(column):
                report(
                    row, column, f"{kind} train {quote(name)} has no {column}", "Fill it in.", self.problems, "blank"
                )
        for column in ("from_direction", "to_direction"):
            if kind and column not in used and row.values.pop(column, None):
                self.problems.note(f"{row.place.file}: the {column} of {kind} trains is not used")
        if row["date"] == EVERY and self.first_date:
            self._report(row, "date", "each run needs a row of its own here", "Give its date.")
        given = row.given("train", "kind", "date", "time")
        return Train(name, row["train"], kind or "through", minute=minute, place=row.place, written_date=day, **given)

    def _report(self, row: Row, column: str, cause: str, mend: str) -> None:
        report(row, column, cause, mend, self.problems)

    def check_directions(self, approaches: Sequence[Approach]) -> None:
        yards = defaultdict(set)
        for approach in approaches:
            yards[approach.direction].add(approach.yard)
        for train in self.trains:
            for column in ("from_direction", "to_direction"):
                if (direction := getattr(train, column)) and direction not in yards:
                    self.problems.unknown(train.place.at(column), direction, yards, "approaches")
            known = [yards[direction] for direction in train.directions if direction in yards]
            if len(known) == 2 and not known[0] & known[1] and train.name not in self.doubtful_trains:
                cause = f"no yard is connected to both directions of {quote(train.name)}"
                self.problems.add(train.place.at("to_direction"), cause, "Add the missing approach.")

    def read_consists(self, rows: list[Row]) -> None:
        runs = Runs(self.trains, self.calendar)
        runs.carry_dates(rows, self.problems)
        cuts: dict[tuple[str, bool], dict[tuple[object, ...], Cut]] = defaultdict(dict)
        given, lost_rows = 0, False
        for row in rows:
            block = LOCAL if fold(row["block"] or "") in LOCAL_WORDS else row["block"]
            trains, own = runs.find(row, self.problems, bare_means_every=False)
            given += len(trains)
            if given > MAX_ROWS:
                self.problems.add(row.place, f"over {MAX_ROWS:,} consist rows for all runs", "Split the period.")
                self.problems.raise_any()
            cut = Cut(block, row["wagons"], row["load"], row["wagon_type"], row.place)
            for train in trains:
                self._add_cut(row, train, cut, cuts[train.name, own])
            names = {train.name for train in trains}
            if row.bad or not trains or names & self.doubtful_trains:
                self.doubtful_blocks.add(block)
                self.doubtful_trains |= names
            lost_rows |= not trains
        for i, train in enumerate(self.trains):
            consist = cuts[train.name, True] or cuts[train.name, False]
            self.trains[i] = replace(train, consist=tuple(consist.values()))
            if train.name not in self.doubtful_trains and (consist or not lost_rows):
                self._check_train(self.trains[i])
        if any(row["block"] is None for row in rows):
            self.doubtful_blocks |= {row["block"] for row in rows}

    def _add_cut(self, row: Row, train: Train, cut: Cut, consist: dict[tuple[object, ...], Cut]) -> None:
        key = (cut.block, cut.load or "loaded", cut.wagon_type)
        if row.bad or (train.name in self.doubtful_trains and train.kind == "through"):
            return
        if train.kind == "through":
            cause = f"{quote(train.name)} is a through train, which is not taken apart"
            self._report(row, "train", cause, "Remove the row, and give its wagons in trains.")
        elif cut.wagons is None and (train.kind == "inbound" or cut.block == LOCAL):
            mend = "Fill it in. Only an outbound train's transit blocks may leave it blank."
            self._report(row, "wagons", "the count is blank", mend)
        elif key in consist and train.name not in self.doubtful_trains:
            cause = f"block {quote(cut.block)} of this train already stands in row {consist[key].place.row}"
            self._report(row, "block", cause, "Remove one, or add them up in one row.")
        else:
            consist[key] = cut

    def _check_train(self, train: Train) -> None:
        name, place = quote(train.name), train.place
        counted = all(cut.wagons is not None for cut in train.consist)
        listed = sum(cut.wagons or 0 for cut in train.consist)
        most = train.max_wagons or MAX_TRAIN_WAGONS
        if train.kind != "through" and counted and not listed:
            self.problems.add(
                place.at("train"), f"{name} has no wagons in consists", "Add them, or remove it.", "no wagons"
            )
        elif train.kind != "through" and train.wagons is not None and not (counted and train.wagons == listed):
            cause = f"{name} has {train.wagons} wagons here, but its rows in consists count {listed}"
            self.problems.add(place.at("wagons"), cause, "Clear this cell, or use max_wagons for a limit.")
        elif (wagons := max(listed, train.wagons or 0)) > most:
            cause = f"{name} has {wagons:,} wagons, over the limit of {most:,}"
            self.problems.add(place.at("max_wagons"), cause, "Correct the counts.")
        if self.first_date and needs_time(train):
            self.problems.add(place.at("time"), f"{name} has no time", "In a dated period it needs one.", "no time")
