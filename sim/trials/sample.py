"""The outcomes of one plan, summed up."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.trials.intervals import Estimate, mean_estimate, wilson
from sim.trials.replication import Outcome

PERCENTILES = (5, 50, 95, 99)


class BreakCause(NamedTuple):
    """How often one stage broke. A replication may break at several; late arrivals alone have no stage."""

    yard: str | None
    stage: str | None
    codes: tuple[str, ...]
    share: Estimate


def hold_probability(outcomes: Sequence[Outcome]) -> Estimate:
    return wilson(sum(outcome.holds for outcome in outcomes), len(outcomes))


def values_of(outcomes: Sequence[Outcome], measure: str) -> list[float]:
    return [value for outcome in outcomes if (value := getattr(outcome, measure)) is not None]


def estimate(outcomes: Sequence[Outcome], measure: str) -> Estimate | None:
    return mean_estimate(values_of(outcomes, measure), 0.0, 1.0 if measure.endswith("share") else math.inf)


def summary(outcomes: Sequence[Outcome], measure: str) -> dict[str, float | None]:
    """A measure's mean, interval and percentiles, all None where it does not apply."""
    values = values_of(outcomes, measure)
    figures = [*(estimate(outcomes, measure) or ()), *np.percentile(values, PERCENTILES).tolist()] if values else []
    names = [*Estimate._fields, *(f"p{percentile}" for percentile in PERCENTILES)]
    return dict(zip(names, figures, strict=True)) if figures else dict.fromkeys(names)


def break_causes(outcomes: Sequence[Outcome]) -> list[BreakCause]:
    """The commonest first."""
    counts = Counter[tuple[str | None, str | None]]()
    codes: dict[tuple[str | None, str | None], Counter[str]] = defaultdict(Counter)
    for outcome in outcomes:
        counts.update(list(dict.fromkeys((yard, stage) for _, yard, stage in outcome.breaks)))
        for code, yard, stage in outcome.breaks:
            codes[yard, stage][code] += 1
    return [
        BreakCause(*site, tuple(code for code, _ in codes[site].most_common()), wilson(count, len(outcomes)))
        for site, count in counts.most_common()
    ]
