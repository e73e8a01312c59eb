"""The search for the fewest crew and engine hours with which a plan passes and holds.

It adds units where trains wait for them until the roster will do, and then takes them off the idlest shifts.
"""

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.errors import refusal
from scenarios.laying import varied
from scenarios.limits import MAX_SERVERS
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.measures.journeys import Journeys
from sim.replay import replay
from sim.trials.advice.shifts import (
    ShiftLoad,
    SingleShift,
    duty_hours,
    given_counts,
    is_tried,
    shift_loads,
    with_counts,
)
from sim.trials.questions.roster_service import Worsening, harms, worsenings
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.job import Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.run_length import with_short_warmups
from sim.verdict.finding import Finding, Verdict
from sim.verdict.judgement import judge
from sim.wording import Phrase

MAX_ROSTERS_TRIED = 40
_SCREEN_DAYS = 140  # Each roster meets so many disturbed days, unless the replications are given.
_FRESH_FACTOR = 4  # So many times as many days confirm the result.
_FALLBACK_SHARES = (0.5, 0.25, 0.0)
_MARGIN = 0.4  # The screen asks for this share of the way from the target to certainty, so that fresh days confirm it.
_PLENTY_MORE_UNITS = 3  # So many more on every shift show what any roster could reach.
_BROKEN_DAYS_READ = 3  # These replications show where trains wait for units.
_EMPTY_SHIFT_UNITS = 0.25  # A shift with nobody left counts as this, so that one with work to do is cut last.

Counts = Mapping[SingleShift, int]
Trouble = tuple[str, str | None, str | None]  # a finding's code, yard and stage


@dataclass(frozen=True)
class RosterFacts:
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
    worse: Sequence[Worsening]
    refused: Mapping[str, int]  # So many rosters were refused for each harm to the service.
    untried: Sequence[SingleShift]  # The dates do not have these shifts, so they keep their counts.

    @property
    def hours(self) -> float:
        return duty_hours(self.scenario, self.counts)

    @property
    def hours_before(self) -> float:
        return duty_hours(self.scenario, given_counts(self.scenario))


@dataclass(eq=False)
class _TriedRoster:
    """A roster that was tried. It has no outcomes if it was found wanting with all trains on time."""

    counts: Counts
    job: Job
    verdict: Verdict
    findings: Sequence[Finding]
    assumptions: tuple[Phrase, ...]
    loads: Mapping[SingleShift, ShiftLoad]
    on_time: list[Journeys]  # These are of the dates, if there are any, and of the timetable that it is pasted into.
    harms: set[str] = field(default_factory=set)
    outcomes: Sequence[Outcome] = field(default_factory=list)
    fresh_chance: Estimate | None = None

    @property
    def chance(self) -> float:
        return aggregates.hold_probability(self.outcomes).mean if self.outcomes else 0.0


class _RosterTrials:
    """Replays rosters, all on the same disturbed days, and counts them."""

    def __init__(self, experiment: Experiment, plan: Plan, replications: int) -> None:
        self.scenario = experiment.scenario
        self.fresh_days = range(replications, (1 + _FRESH_FACTOR) * replications)
        self.count = 0
        self._experiment = experiment
        self._plan = plan
        self._days = range(replications)

    def prepare(self, counts: Counts) -> _TriedRoster:
        """Enter a roster in the scenario, and judge that with all trains on time."""
        self.count += 1
        logging.getLogger("yardcheck").info("Trying roster %d of %d at most", self.count, MAX_ROSTERS_TRIED)
        scenario = varied(self.scenario, lambda pattern: with_counts(pattern, counts))
        job = replace(self._experiment, scenario=scenario).job([self._plan])
        judgement = job.judge_undisturbed(self._plan, amounts=False)
        judgements = [judgement]
        if scenario.laying:  # Once pasted in, it is the roster of all other dates too.
            judgements.append(judge(scenario.pattern, self._plan, judgement.seed, amounts=False))
        return _TriedRoster(
            counts=counts,
            job=job,
            verdict=judgement.verdict,
            findings=[finding for one in judgements for finding in one.findings],
            assumptions=judgement.assumptions,
            loads=shift_loads(self.scenario, scenario, judgement.measures.records),
            on_time=[one.on_time.journeys() for one in judgements],
        )

    def disturb(self, roster: _TriedRoster) -> None:
        roster.outcomes = self._experiment.outcomes(roster.job, self._days)

    def on_fresh_days(self, roster: _TriedRoster) -> Estimate:
        if roster.fresh_chance is None:
            logging.getLogger("yardcheck").info("Confirming on fresh days")
            outcomes = self._experiment.outcomes(with_short_warmups(roster.job), self.fresh_days)
            roster.fresh_chance = aggregates.hold_probability(outcomes)
        return roster.fresh_chance


