"""A scenario as tables."""

from collections.abc import Iterable, Mapping

from scenarios.files.schema import FORMAT_VERSION, SCENARIO_TABLES, SETTING_VALUES
from scenarios.files.times import write_moment
from scenarios.files.writing import Sheet
from scenarios.model import DAY, Closure
from scenarios.scenario import Scenario


def tabulate(scenario: Scenario) -> dict[str, Sheet]:
    """Every table with every column, blank where nothing is stated, so that a user sees what can be given."""

    def time(minute: float | None, dated: bool = True) -> str | None:
        return None if minute is None else write_moment(minute, scenario.first_date if dated else None)

    settings = scenario.settings
    stated = {name: value for name, value in vars(settings).items() if settings.is_stated(name)}
    stated["format_version"] = FORMAT_VERSION
    rows: dict[str, Iterable[Mapping[str, object]]] = {
        "yards": (vars(yard) | {"yard": yard.name} for yard in scenario.yards),
        "approaches": map(vars, scenario.approaches),
        "links": map(vars, scenario.links),
        "trains": (vars(t) | {"train": t.number, "time": time(t.minute)} for t in scenario.trains),
        "consists": (vars(cut) | {"train": t.name} for t in scenario.trains for cut in t.consist),
        "operations": (vars(step) | {"step": step.name} for step in scenario.operations),
        "closures": (
            vars(c)
            | {"start": time(c.start_minute, not c.daily)}
            | {"end": _end_of_day(c) or time(c.end_minute, not c.daily)}
            for c in scenario.closures
        ),
        "loading_points": map(vars, scenario.loading_points),
        "settings": ({"setting": column.name, "value": stated.get(column.name)} for column in SETTING_VALUES),
    }
    sheets = {}
    for table in SCENARIO_TABLES:
        header = [column.name for column in table.columns if column.written]
        sheets[table.name] = Sheet(header, [[row[name] for name in header] for row in rows[table.name]])
    return sheets


def _end_of_day(closure: Closure) -> str | None:
    """The end of a daily closure where the clock time alone would say 00:00, or the same as its start."""
    if closure.daily and DAY in (closure.end_minute, closure.end_minute - closure.start_minute):
        clock = write_moment(closure.end_minute, None)
        return f"{int(clock[:2]) + 24}{clock[2:]}"
    return None
