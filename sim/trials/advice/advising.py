"""Trying advice for a validation or a stress test: settings and times, then moves, then staff and equipment."""

from collections.abc import Sequence
from dataclasses import replace

from sim.replay import Schedule
from sim.replay.schedule import follow_days
from sim.trials.advice.actions import Today
from sim.trials.advice.evaluators import FAILURE_WEIGHT, Effect, Evaluator, OddsEvaluator, VerdictEvaluator
from sim.trials.advice.mending import can_move, find_moves
from sim.trials.advice.offers import ChanceOf, Offers
from sim.trials.advice.quick_odds import affordable_replications, quick_outcomes, quick_replications, touched_days
from sim.trials.advice.remedies import MAX_REMEDIES, Remedies
from sim.trials.advice.tried import Advice
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import REPLICATIONS, Experiment
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.past import with_past
from sim.trials.replications.screening import Screen
from sim.verdict.judgement import Judgement

# Budgets, in trains replayed. They keep the advice for 100 trains to some seconds, and for a stress test to a minute.
_VERDICT_BUDGET = 5_000  # The moves get this, and so do the remedies.
_ODDS_BUDGET = 32_000  # A stress test gets this instead, and a validation with poor odds a share of it.
_QUICK_ODDS_SHARE = 0.5
_ODDS_MEASUREMENT = 3_200  # The budget pays for ten, or more if some are dropped early.
_SEARCHED_FACTOR = 2  # The hardest days are picked from so many times as many as confirm the advice.
_ODDS_IN_FULL = 12_000
_MIN_MEASUREMENTS = 6  # A large terminal gets so many, as fewer would find nothing.
_MAX_OVERRUN = 4  # Those measurements may take so many budgets.
_FREE_SHARE = 0.5  # Settings and times get this share of the remedies' budget.


def with_odds(experiment: Experiment, judgement: Judgement, today: Today | None, target: float) -> Advice:
    """Begin the advice on a validation with the plan's own odds, under the `experiment`'s known trouble."""
    replications = quick_replications(experiment)
    outcomes = quick_outcomes(experiment, judgement, range(replications))
    if not outcomes:
        return Advice(target=target)
    touched = None
    if today and experiment.disturbance.is_trouble_known:
        touched = touched_days(experiment, judgement, today, outcomes)
    return Advice(
        hold_probability=aggregates.hold_probability(outcomes),
        replications=replications,
        target=target,
        outcomes=tuple(outcomes),
        touched=touched,
    )


def advise_on_validation(
    advice: Advice, experiment: Experiment, judgement: Judgement, claimed_cost: float | None = None
) -> Advice:
    """Add the advice that mends a plan's verdict or, if that is sound, its poor odds."""
    trouble = _with_own_past(experiment.disturbance, judgement)
    evaluator = VerdictEvaluator(judgement, trouble, claimed_cost)
    if not evaluator.base.badness:
        if trouble.singles_out_a_day or judgement.verdict == "fail" or not advice.outcomes:
            return advice
        return _advise_on_odds(advice, experiment, judgement, _QUICK_ODDS_SHARE)

    def chance_of(effect: Effect) -> Estimate | None:
        days = range(advice.replications)
        outcomes = quick_outcomes(replace(experiment, disturbance=trouble), effect.judgement, days) if days else []
        return aggregates.hold_probability(outcomes) if outcomes else None

    draws = Draws(_schedule(judgement), trouble, 1.0, judgement.seed)
    return _advise(advice, evaluator, _VERDICT_BUDGET, draws, chance_of)


def _with_own_past(disturbance: Disturbance, judgement: Judgement) -> Disturbance:
    """Make a judged plan the past of any that is advised. A train in a wrong yard cannot have gone there."""
    plan = judgement.plan
    followed = {train: yard for train, yard in plan.items() if train not in judgement.assessment.misassigned}
    return with_past(disturbance, judgement.scenario, followed, judgement.long_run)


def _schedule(judgement: Judgement) -> Schedule:
    return Schedule(judgement.scenario, judgement.plan, days_after=follow_days(judgement.scenario))


def remedies_for_verdict(judgement: Judgement) -> Advice:
    evaluator = VerdictEvaluator(judgement, Disturbance())
    evaluator.budget = max(_VERDICT_BUDGET, _MIN_MEASUREMENTS * evaluator.price)
    return with_remedies(Advice(), evaluator)


