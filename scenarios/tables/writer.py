"""Writing a scenario as a folder or a workbook that reads back the same."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from scenarios.errors import quote, refusal
from scenarios.files.formats.replacing import write_files
from scenarios.files.formats.writing import MAX_TITLE_LENGTH, Sheet, csv_bytes, workbook_bytes
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import plan_sheet
from scenarios.tables.tabulation import tabulate


def save(scenario: Scenario, path: str | Path, plans: Iterable[Plan] = (), about: str = "") -> None:
    """Write a scenario so that it reads back the same, in the oldest format version that holds it.

    Args:
        scenario: The scenario.
        path: A new or empty folder for CSV tables, or a new file whose name ends in .xlsx.
        plans: Plans to keep with it, each under its name.
        about: Text for a README, or for a sheet called about.

    Returns:
        Nothing.

    Raises:
        InputError: If the scenario cannot be used, two plans' names are too alike, or the path is taken or cannot be
            written.
    """
    path = Path(path)
    check_new(path)
    write_files(plain_files(scenario, path, plans, about))


def plain_files(scenario: Scenario, path: Path, plans: Iterable[Plan], about: str = "") -> dict[Path, bytes]:
    """Return the files that hold a scenario at a path, with our own tables and headers."""
    if scenario.laying:
        raise refusal(path, "the scenario is a timetable laid over dates", "Save the repeating one.")
    if path.suffix.lower() == ".xlsx":
        sheets = workbook_sheets(checked(scenario), plans)
        if about:
            sheets["about"] = Sheet(["about"], [[" ".join(text.split())] for text in about.split("\n\n")])
        return {path: workbook_bytes(sheets)}
    files = {f"{name}.csv": csv_bytes(sheet) for name, sheet in tabulate(checked(scenario)).items()}
    files |= plain_plan_files(plans)
    if about:
        files["README.md"] = about.encode()
    return {path / name: data for name, data in files.items()}


def plain_plan_files(plans: Iterable[Plan]) -> dict[str, bytes]:
    by_name = _by_stored_name(plans, _file_name, "file")
    return {f"plans/{name}": csv_bytes(plan_sheet(plan)) for name, plan in by_name.items()}


def workbook_sheets(scenario: Scenario, plans: Iterable[Plan], least_version: int = 1) -> dict[str, Sheet]:
    of_plans = {title: plan_sheet(plan) for title, plan in _by_stored_name(plans, plan_title, "sheet").items()}
    return tabulate(scenario, least_version) | of_plans


def plan_title(plan: Plan) -> str:
    return re.sub(r"[][:*?/\\']", "_", f"plan {plan.name}")[:MAX_TITLE_LENGTH]


def _file_name(plan: Plan) -> str:
    return re.sub(r'[<>:"/\\|?*]', "_", f"{plan.name}.csv")


def _by_stored_name(plans: Iterable[Plan], stored_name: Callable[[Plan], str], what: str) -> dict[str, Plan]:
    """Key plans by their sheet or file, and refuse two that would share one. Excel and Windows ignore letter case."""
    stored: dict[str, Plan] = {}
    for plan in plans:
        first = stored.setdefault(stored_name(plan).casefold(), plan)
        if first.name != plan.name or first != plan:
            names = f"{quote(first.name)} and {quote(plan.name)}"
            cause = f"the plans {names} would share the {what} {quote(stored_name(first))}"
            raise refusal("plans", cause, "Give them names that differ early on, and in more than letter case.")
    return {stored_name(plan): plan for plan in stored.values()}


def check_new(path: Path) -> None:
    """Refuse a path for a scenario unless it is free, or an empty folder."""
    is_workbook = path.suffix.lower() == ".xlsx"
    if path.is_symlink() or (path.exists() and (is_workbook or not path.is_dir() or any(path.iterdir()))):
        raise refusal(path, "this already exists, and is not overwritten", "Choose another name.")
