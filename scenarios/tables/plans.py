"""Finding, reading and writing plan files."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from scenarios.errors import ADD_OR_CORRECT, InputError, Place, Problems, quote, refusal, suggest
from scenarios.files.cells.headings import parse_heading
from scenarios.files.formats.grids import Grid, memory_grid
from scenarios.files.formats.replacing import write_files
from scenarios.files.formats.workbook import WORKBOOK_SUFFIXES, Workbook
from scenarios.files.formats.writing import Sheet, csv_bytes, workbook_bytes
from scenarios.files.headers.meanings import reshaped
from scenarios.files.rows import Row, read_rows
from scenarios.files.schema import PLAN
from scenarios.files.sources import TEXT_SUFFIXES, read_file
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.calendar import Calendar
from scenarios.tables.checking import checked
from scenarios.tables.origins import Origin, origin_of
from scenarios.tables.runs import Runs


class Pandas(Protocol):
    """A DataFrame or a Series, without the cost of importing them."""

    def notna(self) -> Any: ...


PlanTable = Mapping[str, str] | Pandas
PlanLike = PlanTable | str | Path
# These are the columns of a report's plan.
REPORTED_COLUMNS = ["train", "yard", "kind", "direction", "time", "days", "wagons", "cost"]
YARD_COLUMN = "the yard column"  # the name of the plan that the trains table gives
PLAN_SHEET = re.compile(r"(?:plan|方案)(?:[ _-]+|$)", re.IGNORECASE)


class TracedPlan(Plan):
    """A plan that knows where it came from."""

    def __init__(self, yards: Mapping[str, str], name: str, origin: Origin) -> None:
        super().__init__(yards, name)
        self.origin = origin


class _Stored(NamedTuple):
    """A plan that is kept with a scenario, and how to read it."""

    label: str
    file: Path
    read: Callable[[], Grid]


def load_plan(scenario: Scenario, plan: PlanLike) -> Plan:
    """Read a plan for a scenario. A train that it leaves out is for the verdict to report.

    Args:
        scenario: The scenario whose trains and yards it names.
        plan: A path, the name of a plan kept with the scenario, a DataFrame with `train` and `yard`, or a Series or
            mapping of train to yard.

    Returns:
        A `Plan`.

    Raises:
        InputError: If the plan cannot be found or read, or names a train or a yard that the scenario lacks.
    """
    problems = Problems()
    scenario = checked(scenario).pattern
    if isinstance(plan, str | Path):
        read = read_plan(scenario, plan, problems)
    elif isinstance(plan, Mapping):
        rows = [Row(Place("plan"), {"train": str(t), "yard": str(y)}) for t, y in plan.items()]
        read = TracedPlan(_yards(scenario, rows, problems), getattr(plan, "name", "plan"), origin_of(plan))
    else:
        yards = _yards(scenario, _rows(_frame_grid(plan), problems), problems)
        read = TracedPlan(yards, "plan", Origin((), tuple(problems.notes)))
    problems.raise_any()
    return read


def trains_called(scenario: Scenario, name: str, option: str) -> list[str]:
    """List the trains of a plan that a name in an option means. As in a plan file, a number stands for all its runs."""
    scenario = scenario.pattern
    if name in scenario.runs:
        return [name]
    problems = Problems()
    row = Row(Place("plan"), {"train": name, "yard": scenario.yards[0].name})
    trains = list(_yards(scenario, [row], problems, unknown_hint="Correct the name."))
    for problem in problems.found:
        raise refusal(option, problem.cause, problem.mend)
    return trains


def _frame_grid(plan: Any) -> Grid:
    """Turn a plan in memory into a grid. A Series has the trains as its index, and so may a DataFrame."""
    if not hasattr(plan, "index") or not hasattr(plan, "notna"):
        return memory_grid("plan", [{"train": train, "yard": yard} for train, yard in plan], PLAN)
    frame = plan if hasattr(plan, "columns") else plan.to_frame("yard")
    named = [parse_heading(str(name), PLAN) for name in (*frame.columns, *frame.index.names)]
    if frame.index.nlevels == 1 and not any(heading and heading.column.name == "train" for heading in named):
        frame = frame.rename_axis("train") if len(frame.columns) == 1 or frame.index.dtype.kind != "i" else frame
    return memory_grid("plan", frame, PLAN)


def _plan_places(scenario: Scenario) -> dict[str, list[_Stored]]:
    """The plans kept with a scenario: files in its plans/ folder, and sheets named "plan NAME"."""
    source = scenario.source
    plans = defaultdict(list)
    if source is None:
        return {}
    folder = source if source.is_dir() else source.parent
    for file in sorted(folder.glob("plans/[!.~]*")) + sorted(folder.glob("plan*.*") if source.is_dir() else []):
        if file.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES:
            plans[file.stem].append(_Stored(file.relative_to(folder).as_posix(), file, partial(read_file, file, PLAN)))
    if source.is_file():
        book = Workbook(source)
        for sheet in filter(PLAN_SHEET.match, book.sheets):
            name = PLAN_SHEET.sub("", sheet, count=1) or sheet
            plans[name].append(_Stored(book.label(sheet), source, partial(book.grid, sheet)))
    return dict(plans)


def _find(scenario: Scenario, source: str | Path) -> tuple[str, _Stored]:
    path = Path(source)
    if path.is_file():
        return path.stem, _Stored(path.name, path, partial(read_file, path, PLAN))
    stored = _plan_places(scenario)
    name = str(source) if str(source) in stored else path.stem
    if name not in stored or path.parent.name not in ("", "plans"):
        known = f"The scenario keeps: {', '.join(stored)}." if stored else "Check the path."
        raise refusal(source, "there is no such plan file", suggest(name, stored) or known)
    found = [plan for plan in stored[name] if plan.file.name == path.name] or stored[name]
    if found[1:]:
        cause = f"{found[0].label} and {found[1].label} are both the plan {quote(name)}"
        raise refusal(source, cause, "Keep one of them, or give the path of the one that you mean.")
    return name, found[0]


def read_plan(scenario: Scenario, source: str | Path, problems: Problems) -> Plan:
    name, stored = _find(scenario, source)
    known = len(problems.notes)
    grid = stored.read()
    if not _is_ours(grid):
        (grid,) = reshaped([(name, grid)], PLAN, scenario.meanings, problems)
    yards = _yards(scenario, _rows(grid, problems), problems)
    return TracedPlan(yards, name, Origin((stored.file.resolve(),), tuple(problems.notes)[known:]))


def _is_ours(grid: Grid) -> bool:
    """Whether a plan has the headers that yardcheck writes, so that the columns table is not about it."""
    return bool(grid.rows) and grid.rows[0][1] in (REPORTED_COLUMNS, ["train", "yard"])


def plan_in_trains(scenario: Scenario) -> Plan | None:
    """Return the plan that a yard column in trains gives, if there is one. A train with no choice may be left blank."""
    scenario = scenario.pattern
    rows = [Row(train.place, {"train": train.name, "yard": train.yard}) for train in scenario.trains if train.yard]
    if not rows:
        return None
    problems = Problems()
    given = _yards(scenario, rows, problems)
    problems.raise_any()
    yards = {}
    for train in scenario.runs:
        allowed = scenario.reachable_yards(train)
        if train in given or len(allowed) == 1:
            yards[train] = given.get(train, allowed[0])
    return Plan(yards, YARD_COLUMN)


def stored_plans(scenario: Scenario) -> Iterator[Plan]:
    """Yield the plans that are kept with a scenario, less any that no longer suit it."""
    for name in stored_plan_names(scenario):
        with suppress(InputError):
            yield load_plan(scenario, name)


def stored_plan_names(scenario: Scenario) -> tuple[str, ...]:
    """Name the plans that are kept with a scenario, as far as its files are still there."""
    try:
        return tuple(_plan_places(scenario))
    except InputError:
        return ()


def _rows(grid: Grid, problems: Problems) -> list[Row]:
    if grid.rows and grid.rows[0][1] == REPORTED_COLUMNS:  # its further columns only describe the trains
        grid = replace(grid, rows=[(number, cells[:2]) for number, cells in grid.rows])
    rows = read_rows(grid, PLAN, problems)
    if rows == []:
        problems.add(Place(grid.label), "the plan has no rows", "Give each train a yard.")
    return rows or []


def _yards(
    scenario: Scenario, rows: list[Row], problems: Problems, unknown_hint: str = ADD_OR_CORRECT
) -> dict[str, str]:
    runs = Runs((*scenario.trains, *scenario.idle_trains), Calendar(scenario.first_date), unknown_hint)
    # A row with no date is for every run. Where that cannot be meant, the date stands only on the first of its rows.
    if max(Counter(row["train"] for row in rows if row.blank("date")).values(), default=0) > 1:
        runs.carry_dates(rows, problems)
    given: dict[tuple[str, bool], Row] = {}
    for row in rows:
        if row["yard"] is not None and row["yard"] not in scenario.yard:
            problems.unknown(row.place.at("yard"), row["yard"], scenario.yard, "yards")
        trains, own = runs.find(row, problems, bare_means_every=True)
        for train in trains:
            first = given.setdefault((train.name, own), row)
            if first is not row:
                cause = f"train {quote(row['train'])} already has a yard in row {first.place.row}"
                problems.add(row.place.at("train"), cause, "Remove one of the rows.", "repeated")
                break
    yards = {}
    for name, its_runs in scenario.runs.items():
        found = [one for run in its_runs if (one := given.get((run.name, True)) or given.get((run.name, False)))]
        if other := next((row for row in found if row["yard"] != found[0]["yard"]), None):
            cause = f"train {quote(name)} has yard {quote(found[0]['yard'])} on another day, and keeps one all week"
            problems.add(other.place.at("yard"), cause, "Give it one row, with its number alone.")
        if found:
            yards[name] = found[0]["yard"]
    return yards


def plan_sheet(plan: Mapping[str, str]) -> Sheet:
    return Sheet(("train", "yard"), list(plan.items()))


def plan_bytes(plan: Mapping[str, str], path: Path) -> bytes:
    check_plan_suffix(path)
    return workbook_bytes({"plan": plan_sheet(plan)}) if path.suffix.lower() == ".xlsx" else csv_bytes(plan_sheet(plan))


def check_plan_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise refusal(path, "a plan is written as CSV or as a workbook", "End the name in .csv or .xlsx.")


def save_plan(plan: PlanTable, path: str | Path) -> None:
    """Write a plan as a table of `train` and `yard`.

    Args:
        plan: A `Plan`, a mapping or Series of train to yard, or a DataFrame with those two columns.
        path: A file whose name ends in .csv or .xlsx. If it exists, it must hold nothing but a plan.

    Returns:
        Nothing.

    Raises:
        InputError: If the name has another ending, or the file holds something else or cannot be written.
    """
    path = Path(path)
    data = plan_bytes(plan if isinstance(plan, Mapping) else _by_train(plan), path)
    if path.exists() and not (path.is_file() and (not path.stat().st_size or _is_only_a_plan(path))):
        raise refusal(path, "this exists and is not a plan, so it is not overwritten", "Choose another name.")
    write_files({path: data})


def _by_train(frame: object) -> dict[str, str]:
    problems = Problems()
    yards = dict[str, str]()
    for row in _rows(_frame_grid(frame), problems):
        if row["date"] or row["train"] in yards:
            problems.add(row.place, "this row needs the scenario to be understood", "Pass it through load_plan first.")
        yards[row["train"]] = row["yard"]
    problems.raise_any()
    return yards


def _is_only_a_plan(path: Path) -> bool:
    problems = Problems()
    try:
        grid = read_file(path, PLAN)
        alone = path.suffix.lower() == ".csv" or len(Workbook(path).sheets) == 1
        rows = read_rows(grid, PLAN, problems)
    except InputError:
        return False
    return alone and rows is not None and len(rows) == len(grid.rows) - 1 and not problems.notes
