"""Evaluators measure what a piece of advice would do: to the verdict, or to the chance of holding.

An evaluator has a budget of replays, counted in trains, so that a search repeats itself and its time is bounded.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Protocol

from scenarios.model import Plan
from scenarios.scenario import Scenario
from sim.measures.stoppages import Cause
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.outcomes import Miss, Outcome, misses_of
from sim.trials.replications.screening import SETTLING_REPLAYS, Screen, hardest_first, hardness
from sim.trials.trouble.today import judge_today
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement

# What a measurement costs, in trains replayed. These are rough ratios of running times.
_OVERHEAD = 30  # Setting a replay up takes as long as replaying so many trains.
_DAYS_JUDGED = 22  # To judge a day that settles, a train is replayed so often, with its share of trips.
_TRAINS_JUDGED = 5  # So many are costed and checked on paper in the time of replaying one.
_PERIOD_SHARE = 0.3  # A train of a week or a period needs less warm-up, and costs this share of a daily one.

# How bad a verdict is.
FAILURE_WEIGHT = 100  # A warning weighs 1.
_MAX_WEIGHT_FOR_SIZE = 0.9  # It is under 1, so that one large finding is better than two small ones.
_SIZE_SCALE = 4  # The logarithm of the excess reaches that limit at 36 times what is allowed.
_NOTICEABLE = 0.02  # A gain of less than this share of one finding is not worth advising.
_OF_ANY_PLAN = ("claimed_cost", "empty_balance", "unread_input", "capacity_unattainable")

# How bad the odds are.
_STRAIN_WEIGHT = 0.001  # It is small enough only to rank plans that break equally often.
_FAILING = 2  # This is more than any shortfall in the chance, which is 1 at most.
_NOTICEABLE_SHARE = 0.15  # A gain of less of the shortfall is within the noise of a few days.
_RARE_CAUSE = 5  # A cause that is so many times rarer than the commonest is left alone.
_MIN_DAYS_PER_MEASUREMENT = 20
_MIN_REPLICATIONS = 3
_SHARE_BEFORE_DROPPING = 1 / 3
_NEAR_MISSES = 1.3  # This multiplies the days that broke, as a change may break days that only just held.

_GAIN_GIVEN_UP = 0.1  # A smaller change is just as good if it gives up only this share of a large one's gain.


@dataclass(frozen=True)
class Effect:
    """What a plan and a scenario come to. `badness` is 0 if all is well."""

    judgement: Judgement
    badness: float
    troubles: Sequence[tuple[str, Cause]]  # each a finding's code and its cause, the gravest first
    misses: Sequence[Miss] = ()
    replays: int = 1
    hold_probability: Estimate | None = None

    @property
    def cost(self) -> float:
        return self.judgement.estimated_cost.total


class Evaluator(Protocol):
    """Measures changes to a `base` plan and scenario. Each measurement takes about its `price` from the `budget`."""

    base: Effect
    base_in_full: Effect  # An effect that is measured in full is set against this.
    trouble: Disturbance  # what is known
    budget: float
    price: float

    def measure(self, scenario: Scenario, plan: Plan) -> Effect:
        """Measure a plan quickly."""

    def in_full(self, effect: Effect) -> Effect:
        """Measure an effect again, as it is to be reported."""

    def helps(self, effect: Effect, before: Effect) -> bool:
        """Whether an effect is enough of a gain to be worth advising."""

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool:
        """Whether an effect gains nearly all that the goal does."""


class VerdictEvaluator:
    """Measures the findings of the undisturbed day, leaving aside those that no other plan would be rid of."""

    def __init__(self, judgement: Judgement, trouble: Disturbance, claimed_cost: float | None = None) -> None:
        self.trouble = trouble
        self.claimed_cost = claimed_cost
        self.budget = 0.0
        self._ignored = {(f.code, f.yard, f.stage) for f in judgement.findings if f.code in _OF_ANY_PLAN}
        self.base = self._effect(judgement)
        self.base_in_full = self.base
        self.price = _price_of_judging(judgement)

    def measure(self, scenario: Scenario, plan: Plan) -> Effect:
        base = self.base.judgement
        claimed = self.claimed_cost if plan is base.plan else None  # a claim is about one plan
        judgement = judge_today(
            scenario, plan, self.trouble, base.seed, claimed_cost=claimed, origin=base.origin, amounts=False
        )
        self.budget -= _price_of_judging(judgement)
        return self._effect(judgement)

    def in_full(self, effect: Effect) -> Effect:
        return effect

    def helps(self, effect: Effect, before: Effect) -> bool:
        """Whether there are fewer of the gravest findings, or the same ones are smaller and none is new."""
        weight_now = self._weight(effect)
        weight_before = self._weight(before)
        gravest = FAILURE_WEIGHT if weight_before >= FAILURE_WEIGHT else 1
        if weight_now // gravest != weight_before // gravest:
            return weight_now < weight_before
        new_codes = self._codes(effect) - self._codes(before)
        return not new_codes and effect.badness < before.badness - _NOTICEABLE * gravest

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool:
        if self._weight(goal) < self._weight(before):
            return self._weight(effect) <= self._weight(goal)
        return _gains_nearly_all(effect, goal, before)

    def _counted(self, judgement: Judgement) -> list[Finding]:
        return [f for f in judgement.findings if (f.code, f.yard, f.stage) not in self._ignored]

    def _codes(self, effect: Effect) -> Counter[str]:
        return Counter(finding.code for finding in self._counted(effect.judgement))

    def _weight(self, effect: Effect) -> int:
        return sum(map(_weight_of, self._counted(effect.judgement)))

    def _effect(self, judgement: Judgement) -> Effect:
        badness = 0.0
        troubles = []
        for finding in self._counted(judgement):
            size = min(_MAX_WEIGHT_FOR_SIZE, math.log1p(max(0.0, finding.excess)) / _SIZE_SCALE)
            badness += _weight_of(finding) * (1 + size)
            troubles.append((finding.code, finding.cause or Cause(finding.yard, finding.stage, "")))
        return Effect(judgement, badness, troubles, misses_of(judgement.measures.journeys))


class OddsEvaluator:
    """Measures the chance of holding: quickly on the hardest of the search's days, and in full on fresh ones."""

    def __init__(
        self,
        experiment: Experiment,
        judgement: Judgement,
        searched: Sequence[Outcome],
        fresh: Sequence[Outcome],
        target: float,
        trains: float,
    ) -> None:
        """Take the plan's own outcomes on both sets of days. A quick measurement may replay so many `trains`."""
        scenario = experiment.scenario
        self._screen = Screen(experiment, len(searched))
        self._target = target
        self._searched = {outcome.replication: outcome for outcome in searched}
        self._fresh_days = [outcome.replication for outcome in fresh]
        share = _PERIOD_SHARE if scenario.days > 1 else 1
        self._replay_price = len(scenario.judged_trains) * share + _OVERHEAD
        count = max(math.ceil(_MIN_DAYS_PER_MEASUREMENT / scenario.days), int(trains / self._replay_price))
        self._few_days = _weighted_sample(searched, max(count, _MIN_REPLICATIONS))
        self.trouble = experiment.disturbance.stated
        self.budget = 0.0
        self.price = self._replay_price * (len(self._few_days) + SETTLING_REPLAYS)
        self.base = self._effect(judgement, searched, fmean(outcome.broken_share for outcome in searched))
        self.base_in_full = self._effect_in_full(judgement, fresh)

    def measure(self, scenario: Scenario, plan: Plan) -> Effect:
        replayed_before = self._screen.replayed
        candidate = self._screen.enter(plan, scenario)
        days = list(self._few_days)
        self._screen.screen(candidate, days[:1] if candidate.fails else days, self._is_no_better)
        self.budget -= self._replay_price * (self._screen.replayed - replayed_before)
        # On the days that it was spared, it is taken to do as the plan does now.
        outcomes = {day: self._searched[day] for day in days} | {one.replication: one for one in candidate.outcomes}
        broken = sum(self._few_days[day] * outcome.broken_share for day, outcome in outcomes.items())
        return self._effect(candidate.undisturbed, list(outcomes.values()), broken / len(self._searched))

    def _is_no_better(self, outcomes: Sequence[Outcome]) -> bool:
        """Whether a third of the few days, the hardest, break for the same causes as now and at least as often."""
        if len(outcomes) < _SHARE_BEFORE_DROPPING * len(self._few_days):
            return False
        own = [self._searched[outcome.replication] for outcome in outcomes]
        saves_days = sum(one.broken_share for one in outcomes) < sum(one.broken_share for one in own)
        ends_a_cause = bool(_causes(own).keys() - _causes(outcomes).keys())
        return not (saves_days or ends_a_cause)

    def in_full(self, effect: Effect) -> Effect:
        if effect.hold_probability:
            return effect
        judgement = effect.judgement
        candidate = self._screen.enter(judgement.plan, judgement.scenario, judgement.long_run)
        if candidate.fails:  # Its odds do not matter.
            return effect
        return self._effect_in_full(
            judgement, self._screen.confirm(self._screen.confirming_job(candidate), self._fresh_days)
        )

    def helps(self, effect: Effect, before: Effect) -> bool:
        gain = before.badness - effect.badness
        if gain <= 0:
            return False
        return not effect.badness or gain >= max(_NOTICEABLE, _NOTICEABLE_SHARE * before.badness)

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool:
        if not goal.badness:
            return not effect.badness
        return _gains_nearly_all(effect, goal, before)

    def _effect_in_full(self, judgement: Judgement, outcomes: Sequence[Outcome]) -> Effect:
        effect = self._effect(judgement, outcomes, fmean(outcome.broken_share for outcome in outcomes))
        return replace(effect, hold_probability=aggregates.hold_probability(outcomes))

    def _effect(self, judgement: Judgement, outcomes: Sequence[Outcome], broken_share: float) -> Effect:
        badness = max(0.0, round(broken_share - (1 - self._target), 9))
        if badness:
            badness += _STRAIN_WEIGHT * fmean(map(hardness, outcomes))
        if judgement.verdict == "fail":
            badness += _FAILING
        causes = _causes(outcomes)
        commonest = max(causes.values(), default=0)
        return Effect(
            judgement=judgement,
            badness=badness,
            troubles=[trouble for trouble, count in causes.most_common() if _RARE_CAUSE * count >= commonest],
            misses=[miss for outcome in outcomes for miss in outcome.misses],
            replays=len(outcomes),
        )


