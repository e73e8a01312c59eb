"""Writing a scenario as a folder or a workbook that reads back the same."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from scenarios.errors import refusal
from scenarios.files.schema import FORMAT_VERSION, SCENARIO_TABLES, SETTING_VALUES
from scenarios.files.times import write_moment
from scenarios.files.writing import Sheet, csv_bytes, workbook_bytes, write_files
from scenarios.model import DAY, Plan
from scenarios.scenario import Scenario
from scenarios.tables.plans import plan_sheet


def save(scenario: Scenario, path: str | Path, plans: Iterable[Plan] = (), about: str = "") -> None:
    """Write a folder of CSV tables, or a workbook if the name ends in .xlsx. Nothing is overwritten."""
    path = Path(path)
    workbook = path.suffix.lower() == ".xlsx"
    if path.is_symlink() or (path.exists() and (workbook or not path.is_dir() or any(path.iterdir()))):
        raise refusal(path, "this already exists, and is not overwritten", "Choose another name.")
    sheets = _sheets(scenario)
    if workbook:
        sheets |= {f"plan {plan.name}"[:31]: plan_sheet(plan) for plan in plans}
        if about:
            sheets["about"] = Sheet(["about"], [[" ".join(text.split())] for text in about.split("\n\n")])
        write_files({path: workbook_bytes(sheets)})
        return
    files = {path / f"{name}.csv": csv_bytes(sheet) for name, sheet in sheets.items()}
    files |= {path / "plans" / f"{plan.name}.csv": csv_bytes(plan_sheet(plan)) for plan in plans}
    write_files(files | ({path / "README.md": about.encode()} if about else {}))


def _sheets(scenario: Scenario) -> dict[str, Sheet]:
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
            | {"end": "24:00" if c.daily and c.end_minute == DAY else time(c.end_minute, not c.daily)}
            for c in scenario.closures
        ),
        "loading_points": map(vars, scenario.loading_points),
        "settings": ({"setting": column.name, "value": stated.get(column.name)} for column in SETTING_VALUES),
    }
    sheets = {}
    for table in SCENARIO_TABLES:
        header = [column.name for column in table.columns if column.name != "date"]
        sheets[table.name] = Sheet(header, [[row[name] for name in header] for row in rows[table.name]])
    return sheets
