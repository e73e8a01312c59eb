"""Loading a scenario: every table is read and checked, and all problems are reported together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problems
from scenarios.files.sources import grids_at, grids_of, locate
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.assembly import assemble
from scenarios.tables.checking import as_checked
from scenarios.tables.plans import read_plan


def load(source: str | Path) -> Scenario:
    """Read a folder of CSV tables, a workbook, or a bundled example by its name."""
    return load_with_plans(source, ())[0]


def load_with_plans(source: str | Path, plans: Sequence[str | Path]) -> tuple[Scenario, list[Plan]]:
    """Like `load`, with the problems of the plan files in the same list."""
    path = locate(source)
    problems = Problems()
    scenario = assemble(grids_at(path, problems), problems)
    scenario = replace(scenario, name=path.resolve().name, source=path.resolve())
    read = []
    for plan in plans if scenario.trains and scenario.yards else ():
        try:
            read.append(read_plan(scenario, plan, problems))
        except InputError as error:
            problems.take(error)
    problems.raise_any()
    return as_checked(replace(scenario, notes=tuple(problems.notes))), read


def from_tables(tables: Mapping[str, Any], name: str = "scenario") -> Scenario:
    """Build a scenario from tables in memory, each a DataFrame or a list of dicts, checked like files."""
    problems = Problems()
    scenario = assemble(grids_of(tables, problems), problems)
    problems.raise_any()
    return as_checked(replace(scenario, name=name, notes=tuple(problems.notes)))
