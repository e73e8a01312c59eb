"""Trying advice for a validation or a stress test: settings and times, then moves, then staff and equipment."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from sim.replay import Schedule
from sim.replay.schedule import follow_days
from sim.trials.advice.evaluators import FAILURE_WEIGHT, Effect, Evaluator, OddsEvaluator, VerdictEvaluator
from sim.trials.advice.mending import can_move, find_moves
from sim.trials.advice.offers import ChanceOf, Offers
from sim.trials.advice.remedies import Remedies
from sim.trials.advice.tried import Advice
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import REPLICATIONS, Experiment
from sim.trials.replications.job import Job, replicate
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.past import with_past
from sim.trials.replications.workers import Workers
from sim.verdict.judgement import Judgement

# Budgets, in trains replayed. They keep the advice for 100 trains to some seconds, and for a stress test to a minute.
_VERDICT_BUDGET = 5_000  # The moves get this, and so do the remedies.
_ODDS_BUDGET = 32_000  # A stress test gets this instead.
_ODDS_MEASUREMENT = 3_200  # The budget pays for ten.
_ODDS_IN_FULL = 12_000
_QUICK_ODDS = 9_000
_WORTH_SHARING = 5_000  # Fewer are done before the workers have started.
_MIN_MEASUREMENTS = 6  # A large terminal gets so many, as fewer would find nothing.
_MAX_OVERRUN = 4  # Those measurements may take so many budgets.
_MIN_REPLICATIONS = 5
_MAX_QUICK_REPLICATIONS = 100  # They give the chance to about ten points.
_FREE_SHARE = 0.5  # Settings and times get this share of the remedies' budget.


def advise_on_verdict(
    judgement: Judgement, trouble: Disturbance, claimed_cost: float | None, mend: bool, odds: Workers | None
) -> Advice:
    """Advise on a validation. With workers for the `odds`, the plan and its mend also meet some disturbed days."""
    scenario = judgement.scenario
    trouble = _with_own_past(trouble, judgement)
    replications = _affordable(_QUICK_ODDS, len(scenario.trains), _MAX_QUICK_REPLICATIONS) if odds else 0

    def chance_of(effect: Effect) -> Estimate | None:
        return _quick_chance(effect.judgement, trouble, replications, odds)

    advice = Advice()
    try:
        chance = _quick_chance(judgement, trouble, replications, odds)
        advice = Advice(hold_probability=chance, replications=replications)
        if not mend:
            return advice
        evaluator = VerdictEvaluator(judgement, trouble, claimed_cost)
        if not evaluator.base.badness:
            return advice
        draws = Draws(_schedule(judgement), trouble, 1.0, judgement.seed)
        return _advise(advice, evaluator, _VERDICT_BUDGET, draws, chance_of)
    except KeyboardInterrupt:
        return replace(advice, partial=True)


def _with_own_past(disturbance: Disturbance, judgement: Judgement) -> Disturbance:
    """Make a judged plan the past of any that is advised. A train in a wrong yard cannot have gone there."""
    plan = judgement.plan
    followed = {train: yard for train, yard in plan.items() if train not in judgement.assessment.misassigned}
    return with_past(disturbance, judgement.scenario, followed, judgement.long_run)


def _schedule(judgement: Judgement) -> Schedule:
    return Schedule(judgement.scenario, judgement.plan, days_after=follow_days(judgement.scenario))


def _quick_chance(
    judgement: Judgement, trouble: Disturbance, replications: int, workers: Workers | None
) -> Estimate | None:
    """Estimate a plan's chance of holding under the default deviation, if there are workers and the plan is whole."""
    scenario = judgement.scenario
    if workers is None or any(train not in judgement.plan for train in scenario.runs):
        return None
    logging.getLogger("yardcheck").info("Replaying %d disturbed days", replications)
    job = Job(scenario, [judgement.plan], trouble, 1.0, judgement.seed, long_run=judgement.long_run)
    if job.plans[0].lasting:  # a plan under which work piles up holds on no day
        [(outcome,)] = replicate(job, [0])
        return aggregates.hold_probability([outcome for _ in range(replications)])
    run = workers.run if replications * len(scenario.trains) > _WORTH_SHARING else replicate
    return aggregates.hold_probability([outcome for (outcome,) in run(job, range(replications))])


