"""The plan and its departures, train by train."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios.model import DAY, Train
from scenarios.scenario import Scenario
from sim.measures.journeys import Journeys
from sim.replay.records import NEVER, Run

_MINUTE_DECIMALS = 7  # The tables have as many, which are too few to show a call's grace.


class PlannedTrain(NamedTuple):
    """One row of the plan. In a week, `wagons` and `cost` are of all the train's runs, and `minute` of the first."""

    train: str
    yard: str
    kind: str
    direction: str
    minute: float | None
    days: tuple[int, ...] | None
    wagons: int
    cost: float


class Departure(NamedTuple):
    """How an outbound or through train left. One that was cancelled or never left has no `minute`."""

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
    track: str | None = None


def planned_trains(scenario: Scenario, plan: Mapping[str, str], costs: Mapping[str, float]) -> list[PlannedTrain]:
    """List the plan's trains. `costs` has each run's part of the estimate."""
    rows = []
    for train, yard in plan.items():
        runs = [run for run in scenario.runs[train] if scenario.is_judged(run.name)]
        if not runs:
            rows.append(_not_running(scenario.runs[train][0], yard))
            continue
        minute = scenario.minutes.get(runs[0].name)
        days = None
        if scenario.period.has_running_days:
            days = tuple(sorted(scenario.train_day[run.name] for run in runs))
            minute = None if minute is None else minute % DAY
        row = PlannedTrain(
            train=train,
            yard=yard,
            kind=runs[0].kind,
            direction=" → ".join(runs[0].directions),
            minute=minute,
            days=days,
            wagons=sum(scenario.wagons[run.name] for run in runs),
            cost=round(sum(costs[run.name] for run in runs), 6),
        )
        rows.append(row)
    return rows


def _not_running(run: Train, yard: str) -> PlannedTrain:
    """Make the row of a train that has no run on the dates that are judged."""
    direction = " → ".join(run.directions)
    return PlannedTrain(run.number, yard, run.kind, direction, minute=None, days=None, wagons=0, cost=0.0)


def departures(journeys: Journeys, plan: Mapping[str, str], costs: Mapping[str, float]) -> list[Departure]:
    """List every outbound and through train, in order of leaving."""
    scenario = journeys.scenario
    runs = {run.train: run for run in journeys.runs if not (run.is_incoming or run.part)}
    yards = scenario.yards_by_run(plan)
    rows = [
        _departure(train, runs.get(train.name), yards.get(train.name), costs.get(train.name))
        for train in scenario.judged_trains
        if train.kind != "inbound"
    ]
    return sorted(rows, key=lambda row: NEVER if row.minute is None else row.minute)


def _departure(train: Train, run: Run | None, yard: str | None, cost: float | None) -> Departure:
    due = train.minute if train.kind == "outbound" else train.departure
    left = None
    if run and run.done < NEVER:
        status = "left"
        left = round(run.done, _MINUTE_DECIMALS)
    elif run and run.cancelled:
        status = "cancelled"
    else:
        status = "never_left"
    return Departure(
        train=train.name,
        minute=left,
        kind=train.kind,
        yard=yard,
        wagons=run.wagons + run.attached if run else None,
        late_minutes=None if left is None or due is None else left - due,
        status=status,
        direction=train.to_direction,
        due_minute=due,
        cost=cost,
        track=(run.track_name or None) if run else None,
    )
