"""Hardening: the search for a plan that holds, and what it comes to."""

from dataclasses import replace
from typing import NamedTuple

from optimizer.move_limits import MoveLimits, moves_between, read_move_limits
from optimizer.paper import empty_balances
from optimizer.solution import Solution
from optimizer.solver import solve_within
from scenarios.errors import quote, refusal
from scenarios.tables.origins import origin_of
from scenarios.tables.plans import plan_in_trains
from sim.replay.schedule import usual_warmup_days
from sim.trials.advice.advising import remedies_for_verdict, with_remedies
from sim.trials.advice.evaluators import OddsEvaluator
from sim.trials.advice.parameters import changed
from sim.trials.advice.tried import Advice
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.past import with_past
from sim.trials.replications.run_length import with_short_warmups
from sim.trials.replications.screening import Candidate
from sim.trials.search.candidates import CandidatePool
from sim.trials.search.cheapest import Search
from sim.trials.search.effort import Effort
from sim.trials.trouble.today import recovery, under_way
from sim.verdict.assumptions import assumptions

SOLVE_SECONDS = 20.0
_TRAINS_PER_REMEDY_MEASUREMENT = 10_000
_REMEDY_MEASUREMENTS = 16  # Together they take about a sixth of the search's own time.


def run_hardening(
    experiment: Experiment, target: float, effort: Effort, time_limit: float, move_limits: MoveLimits
) -> "HardeningFacts":
    experiment.disturbance.check(experiment.scenario)
    if experiment.disturbance.now:
        move_limits = _from_now(experiment, move_limits)
        experiment = replace(
            experiment, disturbance=with_past(experiment.disturbance, experiment.scenario, move_limits.start or {})
        )
    optimum = solve_within(
        experiment.scenario, "exact", seed=experiment.seed, time_limit=time_limit, move_limits=move_limits
    )
    if any(balance.broken for balance in empty_balances(experiment.scenario)):
        optimum = replace(optimum, status="infeasible", plan=None, cost=None, bound=None)
    pool = CandidatePool(experiment, target, effort, move_limits)
    advice = Advice()
    search = Search(pool, time_limit)
    try:
        if optimum.plan is not None:
            search.run(optimum.plan)
        if (best := pool.best()) and not pool.accepts(best):
            advice = _what_else(pool, best)
    except KeyboardInterrupt:
        if not pool.best():
            raise
        return HardeningFacts(pool, search, optimum, advice, partial=True)
    return HardeningFacts(pool, search, optimum, advice, partial=advice.partial)


def _from_now(experiment: Experiment, move_limits: MoveLimits) -> MoveLimits:
    start = move_limits.start or plan_in_trains(experiment.scenario)
    if start is None:
        raise refusal("now", "it is not known where the trains that have come are", "Give today's plan with --plan.")
    begun = under_way(experiment.scenario, start, experiment.disturbance)
    for train, yard in move_limits.pins.items():
        if begun.get(train, yard) != yard:
            raise refusal("pin", f"train {quote(train)} is under way at yard {quote(begun[train])}", "Leave it there.")
    return read_move_limits(experiment.scenario, start, move_limits.max_moves, begun | dict(move_limits.pins))


def _what_else(pool: CandidatePool, best: Candidate) -> Advice:
    """Changes to the scenario under which the most reliable plan does better, measured on fresh days."""
    if best.fails:
        return remedies_for_verdict(best.undisturbed)
    outcomes = best.outcomes
    if pool.screen.later_days:  # remedies are measured on single days
        outcomes = pool.screen.replay(best.job, range(pool.screen.periods))
    # It must hold as much more often on the screening days as it fell short on fresh ones.
    wanted = min(1.0, aggregates.hold_probability(outcomes).mean + pool.safe_share - best.hold_probability.mean)
    evaluator = OddsEvaluator(
        pool.experiment, best.undisturbed, outcomes, outcomes, wanted, _TRAINS_PER_REMEDY_MEASUREMENT
    )
    evaluator.budget = _REMEDY_MEASUREMENTS * evaluator.price
    advice = Advice(hold_probability=best.hold_probability, replications=pool.fresh_replications, for_odds=True)
    if not evaluator.base.badness:
        return advice
    advice = with_remedies(advice, evaluator)
    days = pool.fresh_days()
    confirmed = []
    for remedy in advice.remedies:
        candidate = pool.screen.enter(best.plan, changed(pool.experiment.scenario, remedy.changes))
        chance = aggregates.hold_probability(pool.screen.confirm(with_short_warmups(candidate.job), days))
        confirmed.append(replace(remedy, hold_probability=chance))
    return replace(advice, remedies=tuple(confirmed))


class FrontierPoint(NamedTuple):
    """A plan that was tried. It is on the frontier if no cheaper one holds as often."""

    cost: float
    chance: Estimate
    fresh: bool
    on_frontier: bool
    chosen: bool
    replications: int


class HardeningFacts:
    """What a hardening came to. If `plan` has not `reached` the target, it is the most reliable one tried."""

    def __init__(self, pool: CandidatePool, search: Search, optimum: Solution, advice: Advice, partial: bool) -> None:
        best = pool.best()
        experiment = pool.experiment
        start = pool.move_limits.start
        self.scenario = experiment.scenario
        self.seed = experiment.seed
        self.target = pool.target
        self.origin = origin_of(experiment.scenario, experiment.disturbance, start)
        self.optimum = optimum
        self.advice = advice
        self.move_limits = pool.move_limits
        self.partial = partial
        self.reached = best is not None and pool.accepts(best)
        self.plan = best.plan if best else None
        self.cost = best.cost if best else None
        self.undisturbed = best.undisturbed if best else None
        self.moves = moves_between(start, best.plan) if best and start is not None else None
        self.recovery = recovery(best.undisturbed, experiment.disturbance) if best else None
        self.hold_probability = best.hold_probability if best else None
        self.chief_cause = aggregates.chief_cause(best.outcomes) if best else None
        self.fresh = best is not None and best.confirmed is not None
        self.replications = best.replications if best else 0
        self.caps = search.caps_kept(best) if best else {}
        self.plans_tried = len(pool.candidates)
        self.replayed = pool.screen.replayed
        self.frontier: list[FrontierPoint] = []
        for one in sorted((c for c in pool.candidates.values() if c.fair and c.outcomes), key=lambda c: c.cost):
            chance = one.hold_probability
            unbeaten = all(chance.mean > cheaper.chance.mean for cheaper in self.frontier)
            self.frontier.append(
                FrontierPoint(one.cost, chance, bool(one.confirmed), unbeaten, one is best, one.replications)
            )
        self.assumptions = (
            *experiment.disturbance.describe(experiment.scale, experiment.scenario),
            *assumptions(experiment.scenario, usual_warmup_days(experiment.scenario)),
        )