def _affordable(budget: int, trains: int, most: int) -> int:
    """Return the replications that a budget pays for, in round tens."""
    tens = budget // trains // 10
    return min(max(10 * tens, _MIN_REPLICATIONS), most)


def remedies_for_verdict(judgement: Judgement) -> Advice:
    evaluator = VerdictEvaluator(judgement, Disturbance())
    evaluator.budget = max(_VERDICT_BUDGET, _MIN_MEASUREMENTS * evaluator.price)
    return with_remedies(Advice(), evaluator)


def advise_on_odds(experiment: Experiment, judgement: Judgement, outcomes: Sequence[Outcome], target: float) -> Advice:
    """Advise on a stress test. A plan that fails with every train on time is mended for that first."""
    if judgement.verdict == "fail":
        if (
            VerdictEvaluator(judgement, Disturbance()).base.badness < FAILURE_WEIGHT
        ):  # no plan would be rid of its failures
            return Advice()
        return advise_on_verdict(judgement, Disturbance(now=experiment.disturbance.now), None, mend=True, odds=None)
    if aggregates.hold_probability(outcomes).mean >= target:
        return Advice()
    affordable = outcomes[: _affordable(_ODDS_IN_FULL, len(experiment.scenario.trains), REPLICATIONS)]
    days = [outcome for outcome in affordable if not outcome.later_days]  # The advice will meet these.
    experiment = replace(experiment, disturbance=_with_own_past(experiment.disturbance, judgement))
    evaluator = OddsEvaluator(experiment, judgement, days, target, _ODDS_MEASUREMENT)
    if not evaluator.base.badness:
        return Advice()
    advice = Advice(hold_probability=evaluator.base.hold_probability, replications=len(days), for_odds=True)
    draws = Draws(_schedule(judgement), experiment.disturbance, experiment.scale, experiment.seed)
    try:
        return _advise(advice, evaluator, _ODDS_BUDGET, draws, None)
    except KeyboardInterrupt:
        return replace(advice, partial=True)


def _advise(advice: Advice, evaluator: Evaluator, budget: float, draws: Draws, chance_of: ChanceOf | None) -> Advice:
    """Add to some advice what helps, from the smallest change. `chance_of` gives odds that the evaluator lacks."""
    least_budget = _MIN_MEASUREMENTS * evaluator.price
    if least_budget > _MAX_OVERRUN * budget:
        return replace(advice, too_large=True)
    budget = max(budget, least_budget)
    offers = Offers(advice, evaluator, chance_of)
    remedies = Remedies(evaluator) if _may_change_the_scenario(evaluator) else None

    evaluator.budget = budget * _FREE_SHARE
    if remedies:
        remedies.search_free()
        offers.set_remedies(remedies)
    spent = budget * _FREE_SHARE - evaluator.budget
    if can_move(evaluator.base) and _may_move(evaluator):
        evaluator.budget = budget - spent if offers.has_a_good_one else budget
        offers.set_mend(find_moves(evaluator, draws))
    if remedies and not offers.has_a_good_one:
        evaluator.budget = max(budget - spent, budget * _FREE_SHARE)
        remedies.search_all()
        offers.set_remedies(remedies)
    return offers.advice


def _may_change_the_scenario(evaluator: Evaluator) -> bool:
    """Whether remedies may be offered. One would change the hours before now too, and a one-off needs none for good."""
    trouble = evaluator.trouble
    repeats = evaluator.base.judgement.scenario.pattern.period.repeats
    return not trouble.now and not (trouble.is_trouble_known and repeats)


def _may_move(evaluator: Evaluator) -> bool:
    """Whether a mend may be offered. In a week it would move a train's every run, for a one-off."""
    scenario = evaluator.base.judgement.scenario
    return not (evaluator.trouble.is_trouble_known and scenario.pattern.period.repeats and scenario.days > 1)


def with_remedies(advice: Advice, evaluator: Evaluator) -> Advice:
    if not _may_change_the_scenario(evaluator):
        return advice
    search = Remedies(evaluator)
    search.search_all()
    offers = Offers(advice, evaluator, None)
    offers.set_remedies(search)
    return offers.advice
