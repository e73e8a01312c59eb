"""Whose lateness hurts most. Trains' delays are drawn apart, so each effect is a simple regression."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sim.trials.intervals import Z
from sim.trials.replication import Job, Outcome

FEWEST_REPLICATIONS = 30


class Influence(NamedTuple):
    """What an hour's lateness of one train adds, on average. `low` and `high` bound the strain.

    `clear` means that the effect stands out even allowing for the number of trains looked at (Bonferroni).
    """

    train: str
    strain: float
    low: float
    high: float
    break_chance: float
    clear: bool


def influences(job: Job, outcomes: Sequence[Outcome]) -> list[Influence]:
    """Those with the surest effect first. Empty if there are too few replications, or nothing varies."""
    layout, count = job.layouts[0], len(outcomes)
    effects = np.array([(outcome.strain, not outcome.holds) for outcome in outcomes], dtype=np.float64)
    effects -= effects.mean(axis=0)
    if count < FEWEST_REPLICATIONS or effects[:, 0].std() < 1e-9:
        return []
    trains = layout.scenario.trains
    late, late_squared, products = np.zeros(len(trains)), np.zeros(len(trains)), np.zeros((2, len(trains)))
    for outcome, effect in zip(outcomes, effects, strict=True):
        hours = np.maximum(job.draws.delay_minutes(outcome.replication)[layout.repeats.index(0)], 0) / 60
        late += hours
        late_squared += hours**2
        products += effect[:, None] * hours
    spread = late_squared - late**2 / count
    varied = np.flatnonzero(spread > 1e-9)
    surely = NormalDist().inv_cdf(1 - 0.025 / max(1, len(varied)))
    total = float((effects[:, 0] ** 2).sum())
    found = []
    for i in varied:
        slope, chance = (products[:, i] / spread[i]).tolist()
        error = float(np.sqrt(max(0.0, total - slope**2 * spread[i]) / (count - 2) / spread[i]))
        low, high = slope - Z * error, slope + Z * error
        found.append(Influence(trains[i].name, slope, low, high, chance, slope > surely * error))
    return sorted(found, key=lambda influence: -influence.low)