def advise_on_stress_test(
    experiment: Experiment, judgement: Judgement, outcomes: Sequence[Outcome], target: float
) -> Advice:
    """Advise on a stress test. A plan that fails with every train on time is mended for that first."""
    advice = Advice(target=target)
    try:
        if judgement.verdict == "fail":
            if VerdictEvaluator(judgement, Disturbance()).base.badness < FAILURE_WEIGHT:
                return advice  # No plan would be rid of its failures.
            on_time = replace(experiment, disturbance=Disturbance(now=experiment.disturbance.now))
            return advise_on_validation(advice, on_time, judgement)
        if aggregates.hold_probability(outcomes).mean >= target:
            return advice
        count = affordable_replications(_ODDS_IN_FULL, len(experiment.scenario.judged_trains), REPLICATIONS)
        days = tuple(outcome for outcome in outcomes[:count] if not outcome.later_days)
        chance = aggregates.hold_probability(days)
        advice = replace(advice, hold_probability=chance, replications=len(days), outcomes=days)
        return _advise_on_odds(advice, experiment, judgement, 1.0)
    except KeyboardInterrupt:
        return replace(advice, partial=True)


def _advise_on_odds(advice: Advice, experiment: Experiment, judgement: Judgement, effort: float) -> Advice:
    """Search for better odds on other days than the advice's own, which then confirm what is found."""
    fresh = advice.outcomes
    if aggregates.hold_probability(fresh).mean >= advice.target:
        return advice
    experiment = replace(experiment, disturbance=_with_own_past(experiment.disturbance, judgement))
    screen = Screen(experiment, len(fresh))
    plan = screen.enter(judgement.plan, long_run=judgement.long_run)
    screen.screen(plan, range(len(fresh), (1 + _SEARCHED_FACTOR) * len(fresh)))
    searched = plan.outcomes if plan.screened.mean < advice.target else fresh  # Those may show nothing to mend.
    evaluator = OddsEvaluator(experiment, judgement, searched, fresh, advice.target, effort * _ODDS_MEASUREMENT)
    draws = Draws(_schedule(judgement), experiment.disturbance, experiment.scale, experiment.seed)
    return _advise(
        replace(advice, for_odds=True), evaluator, effort * _ODDS_BUDGET, draws, None, is_thorough=effort >= 1
    )


def _advise(
    advice: Advice,
    evaluator: Evaluator,
    budget: float,
    draws: Draws,
    chance_of: ChanceOf | None,
    is_thorough: bool = True,
) -> Advice:
    """Add to some advice what helps, from the smallest change. `chance_of` gives odds that the evaluator lacks."""
    least_budget = _MIN_MEASUREMENTS * evaluator.price
    if least_budget > _MAX_OVERRUN * budget:
        return replace(advice, too_large=True)
    budget = max(budget, least_budget)
    offers = Offers(advice, evaluator, chance_of)
    remedies = Remedies(evaluator, MAX_REMEDIES if is_thorough else 1) if _may_change_the_scenario(evaluator) else None

    evaluator.budget = budget * _FREE_SHARE
    if remedies:
        remedies.search_free()
        offers.set_remedies(remedies)
    spent = budget * _FREE_SHARE - evaluator.budget
    if can_move(evaluator.base) and _may_move(evaluator) and (is_thorough or not offers.has_a_good_one):
        evaluator.budget = budget - spent if offers.has_a_good_one else budget
        offers.set_mend(find_moves(evaluator, draws))
    if remedies and not offers.has_a_good_one:
        evaluator.budget = max(budget - spent, budget * _FREE_SHARE)
        remedies.search_all()
        offers.set_remedies(remedies)
    if remedies and not offers.has_a_good_one and is_thorough:
        evaluator.budget = budget * _FREE_SHARE
        remedies.search_last_resort()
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
    if all(remedy.effect.badness for remedy in search.found):
        evaluator.budget = max(evaluator.budget, _MIN_MEASUREMENTS * evaluator.price)
        search.search_last_resort()
    offers = Offers(advice, evaluator, None)
    offers.set_remedies(search)
    return offers.advice
