"""The steps of a stage: as stated, or derived from its capacity."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scenarios.model import DAY, Step, Yard
from scenarios.tolerances import EPSILON

STANDARD_MINUTES = {"arrival": 35, "breakup": 20, "makeup": 30, "departure": 30}


def stage_steps(yard: Yard, stage: str, operations: Sequence[Step], train_wagons: int) -> tuple[Step, ...]:
    capacity = yard.capacity(stage)
    stated = [step for step in operations if (step.yard, step.stage) == (yard.name, stage)]
    steps = stated or [_derived_step(yard.name, stage, capacity, train_wagons)]
    return tuple(replace(step, servers=0) if capacity == 0 else step for step in steps)


def _derived_step(yard: str, stage: str, capacity: float | None, train_wagons: int) -> Step:
    """A train passes in the standard time, and recovery pads the cycle to exactly the capacity."""
    work = STANDARD_MINUTES[stage] / train_wagons
    if not capacity:
        return Step(yard, stage, stage, minutes_per_wagon=work)
    servers = max(1, math.ceil(capacity * work / DAY - EPSILON))
    recovery = max(0.0, servers * DAY / capacity - work)
    return Step(yard, stage, stage, servers, minutes_per_wagon=work, recovery_minutes_per_wagon=recovery)
