"""How hard a hardening looks for a cheaper plan, and in what replays."""

import math
from typing import NamedTuple

from sim.trials.replications.experiment import REPLICATIONS, Experiment
from sim.trials.replications.run_length import is_every_day_alike

MAX_EFFORT = 10

_BUSY_TRAINS = 20  # With fewer, a thorough search is quick anyway.
_MIN_PERIODS = 20  # In a screening of weeks or dated periods, however long each is.
_LATER_DAYS = 9  # With so many in each replay of a busy repeating day, a judged day is a third as dear.
_MIN_LONG_REPLAYS = 10  # A screening with later days has at least so many.

# Of the cost. A plan that saves less is not worth its screening and its confirmation.
_QUICK_SAVING = 0.003
_THOROUGH_SAVING = 0.0005

# What a search gets for each level. The first has the second's rounds, which it may need to find a plan at all.
_ROUNDS_A_LEVEL = 6
_MOVE_SCREENS_A_LEVEL = 2.5
_CONFIRMATIONS_A_LEVEL = 3.75


class Effort(NamedTuple):
    """The bounds of one search.

    Attributes:
        periods: The days, weeks or dated periods on which each plan is screened.
        later_days: The days that a replay judges after its planning day.
        rounds: The solves of the exact model.
        move_screens: The work of one round of single moves, in whole screenings.
        budget: The work after which no cheaper plan is looked for, in whole confirmations.
        worth_saving: The share of the cost that a plan must save to be tried.
        is_quick: Whether to accept a plain winner early, and to stop at a plan that has little to spare.
    """

    periods: int
    later_days: int
    rounds: float
    move_screens: float
    budget: float
    worth_saving: float
    is_quick: bool


def effort_for(experiment: Experiment, level: int, periods: int | None) -> Effort:
    """Return the bounds that `--effort` and `--replications` stand for on a terminal."""
    scenario = experiment.scenario
    if periods is None:
        periods = max(_MIN_PERIODS, math.ceil(REPLICATIONS / scenario.days))
    is_busy = len(scenario.trains) >= _BUSY_TRAINS
    has_enough_replays = periods >= _MIN_LONG_REPLAYS * (1 + _LATER_DAYS)
    later_days = 0
    if is_busy and has_enough_replays and is_every_day_alike(scenario, experiment.disturbance):
        later_days = _LATER_DAYS
    thorough_level = max(2, level)
    thorough = Effort(
        periods=periods,
        later_days=later_days,
        rounds=thorough_level * _ROUNDS_A_LEVEL,
        move_screens=thorough_level * _MOVE_SCREENS_A_LEVEL,
        budget=thorough_level * _CONFIRMATIONS_A_LEVEL,
        worth_saving=_THOROUGH_SAVING,
        is_quick=False,
    )
    if level > 1 or not is_busy:
        return thorough
    return thorough._replace(
        move_screens=_MOVE_SCREENS_A_LEVEL, budget=_CONFIRMATIONS_A_LEVEL, worth_saving=_QUICK_SAVING, is_quick=True
    )
