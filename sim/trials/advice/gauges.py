"""Measuring what a piece of advice would do: to the verdict, or to the chance of holding.

A gauge has a budget of replays, counted in trains, so that a search repeats itself and its time is bounded.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from scenarios.model import Plan
from scenarios.scenario import Scenario
from sim.measures.waits import Cause
from sim.trials import sample
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.intervals import Estimate
from sim.trials.replication import Miss, Outcome, misses_of
from sim.trials.search.screening import Screen, hardness
from sim.trials.today import judge_today
from sim.trials.trial import Trial
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement

_OVERHEAD = 30  # trains that take as long to replay as setting a replay up does
_DAYS_JUDGED = 22  # times that a train is replayed, with its share of trips, to judge a day that settles
_OF_ANY_PLAN = ("claimed_cost", "empty_balance", "unread_input", "capacity_unattainable")
FAILURE = 100  # warnings that one failure outweighs


@dataclass(frozen=True)
class Effect:
    """`badness` is 0 if all is well. `troubles` are each a finding's code and its cause, the gravest first."""

    judgement: Judgement
    badness: float
    troubles: Sequence[tuple[str, Cause]]
    misses: Sequence[Miss] = ()
    replays: int = 1
    hold_probability: Estimate | None = None


class Gauge(Protocol):
    base: Effect
    trouble: Disturbance  # what is known
    budget: float
    price: float  # of one measurement

    def measure(self, scenario: Scenario, plan: Plan) -> Effect: ...

    def in_full(self, effect: Effect) -> Effect:
        """Measured as it is to be reported."""

    def helps(self, effect: Effect, before: Effect) -> bool: ...

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool: ...


def _troubles(findings: Sequence[Finding]) -> list[tuple[str, Cause]]:
    return [(finding.code, finding.cause or Cause(finding.yard, finding.stage, "")) for finding in findings]


class VerdictGauge:
    """It leaves aside the plan's findings that no other plan would be rid of."""

    def __init__(self, judgement: Judgement, trouble: Disturbance, claimed_cost: float | None = None) -> None:
        self.trouble, self.claimed_cost, self.budget = trouble, claimed_cost, 0.0
        self._aside = {(f.code, f.yard, f.stage) for f in judgement.findings if f.code in _OF_ANY_PLAN}
        self.base, self.price = self._effect(judgement), self._price(judgement)

    def _price(self, judgement: Judgement) -> float:
        return _OVERHEAD + judgement.runs_replayed / _DAYS_JUDGED + len(judgement.scenario.trains) / 5

    def _counted(self, judgement: Judgement) -> list[Finding]:
        return [f for f in judgement.findings if (f.code, f.yard, f.stage) not in self._aside]

    def _level(self, effect: Effect) -> int:
        return sum(FAILURE if f.severity == "fail" else 1 for f in self._counted(effect.judgement))

    def _effect(self, judgement: Judgement) -> Effect:
        findings = self._counted(judgement)
        sizes = ((FAILURE if f.severity == "fail" else 1, max(0.0, f.excess)) for f in findings)
        badness = sum(weight * (1 + min(0.9, math.log1p(excess) / 4)) for weight, excess in sizes)
        return Effect(judgement, badness, _troubles(findings), misses_of(judgement.measured.journeys))

    def measure(self, scenario: Scenario, plan: Plan) -> Effect:
        base = self.base.judgement
        claimed = self.claimed_cost if plan is base.plan else None  # a claim is about one plan
        judgement = judge_today(scenario, plan, self.trouble, base.seed, claimed, amounts=False, origin=base.origin)
        self.budget -= self._price(judgement)
        return self._effect(judgement)

    def in_full(self, effect: Effect) -> Effect:
        return effect

    def helps(self, effect: Effect, before: Effect) -> bool:
        level, was = self._level(effect), self._level(before)
        unit = FAILURE if was >= FAILURE else 1
        if level // unit != was // unit:
            return level < was
        new, old = (Counter(f.code for f in self._counted(found.judgement)) for found in (effect, before))
        return not new - old and effect.badness < before.badness - 0.02 * unit  # and not by trading one for another

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool:
        if self._level(goal) < self._level(before):
            return self._level(effect) <= self._level(goal)
        return effect.badness <= goal.badness + 0.1 * (before.badness - goal.badness)


