"""The cheapest plan that holds: optimize, replay, tighten what broke, and again."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.solution import Solution
from optimizer.solver import solve, solve_within
from scenarios.model import Plan, Site
from scenarios.tables.checking import checked
from scenarios.tables.origins import origin_of
from sim.replay.layout import usual_warmup_days
from sim.trials import sample
from sim.trials.intervals import Estimate
from sim.trials.replication import Job, Outcome
from sim.trials.stress import judge_undisturbed
from sim.trials.trial import Trial
from sim.verdict.assumptions import assumptions
from sim.verdict.judgement import Judgement

MAX_ROUNDS = 30
SOLVE_SECONDS = 20.0
_TIGHTENING = 0.95  # a stage that breaks is capped at this share of the load that broke it
Caps = Mapping[Site, float]


@dataclass
class Candidate:
    """A plan that was tried. `confirmed` is its chance on fresh days, if the search's days were promising."""

    plan: Plan
    cost: float
    caps: Caps
    job: Job = field(repr=False)
    undisturbed: Judgement = field(repr=False)
    outcomes: list[Outcome] = field(repr=False)
    screened: Estimate
    confirmed: Estimate | None = None

    @property
    def hold_probability(self) -> Estimate:
        return self.confirmed or self.screened


def run_hardening(trial: Trial, target: float, replications: int, time_limit: float) -> "Hardened":
    trial.disturbance.check(checked(trial.scenario))
    optimum = solve(trial.scenario, "exact", seed=trial.seed, time_limit=time_limit)
    if optimum.partial:
        raise KeyboardInterrupt
    search = _Search(trial, target, replications, time_limit)
    try:
        search.run(optimum)
    except KeyboardInterrupt:
        if not search.candidates:
            raise
        return Hardened(search, optimum, partial=True)
    return Hardened(search, optimum, partial=False)


