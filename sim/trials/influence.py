"""Whose lateness hurts most. A regression finds the suspects, and replays with them on time confirm them."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.replay.layout import longest_booking_days
from sim.trials.days import Prepared
from sim.trials.disturbances.draws import Draws
from sim.trials.intervals import Z
from sim.trials.replication import Outcome, outcome_of

FEWEST_REPLICATIONS = 30
_MOST_SUSPECTS = 12
_DAYS_TRIED = 4  # for each suspect: those that do most to make it one
_SHARE_EXPLAINED = 0.1  # of those days' strain above the mean, which must go with its lateness


class Influence(NamedTuple):
    """What an hour's lateness of one train adds, on average. `low` and `high` bound the strain.

    `clear` means that the effect stands out even allowing for the number of runs looked at (Bonferroni), and that
    replays with the train on time bear it out. `day` is that of its run that matters most: -1 is the day before.
    """

    train: str
    strain: float
    low: float
    high: float
    break_chance: float
    clear: bool
    day: int


class _Runs:
    """The runs that can affect a judged day, and the days on which each one's effect is looked for."""

    def __init__(self, plan: Prepared, draws: Draws) -> None:
        self._draws, scenario, repeats = draws, plan.layout.scenario, plan.layout.repeats
        once = scenario.dated or scenario.weekly
        near = range(1) if once else range(max(repeats[0], -longest_booking_days(scenario) - 1), 2)
        self.repeats, self.rows = near, slice(repeats.index(near[0]), repeats.index(near[-1]) + 1)
        reach = dict(scenario.train_day)  # the last day on which its wagons are to leave
        for c in scenario.connections:
            reach[c.inbound] = max(reach[c.inbound], scenario.train_day[c.outbound or c.inbound])
        self._first = np.array([scenario.train_day[train] for train in scenario.train])
        self._last = np.minimum([reach[train] + 2 for train in scenario.train], scenario.days)

    def hours_late(self, replication: int) -> NDArray[np.float64]:
        return np.maximum(self._draws.delay_minutes(replication)[self.rows], 0) / 60

    def effects(self, outcome: Outcome) -> NDArray[np.float64]:
        """For each train: the strain, and the days that broke, among the days that it can reach."""
        by_day = np.array(outcome.by_day, dtype=np.float64).reshape(2, -1)
        totals = np.cumsum(np.c_[np.zeros(2), by_day], axis=1)
        return np.asarray(totals[:, self._last] - totals[:, self._first])


def influences(plan: Prepared, draws: Draws, outcomes: Sequence[Outcome]) -> list[Influence]:
    """Those with the surest effect first. Empty if there are too few replications, or nothing varies."""
    runs, count, scenario = _Runs(plan, draws), len(outcomes), plan.layout.scenario
    if count < FEWEST_REPLICATIONS:
        return []
    means = sum(map(runs.effects, outcomes), np.zeros(1)) / count
    late, late_squared, *products = np.zeros((4, len(runs.repeats), len(scenario.trains)))
    total = np.zeros(len(scenario.trains))
    for outcome in outcomes:
        hours, effects = runs.hours_late(outcome.replication), runs.effects(outcome) - means
        late += hours
        late_squared += hours**2
        total += effects[0] ** 2
        for product, effect in zip(products, effects, strict=True):
            product += effect * hours
    spread = late_squared - late**2 / count
    varied = np.argwhere((spread > 1e-9) & (total > 1e-10 * count)).tolist()
    surely = NormalDist().inv_cdf(1 - 0.025 / max(1, len(varied)))
    best: dict[int, tuple[Influence, int]] = {}
    for row, i in varied:
        slope, chance = (float(product[row, i] / spread[row, i]) for product in products)
        error = float(np.sqrt(max(0.0, total[i] - slope**2 * spread[row, i]) / (count - 2) / spread[row, i]))
        name, low, high = scenario.trains[i].name, slope - Z * error, slope + Z * error
        day = scenario.train_day[name] + runs.repeats[row]
        if i not in best or low > best[i][0].low:
            best[i] = Influence(name, slope, low, high, chance, slope > surely * error, day), row
    ranked = sorted(best, key=lambda i: -best[i][0].low)
    suspects = [(best[i][1], i) for i in ranked if best[i][0].clear][:_MOST_SUSPECTS]
    guilty = _confirmed(plan, draws, runs, outcomes, suspects, means[0])
    return [best[i][0]._replace(clear=i in guilty) for i in ranked]


def _confirmed(
    plan: Prepared,
    draws: Draws,
    runs: _Runs,
    outcomes: Sequence[Outcome],
    suspects: Sequence[tuple[int, int]],
    mean_strains: NDArray[np.float64],
) -> set[int]:
    """A train that was late on the worst days by chance leaves them just as bad when it is on time."""
    if not suspects:
        return set()
    rows, trains = np.array(suspects).T
    excess = np.array([runs.effects(outcome)[0, trains] for outcome in outcomes]) - mean_strains[trains]
    weights = excess * np.array([runs.hours_late(outcome.replication)[rows, trains] for outcome in outcomes])
    guilty = set()
    for column, (row, train) in enumerate(suspects):
        worst = np.argsort(-weights[:, column], kind="stable")[:_DAYS_TRIED]
        to_explain = _SHARE_EXPLAINED * max(1e-6, float(excess[worst, column].sum()))
        for outcome in (outcomes[i] for i in worst):
            delays = draws.delay_minutes(outcome.replication)
            delays[runs.rows][row, train] = 0
            punctual = replace(draws.variation(outcome.replication), delay_minutes=delays)
            relief = runs.effects(outcome) - runs.effects(outcome_of(plan, punctual, outcome.replication))
            if (to_explain := to_explain - relief[0, train]) <= 0:
                guilty.add(train)
                break
    return guilty
