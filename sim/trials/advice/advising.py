"""Trying advice for a validation or a stress test: moves of trains first, and then remedies."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from optimizer.leeway import moves_between
from sim.replay import Layout
from sim.trials import sample
from sim.trials.advice.gauges import FAILURE, Effect, Gauge, OddsGauge, VerdictGauge
from sim.trials.advice.mending import can_move, find_moves
from sim.trials.advice.remedies import Remedies
from sim.trials.advice.tried import Advice, tried
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.intervals import Estimate
from sim.trials.replication import Job, Outcome, replicate
from sim.trials.trial import REPLICATIONS, Trial
from sim.trials.workers import Workers
from sim.verdict.judgement import Judgement

# Budgets, in trains replayed.
_VERDICT_BUDGET = 5_000  # for the moves, and again for the remedies
_ODDS_BUDGET = 32_000  # the same, for a stress test
_ODDS_MEASUREMENT, _ODDS_IN_FULL = 3_200, 12_000
_QUICK_ODDS = 9_000
_WORTH_SHARING = 5_000  # fewer are done before the workers have started
_FEWEST_MEASUREMENTS, _LARGEST_OVERRUN = 6, 4  # a large terminal gets that many, if its budget stretches so far
QUICK_REPLICATIONS = (5, 100)
_CLEARLY_WORSE = 0.1  # a mend that holds so much less often than the plan gives way to a dearer one


def advise_on_verdict(
    judgement: Judgement, trouble: Disturbance, claimed_cost: float | None, mend: bool, odds: Workers | None
) -> Advice:
    """With workers for the `odds`, the plan and its mend also meet some days under the default deviation."""
    scenario, advice = judgement.scenario, Advice()
    fewest, most = QUICK_REPLICATIONS
    days = range(min(max(_QUICK_ODDS // len(scenario.trains) // 10 * 10, fewest), most))

    def chance_of(judged: Judgement) -> Estimate | None:
        plan = judged.plan
        if odds is None or any(train not in plan for train in scenario.runs):
            return None
        logging.getLogger("yardcheck").info("Replaying %d disturbed days", len(days))
        job = Job(scenario, [plan], trouble, 1.0, judgement.seed, outlook=judged.outlook)
        if job.plans[0].lasting:  # a plan under which work piles up holds on no day
            return sample.hold_probability([replicate(job, [0])[0][0]] * len(days))
        run = odds.run if len(days) * len(scenario.trains) > _WORTH_SHARING else replicate
        return sample.hold_probability([row[0] for row in run(job, days)])

    try:
        advice = Advice(hold_probability=chance_of(judgement), replications=len(days) if odds else 0)
        if mend and (gauge := VerdictGauge(judgement, trouble, claimed_cost)).base.badness:
            draws = Draws(Layout(scenario, judgement.plan), trouble, 1.0, judgement.seed)
            return _advise(advice, gauge, _VERDICT_BUDGET, draws, lambda effect: chance_of(effect.judgement))
    except KeyboardInterrupt:
        return replace(advice, partial=True)
    return advice


def remedies_for_verdict(judgement: Judgement) -> Advice:
    gauge = VerdictGauge(judgement, Disturbance())
    gauge.budget = max(_VERDICT_BUDGET, _FEWEST_MEASUREMENTS * gauge.price)
    return with_remedies(Advice(), gauge)


def advise_on_odds(trial: Trial, judgement: Judgement, outcomes: Sequence[Outcome], target: float) -> Advice:
    """A plan that fails with every train on time is mended for that first."""
    if judgement.verdict == "fail" and VerdictGauge(judgement, Disturbance()).base.badness >= FAILURE:
        return advise_on_verdict(judgement, Disturbance(now=trial.disturbance.now), None, mend=True, odds=None)
    if judgement.verdict == "fail" or sample.hold_probability(outcomes).mean >= target:
        return Advice()
    days = outcomes[: min(REPLICATIONS, max(5, _ODDS_IN_FULL // len(trial.scenario.trains) // 10 * 10))]
    gauge = OddsGauge(trial, judgement, days, target, _ODDS_MEASUREMENT)
    advice = Advice(hold_probability=gauge.base.hold_probability, replications=len(days), for_odds=True)
    draws = Draws(Layout(trial.scenario, judgement.plan), trial.disturbance, trial.scale, trial.seed)
    try:
        return _advise(advice, gauge, _ODDS_BUDGET, draws, None) if gauge.base.badness else Advice()
    except KeyboardInterrupt:
        return replace(advice, partial=True)


def _advise(
    advice: Advice,
    gauge: Gauge,
    budget: float,
    draws: Draws,
    chance_of: Callable[[Effect], Estimate | None] | None,
) -> Advice:
    if _FEWEST_MEASUREMENTS * gauge.price > _LARGEST_OVERRUN * budget:
        return replace(advice, too_large=True)
    budget = gauge.budget = max(budget, _FEWEST_MEASUREMENTS * gauge.price)
    if can_move(gauge.base):
        found = [gauge.in_full(effect) for effect in find_moves(gauge, draws)[: 2 if chance_of else 1]]
        if found and gauge.helps(found[0], gauge.base):
            effect, chance = _safest(found, advice.hold_probability, chance_of or (lambda e: e.hold_probability))
            moves = tuple(moves_between(gauge.base.judgement.plan, effect.judgement.plan))
            advice = replace(advice, mend=tried(effect.judgement, chance, moves=moves))
            if not effect.badness:
                return advice
        else:
            advice = replace(advice, in_vain=("moves",))
    gauge.budget = budget
    return with_remedies(advice, gauge)


def _safest(
    effects: list[Effect], own: Estimate | None, chance_of: Callable[[Effect], Estimate | None]
) -> tuple[Effect, Estimate | None]:
    found = []
    for effect in effects:
        chance = chance_of(effect)
        if not (own and chance) or chance.mean > own.mean - _CLEARLY_WORSE:
            return effect, chance
        found.append((effect, chance))
    return max(found, key=lambda pair: pair[1].mean)


def with_remedies(advice: Advice, gauge: Gauge) -> Advice:
    if gauge.trouble.now:  # a change to the scenario would change the hours that are past too
        return advice
    search = Remedies(gauge)
    remedies = tuple(tried(effect.judgement, effect.hold_probability, changes=cells) for cells, effect in search.found)
    return replace(advice, remedies=remedies, in_vain=advice.in_vain + search.in_vain)
