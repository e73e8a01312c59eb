"""The plan and its departures, train by train."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.model import DAY, Train
from scenarios.scenario import Scenario
from sim.measures.service import Journeys
from sim.replay.records import NEVER


class Planned(NamedTuple):
    """In a week, `wagons` and `cost` are of all its runs, and `minute` is of the first."""

    train: str
    yard: str
    kind: str
    direction: str
    minute: float | None
    days: tuple[int, ...] | None
    wagons: int
    cost: float


class Departure(NamedTuple):
    """One that was cancelled or never left has no `minute`."""

    train: str
    minute: float | None
    kind: str
    yard: str | None
    wagons: int | None
    late_minutes: float | None
    status: str
    direction: str | None
    due_minute: float | None
    cost: float | None


def planned_trains(scenario: Scenario, plan: Mapping[str, str], costs: Mapping[str, float]) -> list[Planned]:
    found = []
    for train, yard in plan.items():
        runs = scenario.runs[train]
        days = tuple(sorted(scenario.train_day[run.name] for run in runs)) if scenario.weekly else None
        minute = scenario.minutes.get(runs[0].name)
        minute = minute % DAY if minute is not None and scenario.weekly else minute
        totals = sum(scenario.wagons[run.name] for run in runs), round(sum(costs[run.name] for run in runs), 6)
        found.append(Planned(train, yard, runs[0].kind, " → ".join(runs[0].directions), minute, days, *totals))
    return found


def departures(journeys: Journeys, plan: Mapping[str, str], costs: Mapping[str, float]) -> list[Departure]:
    """Every outbound and through train, in order of leaving."""
    scenario = journeys.replayed.scenario
    runs = {run.train: run for run in journeys.runs if not (run.is_incoming or run.part)}
    yards = scenario.yards_by_run(plan)

    def departure(train: Train) -> Departure:
        run, due = runs.get(train.name), train.minute if train.kind == "outbound" else train.departure
        left = round(run.done, 7) if run and run.done < NEVER else None
        status = "left" if left is not None else "cancelled" if run and run.cancelled else "never_left"
        figures = run.wagons + run.attached if run else None, None if left is None or due is None else left - due
        where = train.name, left, train.kind, yards.get(train.name)
        return Departure(*where, *figures, status, train.to_direction, due, costs.get(train.name))

    found = [departure(train) for train in scenario.trains if train.kind != "inbound"]
    return sorted(found, key=lambda row: (row.minute is None, row.minute or 0))
