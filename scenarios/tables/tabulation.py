"""A scenario as tables, in the oldest format that holds it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from scenarios.content import format_needed
from scenarios.files.cells.times import write_clock, write_moment
from scenarios.files.cells.weekdays import write_days
from scenarios.files.formats.writing import Sheet
from scenarios.files.schema import SCENARIO_TABLES, SETTING_VALUES
from scenarios.model import DAY, EPOCH, Closure, Cut, Shift, Track, Train, Trip
from scenarios.recurrence import running_days
from scenarios.scenario import Scenario

Cells = Mapping[str, object]
_AS_THEY_ARE = ("kind", "from_direction", "to_direction", "wagons", "max_wagons", "yard", "fixed_yard")


def tabulate(scenario: Scenario, least_version: int = 1) -> dict[str, Sheet]:
    """Return every table and column of the oldest format, from `least_version` on, that holds a scenario."""
    trains = (*scenario.trains, *scenario.idle_trains)
    stated = _stated(scenario)
    version = max(least_version, version_needed(scenario))
    stated["format_version"] = version
    first = scenario.first_date
    dated_from = first or EPOCH
    rows: dict[str, Iterable[Cells]] = {
        "yards": (vars(yard) | {"yard": yard.name} for yard in scenario.yards),
        "tracks": map(_track, scenario.tracks),
        "approaches": map(vars, scenario.approaches),
        "links": map(vars, scenario.links),
        "trains": _trains(trains, scenario),
        "consists": _consists(trains, scenario.weekly),
        "operations": (vars(step) | {"step": step.name} for step in scenario.operations),
        "closures": (_closure(closure, dated_from) for closure in (*scenario.closures, *scenario.dated_closures)),
        "loading_points": map(vars, scenario.loading_points),
        "resources": (_shift(shift, dated_from) for shift in (*scenario.resources, *scenario.dated_resources)),
        "trips": (_trip(trip, dated_from) for trip in (*scenario.trips, *scenario.dated_trips)),
        "calendar": ({"date": row.date.isoformat(), "runs_as": write_days([row.runs_as])} for row in scenario.calendar),
        "stock": (vars(stock) | {"since": write_moment(stock.since, first)} for stock in scenario.stock),
        "settings": ({"setting": c.name, "value": stated.get(c.name)} for c in SETTING_VALUES if c.version <= version),
    }
    sheets = {}
    for table in (table for table in SCENARIO_TABLES if table.version <= version):
        written = (c for c in table.columns if c.written or (c.name == "departure_time" and version > 1))
        header = [column.name for column in written if column.version <= version]
        sheets[table.name] = Sheet(header, [[row[name] for name in header] for row in rows[table.name]])
    return sheets


def _stated(scenario: Scenario) -> dict[str, object]:
    settings = scenario.settings
    return {name: value for name, value in vars(settings).items() if settings.is_stated(name)}


def version_needed(scenario: Scenario) -> int:
    """Return the oldest format version whose releases would read a scenario as this one does."""
    versions = [format_needed(scenario)]
    versions += [column.version for column in SETTING_VALUES if column.name in _stated(scenario)]
    if scenario.replacing_shifts:  # Format 2 would add them to the ordinary ones.
        versions.append(3)
    if scenario.withdrawals_on_any_date:  # Format 3 would still run the ordinary trip.
        versions.append(4)
    if scenario.implied_links or not scenario.approaches:  # Format 3 needs both tables.
        versions.append(4)
    return max(versions)


def _end(start: float, end: float, first: date | None) -> str:
    """Write an end with its date or else on the clock, with hours past 24 where the clock would say too little."""
    if first:
        return write_moment(end, first)
    clock = write_moment(end, None)
    days = int(end // DAY - start // DAY)
    return f"{int(clock[:2]) + 24 * days}{clock[2:]}" if days and (end % DAY == 0 or end - start >= DAY) else clock


def _interval(interval: Closure | Shift | Trip, dated_from: date) -> Cells:
    first = None if interval.daily else dated_from
    start = write_moment(interval.start_minute, first)
    end = None if interval.end_minute is None else _end(interval.start_minute, interval.end_minute, first)
    if interval.day_offset:
        midnight = interval.day_offset * DAY
        start = write_clock(interval.start_minute + midnight)
        end = None if interval.end_minute is None else write_clock(interval.end_minute + midnight)
    return vars(interval) | {"start": start, "end": end, "days": write_days(running_days(interval))}


def _closure(closure: Closure, dated_from: date) -> Cells:
    return {**_interval(closure, dated_from), "stage": closure.stage or None}


def _track(track: Track) -> Cells:
    return vars(track) | {"track": track.name, "use": ";".join(track.uses), "blocks": ";".join(track.blocks) or None}


def _shift(shift: Shift, dated_from: date) -> Cells:
    return {**_interval(shift, dated_from), "works": ";".join(shift.works)}


def _trip(trip: Trip, dated_from: date) -> Cells:
    cells = _interval(trip, dated_from)
    return {**cells, "trip": trip.name, "time": cells["start"], "arrival_time": cells["end"]}


def _after_midnight(minute: float, departure: float | None, day_offset: int) -> Cells:
    """Write a run's times in the hours of its running day."""
    midnight_before = (minute // DAY - day_offset) * DAY
    times = {"time": write_clock(minute - midnight_before)}
    if departure is not None and departure - minute >= DAY:  # a shorter stay needs only the clock
        times["departure_time"] = write_clock(departure - midnight_before)
    return times


def _trains(trains: Iterable[Train], scenario: Scenario) -> Iterator[Cells]:
    """Yield the rows of trains. In a week, a number's runs that differ only in their day share a row."""
    rows: list[tuple[dict[str, object], list[int]]] = []
    for train in trains:
        row = {name: getattr(train, name) for name in _AS_THEY_ARE}
        row["train"] = train.number
        row["time"] = None
        row["departure_time"] = None
        day = train.weekday or 0
        if train.minute is not None:
            day = train.running_day
            row["time"] = write_moment(train.minute, scenario.first_date)
            if train.departure is not None:
                row["departure_time"] = _end(train.minute, train.departure, scenario.first_date)
            if train.day_offset:
                row |= _after_midnight(train.minute, train.departure, train.day_offset)
        if not (scenario.weekly and rows and rows[-1][0] == row and rows[-1][1][-1] < day):
            rows.append((row, []))
        rows[-1][1].append(day)
    return (row | {"days": write_days(days) if scenario.weekly else None} for row, days in rows)


def _consists(trains: Iterable[Train], weekly: bool) -> Iterator[Cells]:
    runs: dict[str, dict[tuple[Cut, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        runs[train.number if weekly else train.name][tuple(train.consist)].append(train.running_day)
    for name, consists in runs.items():
        for consist, days in consists.items():
            given = {"train": name, "days": write_days(days) if len(consists) > 1 else None}
            yield from (vars(cut) | given for cut in consist)