def _troubles(findings: Iterable[Finding]) -> set[Trouble]:
    return {(finding.code, finding.yard, finding.stage) for finding in findings}


def find_roster(experiment: Experiment, plan: Plan, target: float, replications: int | None) -> RosterFacts:
    scenario = experiment.scenario
    if not scenario.pattern.resources:
        raise refusal("resources", "the scenario has no crews or engines", "List today's shifts in that table first.")
    trials = _RosterTrials(experiment, plan, replications or math.ceil(_SCREEN_DAYS / scenario.days))
    search = _RosterSearch(trials, target)
    given = search.given
    plenty = search.plenty
    found = None
    for candidate in search.run():
        chance = trials.on_fresh_days(candidate)
        if (chance.low or 0.0) >= target or (candidate is given and chance.mean >= target):
            found = candidate
            break
    chosen = found or given
    return RosterFacts(
        scenario=scenario,
        plan=plan,
        seed=experiment.seed,
        origin=origin_of(scenario, plan, experiment.disturbance),
        assumptions=(*experiment.disturbance.describe(experiment.scale, scenario), *plenty.assumptions),
        target=target,
        reached=found is not None,
        staffed=chosen.job.scenario.pattern,
        counts=chosen.counts,
        verdict=chosen.verdict,
        hold_probability=trials.on_fresh_days(chosen),
        hold_probability_before=trials.on_fresh_days(given),
        hold_probability_with_plenty=aggregates.hold_probability(plenty.outcomes),
        replications=len(trials.fresh_days),
        rosters_tried=trials.count,
        worse=worsenings(given.on_time[0], chosen.on_time[0]),
        refused=dict(sorted(search.refused.items())),
        untried=[single for single in given.counts if single not in search.free_shifts],
    )


