"""Running replications until there are enough: so many, or as many as a precision needs."""

import math
from collections.abc import Sequence

from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Z
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import MAX_REPLICATIONS, Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.run_length import with_later_days

# Batches on the way to a precision. They do not depend on the workers, and so neither does where a run stops.
_PRECISION_BATCH = 200
_FIRST_BATCH = 100  # These judge no later days. They give the measures their percentiles, and the advice its days.
_LATER_DAYS = 14  # With these, warm-up is a quarter of a replay. More would leave too few replays for an interval.
_MIN_LONG_REPLAYS_PER_BATCH = 10
_QUICK_ANYWAY = 50_000  # So many trains, over all replications, take a few seconds with no later days.


def sample_until(experiment: Experiment, job: Job, outcomes: list[Outcome], most: int, precision: float | None) -> None:
    """Add replications to `outcomes` until they are so many, or give the chance with this precision."""
    batch_size = _PRECISION_BATCH if precision else most
    while len(outcomes) < most and not is_precise(outcomes, precision):
        batch = range(len(outcomes), most)[:batch_size]
        outcomes += experiment.outcomes(job, batch)


def _may_take_long(experiment: Experiment, precision: float) -> bool:
    days_at_even_odds = (Z / 2 / precision) ** 2
    return days_at_even_odds * len(experiment.scenario.trains) > _QUICK_ANYWAY


def sample_with_later_days(experiment: Experiment, job: Job, outcomes: list[Outcome], precision: float) -> None:
    """Reach a precision with replays that each judge many days. Where those would not do, stop after the first few."""
    if not _may_take_long(experiment, precision):
        return
    # While all days hold or none does, nothing shows how days go together, and a long replay counts for one day only.
    while aggregates.is_unanimous(outcomes) and not is_precise(outcomes, precision):
        sample_until(experiment, job, outcomes, len(outcomes) + _FIRST_BATCH, precision)
    if is_precise(outcomes, precision):
        return
    long_job = with_later_days(job, _LATER_DAYS, outcomes)
    while long_job and len(outcomes) < MAX_REPLICATIONS and not is_precise(outcomes, precision):
        days = aggregates.periods_judged(outcomes)
        days_needed = days * (_half_width(outcomes) / precision) ** 2
        # Half of what seems needed: the chance is still rough, and may prove easier to pin down.
        replays = max(_MIN_LONG_REPLAYS_PER_BATCH, math.ceil((days_needed - days) / (1 + _LATER_DAYS) / 2))
        batch = range(len(outcomes), MAX_REPLICATIONS)[:replays]
        outcomes += experiment.outcomes(long_job, batch)


def is_precise(outcomes: Sequence[Outcome], precision: float | None) -> bool:
    if precision is None or not outcomes:
        return False
    return _half_width(outcomes) <= precision


def _half_width(outcomes: Sequence[Outcome]) -> float:
    _, low, high = aggregates.hold_probability(outcomes)
    return ((high or 0) - (low or 0)) / 2