def _causes(outcomes: Sequence[Outcome]) -> Counter[tuple[str, Cause]]:
    return Counter(trouble for outcome in outcomes for trouble in outcome.causes)


def _weight_of(finding: Finding) -> int:
    return FAILURE_WEIGHT if finding.severity == "fail" else 1


def _price_of_judging(judgement: Judgement) -> float:
    return _OVERHEAD + judgement.runs_replayed / _DAYS_JUDGED + len(judgement.scenario.trains) / _TRAINS_JUDGED


def _gains_nearly_all(effect: Effect, goal: Effect, before: Effect) -> bool:
    return effect.badness <= goal.badness + _GAIN_GIVEN_UP * (before.badness - goal.badness)


def _weighted_sample(outcomes: Sequence[Outcome], count: int) -> dict[int, float]:
    """Pick the hardest days if they hold all that broke, and else an even sample, each day standing for several."""
    days = hardest_first(outcomes)
    broken = {outcome.replication: outcome.broken_share for outcome in outcomes}
    if outcomes[0].days > 1 and any(broken.values()):  # Nearly every week has a bad day, and the hardest have most.
        return dict.fromkeys(days[:count], sum(broken.values()) / sum(broken[day] for day in days[:count]))
    at_risk = _NEAR_MISSES * sum(not outcome.holds for outcome in outcomes)
    if len(days) <= count or at_risk <= count:
        return dict.fromkeys(days[:count], 1.0)
    pool = days[: math.ceil(at_risk)]
    return {pool[int((i + 0.5) * len(pool) / count)]: len(pool) / count for i in range(count)}
