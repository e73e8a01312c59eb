"""Spending less of a replay on warm-up, wherever pilot replays show that the odds stay the same.

A pilot is replayed twice with the same draws, after a shorter and a longer warm-up. If it comes out the same, the
terminal has forgotten how it began. A congested one does not forget so soon, and keeps the replay that it had.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from scenarios.scenario import Scenario
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.trials.replications.job import Job, replicate
from sim.trials.replications.outcomes import MEASURES, Outcome, outcome_of

# The pilots of a week.
_WEEK_PILOTS = 3
_PILOT_SEED = 0  # It is not the user's, so that a week's warm-up depends on the terminal alone.
_HARSHER = 2.0  # Their deviations and variations are so much larger, so that a few meet the bad days of a whole sample.
_MAX_VARIATION = 1.0  # A disturbance may have no more.
_SHORTEST_WARMUP_DAYS = 2  # one for the bowl to fill, and one for the trains that it makes up

# The pilots of a repeating day.
_DAY_PILOTS = 10
_DAYS_TO_SPARE = 1  # A day's pilots are to come out the same with so much less warm-up.

_SAME = 1e-4  # the relative difference within which two measures are the same: a few minutes for one train's wagons


def with_short_warmups(job: Job) -> Job:
    """Return a job in which each week has the shortest warm-up that its pilots bear out."""
    plans = [_with_short_warmup(plan, job.disturbance, job.scale) for plan in job.plans]
    return job if plans == job.plans else job.with_plans(plans)


def with_shortest_warmups(job: Job) -> Job:
    """Return a job in which each week, or set of dates laid over one, has hardly any warm-up, and no pilots.

    It can only screen candidates: what is reported of one must come from another job.
    """
    plans = []
    for plan in job.plans:
        scenario = plan.scenario
        has_days_to_spare = scenario.laying or (scenario.period.repeats and scenario.period.has_named_days)
        if has_days_to_spare and not (plan.lasting or job.disturbance.now):
            plans.append(plan.with_days(warmup_days=_shortest_warmup_days(scenario)))
        else:
            plans.append(plan)
    return job if plans == job.plans else job.with_plans(plans)


def _shortest_warmup_days(scenario: Scenario) -> int:
    return max(_SHORTEST_WARMUP_DAYS, scenario.longest_booking_days)


def with_later_days(job: Job, count: int, outcomes: Sequence[Outcome]) -> Job | None:
    """Return a lone plan's job in which each replay also judges so many later days, or None if they would differ.

    The pilots are the hardest of its `outcomes` so far, since a queue from the days before makes a day hard.
    """
    [plan] = job.plans
    if not can_judge_later_days(plan, job.disturbance):
        return None
    hardest = sorted(outcomes, key=lambda outcome: -outcome.strain)[:_DAY_PILOTS]
    shorter = job.with_plans([plan.with_days(warmup_days=plan.warmup_days - _DAYS_TO_SPARE)])
    for outcome in hardest:
        [(after_shorter,)] = replicate(shorter, [outcome.replication])
        if not _hold_alike(outcome, after_shorter):
            return None
    return job.with_plans([plan.with_days(later_days=count)])


def is_every_day_alike(scenario: Scenario, disturbance: Disturbance) -> bool:
    """Whether one day repeats, and nothing is said of the planning day alone."""
    return not (scenario.period.has_named_days or disturbance.singles_out_a_day)


def can_judge_later_days(plan: PreparedPlan, disturbance: Disturbance) -> bool:
    """Whether the days after the planning day are more of its kind. Under a backlog each is worse than the last."""
    return is_every_day_alike(plan.scenario, disturbance) and not plan.lasting


def _with_short_warmup(plan: PreparedPlan, disturbance: Disturbance, scale: float) -> PreparedPlan:
    scenario = plan.scenario
    is_a_week = scenario.period.repeats and scenario.period.has_named_days
    if not is_a_week or plan.lasting or disturbance.singles_out_a_day:
        return plan

    in_full = list(_week_pilots(plan, disturbance, scale))
    days = _shortest_warmup_days(scenario)
    while days < plan.warmup_days:
        shorter = plan.with_days(warmup_days=days)
        if all(map(_are_alike, in_full, _week_pilots(shorter, disturbance, scale))):
            return shorter
        days *= 2
    return plan


def _week_pilots(plan: PreparedPlan, disturbance: Disturbance, scale: float) -> Iterator[Outcome]:
    """Replay a plan under a harsher disturbance than this one."""
    harsher = replace(
        disturbance,
        work_variation=min(_MAX_VARIATION, _HARSHER * disturbance.work_variation),
        wagon_variation=min(_MAX_VARIATION, _HARSHER * disturbance.wagon_variation),
    )
    draws = Draws(plan.schedule, harsher, _HARSHER * scale, _PILOT_SEED)
    for number in range(_WEEK_PILOTS):
        yield outcome_of(plan.run_replication(draws.realization(number)), number)


def _hold_alike(first: Outcome, second: Outcome) -> bool:
    """Whether the same days broke in two outcomes, and each day came as near to breaking."""
    same_strains = map(_is_same, first.strain_by_day, second.strain_by_day)
    return first.broken_by_day == second.broken_by_day and all(same_strains)


def _are_alike(first: Outcome, second: Outcome) -> bool:
    """Whether two outcomes hold alike and have the same measures."""
    same_measures = (_is_same(getattr(first, measure), getattr(second, measure)) for measure in MEASURES)
    return _hold_alike(first, second) and all(same_measures)


def _is_same(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first == second
    return math.isclose(first, second, rel_tol=_SAME)
