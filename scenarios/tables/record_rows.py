"""From the rows of a terminal's records to its history. What cannot be used is listed, with the reason."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from scenarios.errors import Place, Problems, quote, refusal
from scenarios.files.cells.times import Moment
from scenarios.files.rows import Row
from scenarios.files.schema import LOCAL_WORDS, fold
from scenarios.history import COMING, GOING, PLANNED, History, Irregularity, RecordedRun, RecordedWagons
from scenarios.limits import MAX_MINUTES, MAX_PERIOD_DAYS
from scenarios.model import DAY, LOCAL
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar

_WagonKey = tuple[str | None, str | None, float | None, str | None, float | None]  # as RecordedWagons begins

_TIMES = (*PLANNED, *COMING, *GOING)
_ROUNDING_MINUTES = 1  # A time may precede the one before it by this much, as clocks are rounded or cut off.
_MAX_DAYS_BETWEEN_ROWS = 60  # A row that stands further from the rest has a mistyped date.


def history_of(run_rows: list[Row], wagon_rows: list[Row], scenario: Scenario, problems: Problems) -> History:
    """Check the rows, and count their minutes from the scenario's first date or else from their own."""
    file = run_rows[0].place.file if run_rows else "records"
    moments = [_dated_times(row) for row in run_rows]
    dated = [moment for times in moments for moment in times.values()]
    if not dated:
        raise refusal(file, "no row has a time", "Give the actual times, or say in a columns table which they are.")
    dates = _main_dates(sorted({moment.day for moment in dated if moment.day}))
    reader = _RecordReader(scenario, Calendar(scenario.first_date or dates[0], dated), dates)
    reader.rename_only_yard(run_rows, problems)
    if reader.calendar.offsets:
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
    return History(scenario.first_date or dates[0], days, runs, wagons, tuple(reader.irregularities))


def _dated_times(row: Row) -> dict[str, Moment]:
    """Return a run's times. A clock time is on the row's date, or within twelve hours of the row's first time."""
    times: dict[str, Moment] = {}
    for name in _TIMES:
        if row[name] is None:
            continue
        moment = row[name].with_held_date()
        first = next(iter(times.values()), None)
        if moment.day is None and first and first.day:
            days_later = round(((first.minute or 0) - (moment.minute or 0)) / DAY)
            moment = replace(moment, day=first.day + timedelta(days_later))
        elif moment.day is None and isinstance(row["date"], Moment):
            moment = replace(moment, day=row["date"].day)
        elif moment.day is None:
            hint = "Write it as 2026-03-04 08:15, or add a column date."
            raise refusal(row.place.at(name), "the time has no date", hint)
        times[name] = moment
    return times


def _main_dates(dates: list[date]) -> list[date]:
    """Return the longest series of dates that has no long pause."""
    series = [[dates[0]]]
    for earlier, later in pairwise(dates):
        if (later - earlier).days > _MAX_DAYS_BETWEEN_ROWS:
            series.append([])
        series[-1].append(later)
    return max(series, key=len)


def _days_of(runs: tuple[RecordedRun, ...]) -> range:
    """Return the days on which the recorded arrivals were due or, with no arrivals, those of all runs."""
    arrivals = [run for run in runs if run.came]
    minutes = [run.first_of(*_TIMES) or 0.0 for run in arrivals or runs]
    return range(int(min(minutes) // DAY), int(max(minutes) // DAY) + 1)


def _is_in_order(times: dict[str, float], names: tuple[str, ...]) -> bool:
    minutes = [times[name] for name in names if name in times]
    return all(-_ROUNDING_MINUTES <= later - earlier <= MAX_MINUTES for earlier, later in pairwise(minutes))


def _is_possible_stay(arrival: float | None, departure: float | None) -> bool:
    if arrival is None or departure is None:
        return True
    return 0 <= departure - arrival <= _MAX_DAYS_BETWEEN_ROWS * DAY


class _RecordReader:
    """Turns rows into runs and wagons, and keeps the `irregularities` that it meets."""

    def __init__(self, scenario: Scenario, calendar: Calendar, dates: list[date]) -> None:
        self.calendar = calendar
        self.irregularities: list[Irregularity] = []
        self._yards = {name: name for name in scenario.yard}
        self._earliest = calendar.minute(Moment(dates[0], 0.0))
        self._latest = calendar.minute(Moment(dates[-1], 2.0 * DAY))

    def rename_only_yard(self, rows: list[Row], problems: Problems) -> None:
        """Let records of one yard be those of a terminal of one yard, whatever they call it."""
        named = {row["yard"] for row in rows if row["yard"]}
        if len(named) == len(self._yards) == 1 and named != set(self._yards):
            (recorded,) = named
            (own,) = self._yards
            self._yards = {recorded: own}
            problems.note(f"{rows[0].place.file}: yard {quote(recorded)} is taken to be {quote(own)}")

    def runs(self, rows: list[Row], moments: list[dict[str, Moment]]) -> tuple[RecordedRun, ...]:
        runs = []
        seen = set()
        for row, dated in zip(rows, moments, strict=True):
            run = self._run(row, {name: self.calendar.minute(moment) for name, moment in dated.items()})
            if run is None:
                continue
            key = (run.train, run.came, run.went, run.first_of(*_TIMES))
            if key in seen:
                self._list("duplicate", row.place, run.train)
            else:
                seen.add(key)
                runs.append(run)
        return tuple(runs)

    def _run(self, row: Row, times: dict[str, float]) -> RecordedRun | None:
        """Make a row's run. Where only the times of its work are impossible, it keeps the others: it did run."""
        train = row["train"] or ""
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
        seen = set()
        for row in rows:
            wagons = 1 if row["wagons"] is None else row["wagons"]
            name = row["wagon"] or row["inbound_train"] or ""
            arrival = self._minute(row, "arrival")
            departure = self._minute(row, "departure")
            if row.bad:
                self._list("unreadable", row.place.at(min(row.bad)), name, wagons)
                continue
            if row["wagon"] and (name, arrival) in seen:
                self._list("duplicate", row.place, name, wagons)
                continue
            seen.add((name, arrival))
            if not _is_possible_stay(arrival, departure):
                self._list("impossible_time", row.place, name, wagons)
                departure = None
            key = (row["block"], row["inbound_train"], arrival, row["outbound_train"], departure)
            counts[key] += wagons
            places.setdefault(key, row.place)
        return tuple(
            RecordedWagons(_block(key[0]), *key[1:], wagons=wagons, place=places[key])
            for key, wagons in counts.items()
            if wagons
        )

    def _minute(self, row: Row, column: str) -> float | None:
        if row[column] is None:
            return None
        moment = row[column].with_held_date()
        if moment.day is None:
            raise refusal(row.place.at(column), "the time has no date", "Write it as 2026-03-04 08:15.")
        return self.calendar.minute(moment)

    def _list(self, kind: str, place: Place, name: str, wagons: int | None = None) -> None:
        self.irregularities.append(Irregularity(kind, place, name, wagons))


def _block(name: str | None) -> str | None:
    return LOCAL if name and fold(name) in LOCAL_WORDS else name
