"""The odds that a validation gives: a short stress test under the default deviation."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from scenarios.model import DAY
from sim.trials.advice.actions import Today
from sim.trials.advice.tried import TouchedDays
from sim.trials.replications.estimates import Estimate, share_of_days
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job, replicate
from sim.trials.replications.outcomes import Outcome
from sim.verdict.judgement import Judgement

_TRAINS_REPLAYED = 9_000
_WORTH_SHARING = 5_000  # Fewer trains are replayed before the workers have started.
_MIN_REPLICATIONS = 5
_MAX_REPLICATIONS = 100  # They give the chance to about ten points.
_MARGIN_SHARE = 0.5
_FACTOR_FOR_TROUBLE = 2  # Known trouble touches only a day or two of each replication.


def affordable_replications(budget: int, trains: int, most: int) -> int:
    """Return the replications that a budget of trains pays for, in round tens."""
    tens = budget // trains // 10
    return min(max(10 * tens, _MIN_REPLICATIONS), most)


def quick_replications(experiment: Experiment) -> int:
    scenario = experiment.scenario
    budget = _TRAINS_REPLAYED
    if experiment.disturbance.is_trouble_known and scenario.days > 1:
        budget *= _FACTOR_FOR_TROUBLE
    trains = len(scenario.judged_trains)
    if scenario.laying:  # However few the dates are, a margin of whole repeats runs before them.
        trains += round(_MARGIN_SHARE * len(scenario.pattern.trains))
        trains = max(trains, len(scenario.pattern.trains))
    return affordable_replications(budget, trains, _MAX_REPLICATIONS)


def quick_outcomes(experiment: Experiment, judgement: Judgement, days: range) -> list[Outcome]:
    """Let a judged plan meet these disturbed days. One that leaves out a train meets none."""
    scenario = judgement.scenario
    if any(train not in judgement.plan for train in scenario.runs):
        return []
    logging.getLogger("yardcheck").info("Replaying %d disturbed days", len(days) * scenario.days)
    job = Job(
        scenario,
        [judgement.plan],
        experiment.disturbance,
        experiment.scale,
        experiment.seed,
        long_run=judgement.long_run,
    )
    if job.plans[0].lasting:  # a plan under which work piles up holds on no day
        [(outcome,)] = replicate(job, days[:1])
        return [outcome for _ in days]
    if len(days) * len(scenario.trains) > _WORTH_SHARING:
        return experiment.outcomes(job, days)
    return [outcome for (outcome,) in replicate(job, days)]


def touched_days(
    experiment: Experiment, judgement: Judgement, today: Today, outcomes: Sequence[Outcome]
) -> TouchedDays:
    """Set the odds of the days that known trouble touches beside those of the same days without it."""
    days = _days_touched(experiment, judgement, today)
    untroubled = replace(experiment, disturbance=replace(experiment.disturbance, outages=(), late={}, cancel=()))
    without = quick_outcomes(untroubled, judgement, range(len(outcomes)))
    return TouchedDays(days, _chance_on(days, outcomes), _chance_on(days, without))


def _days_touched(experiment: Experiment, judgement: Judgement, today: Today) -> tuple[int, ...]:
    """Find the days of the stated runs and outages, and of the trains that they delay or take wagons from."""
    scenario = judgement.scenario
    trouble = experiment.disturbance
    known = trouble.known(scenario)
    runs = [*known.late, *known.cancelled, *(train.train for train in today.late_trains)]
    runs += [miss.inbound_train for miss in today.misses]
    days = {scenario.train_day[run] for run in runs if run in scenario.train_day}
    days |= {int(trip.key.leaves // DAY) for trip in known.trips}
    for outage, start in zip(trouble.outages, known.outage_starts, strict=True):
        if start is not None:
            days.update(range(int(start // DAY), int((start + outage.minutes - 1) // DAY) + 1))
    if scenario.period.repeats:
        days = {day % scenario.days for day in days}
    with_trains = {scenario.train_day[train.name] for train in scenario.judged_trains}
    return tuple(sorted((days & with_trains or with_trains) & set(range(scenario.days))))


def _chance_on(days: Sequence[int], outcomes: Sequence[Outcome]) -> Estimate:
    held = [sum(not outcome.broken_by_day[day] for day in days) for outcome in outcomes]
    return share_of_days(held, [len(days) for _ in outcomes])
