"""Writing a scenario as a folder or a workbook that reads back the same."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from scenarios.errors import quote, refusal
from scenarios.files.formats.replacing import write_files
from scenarios.files.formats.writing import Sheet, csv_bytes, workbook_bytes
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import checked
from scenarios.tables.plans import plan_sheet
from scenarios.tables.tabulation import tabulate

_MAX_TITLE_LENGTH = 31  # Excel allows a sheet's name no more.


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
    workbook = path.suffix.lower() == ".xlsx"
    check_new(path)
    if scenario.laying:
        raise refusal(path, "the scenario is a timetable laid over dates", "Save the repeating one.")
    if workbook:
        sheets = workbook_sheets(checked(scenario), plans)
        if about:
            sheets["about"] = Sheet(["about"], [[" ".join(text.split())] for text in about.split("\n\n")])
        write_files({path: workbook_bytes(sheets)})
        return
    files = {path / f"{name}.csv": csv_bytes(sheet) for name, sheet in tabulate(checked(scenario)).items()}
    for name, plan in _by_stored_name(plans, _file_name, "file").items():
        files[path / "plans" / name] = csv_bytes(plan_sheet(plan))
    write_files(files | ({path / "README.md": about.encode()} if about else {}))


def workbook_sheets(scenario: Scenario, plans: Iterable[Plan], least_version: int = 1) -> dict[str, Sheet]:
    of_plans = {title: plan_sheet(plan) for title, plan in _by_stored_name(plans, _sheet_title, "sheet").items()}
    return tabulate(scenario, least_version) | of_plans


def _sheet_title(plan: Plan) -> str:
    return re.sub(r"[][:*?/\\']", "_", f"plan {plan.name}")[:_MAX_TITLE_LENGTH]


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
