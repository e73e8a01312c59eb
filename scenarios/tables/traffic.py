"""The trains and their consists, checked against each other and the terminal."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from scenarios.errors import Problems, quote
from scenarios.files.rows import EVERY, Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.files.times import Moment
from scenarios.limits import MAX_PERIOD_DAYS, MAX_ROWS, MAX_TRAIN_WAGONS, MAX_TRAINS
from scenarios.model import DAY, LOCAL, Approach, Cut, Train
from scenarios.tables.runs import Runs, run_names
from scenarios.timetable import needs_time

_DIRECTIONS = {
    "inbound": ("from_direction",),
    "outbound": ("to_direction",),
    "through": ("from_direction", "to_direction"),
}


class TrafficReader:
    """Reads as much as it can. What is already reported is marked doubtful, so that it causes no echoes."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.first_date: date | None = None
        self.trains: list[Train] = []
        self.doubtful_trains: set[str] = set()
        self.doubtful_blocks: set[str] = set()

    def read_trains(self, rows: list[Row]) -> None:
        if len(rows) > MAX_TRAINS:
            cause = f"over the limit of {MAX_TRAINS:,} trains"
            self.problems.add(rows[MAX_TRAINS].place, cause, "Split it into shorter periods.")
            self.problems.raise_any()
        rows = [row for row in rows if row["train"]]
        minutes = self._minutes(rows)
        names = run_names(list(zip((row["train"] for row in rows), minutes, strict=True)), self.first_date)
        seen: dict[str, Row] = {}
        for row, name, minute in zip(rows, names, minutes, strict=True):
            if seen.setdefault(name, row) is row:
                self.trains.append(self._train(row, name, minute))
            elif not row.bad and not seen[name].bad:
                self.problems.add(
                    row.place.at("train"),
                    f"train {quote(name)} already stands in row {seen[name].place.row}",
                    "Remove one. A number may repeat only in a dated period, at different times.",
                )
            if row.bad:
                self.doubtful_trains.add(name)

    def _minutes(self, rows: list[Row]) -> list[float | None]:
        moments = [self._moment(row) for row in rows]
        days = sorted(moment.day for moment in moments if moment and moment.day)
        dated = 2 * len(days) >= max(1, sum(moment is not None for moment in moments))
        middle = days[len(days) // 2] if dated else date.min
        # The period is measured from its middle, so that a mistyped year is the row that gets the blame.
        near = [day for day in days if abs((day - middle).days) < MAX_PERIOD_DAYS]
        first = self.first_date = near[0] if dated else None
        minutes: list[float | None] = []
        for row, moment in zip(rows, moments, strict=True):
            minute = None if moment is None else moment.since(first or date.min)
            if moment and dated != (moment.day is not None):
                cause = "has no date, but other trains do" if dated else "has a date, but other trains do not"
                self._report(row, "time", f"the time {cause}", "Give every time a date, or none.")
                minute = None
            elif first and minute is not None and not 0 <= minute < MAX_PERIOD_DAYS * DAY:
                cause = f"this date makes the period longer than the limit of {MAX_PERIOD_DAYS} days"
                self._report(row, "time", cause, "Check the year, or split the period.")
                minute = None
            minutes.append(minute if dated or minute is None else minute % DAY)
        return minutes

    def _moment(self, row: Row) -> Moment | None:
        time: Moment | None = row["time"]
        day = row["date"]
        if day is None or day == EVERY or row.bad & {"time", "date"}:
            return time
        if time is None and day.minute is None:
            self._report(row, "time", "the train has a date but no time", "Add the time, or remove the date.")
        elif time and time.day not in (None, day.day):
            self._report(row, "date", "the date differs from the one in the time column", "Correct one.")
        else:
            return Moment(day.day, (time or day).minute)
        return None

    def _train(self, row: Row, name: str, minute: float | None) -> Train:
        kind = row["kind"]
        used = _DIRECTIONS.get(kind, ())
        for column in used:
            if row.blank(column):
                self._report(row, column, f"{kind} train {quote(name)} has no {column}", "Fill it in.")
        for column in ("from_direction", "to_direction"):
            if kind and column not in used and row.values.pop(column, None):
                self.problems.note(f"{row.place.file}: the {column} of {kind} trains is not used")
        if row["date"] == EVERY and self.first_date:
            self._report(row, "date", "each run needs a row of its own here", "Give its date.")
        given = row.given("train", "kind", "date", "time")
        return Train(name, row["train"], kind or "through", minute=minute, place=row.place, **given)

    def _report(self, row: Row, column: str, cause: str, mend: str) -> None:
        self.problems.add(row.place.at(column), cause, mend)
        row.bad.add(column)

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
        runs = Runs(self.trains, self.first_date)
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
        elif key in consist:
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
            self.problems.add(place.at("train"), f"{name} has no wagons in consists", "Add them, or remove it.")
        elif train.kind != "through" and train.wagons is not None and not (counted and train.wagons == listed):
            cause = f"{name} has {train.wagons} wagons here, but its rows in consists count {listed}"
            self.problems.add(place.at("wagons"), cause, "Clear this cell, or use max_wagons for a limit.")
        elif (wagons := max(listed, train.wagons or 0)) > most:
            cause = f"{name} has {wagons:,} wagons, over the limit of {most:,}"
            self.problems.add(place.at("max_wagons"), cause, "Correct the counts.")
        if self.first_date and needs_time(train):
            self.problems.add(place.at("time"), f"{name} has no time", "In a dated period it needs one.")
