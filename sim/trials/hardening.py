"""Hardening: the search for a plan that holds, and what it comes to."""

from dataclasses import replace
from typing import NamedTuple

from optimizer.leeway import Leeway, moves_between, read_leeway
from optimizer.paper import empty_balances
from optimizer.solution import Solution
from optimizer.solver import solve_within
from scenarios.errors import quote, refusal
from scenarios.tables.origins import origin_of
from sim.replay.layout import usual_warmup_days
from sim.trials import sample
from sim.trials.advice.advising import remedies_for_verdict, with_remedies
from sim.trials.advice.gauges import OddsGauge
from sim.trials.advice.levers import changed
from sim.trials.advice.tried import Advice, tried
from sim.trials.intervals import Estimate
from sim.trials.search.cheapest import Search
from sim.trials.search.contest import Contest
from sim.trials.search.screening import Candidate, Screen
from sim.trials.today import recovery, under_way
from sim.trials.trial import Trial
from sim.verdict.assumptions import assumptions

SOLVE_SECONDS = 20.0
_REMEDY_TRAINS, _REMEDY_MEASUREMENTS = 10_000, 16  # the size of one measurement of a remedy, and how many there are


def run_hardening(trial: Trial, target: float, replications: int, time_limit: float, leeway: Leeway) -> "Hardened":
    trial.disturbance.check(trial.scenario)
    if trial.disturbance.now:
        leeway = _from_now(trial, leeway)
    optimum = solve_within(trial.scenario, "exact", seed=trial.seed, time_limit=time_limit, leeway=leeway)
    if any(balance.broken for balance in empty_balances(trial.scenario)):
        optimum = replace(optimum, status="infeasible", plan=None, cost=None, bound=None)
    contest, advice = Contest(trial, target, replications, leeway), Advice()
    search = Search(contest, time_limit)
    try:
        if optimum.plan is not None:
            search.run(optimum.plan)
        if (best := contest.best()) and not contest.accepts(best):
            advice = _what_else(contest, best)
    except KeyboardInterrupt:
        if not contest.best():
            raise
        return Hardened(contest, search, optimum, advice, partial=True)
    return Hardened(contest, search, optimum, advice, partial=advice.partial)


def _from_now(trial: Trial, leeway: Leeway) -> Leeway:
    if leeway.start is None:
        raise refusal("now", "it is not known where the trains that have come are", "Give today's plan with --plan.")
    begun = under_way(trial.scenario, leeway.start, trial.disturbance)
    for train, yard in leeway.pins.items():
        if begun.get(train, yard) != yard:
            raise refusal("pin", f"train {quote(train)} is under way at yard {quote(begun[train])}", "Leave it there.")
    return read_leeway(trial.scenario, leeway.start, leeway.max_moves, begun | dict(leeway.pins))


def _what_else(contest: Contest, best: Candidate) -> Advice:
    """Changes to the scenario under which the most reliable plan does better, measured on fresh days."""
    if best.fails:
        return remedies_for_verdict(best.undisturbed)
    # It must hold as much more often on the screening days as it fell short on fresh ones.
    wanted = min(1.0, best.screened.mean + contest.safe_share - best.hold_probability.mean)
    gauge = OddsGauge(contest.trial, best.undisturbed, best.outcomes, wanted, _REMEDY_TRAINS)
    gauge.budget = _REMEDY_MEASUREMENTS * gauge.price
    advice = Advice(hold_probability=best.hold_probability, replications=contest.fresh_replications, for_odds=True)
    if not gauge.base.badness:
        return advice
    advice, days, confirmed = with_remedies(advice, gauge), contest.fresh_days(), []
    for remedy in advice.remedies:
        screen = Screen(replace(contest.trial, scenario=changed(contest.trial.scenario, remedy.changes)), len(days))
        candidate = screen.enter(best.plan)
        chance = sample.hold_probability(screen.replay(candidate, days))
        confirmed.append(tried(candidate.undisturbed, chance, changes=remedy.changes))
    return replace(advice, remedies=tuple(confirmed))


class FrontierPoint(NamedTuple):
    """A plan that was tried. It is on the frontier if no cheaper one holds as often."""

    cost: float
    chance: Estimate
    fresh: bool
    on_frontier: bool
    chosen: bool
    replications: int


class Hardened:
    """`reached` says whether `plan` was confirmed at the target. If not, it is the most reliable one tried."""

    def __init__(self, contest: Contest, search: Search, optimum: Solution, advice: Advice, partial: bool) -> None:
        best, trial, start = contest.best(), contest.trial, contest.leeway.start
        self.scenario, self.seed, self.target = trial.scenario, trial.seed, contest.target
        self.origin = origin_of(trial.scenario, trial.disturbance.observed_delays, start)
        self.optimum, self.advice, self.leeway, self.partial = optimum, advice, contest.leeway, partial
        self.reached = best is not None and contest.accepts(best)
        self.plan = best.plan if best else None
        self.cost = best.cost if best else None
        self.undisturbed = best.undisturbed if best else None
        self.moves = moves_between(start, best.plan) if best and start is not None else None
        self.recovery = recovery(best.undisturbed, trial.disturbance) if best else None
        self.hold_probability = best.hold_probability if best else None
        self.chief_cause = sample.chief_cause(best.outcomes) if best else None
        self.fresh = best is not None and best.confirmed is not None
        self.replications = best.replications if best else 0
        self.caps = search.caps_kept(best) if best else {}
        self.plans_tried, self.replayed = len(contest.candidates), contest.screen.replayed
        self.frontier: list[FrontierPoint] = []
        for one in sorted((c for c in contest.candidates.values() if c.fair and c.outcomes), key=lambda c: c.cost):
            chance = one.hold_probability
            unbeaten = all(chance.mean > cheaper.chance.mean for cheaper in self.frontier)
            self.frontier.append(
                FrontierPoint(one.cost, chance, bool(one.confirmed), unbeaten, one is best, one.replications)
            )
        self.assumptions = (
            *trial.disturbance.describe(trial.scale, trial.scenario),
            *assumptions(trial.scenario, usual_warmup_days(trial.scenario)),
        )
