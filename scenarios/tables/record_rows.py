"""From the rows of a terminal's records to its history. What cannot be used is listed, with the reason."""

from collections import Counter, defaultdict
from datetime import date
from itertools import pairwise
from statistics import median
from typing import Any

from scenarios.errors import Place, Problems, quote, refusal
from scenarios.files.cells.times import Moment
from scenarios.files.rows import Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.history import COMING, GOING, History, Irregularity, RecordedRun, RecordedWagons
from scenarios.limits import MAX_MINUTES, MAX_PERIOD_DAYS
from scenarios.model import DAY, HOUR, LOCAL
from scenarios.scenario import Scenario
from scenarios.tables import placeholders
from scenarios.tables.record_events import spread_events, with_work_joined
from scenarios.tables.record_times import MAX_DAYS_BETWEEN_ROWS, TIMES, LocalClock, Times, dated_times, main_dates
from scenarios.tables.record_updates import cells_of, is_same_run, kind_of_update, updated
from scenarios.train_numbers import Spellings

_WagonKey = tuple[str | None, str | None, float | None, str | None, float | None]  # as RecordedWagons begins

_ROUNDING_MINUTES = 1  # A time may precede the one before it by this much, as clocks are rounded or cut off.
_NIGHT_MINUTES = 6 * HOUR  # Within this of midnight, an arrival may be one of the day before or after.


def history_of(run_rows: list[Row], wagon_rows: list[Row], scenario: Scenario, problems: Problems) -> History:
    """Check the rows, and count their minutes from the scenario's first date or else from their own."""
    file = run_rows[0].place.file if run_rows else "records"
    spread_events(run_rows)
    run_rows, moments = with_work_joined(run_rows, [dated_times(row) for row in run_rows])
    if not any(moments):
        raise refusal(file, "no row has a time", "Give the actual times, or say in a columns table which they are.")
    dates = main_dates(moments)
    clock = LocalClock(scenario.first_date or dates[0], moments)
    reader = _RecordReader(scenario, clock, dates)
    reader.rename_only_yard(run_rows, problems)
    if clock.changes:
        problems.note(f"{file}: the clocks change during the records, and the timetable is taken to follow them")
    elif clock.has_offsets:
        problems.note(f"{file}: the times have offsets, and the timetable is taken to be on the clock of the first")
    runs = reader.runs(run_rows, moments)
    if not runs:
        first = reader.irregularities[0]
        cause = f"no row can be used, and the first is for its {first.kind.replace('_', ' ')} {quote(first.name)}"
        raise refusal(first.place, cause, f"Check the times, and that the yards are {', '.join(scenario.yard)}.")
    wagons = reader.wagons(wagon_rows)
    days = _days_of(runs)
    if len(days) > MAX_PERIOD_DAYS:
        raise refusal(file, f"the records span over the limit of {MAX_PERIOD_DAYS} days", "Split the period.")
    return History(
        first_date=scenario.first_date or dates[0],
        days=days,
        runs=runs,
        wagons=wagons,
        irregularities=tuple(reader.irregularities),
        run_rows=len(run_rows),
        wagons_listed=sum(map(_count_of, wagon_rows)),
    )


def _days_of(runs: tuple[RecordedRun, ...]) -> range:
    """Return the days on which the recorded arrivals were due or, with no arrivals, those of all runs.

    A few trains that came just over the first or the last midnight add no day.
    """
    arrivals = [run for run in runs if run.came]
    by_day = defaultdict(list)
    for run in arrivals or runs:
        day, minute = divmod(run.first_of(*TIMES) or 0.0, DAY)
        by_day[int(day)].append(minute)
    first, last = min(by_day), max(by_day)
    few = median(map(len, by_day.values())) / 2
    if last > first and len(by_day[last]) <= few and max(by_day[last]) < _NIGHT_MINUTES:
        last -= 1
    if last > first and len(by_day[first]) <= few and min(by_day[first]) > DAY - _NIGHT_MINUTES:
        first += 1
    return range(first, last + 1)


def _count_of(wagon_row: Row) -> int:
    wagons: int | None = wagon_row["wagons"]
    return 1 if wagons is None else wagons


def _is_in_order(times: dict[str, float], names: tuple[str, ...]) -> bool:
    minutes = [times[name] for name in names if name in times]
    return all(-_ROUNDING_MINUTES <= later - earlier <= MAX_MINUTES for earlier, later in pairwise(minutes))


def _is_possible_stay(arrival: float | None, departure: float | None) -> bool:
    if arrival is None or departure is None:
        return True
    return 0 <= departure - arrival <= MAX_DAYS_BETWEEN_ROWS * DAY


