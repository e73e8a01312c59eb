"""The fewest moves of trains that mend a plan, or that help it most: a beam search.

The surrogate model's risk ranks the plans, and an evaluator judges those that rank best.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from optimizer.move_limits import MoveLimits, moves_between
from optimizer.problem import NO_YARD, AssignmentProblem
from scenarios.scenario import Scenario
from scenarios.tolerances import HALF_CENT
from sim.trials.advice.evaluators import Effect, Evaluator
from sim.trials.disturbances.draws import Draws
from sim.trials.search.neighbours import Neighbourhood, Yards
from sim.trials.search.risk import Risk
from sim.trials.trouble.today import under_way

MAX_MOVES = 5  # More would be a new plan, which is what `harden` is for.
_MAX_MOVABLE_TRAINS = 150  # Ranking their moves is to take no longer than replaying.
_PRICED_MOVES = 1_200  # So many are ranked for each further move, for the same reason.
_NARROWEST_BEAM = 3
_BEST_FOLLOWED = 2  # The plans that did best in the replay are followed up, whatever their rank.
_ENOUGH_WORKING = 2  # After these, only cheaper plans are replayed. The second may have the better odds.
# The present count of moves gets this many shares of the budget, and each later count one: few moves are best.
_PRESENT_SHARES = 1.4

_ON_PAPER = ("assignment", "track_length", "capacity", "utilization")
# The price of a unit of risk, in penalty scales. A limit outweighs a target, and that outweighs any other trouble.
_LIMIT_PRICE = 1_000
_TARGET_PRICE = 100
_TROUBLE_PRICE = 20
_TIE_PRICE = 0.02  # With no trouble in the replay, risk only settles ties.
_TRUSTED_DAYS = 200  # The base plan's misses count as so many days, so that they outweigh the surrogate's guess.
_TROUBLED_WEIGHT = 3.0  # The work of a stage with a finding weighs this much.
_TROUBLED_CAP = 0.6  # Such a stage is capped at this share of its load, so that any move off it ranks well.
_NAMED_TRAIN_RISK = 0.25  # Leaving a train that a finding names where it is risks this share of its wagons.


def can_move(effect: Effect) -> bool:
    scenario = effect.judgement.scenario
    plan = effect.judgement.plan
    return any(scenario.allowed_yards(train) != [plan.get(train)] for train in scenario.runs)


def has_a_choice(scenario: Scenario) -> bool:
    """Whether any train could have more than one yard."""
    return any(len(scenario.allowed_yards(train)) > 1 for train in scenario.runs)


def find_moves(evaluator: Evaluator, draws: Draws) -> list[Effect]:
    """Find the plans that work with the fewest moves, cheapest first, or else the one that helps most, if any."""
    base = evaluator.base
    start = base.judgement.plan
    scenario = base.judgement.scenario
    placed = {train: yard for train, yard in start.items() if train not in base.judgement.assessment.misassigned}
    begun = under_way(scenario, placed, evaluator.trouble)
    problem = AssignmentProblem(scenario, move_limits=MoveLimits(pins=_left_alone(base, placed, begun) | begun))
    first: Yards = tuple(problem.vector(start).tolist())
    forced = len(moves_between(start, problem.plan(np.array(first), "")))  # trains with no yard, or a wrong one
    if forced > MAX_MOVES:
        return []
    return _BeamSearch(evaluator, problem, _neighbourhood(base, problem, first, draws), first).run(forced)


class _BeamSearch:
    """Goes through the plans with one move, then two and so on, following up the most promising."""

    def __init__(
        self, evaluator: Evaluator, problem: AssignmentProblem, neighbourhood: Neighbourhood, first: Yards
    ) -> None:
        start = evaluator.base.judgement.plan
        self._evaluator = evaluator
        self._problem = problem
        self._neighbourhood = neighbourhood
        self._first = first
        self._homes = [problem.yards.index(start[train]) if train in start else NO_YARD for train in problem.trains]
        self._homes += first[len(problem.trains) :]  # the opening stock
        self._beam_width = max(_NARROWEST_BEAM, _PRICED_MOVES // max(1, len(neighbourhood.singles(first))))
        self._scores: dict[int, dict[Yards, float]] = defaultdict(dict)  # cost and risk, by the number of moves

    def run(self, forced: int) -> list[Effect]:
        evaluator = self._evaluator
        self._scores[forced][self._first] = 0.0
        if forced:
            self._expand(self._first, 0.0, with_partners=False)  # those trains could as well go elsewhere
        best = evaluator.base
        for count in range(forced, MAX_MOVES + 1):
            logging.getLogger("yardcheck").info("Trying %d moves of trains", count)
            ranked = sorted(self._scores[count], key=self._scores[count].__getitem__)
            effects = self._measure(self._within_limits(ranked), count) if count else {}
            measured = sorted(effects, key=lambda yards: (effects[yards].badness, effects[yards].cost))
            if working := [effects[yards] for yards in measured if not effects[yards].badness]:
                return working
            if measured and evaluator.helps(effects[measured[0]], best):
                best = effects[measured[0]]
            if count == MAX_MOVES or evaluator.budget <= 0:
                break
            self._follow_up(measured, ranked, count)
        if best is evaluator.base:
            return self._nearest_to_the_limits()
        return [best]

    def _within_limits(self, plans: list[Yards]) -> list[Yards]:
        """Keep the plans that meet every limit on paper. No other can work, and its backlog is slow to replay."""
        if not plans:
            return []
        costs = self._problem.feasible_costs(np.array(plans))
        return [yards for yards, cost in zip(plans, costs, strict=True) if math.isfinite(cost)]

    def _nearest_to_the_limits(self) -> list[Effect]:
        """Where a few moves do not meet the limits, try the plan that ranks best, and return it if it helps."""
        evaluator = self._evaluator
        scores = {yards: score for count, some in self._scores.items() if count for yards, score in some.items()}
        if not scores or self._within_limits([self._first]):
            return []
        plan = self._problem.plan(np.array(min(scores, key=scores.__getitem__)), "mended")
        effect = evaluator.measure(self._problem.scenario, plan)
        return [effect] if evaluator.helps(effect, evaluator.base) else []

    def _measure(self, ranked: list[Yards], count: int) -> dict[Yards, Effect]:
        """Replay plans of this many moves in order of rank, until their share of the budget is spent."""
        evaluator = self._evaluator
        later_counts = MAX_MOVES - count
        kept_for_later = evaluator.budget * later_counts / (later_counts + _PRESENT_SHARES)
        effects: dict[Yards, Effect] = {}
        for yards in ranked:
            if evaluator.budget <= (kept_for_later if effects else 0):
                break
            working = [effect.cost for effect in effects.values() if not effect.badness]
            if (
                len(working) >= _ENOUGH_WORKING
                and self._problem.costs(np.array([yards]))[0] >= min(working) - HALF_CENT
            ):
                continue
            plan = self._problem.plan(np.array(yards), "mended")
            effects[yards] = evaluator.measure(self._problem.scenario, plan)
        return effects

    def _follow_up(self, measured: list[Yards], ranked: list[Yards], count: int) -> None:
        """Score the plans that are one move further. The best in the replay goes first, as if it ranked best."""
        scores = self._scores[count]
        parents = list(dict.fromkeys([*measured[:_BEST_FOLLOWED], *ranked]))[: self._beam_width]
        if not parents:
            return
        self._expand(parents[0], scores[ranked[0]], with_partners=True)
        for parent in parents[1:]:
            self._expand(parent, scores[parent], with_partners=False)

    def _expand(self, parent: Yards, score: float, with_partners: bool) -> None:
        moves = self._neighbourhood.singles(parent)
        if with_partners:
            moves += self._neighbourhood.with_partners(parent)
        for neighbour in self._neighbourhood.price(parent, moves):
            count = sum(yard != home for yard, home in zip(neighbour.yards, self._homes, strict=True))
            self._scores[count].setdefault(neighbour.yards, score + neighbour.cost + neighbour.risk)


def _left_alone(base: Effect, placed: Mapping[str, str], begun: Mapping[str, str]) -> dict[str, str]:
    """Pin, on a large terminal, all trains but those that the trouble points to."""
    if len(placed) <= _MAX_MOVABLE_TRAINS:
        return {}
    movable = dict.fromkeys(train for train in _suspects(base) if train in placed and train not in begun)
    free = set(list(movable)[:_MAX_MOVABLE_TRAINS])
    return {train: yard for train, yard in placed.items() if train not in free}


def _suspects(base: Effect) -> Iterator[str]:
    """Yield the trains that findings name, then those of the largest misses, then some at each troubled stage."""
    judgement = base.judgement
    train_of = judgement.scenario.train_of_run
    named = [finding.train for finding in judgement.findings]
    for miss in sorted(base.misses, key=lambda miss: -miss.wagons)[: _MAX_MOVABLE_TRAINS // 4]:
        named += [miss.inbound, miss.outbound]
    yield from (train_of[run] for run in named if run in train_of)
    sites = dict.fromkeys((cause.yard, cause.stage) for _, cause in base.troubles)
    by_site = [_sample_at(base, yard, stage, train_of) for yard, stage in sites]
    for position in range(_MAX_MOVABLE_TRAINS):
        yield from (trains[position] for trains in by_site if position < len(trains))


def _sample_at(base: Effect, yard: str | None, stage: str | None, train_of: Mapping[str, str]) -> list[str]:
    """Take an even sample of the trains that pass a stage, on its busiest day if any do."""
    judgement = base.judgement
    scenario = judgement.scenario
    runs = list(scenario.judged_trains)
    if yard is not None:
        is_incoming = stage in ("arrival", "breakup")
        runs = [run for run in runs if judgement.plan.get(train_of[run.name]) == yard]
        runs = [run for run in runs if (run.kind == "inbound") == is_incoming]
    peak_day = next((found.peak_day for found in judgement.measures.stages if found.site == (yard, stage)), 0)
    runs = [run for run in runs if scenario.train_day[run.name] == peak_day] or runs
    stride = max(1, math.ceil(len(runs) / _MAX_MOVABLE_TRAINS))
    return [train_of[run.name] for run in runs[::stride]]


def _neighbourhood(base: Effect, problem: AssignmentProblem, first: Yards, draws: Draws) -> Neighbourhood:
    """Price what is wrong with a plan high, and its other risks just enough to settle a tie."""
    judgement = base.judgement
    risk = Risk(problem, draws)
    model = risk.model
    risk.learn(np.array(first), base.misses, base.replays, max(1.0, _TRUSTED_DAYS / base.replays))
    in_replay = [(code, cause) for code, cause in base.troubles if code not in _ON_PAPER]
    loads = judgement.measures.peak_loads
    for code, cause in in_replay:
        site = (cause.yard, cause.stage or "")
        if site in loads:
            risk.weights[site] = _TROUBLED_WEIGHT
            if code != "connections":
                risk.caps[site] = _TROUBLED_CAP * loads[site]
    price = risk.penalty_scale * (_TROUBLE_PRICE if in_replay else _TIE_PRICE)
    prices = price * risk.misses()
    for finding in judgement.findings:
        train = problem.index.get(finding.train or "")
        if train is not None:
            prices[model.chosen[train][first[train]]] += price * problem.wagons[train] * _NAMED_TRAIN_RISK
    utilization = {stage.site: stage.peak_utilization for stage in judgement.measures.stages}
    constraints = model.limits(price=risk.penalty_scale * _LIMIT_PRICE)
    constraints += risk.utilization_rows(risk.penalty_scale * _TARGET_PRICE, np.array(first), utilization)
    constraints += risk.rows(price)
    return Neighbourhood(model, prices, constraints)
