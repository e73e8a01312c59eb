"""A stage's work time, as a scenario has it and as it is fitted."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from scenarios.model import Step
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked


class WorkTime(NamedTuple):
    """The minutes that all steps of a stage work on one train."""

    per_train: float
    per_wagon: float

    def minutes(self, wagons: float) -> float:
        return self.per_train + wagons * self.per_wagon

    def scaled(self, factor: float) -> "WorkTime":
        return WorkTime(self.per_train * factor, self.per_wagon * factor)


class FittedTime(NamedTuple):
    """A stage's fitted time, with an interval for a train of the usual `wagons`.

    `method` is "recorded" for the stage's own times, and "replay" for a fit through the replay. Then the stages
    `together` were scaled as one, since the records cannot tell them apart.
    """

    yard: str
    stage: str
    believed: WorkTime
    fitted: WorkTime
    wagons: int
    low: float
    high: float
    records: int
    method: str
    together: tuple[str, ...] = ()
    outliers: int = 0


def work_time(scenario: Scenario, yard: str, stage: str) -> WorkTime:
    steps = scenario.steps[yard, stage]
    return WorkTime(sum(step.minutes_per_train for step in steps), sum(step.minutes_per_wagon for step in steps))


def with_work_times(scenario: Scenario, times: Iterable[FittedTime], dates: str | None = None) -> Scenario:
    """Return a scenario with fitted work times, each marked with the `dates` that it was fitted to."""
    fitted = {(time.yard, time.stage): list(_fitted_steps(scenario, time, dates)) for time in times}
    operations = []
    for step in scenario.operations:
        steps = fitted.get((step.yard, step.stage))
        operations.append(steps.pop(0) if steps else step)
    operations += [step for steps in fitted.values() for step in steps]  # These stages had no rows.
    return as_checked(replace(scenario, operations=tuple(operations)))


def _fitted_steps(scenario: Scenario, time: FittedTime, dates: str | None) -> Iterator[Step]:
    """Share a stage's time among its steps as the believed one is. A derived step's recovery becomes a fixed one."""
    steps = scenario.steps[time.yard, time.stage]
    believed = time.believed
    for step in steps:
        in_all = believed.minutes(time.wagons)
        share = step.work_minutes(time.wagons) / in_all if in_all else 1 / len(steps)
        train_share = step.minutes_per_train / believed.per_train if believed.per_train else share
        wagon_share = step.minutes_per_wagon / believed.per_wagon if believed.per_wagon else share
        fitted = replace(
            step,
            minutes_per_train=round(time.fitted.per_train * train_share, 1),
            minutes_per_wagon=round(time.fitted.per_wagon * wagon_share, 3),
            fitted_to=dates,
        )
        if step.recovery_minutes_per_wagon:
            cycle = step.work_minutes(time.wagons) + step.recovery_minutes_per_wagon * time.wagons
            recovery = round(max(0.0, cycle - fitted.work_minutes(time.wagons)), 1)
            fitted = replace(fitted, recovery_minutes=recovery, recovery_minutes_per_wagon=0.0)
        yield fitted


def scaled_work(scenario: Scenario, factor: float) -> Scenario:
    """Return a scenario in which all work takes so many times as long. Recovery stays as it is."""
    operations = []
    for steps in scenario.steps.values():
        for step in steps:
            time = WorkTime(step.minutes_per_train, step.minutes_per_wagon).scaled(factor)
            operations.append(replace(step, minutes_per_train=time.per_train, minutes_per_wagon=time.per_wagon))
    return as_checked(replace(scenario, operations=tuple(operations)))