@dataclass
class _Search:
    trial: Trial
    target: float
    replications: int
    time_limit: float
    candidates: list[Candidate] = field(default_factory=list)
    fresh_used: int = 0

    @property
    def fresh_replications(self) -> int:
        """Enough that a plan a little better than the target can show it."""
        return max(5 * self.replications, math.ceil(20 / (1 - self.target) - 1e-9))

    def accepts(self, candidate: Candidate) -> bool:
        sure = candidate.confirmed is not None and (candidate.confirmed.low or 0) >= self.target
        return sure and candidate.undisturbed.verdict != "fail"

    def best(self) -> Candidate | None:
        """The cheapest accepted plan, or else the most reliable one."""
        if accepted := [candidate for candidate in self.candidates if self.accepts(candidate)]:
            return min(accepted, key=lambda candidate: candidate.cost)
        return max(self.candidates, key=lambda c: (c.hold_probability.mean, -c.cost), default=None)

    def run(self, optimum: Solution) -> None:
        current = self._try(optimum, {})
        for _ in range(MAX_ROUNDS):
            if current is None or self.accepts(current):
                break
            attempts = (self._try(self._solve(caps), caps) for caps in self._tighter(current))
            current = next(filter(None, attempts), None)
        if current is not None and self.accepts(current):
            self._loosen(current)
        elif (best := self.best()) and best.confirmed is None:
            self._confirm(best)  # it was picked for its luck on the search's days, so report fresh ones

    def _solve(self, caps: Caps) -> Solution:
        return solve_within(
            self.trial.scenario, "exact", seed=self.trial.seed, time_limit=self.time_limit, caps=caps, explain=False
        )

    def _replicate(self, job: Job, replications: range) -> list[Outcome]:
        return [row[0] for row in self.trial.workers.run(job, replications)]

    def _try(self, solution: Solution, caps: Caps) -> Candidate | None:
        if solution.plan is None or solution.cost is None:
            return None
        if known := next((c for c in self.candidates if c.plan == solution.plan), None):
            return known
        plan = Plan(solution.plan, "hardened")
        job = self.trial.job([plan])
        outcomes, undisturbed = self._replicate(job, range(self.replications)), judge_undisturbed(plan, job)
        candidate = Candidate(plan, solution.cost, caps, job, undisturbed, outcomes, sample.hold_probability(outcomes))
        self.candidates.append(candidate)
        if candidate.screened.mean >= self.target and undisturbed.verdict != "fail":
            self._confirm(candidate)
        return candidate

    def _confirm(self, candidate: Candidate) -> None:
        first = self.replications + self.fresh_used
        self.fresh_used += self.fresh_replications
        fresh = self._replicate(candidate.job, range(first, first + self.fresh_replications))
        candidate.confirmed = sample.hold_probability(fresh)
        candidate.outcomes += fresh

    def _tighter(self, candidate: Candidate) -> Iterator[Caps]:
        """Caps to try in turn: on all the stages that break often, then on each alone, then by one wagon."""
        loads = {stage.site: stage.peak_planned for stage in candidate.undisturbed.measured.stages}
        shares = {(f.yard, f.stage): 1.0 for f in candidate.undisturbed.findings if f.severity == "fail"}
        for cause in sample.break_causes(candidate.outcomes):
            shares.setdefault((cause.yard, cause.stage), cause.share.mean)
        broken = {(yard, stage): share for (yard, stage), share in shares.items() if stage and loads.get((yard, stage))}
        often = [site for site, share in broken.items() if 2 * share >= max(broken.values())]
        groups = [often] * (len(often) > 1) + [[site] for site in broken]
        for step in (_TIGHTENING, 1.0):
            for sites in groups:
                yield {**candidate.caps, **{site: min(loads[site] * step, loads[site] - 1) for site in sites}}

    def _loosen(self, accepted: Candidate) -> None:
        """An early cap may have become needless, or be tighter than it must. Ease each in turn."""
        caps = accepted.caps
        for site in list(caps):
            earlier = [c.caps[site] for c in self.candidates if c.caps.get(site, 0) > caps[site]]
            eased = {**caps, site: min(earlier, default=math.inf)}
            solution = self._solve(eased)
            if solution.cost is not None and solution.cost < accepted.cost - 0.005:
                candidate = self._try(solution, eased)
                if candidate and self.accepts(candidate):
                    accepted, caps = candidate, eased


class FrontierPoint(NamedTuple):
    """A plan that was tried. It is on the frontier if no cheaper one holds as often."""

    cost: float
    chance: Estimate
    fresh: bool
    on_frontier: bool
    chosen: bool


class Hardened:
    """`reached` says whether `plan` was confirmed at the target. If not, it is the most reliable one tried."""

    def __init__(self, search: _Search, optimum: Solution, partial: bool) -> None:
        best, trial = search.best(), search.trial
        self.scenario, self.seed, self.target = trial.scenario, trial.seed, search.target
        self.origin = origin_of(trial.scenario, trial.disturbance.observed_delays)
        self.optimum, self.partial = optimum, partial
        self.reached = best is not None and search.accepts(best)
        self.plan = best.plan if best else None
        self.cost = best.cost if best else None
        self.hold_probability = best.hold_probability if best else None
        self.caps = {site: int(cap) for site, cap in (best.caps if best else {}).items() if cap < math.inf}
        self.frontier: list[FrontierPoint] = []
        for tried in sorted(search.candidates, key=lambda candidate: candidate.cost):
            chance = tried.hold_probability
            unbeaten = all(chance.mean > cheaper.chance.mean for cheaper in self.frontier)
            self.frontier.append(FrontierPoint(tried.cost, chance, bool(tried.confirmed), unbeaten, tried is best))
        self.replications = search.fresh_replications if best and best.confirmed else search.replications
        self.assumptions = (
            *trial.disturbance.describe(trial.scale),
            *assumptions(trial.scenario, usual_warmup_days(trial.scenario)),
        )
