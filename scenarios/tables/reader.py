"""Loading a scenario: every table is read and checked, and all problems are reported together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problems
from scenarios.files.matching import match_tables, take_columns_table
from scenarios.files.sources import FileOrSheet, entries_at, entries_of, locate
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.assembly import assemble
from scenarios.tables.checking import as_checked
from scenarios.tables.columns import read_columns
from scenarios.tables.plans import read_plan


def load(source: str | Path) -> Scenario:
    """Read a scenario.

    Args:
        source: A folder of CSV tables, a workbook, or the name of a bundled example: "salt-quay", "three-yards",
            "river-junction", "moor-cross" or "two-humps".

    Returns:
        A `Scenario`. Its `notes` say what was passed over or converted.

    Raises:
        InputError: With every problem that was found, each with its file, row and column.
    """
    return load_with_plans(source, ())[0]


def load_with_plans(source: str | Path, plans: Sequence[str | Path]) -> tuple[Scenario, list[Plan]]:
    """Read a scenario and some plans, and report the problems of them all in one list."""
    path = locate(source)
    problems = Problems()
    scenario = read_entries_of_scenario(entries_at(path), path.name or str(path), problems)
    scenario = replace(scenario, name=path.resolve().name, source=path.resolve())
    read = []
    if not (scenario.trains and scenario.yards):  # every row of a plan would echo that fault
        plans = ()
    for plan in plans:
        try:
            read.append(read_plan(scenario, plan, problems))
        except InputError as error:
            problems.take(error)
    problems.raise_any()
    return as_checked(replace(scenario, notes=tuple(problems.notes))), read


def from_tables(tables: Mapping[str, Any], name: str = "scenario") -> Scenario:
    """Build a scenario from tables in memory, which are checked like files.

    Args:
        tables: A DataFrame or a list of dicts for each table, by its name.
        name: What results call the scenario.

    Returns:
        A `Scenario`.

    Raises:
        InputError: With every problem that was found, each with its table, row and column.
    """
    problems = Problems()
    scenario = read_entries_of_scenario(entries_of(tables), "tables", problems)
    problems.raise_any()
    return as_checked(replace(scenario, name=name, notes=tuple(problems.notes)))


def read_entries_of_scenario(entries: list[FileOrSheet], source: str, problems: Problems) -> Scenario:
    """Read the columns table, and then the others as it says."""
    meanings = read_columns(take_columns_table(entries, problems), problems)
    problems.raise_any()  # the other tables would only echo its faults
    return replace(assemble(match_tables(entries, meanings, source, problems), problems), meanings=meanings)