class OddsGauge:
    """It measures on a few of the days, mostly those that broke, and on all of them in full."""

    def __init__(
        self, trial: Trial, judgement: Judgement, outcomes: Sequence[Outcome], target: float, trains: float
    ) -> None:
        """`trains` is how many one measurement may replay."""
        self._trial, self._target, self._days = trial, target, [outcome.replication for outcome in outcomes]
        size = len(trial.scenario.trains) * (0.3 if trial.scenario.days > 1 else 1) + _OVERHEAD
        self._weights = _few(outcomes, max(math.ceil(20 / trial.scenario.days), int(trains / size), 3))
        self.trouble = trial.disturbance.stated
        self.budget, self.price = 0.0, size * (len(self._weights) + 3)
        self.base = self._effect(judgement, outcomes, dict.fromkeys(self._days, 1.0))

    def _effect(self, judgement: Judgement, outcomes: Sequence[Outcome], weights: dict[int, float]) -> Effect:
        broken = sum(weights[o.replication] * (1 - o.days_held / o.days) for o in outcomes) / len(self._days)
        short = max(0.0, round(broken - (1 - self._target), 9))
        strain = sum(map(hardness, outcomes)) / len(outcomes)
        badness = short + 0.001 * strain * bool(short) + 2 * (judgement.verdict == "fail")
        causes = Counter((code, cause) for o in outcomes for code, cause in o.causes)
        troubles = [found for found, count in causes.most_common() if 5 * count >= max(causes.values())]
        misses = [miss for outcome in outcomes for miss in outcome.misses]
        chance = sample.hold_probability(outcomes) if len(outcomes) == len(self._days) else None
        return Effect(judgement, badness, troubles, misses, len(outcomes), chance)

    def _replayed(self, scenario: Scenario, plan: Plan, weights: dict[int, float]) -> Effect:
        screen = Screen(replace(self._trial, scenario=scenario), len(self._days))
        candidate = screen.enter(plan)
        days = list(weights)[: 1 if candidate.fails else None]
        return self._effect(candidate.undisturbed, screen.replay(candidate, days), weights)

    def measure(self, scenario: Scenario, plan: Plan) -> Effect:
        self.budget -= self.price
        return self._replayed(scenario, plan, self._weights)

    def in_full(self, effect: Effect) -> Effect:
        if effect.hold_probability:
            return effect
        return self._replayed(effect.judgement.scenario, effect.judgement.plan, dict.fromkeys(self._days, 1.0))

    def helps(self, effect: Effect, before: Effect) -> bool:
        return effect.badness < before.badness and (
            not effect.badness or before.badness - effect.badness >= max(0.02, 0.15 * before.badness)
        )

    def is_as_good(self, effect: Effect, goal: Effect, before: Effect) -> bool:
        return effect.badness <= goal.badness + 0.1 * (before.badness - goal.badness) * bool(goal.badness)


def _few(outcomes: Sequence[Outcome], count: int) -> dict[int, float]:
    """The hardest days, if they hold all that broke. Otherwise an even sample, each day standing for several."""
    ranked = [outcome.replication for outcome in sorted(outcomes, key=lambda outcome: -hardness(outcome))]
    broken = sum(not outcome.holds for outcome in outcomes)
    if len(ranked) <= count or 1.3 * broken <= count:
        return dict.fromkeys(ranked[:count], 1.0)
    pool = ranked[: max(count, math.ceil(1.3 * broken))]
    return {pool[int((i + 0.5) * len(pool) / count)]: len(pool) / count for i in range(count)}
