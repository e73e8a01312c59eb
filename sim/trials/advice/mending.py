"""The fewest moves of trains that mend a plan, or that help it most. Risk ranks them, and a gauge judges them."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from optimizer.leeway import Leeway, moves_between
from optimizer.problem import Problem
from sim.trials.advice.gauges import Effect, Gauge
from sim.trials.disturbances.draws import Draws
from sim.trials.search.neighbours import Neighbourhood, Yards
from sim.trials.search.risk import Risk
from sim.trials.today import under_way

MAX_MOVES = 5
_MOST_FREE = 150  # trains that are considered for a move
_PRICED_MOVES = 1_200  # that are ranked for each further move
_ON_PAPER = ("assignment", "capacity", "utilization")
_LIMIT_PRICE, _TARGET_PRICE, _TROUBLE_PRICE, _USUAL_PRICE = 1_000, 100, 20, 0.02  # in stakes, for each unit of risk


def can_move(effect: Effect) -> bool:
    scenario, plan = effect.judgement.scenario, effect.judgement.plan
    return any(scenario.allowed_yards(train) != [plan.get(train)] for train in scenario.runs)


def find_moves(gauge: Gauge, draws: Draws) -> list[Effect]:
    """The plans that work with the fewest moves, cheapest first. Otherwise the one that helps most, if any does."""
    base, start = gauge.base, gauge.base.judgement.plan
    scenario = base.judgement.scenario
    placed = {train: yard for train, yard in start.items() if train not in base.judgement.assessment.misassigned}
    begun = under_way(scenario, placed, gauge.trouble)
    problem = Problem(scenario, leeway=Leeway(pins=_left_alone(base, placed, begun) | begun))
    first: Yards = tuple(problem.vector(start).tolist())
    forced = len(moves_between(start, problem.plan(np.array(first), "")))  # trains with no yard, or a wrong one
    if forced > MAX_MOVES:
        return []
    neighbourhood = _neighbourhood(base, problem, first, draws)
    homes = [problem.yards.index(start[t]) if t in start else -1 for t in problem.trains] + list(
        first[len(problem.trains) :]
    )
    ranks: dict[int, dict[Yards, float]] = defaultdict(dict, {forced: {first: 0.0}})  # by the number of moves

    def expand(parent: Yards, rank: float, partners: bool) -> None:
        moves = [*neighbourhood.singles(parent), *(neighbourhood.with_partners(parent) if partners else ())]
        for yards, cost, risk in neighbourhood.price(parent, moves):
            ranks[sum(yard != home for yard, home in zip(yards, homes, strict=True))].setdefault(
                yards, rank + cost + risk
            )

    best, widest = base, max(3, _PRICED_MOVES // max(1, len(neighbourhood.singles(first))))
    if forced:
        expand(first, 0.0, partners=False)  # those trains could as well go elsewhere
    for count in range(forced, MAX_MOVES + 1):
        logging.getLogger("yardcheck").info("Trying %d moves of trains", count)
        ranked, effects = sorted(ranks[count], key=ranks[count].__getitem__), dict[Yards, Effect]()
        spare = gauge.budget * (1 - 1.4 / (MAX_MOVES + 1.4 - count))  # for the searches with more moves
        for yards in ranked if count else ():
            costs = [_cost(effect) for effect in effects.values() if not effect.badness]
            if gauge.budget <= (spare if effects else 0):
                break
            if len(costs) < 2 or problem.costs(np.array([yards]))[0] < min(costs) - 0.005:
                effects[yards] = gauge.measure(scenario, problem.plan(np.array(yards), "mended"))
        found = sorted(effects, key=lambda yards: (effects[yards].badness, _cost(effects[yards])))
        if working := [effects[yards] for yards in found if not effects[yards].badness]:
            return working
        if found and gauge.helps(effects[found[0]], best):
            best = effects[found[0]]
        if count == MAX_MOVES or gauge.budget <= 0:
            break
        # The best in the replay is followed up first, whatever its rank.
        head = ranks[count][ranked[0]] if ranked else 0.0
        for place, parent in enumerate(list(dict.fromkeys([*found[:2], *ranked]))[:widest]):
            expand(parent, ranks[count][parent] if place else head, partners=not place)
    return [] if best is base else [best]


def _cost(effect: Effect) -> float:
    return effect.judgement.estimated_cost.total


def _left_alone(base: Effect, placed: Mapping[str, str], begun: Mapping[str, str]) -> dict[str, str]:
    """On a large terminal, all trains but those that the trouble points to."""
    if len(placed) <= _MOST_FREE:
        return {}
    free = list(dict.fromkeys(train for train in _suspects(base) if train in placed and train not in begun))[
        :_MOST_FREE
    ]
    return {train: yard for train, yard in placed.items() if train not in free}


def _suspects(base: Effect) -> Iterator[str]:
    judgement, scenario = base.judgement, base.judgement.scenario
    owner = {run.name: train for train, runs in scenario.runs.items() for run in runs}
    yield from (owner[f.train] for f in judgement.findings if f.train in owner)
    worst = sorted(base.misses, key=lambda miss: -miss[2])[: _MOST_FREE // 4]
    yield from (owner[run] for miss in worst for run in miss[:2] if run in owner)
    bad_days = {stage.site: stage.peak_day for stage in judgement.measured.stages}
    each = []
    for yard, stage in dict.fromkeys((cause.yard, cause.stage) for _, cause in base.troubles):
        incoming, day = stage in ("arrival", "breakup"), bad_days.get((yard, stage or ""), 0)
        there = [
            run
            for run in scenario.trains
            if yard is None or (judgement.plan.get(owner[run.name]) == yard and (run.kind == "inbound") == incoming)
        ]
        there = [run for run in there if scenario.train_day[run.name] == day] or there
        each.append([owner[run.name] for run in there[:: math.ceil(len(there) / _MOST_FREE) or 1]])
    yield from (trains[i] for i in range(_MOST_FREE) for trains in each if i < len(trains))


def _neighbourhood(base: Effect, problem: Problem, first: Yards, draws: Draws) -> Neighbourhood:
    """What is wrong with the plan is priced high, and its other risks just enough to settle a tie."""
    risk, judgement = Risk(problem, draws), base.judgement
    model = risk.model
    risk.learn(np.array(first), base.misses, base.replays, max(1.0, 200 / base.replays))
    on_ground = [(code, cause) for code, cause in base.troubles if code not in _ON_PAPER]
    loads = judgement.measured.peak_loads
    for code, cause in on_ground:
        if (site := (cause.yard, cause.stage or "")) in loads:
            risk.weights[site] = 3.0
            if code != "connections":
                risk.caps[site] = 0.6 * loads[site]
    price = risk.stake * (_TROUBLE_PRICE if on_ground else _USUAL_PRICE)
    prices = price * risk.misses()
    for finding in judgement.findings:
        if (train := problem.index.get(finding.train or "")) is not None:
            prices[model.chosen[train][first[train]]] += price * problem.wagons[train] / 4
    shares = {stage.site: stage.peak_utilization for stage in judgement.measured.stages}
    rows = model.limits(price=risk.stake * _LIMIT_PRICE)
    rows += risk.utilization_rows(risk.stake * _TARGET_PRICE, np.array(first), shares)
    return Neighbourhood(model, prices, rows + risk.rows(price))
