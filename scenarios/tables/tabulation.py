"""A scenario as tables, in the oldest format that holds it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from scenarios.content import format_needed
from scenarios.files.schema import SCENARIO_TABLES, SETTING_VALUES
from scenarios.files.times import write_moment
from scenarios.files.weekdays import write_days
from scenarios.files.writing import Sheet
from scenarios.model import DAY, Closure, Cut, Shift, Train
from scenarios.scenario import Scenario

Cells = Mapping[str, object]
_AS_THEY_ARE = ("kind", "from_direction", "to_direction", "wagons", "max_wagons", "fixed_yard")


def tabulate(scenario: Scenario) -> dict[str, Sheet]:
    """Every table with every column, blank where nothing is stated, so that a user sees what can be given."""
    settings = scenario.settings
    trains = (*scenario.trains, *scenario.idle_trains)
    stated = {name: value for name, value in vars(settings).items() if settings.is_stated(name)}
    version = max([format_needed(scenario), *(column.version for column in SETTING_VALUES if column.name in stated)])
    stated["format_version"] = version
    first = scenario.first_date
    rows: dict[str, Iterable[Cells]] = {
        "yards": (vars(yard) | {"yard": yard.name} for yard in scenario.yards),
        "approaches": map(vars, scenario.approaches),
        "links": map(vars, scenario.links),
        "trains": _trains(trains, scenario),
        "consists": _consists(trains, scenario.weekly),
        "operations": (vars(step) | {"step": step.name} for step in scenario.operations),
        "closures": (_interval(closure, scenario) for closure in scenario.closures),
        "loading_points": map(vars, scenario.loading_points),
        "resources": ({**_interval(shift, scenario), "works": ";".join(shift.works)} for shift in scenario.resources),
        "stock": (vars(stock) | {"since": write_moment(stock.since, first)} for stock in scenario.stock),
        "settings": ({"setting": c.name, "value": stated.get(c.name)} for c in SETTING_VALUES if c.version <= version),
    }
    sheets = {}
    for table in (table for table in SCENARIO_TABLES if table.version <= version):
        written = (c for c in table.columns if c.written or (c.name == "departure_time" and version > 1))
        header = [column.name for column in written if column.version <= version]
        sheets[table.name] = Sheet(header, [[row[name] for name in header] for row in rows[table.name]])
    return sheets


def _end(start: float, end: float, scenario: Scenario, daily: bool) -> str:
    """An end on the clock, with hours past 24 where the clock alone would say too little."""
    if not daily:
        return write_moment(end, scenario.first_date)
    clock = write_moment(end, None)
    days = int(end // DAY - start // DAY)
    return f"{int(clock[:2]) + 24 * days}{clock[2:]}" if days and (end % DAY == 0 or end - start >= DAY) else clock


def _interval(interval: Closure | Shift, scenario: Scenario) -> Cells:
    start = write_moment(interval.start_minute, None if interval.daily else scenario.first_date)
    end = _end(interval.start_minute, interval.end_minute, scenario, interval.daily)
    return vars(interval) | {"start": start, "end": end, "days": write_days(interval.days)}


def _trains(trains: Iterable[Train], scenario: Scenario) -> Iterator[Cells]:
    """Yield the rows of trains. In a week, a number's runs that differ only in their day share a row."""
    rows: list[tuple[dict[str, object], list[int]]] = []
    for train in trains:
        row = {name: getattr(train, name) for name in _AS_THEY_ARE}
        row["train"] = train.number
        row["time"] = None
        row["departure_time"] = None
        if train.minute is not None:
            row["time"] = write_moment(train.minute, scenario.first_date)
            if train.departure is not None:
                row["departure_time"] = _end(train.minute, train.departure, scenario, not scenario.dated)
        if not (scenario.weekly and rows and rows[-1][0] == row and rows[-1][1][-1] < (train.weekday or 0)):
            rows.append((row, []))
        rows[-1][1].append(train.weekday or 0)
    return (row | {"days": write_days(days) if scenario.weekly else None} for row, days in rows)


def _consists(trains: Iterable[Train], weekly: bool) -> Iterator[Cells]:
    runs: dict[str, dict[tuple[Cut, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        runs[train.number if weekly else train.name][tuple(train.consist)].append(train.weekday or 0)
    for name, consists in runs.items():
        for consist, days in consists.items():
            given = {"train": name, "days": write_days(days) if len(consists) > 1 else None}
            yield from (vars(cut) | given for cut in consist)