class _RecordReader:
    """Turns rows into runs and wagons, and keeps the `irregularities` that it meets."""

    def __init__(self, scenario: Scenario, clock: LocalClock, dates: tuple[date, date]) -> None:
        self.irregularities: list[Irregularity] = []
        self._clock = clock
        self._yards = {name: name for name in scenario.yard}
        trains = (*scenario.trains, *scenario.idle_trains)
        self._spellings = Spellings([*(train.number for train in trains), *(trip.name for trip in scenario.trips)])
        self._timetabled = {train.number for train in trains}
        self._earliest = clock.minute(Moment(dates[0], 0.0))
        self._latest = clock.minute(Moment(dates[-1], 2.0 * DAY))

    def _number(self, text: str | None) -> str | None:
        """Return a train's number as the timetable spells it, or None for a placeholder."""
        if text in self._timetabled:
            return text
        number = placeholders.train_number(text)
        return None if number is None else self._spellings.of(number)

    def rename_only_yard(self, rows: list[Row], problems: Problems) -> None:
        """Let records of one yard be those of a terminal of one yard, whatever they call it."""
        named = {row["yard"] for row in rows if row["yard"]}
        if len(named) == len(self._yards) == 1 and named != set(self._yards):
            (recorded,) = named
            (own,) = self._yards
            self._yards = {recorded: own}
            problems.note(f"{rows[0].place.file}: yard {quote(recorded)} is taken to be {quote(own)}")

    def runs(self, rows: list[Row], moments: list[Times]) -> tuple[RecordedRun, ...]:
        """Make one run of all the rows that are of it."""
        runs: list[RecordedRun] = []
        positions: dict[tuple[str, int], list[int]] = defaultdict(list)  # by the number and the day
        for row, dated in zip(rows, moments, strict=True):
            run = self._run(row, self._clock.minutes(dated))
            if run is None:
                continue
            day = int((run.first_of(*TIMES) or 0.0) // DAY)
            near = (position for other in (day, day - 1, day + 1) for position in positions[run.train, other])
            same = next((position for position in near if is_same_run(runs[position], run)), None)
            if same is None:
                positions[run.train, day].append(len(runs))
                runs.append(run)
                continue
            self._list(kind_of_update(cells_of(runs[same]), cells_of(run)), row.place, run.train)
            merged = updated(runs[same], run)
            runs[same] = merged._replace(times=self._possible(dict(merged.times)))
        return tuple(runs)

    def _run(self, row: Row, times: dict[str, float]) -> RecordedRun | None:
        """Make a row's run. Where only the times of its work are impossible, it keeps the others: it did run."""
        train = row["train"] or ""
        if train:  # A run with a placeholder for its number still took its turn, as a train of its own.
            train = self._number(train) or f"{train} (row {row.place.row})"
        if row.bad:
            self._list("unreadable", row.place.at(min(row.bad)), train)
        if row["yard"] and row["yard"] not in self._yards:
            self._list("unknown_yard", row.place, row["yard"])
            return None
        if not (times or row.bad):
            self._list("unreadable", row.place, train)
        possible = self._possible(times)
        if possible != times:
            self._list("impossible_time", row.place, train)
        if not (train and possible):
            return None
        return RecordedRun(train, self._yards.get(row["yard"]), row["wagons"], possible, row.place)

    def _possible(self, times: dict[str, float]) -> dict[str, float]:
        possible = {name: minute for name, minute in times.items() if self._earliest <= minute <= self._latest}
        if not _is_in_order(possible, ("actual_arrival", "actual_departure")):
            del possible["actual_departure"]
        for names in (COMING, GOING):
            if not _is_in_order(possible, names):
                for name in names:
                    if not name.startswith("actual"):
                        possible.pop(name, None)
        for event in ("arrival", "departure"):
            planned = possible.get(f"planned_{event}")
            if planned is not None and abs(possible.get(f"actual_{event}", planned) - planned) > MAX_MINUTES:
                del possible[f"planned_{event}"]
        return possible

    def wagons(self, rows: list[Row]) -> tuple[RecordedWagons, ...]:
        """Join the rows of wagons that came and left together."""
        counts = Counter[_WagonKey]()
        places: dict[_WagonKey, Place] = {}
        for row, stay in self._stays(rows):
            wagons = stay.get("wagons", 1)
            departure = stay.get("departure")
            if not _is_possible_stay(stay.get("arrival"), departure):
                self._list("impossible_time", row.place, _wagon_name(row), wagons)
                departure = None
            key = (
                stay.get("block"),
                stay.get("inbound_train"),
                stay.get("arrival"),
                stay.get("outbound_train"),
                departure,
            )
            counts[key] += wagons
            places.setdefault(key, row.place)
        return tuple(
            RecordedWagons(_block(key[0]), *key[1:], wagons=wagons, place=places[key])
            for key, wagons in counts.items()
            if wagons
        )

    def _stays(self, rows: list[Row]) -> list[tuple[Row, dict[str, Any]]]:
        """Return each stay with its last row and its cells. Those of one wagon with the same arrival are one."""
        stays: dict[object, tuple[Row, dict[str, Any]]] = {}
        for position, row in enumerate(rows):
            if row.bad:
                self._list("unreadable", row.place.at(min(row.bad)), _wagon_name(row), _count_of(row))
                continue
            cells = self._cells_of_stay(row)
            number = placeholders.wagon_number(row["wagon"])
            key = (number.lstrip("0"), cells["arrival"]) if number and "arrival" in cells else position
            if key in stays:
                _, earlier = stays[key]
                self._list(kind_of_update(earlier, cells), row.place, _wagon_name(row), _count_of(row))
                cells = earlier | cells
            stays[key] = (row, cells)
        return list(stays.values())

    def _cells_of_stay(self, row: Row) -> dict[str, Any]:
        cells = {
            "block": row["block"],
            "wagons": row["wagons"],
            "inbound_train": self._number(row["inbound_train"]),
            "arrival": self._minute(row, "arrival"),
            "outbound_train": self._number(row["outbound_train"]),
            "departure": self._minute(row, "departure"),
        }
        return {name: value for name, value in cells.items() if value is not None}

    def _minute(self, row: Row, column: str) -> float | None:
        if row[column] is None:
            return None
        moment = row[column].with_held_date()
        if moment.day is None:
            raise refusal(row.place.at(column), "the time has no date", "Write it as 2026-03-04 08:15.")
        return self._clock.minute(moment)

    def _list(self, kind: str, place: Place, name: str, wagons: int | None = None) -> None:
        self.irregularities.append(Irregularity(kind, place, name, wagons))


def _wagon_name(row: Row) -> str:
    return str(row["wagon"] or row["inbound_train"] or "")


def _block(name: str | None) -> str | None:
    return LOCAL if name and fold(name) in LOCAL_WORDS else name
