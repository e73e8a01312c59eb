"""The outcomes of one plan, summed up."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.measures.stoppages import Cause
from sim.trials.replications.estimates import Estimate, mean_estimate, share_of_days, wilson
from sim.trials.replications.outcomes import Outcome

PERCENTILES = (5, 50, 95, 99)


class BreakCause(NamedTuple):
    """The share of days on which one stage broke. A day may break at several; late arrivals alone have no stage."""

    yard: str | None
    stage: str | None
    codes: tuple[str, ...]
    share: Estimate


def hold_probability(outcomes: Sequence[Outcome]) -> Estimate:
    """The chance that one day holds."""
    return share_of_days([outcome.days_held for outcome in outcomes], [outcome.days for outcome in outcomes])


def period_hold_probability(outcomes: Sequence[Outcome]) -> Estimate:
    return wilson(sum(outcome.holds for outcome in outcomes), len(outcomes))


def periods_judged(outcomes: Sequence[Outcome]) -> int:
    """Count the days, weeks or dated periods that a chance is of."""
    return sum(1 + outcome.later_days for outcome in outcomes)


def is_unanimous(outcomes: Sequence[Outcome]) -> bool:
    """Whether every day held, or none did."""
    held = sum(outcome.days_held for outcome in outcomes)
    return held in (0, sum(outcome.days for outcome in outcomes))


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
    codes: dict[tuple[str | None, str | None], Counter[str]] = defaultdict(Counter)
    counts: dict[tuple[str | None, str | None], list[int]] = defaultdict(lambda: [0] * len(outcomes))
    for i, outcome in enumerate(outcomes):
        for site, broken_days in outcome.days_broken_at:
            counts[site][i] = broken_days
        for code, yard, stage in outcome.breaks:
            codes[yard, stage][code] += 1
    days = [outcome.days for outcome in outcomes]
    found = [
        BreakCause(*site, tuple(code for code, _ in codes[site].most_common()), share_of_days(broken, days))
        for site, broken in counts.items()
    ]
    return sorted(found, key=lambda cause: -cause.share.mean)


def chief_cause(outcomes: Sequence[Outcome]) -> Cause | None:
    counts = Counter(cause for outcome in outcomes for _, cause in outcome.causes)
    return max(counts, key=counts.__getitem__, default=None)
