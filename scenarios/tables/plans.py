"""Finding, reading and writing plan files."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from scenarios.errors import InputError, Place, Problems, quote, refusal, suggest
from scenarios.files.grids import Grid
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import PLAN
from scenarios.files.sources import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_file
from scenarios.files.workbook import Workbook
from scenarios.files.writing import Sheet, csv_bytes, workbook_bytes, write_files
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.runs import Runs

PlanLike = Mapping[str, str] | str | Path
_PLAN_SHEET = re.compile(r"(?:plan|方案)(?:[ _-]+|$)", re.IGNORECASE)


def load_plan(scenario: Scenario, plan: PlanLike) -> Plan:
    """A plan from a path, from the name of one kept with the scenario, or from a mapping of train to yard.

    Names that the scenario does not know are input errors. A train left out is for the verdict to report.
    """
    problems = Problems()
    if isinstance(plan, str | Path):
        read = read_plan(scenario, plan, problems)
    else:
        rows = [Row(Place("plan"), {"train": str(t), "yard": str(y)}) for t, y in dict(plan).items()]
        read = _plan(scenario, rows, plan.name if isinstance(plan, Plan) else "plan", problems)
    problems.raise_any()
    return read


def stored_plans(scenario: Scenario) -> dict[str, Callable[[], Grid]]:
    """The plans kept with a scenario: files in its plans/ folder, and sheets named "plan NAME"."""
    source = scenario.source
    if source is None:
        return {}
    folder = source if source.is_dir() else source.parent
    files = sorted(folder.glob("plans/[!.~]*")) + sorted(folder.glob("plan*.*") if source.is_dir() else [])
    plans: dict[str, Callable[[], Grid]] = {
        file.stem: partial(read_file, file, PLAN)
        for file in files
        if file.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES
    }
    if source.is_file():
        book = Workbook(source)
        for sheet in filter(_PLAN_SHEET.match, book.sheets):
            plans[_PLAN_SHEET.sub("", sheet, count=1) or sheet] = partial(book.grid, sheet)
    return plans


def read_plan(scenario: Scenario, source: str | Path, problems: Problems) -> Plan:
    path = Path(source)
    if path.is_file():
        name, grid = path.stem, read_file(path, PLAN)
    else:
        stored = stored_plans(scenario)
        name = str(source) if str(source) in stored else path.stem
        if name not in stored or path.parent.name not in ("", "plans"):
            known = f"The scenario keeps: {', '.join(stored)}." if stored else "Check the path."
            raise refusal(source, "there is no such plan file", suggest(name, stored) or known)
        grid = stored[name]()
    rows = read_rows(grid, PLAN, problems)
    if rows == []:
        problems.add(Place(grid.label), "the plan has no rows", "Give each train a yard.")
    return _plan(scenario, rows or [], name, problems)


def _plan(scenario: Scenario, rows: list[Row], name: str, problems: Problems) -> Plan:
    runs = Runs(scenario.trains, scenario.first_date)
    given: dict[tuple[str, bool], Row] = {}
    for row in rows:
        if row["yard"] is not None and row["yard"] not in scenario.yard:
            problems.unknown(row.place.at("yard"), row["yard"], scenario.yard, "yards")
        trains, own = runs.find(row, problems, bare_means_every=True)
        for train in trains:
            first = given.setdefault((train.name, own), row)
            if first is not row:
                cause = f"train {quote(row['train'])} already has a yard in row {first.place.row}"
                problems.add(row.place.at("train"), cause, "Remove one of the rows.")
                break
    chosen = {train: given.get((train, True)) or given.get((train, False)) for train in scenario.train}
    return Plan({train: row["yard"] for train, row in chosen.items() if row}, name)


def plan_sheet(plan: Mapping[str, str]) -> Sheet:
    return Sheet(("train", "yard"), list(plan.items()))


def check_plan_path(path: Path) -> None:
    """Refuse a path at which a plan would replace anything but an earlier plan."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise refusal(path, "a plan is written as CSV or as a workbook", "End the name in .csv or .xlsx.")
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    try:
        alone = path.suffix.lower() == ".csv" or len(Workbook(path).sheets) == 1
        if alone and read_rows(read_file(path, PLAN), PLAN, Problems()) is not None:
            return
    except InputError:
        pass
    raise refusal(path, "this exists and is not a plan, so it is not overwritten", "Choose another name.")


def save_plan(plan: Mapping[str, str], path: str | Path) -> None:
    """Write a plan as CSV, or as a workbook if the name ends in .xlsx. Only a plan is ever replaced."""
    path = Path(path)
    check_plan_path(path)
    sheet = plan_sheet(plan)
    write_files({path: workbook_bytes({"plan": sheet}) if path.suffix.lower() == ".xlsx" else csv_bytes(sheet)})
