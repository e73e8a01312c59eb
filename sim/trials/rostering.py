"""The search for the fewest crew and engine hours with which a plan passes and holds.

It adds units where trains wait for them until the roster will do, and then takes them off the idlest shifts.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.errors import refusal
from scenarios.laying import varied
from scenarios.limits import MAX_SERVERS
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.replay import replay
from sim.trials import sample
from sim.trials.advice.shifts import (
    ShiftLoad,
    SingleShift,
    duty_hours,
    given_counts,
    shift_loads,
    with_counts,
)
from sim.trials.estimates import Estimate
from sim.trials.outcomes import Outcome
from sim.trials.replication import Job
from sim.trials.trial import Trial
from sim.verdict.finding import Finding, Verdict
from sim.wording import Phrase

MOST_ROSTERS = 40  # that are tried
_SCREEN_DAYS = 140  # disturbed days that each roster meets, unless the replications are given
_FRESH_FACTOR = 4  # times as many confirm the result
_MOST_CONFIRMED = 4
_MARGIN = 0.4  # of the way from the target to certainty, that the screen asks for, so that fresh days confirm it
_PLENTY = 3  # more units on every shift, which show what any roster could reach
_BROKEN_DAYS_READ = 3  # replications, that show where trains wait for units
_EMPTY_SHIFT_UNITS = 0.25  # that a shift with nobody left counts as, so that one with work to do is cut last

Counts = Mapping[SingleShift, int]


@dataclass(frozen=True)
class Rostered:
    """A roster that was found, or the given one if the `target` is not `reached`. `staffed` is the scenario with it."""

    scenario: Scenario
    plan: Plan
    seed: int
    origin: Origin
    assumptions: tuple[Phrase, ...]
    target: float
    reached: bool
    staffed: Scenario
    counts: Counts
    verdict: Verdict
    hold_probability: Estimate
    hold_probability_before: Estimate
    hold_probability_with_plenty: Estimate
    replications: int
    rosters_tried: int

    @property
    def hours(self) -> float:
        return duty_hours(self.scenario, self.counts)

    @property
    def hours_before(self) -> float:
        return duty_hours(self.scenario, given_counts(self.scenario))


class _TriedRoster(NamedTuple):
    """A roster that was tried. It has no outcomes if it was found wanting with all trains on time."""

    counts: Counts
    job: Job
    verdict: Verdict
    findings: Sequence[Finding]
    loads: Mapping[SingleShift, ShiftLoad]
    outcomes: Sequence[Outcome]

    @property
    def chance(self) -> float:
        return sample.hold_probability(self.outcomes).mean if self.outcomes else 0.0


def find_roster(trial: Trial, plan: Plan, target: float, replications: int | None) -> Rostered:
    scenario = trial.scenario
    if not scenario.pattern.resources:
        raise refusal("resources", "the scenario has no crews or engines", "List today's shifts in that table first.")
    search = _RosterSearch(trial, plan, target, replications or math.ceil(_SCREEN_DAYS / scenario.days))
    given = search.given
    found = None
    for candidate in search.run():
        chance = search.on_fresh_days(candidate)
        if (chance.low or 0.0) >= target or (candidate is given and chance.mean >= target):
            found = candidate
            break
    chosen = found or given
    return Rostered(
        scenario=scenario,
        plan=plan,
        seed=trial.seed,
        origin=origin_of(scenario, plan, trial.disturbance),
        assumptions=(*trial.disturbance.describe(trial.scale, scenario), *search.assumptions),
        target=target,
        reached=found is not None,
        staffed=chosen.job.scenario.pattern,
        counts=chosen.counts,
        verdict=chosen.verdict,
        hold_probability=search.on_fresh_days(chosen),
        hold_probability_before=search.on_fresh_days(given),
        hold_probability_with_plenty=sample.hold_probability(search.plenty.outcomes),
        replications=len(search.fresh_days),
        rosters_tried=search.tried,
    )


class _RosterSearch:
    """Tries rosters on the same disturbed days. A finding that `plenty` of units leave is no fault of a roster."""

    def __init__(self, trial: Trial, plan: Plan, target: float, replications: int) -> None:
        scenario = trial.scenario
        self._trial = trial
        self._plan = plan
        self._target = target
        self._days = range(replications)
        self.fresh_days = range(replications, (1 + _FRESH_FACTOR) * replications)
        self._fresh: dict[int, Estimate] = {}
        self.tried = 0
        self.assumptions: tuple[Phrase, ...] = ()
        self._excused: set[tuple[str, str | None, str | None]] | None = None
        counts = given_counts(scenario)
        self.plenty = self._try({single: min(count + _PLENTY, MAX_SERVERS) for single, count in counts.items()})
        self._excused = {(f.code, f.yard, f.stage) for f in self.plenty.findings if f.severity != "fail"}
        self._wanted = max(target, min(target + _MARGIN * (1 - target), self.plenty.chance))
        self.given = self._try(counts)

    def run(self) -> list[_TriedRoster]:
        """Return the rosters to confirm: the leanest that will do, and some of those that led to it."""
        if not self._will_do(self.plenty):
            return []
        start = self._add_until_it_will_do(self.given)
        accepted = self._cut(start)
        fallbacks = [accepted[len(accepted) * share // _MOST_CONFIRMED] for share in range(_MOST_CONFIRMED - 2, -1, -1)]
        candidates = [accepted[-1], *fallbacks]
        if self.given.chance >= self._target:
            candidates.append(self.given)
        return sorted({id(one): one for one in candidates}.values(), key=self._hours)

    def _hours(self, candidate: _TriedRoster) -> float:
        return duty_hours(self._trial.scenario, candidate.counts)

    def _will_do(self, candidate: _TriedRoster) -> bool:
        return candidate.verdict != "fail" and candidate.chance >= self._wanted

    def _try(self, counts: Counts) -> _TriedRoster:
        self.tried += 1
        logging.getLogger("yardcheck").info("Trying roster %d of %d at most", self.tried, MOST_ROSTERS)
        trial = self._trial
        scenario = varied(trial.scenario, lambda pattern: with_counts(pattern, counts))
        job = Job(scenario, [self._plan], trial.disturbance, trial.scale, trial.seed)
        judgement = job.judge_undisturbed(self._plan, amounts=False)
        self.assumptions = self.assumptions or judgement.assumptions
        found = {(finding.code, finding.yard, finding.stage) for finding in judgement.findings}
        outcomes = []
        if self._excused is None or found <= self._excused:
            outcomes = [outcome for (outcome,) in trial.workers.run(job, self._days)]
        loads = shift_loads(trial.scenario, scenario, judgement.measures.records)
        return _TriedRoster(counts, job, judgement.verdict, judgement.findings, loads, outcomes)

    def on_fresh_days(self, candidate: _TriedRoster) -> Estimate:
        if id(candidate) not in self._fresh:
            logging.getLogger("yardcheck").info("Confirming on fresh days")
            rows = self._trial.workers.run(candidate.job, self.fresh_days)
            self._fresh[id(candidate)] = sample.hold_probability([outcome for (outcome,) in rows])
        return self._fresh[id(candidate)]

    def _add_until_it_will_do(self, candidate: _TriedRoster) -> _TriedRoster:
        """Add a unit to the neediest shift, then to the two neediest, and so on. Plenty is the last resort."""
        batch = 1
        while not self._will_do(candidate):
            if self.tried >= MOST_ROSTERS // 3:
                return self.plenty
            needs = self._needs(candidate)
            neediest = sorted(needs, key=needs.__getitem__, reverse=True)[:batch]
            candidate = self._try({one: count + (one in neediest) for one, count in candidate.counts.items()})
            batch *= 2
        return candidate

    def _needs(self, candidate: _TriedRoster) -> dict[SingleShift, tuple[float, float]]:
        """Rate each shift by the waits for it, on time and on some days that broke, and then by its utilization."""
        job = candidate.job
        waited = {single: load.waited_minutes for single, load in candidate.loads.items()}
        for outcome in [outcome for outcome in candidate.outcomes if not outcome.holds][:_BROKEN_DAYS_READ]:
            records = replay(job.plans[0].schedule, job.draws[0].realization(outcome.replication))
            for single, load in shift_loads(self._trial.scenario, job.scenario, records).items():
                waited[single] += load.waited_minutes
        loads = candidate.loads
        return {
            one: (waited[one], loads[one].busy_units / max(count, _EMPTY_SHIFT_UNITS))
            for one, count in candidate.counts.items()
        }

    def _cut(self, start: _TriedRoster) -> list[_TriedRoster]:
        """Take a unit off each of the idlest shifts. If that will not do, try half as many, and keep a lone one."""
        accepted = [start]
        kept: set[SingleShift] = set()
        batch = max(1, len(start.counts) // 3)
        while self.tried < MOST_ROSTERS:
            best = accepted[-1]
            open_shifts = [single for single, count in best.counts.items() if count and single not in kept]
            if not open_shifts:
                break
            idlest = sorted(open_shifts, key=lambda single: _strain_after_cut(best, single))[:batch]
            candidate = self._try({one: count - (one in idlest) for one, count in best.counts.items()})
            if self._will_do(candidate):
                accepted.append(candidate)
            elif len(idlest) == 1:
                kept.update(idlest)
                batch = 2
            else:
                batch = len(idlest) // 2
        return accepted


def _strain_after_cut(candidate: _TriedRoster, single: SingleShift) -> float:
    """Estimate a shift's utilization with one unit fewer."""
    return candidate.loads[single].busy_units / max(candidate.counts[single] - 1, _EMPTY_SHIFT_UNITS)