class _RosterSearch:
    """Chooses the rosters to try. A finding that `plenty` of units leave is no fault of a roster."""

    def __init__(self, trials: _RosterTrials, target: float) -> None:
        self._trials = trials
        self._target = target
        self.refused = Counter[str]()
        self.given = trials.prepare(given_counts(trials.scenario))
        self.free_shifts = {single for single in self.given.counts if is_tried(trials.scenario, single)}
        self.plenty = trials.prepare(_changed(self.given.counts, self.free_shifts, _PLENTY_MORE_UNITS))
        self.plenty.harms = harms(self.given.on_time, self.plenty.on_time)
        trials.disturb(self.plenty)
        self._excused = _troubles(finding for finding in self.plenty.findings if finding.severity != "fail")
        self._wanted = max(target, min(target + _MARGIN * (1 - target), self.plenty.chance))
        self._screen(self.given)

    def _attempt(self, counts: Counts) -> _TriedRoster:
        roster = self._trials.prepare(counts)
        roster.harms = harms(self.given.on_time, roster.on_time)
        self.refused.update(roster.harms)
        self._screen(roster)
        return roster

    def _screen(self, roster: _TriedRoster) -> None:
        """Let a roster meet the disturbed days, unless it harms the service or has a finding that is not excused."""
        if not roster.harms and _troubles(roster.findings) <= self._excused:
            self._trials.disturb(roster)

    def run(self) -> list[_TriedRoster]:
        """Return the rosters to confirm: the leanest that will do, and some of those that led to it."""
        if not self._reaches_the_target(self.plenty):
            return []
        start = self._add_until_it_will_do(self.given)
        accepted = [roster for roster in self._cut(start) if not roster.harms]
        candidates = _leanest_and_fallbacks(accepted)
        if self.given.outcomes and self.given.chance >= self._target:
            candidates.append(self.given)
        return sorted(dict.fromkeys(candidates), key=self._hours)

    def _hours(self, candidate: _TriedRoster) -> float:
        return duty_hours(self._trials.scenario, candidate.counts)

    def _reaches_the_target(self, candidate: _TriedRoster) -> bool:
        return bool(candidate.outcomes) and candidate.verdict != "fail" and candidate.chance >= self._wanted

    def _will_do(self, candidate: _TriedRoster) -> bool:
        return not candidate.harms and self._reaches_the_target(candidate)

    def _add_until_it_will_do(self, candidate: _TriedRoster) -> _TriedRoster:
        """Add a unit to the neediest shift, then to the two neediest, and so on. Plenty is the last resort."""
        batch = 1
        while not self._will_do(candidate):
            if self._trials.count >= MAX_ROSTERS_TRIED // 3:
                return self.plenty
            needs = self._needs(candidate)
            neediest = sorted(needs, key=needs.__getitem__, reverse=True)[:batch]
            candidate = self._attempt(_changed(candidate.counts, neediest, 1))
            batch *= 2
        return candidate

    def _needs(self, candidate: _TriedRoster) -> dict[SingleShift, tuple[float, float]]:
        """Rate each shift by the waits for it, on time and on some days that broke, and then by its utilization."""
        job = candidate.job
        waited = {single: load.waited_minutes for single, load in candidate.loads.items()}
        for outcome in [outcome for outcome in candidate.outcomes if not outcome.holds][:_BROKEN_DAYS_READ]:
            records = replay(job.plans[0].schedule, job.draws[0].realization(outcome.replication))
            for single, load in shift_loads(self._trials.scenario, job.scenario, records).items():
                waited[single] += load.waited_minutes
        loads = candidate.loads
        return {
            one: (waited[one], loads[one].busy_units / max(count, _EMPTY_SHIFT_UNITS))
            for one, count in candidate.counts.items()
            if one in self.free_shifts
        }

    def _cut(self, start: _TriedRoster) -> list[_TriedRoster]:
        """Take a unit off each of the idlest shifts. If that will not do, try half as many, and keep a lone one."""
        accepted = [start]
        kept = set(start.counts) - self.free_shifts
        batch = max(1, len(start.counts) // 3)
        while self._trials.count < MAX_ROSTERS_TRIED:
            best = accepted[-1]
            open_shifts = [single for single, count in best.counts.items() if count and single not in kept]
            if not open_shifts:
                break
            idlest = sorted(open_shifts, key=lambda single: _strain_after_cut(best, single))[:batch]
            candidate = self._attempt(_changed(best.counts, idlest, -1))
            if self._will_do(candidate):
                accepted.append(candidate)
            elif len(idlest) == 1:
                kept.update(idlest)
                batch = 2
            else:
                batch = len(idlest) // 2
        return accepted


def _changed(counts: Counts, shifts: Collection[SingleShift], units: int) -> Counts:
    """Put so many more units on each of some shifts."""
    changed = dict(counts)
    for single in shifts:
        changed[single] = min(counts[single] + units, MAX_SERVERS)
    return changed


def _leanest_and_fallbacks(accepted: list[_TriedRoster]) -> list[_TriedRoster]:
    """Pick the last of the accepted rosters, and those halfway, a quarter of the way and at the start."""
    if not accepted:
        return []
    picked = [accepted[-1]]
    for share in _FALLBACK_SHARES:
        picked.append(accepted[int(share * len(accepted))])
    return picked


def _strain_after_cut(candidate: _TriedRoster, single: SingleShift) -> float:
    """Estimate a shift's utilization with one unit fewer."""
    return candidate.loads[single].busy_units / max(candidate.counts[single] - 1, _EMPTY_SHIFT_UNITS)
