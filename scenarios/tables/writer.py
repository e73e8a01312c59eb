"""Writing a scenario as a folder or a workbook that reads back the same."""

import re
from collections.abc import Iterable
from pathlib import Path

from scenarios.errors import refusal
from scenarios.files.replacing import write_files
from scenarios.files.writing import Sheet, csv_bytes, workbook_bytes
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
        InputError: If the scenario cannot be used, or the path is taken or cannot be written.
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
    files |= {path / "plans" / f"{plan.name}.csv": csv_bytes(plan_sheet(plan)) for plan in plans}
    write_files(files | ({path / "README.md": about.encode()} if about else {}))


def workbook_sheets(scenario: Scenario, plans: Iterable[Plan], least_version: int = 1) -> dict[str, Sheet]:
    of_plans = {re.sub(r"[][:*?/\\']", "_", f"plan {plan.name}")[:31]: plan_sheet(plan) for plan in plans}
    return tabulate(scenario, least_version) | of_plans


def check_new(path: Path) -> None:
    """Refuse a path for a scenario unless it is free, or an empty folder."""
    is_workbook = path.suffix.lower() == ".xlsx"
    if path.is_symlink() or (path.exists() and (is_workbook or not path.is_dir() or any(path.iterdir()))):
        raise refusal(path, "this already exists, and is not overwritten", "Choose another name.")
