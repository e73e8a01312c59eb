"""The search for the fewest crew and engine hours with which a plan passes and holds.

It adds units where trains wait for them until the roster will do, or lengthens a shift if that takes fewer hours.
Then it takes units off the idlest shifts.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from scenarios.errors import refusal
from scenarios.limits import MAX_SERVERS
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.replay import replay
from sim.trials.advice.evaluators import Evaluator, OddsEvaluator, VerdictEvaluator
from sim.trials.advice.remedies import Remedies
from sim.trials.advice.shift_times import EDGES
from sim.trials.advice.shifts import (
    SingleShift,
    duty_hours,
    given_counts,
    is_tried,
    shift_loads,
)
from sim.trials.advice.tried import Change
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.questions.roster_service import Worsening, harms, worsenings
from sim.trials.questions.roster_trials import MAX_ROSTERS_TRIED, Counts, RosterTrials, TriedRoster
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.stopping import is_precise
from sim.verdict.finding import Finding, Verdict
from sim.wording import Phrase

_SCREEN_DAYS = 140  # Each roster meets so many disturbed days, unless the replications are given.
_MAX_UNITS_ADDED_AT_ONCE = 128
_PRECISE_ENOUGH = 0.04  # Today's roster meets fresh days until its chance is known so closely.
_RETIMINGS_MEASURED = 8
_TRAINS_A_MEASUREMENT = 3_200
_FALLBACK_SHARES = (0.5, 0.25, 0.0)
_MARGIN = 0.4  # The screen asks for this share of the way from the target to certainty, so that fresh days confirm it.
_PLENTY_MORE_UNITS = 3  # So many more on every shift show what any roster could reach.
_BROKEN_DAYS_READ = 3  # These replications show where trains wait for units.
_EMPTY_SHIFT_UNITS = 0.25  # A shift with nobody counts as this, so that one with work to do gets a unit first.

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
    retimings: tuple[Change, ...]
    retimed: Scenario  # This has the new times, and the old counts.
    verdict: Verdict
    hold_probability: Estimate
    hold_probability_before: Estimate
    hold_probability_with_plenty: float | None  # It is measured only if the target is not reached.
    replications: int
    rosters_tried: int
    worse: Sequence[Worsening]
    refused: Mapping[str, int]  # So many rosters were refused for each harm to the service.
    untried: Sequence[SingleShift]  # The dates do not have these shifts, so they keep their counts.

    @property
    def hours(self) -> float:
        return duty_hours(self.retimed, self.counts)

    @property
    def hours_before(self) -> float:
        return duty_hours(self.scenario, given_counts(self.scenario))


def _troubles(findings: Iterable[Finding]) -> set[Trouble]:
    return {(finding.code, finding.yard, finding.stage) for finding in findings}


def find_roster(experiment: Experiment, plan: Plan, target: float, replications: int | None) -> RosterFacts:
    scenario = experiment.scenario
    if not scenario.pattern.resources:
        raise refusal("resources", "the scenario has no crews or engines", "List today's shifts in that table first.")
    trials = RosterTrials(experiment, plan, replications or math.ceil(_SCREEN_DAYS / scenario.days))
    search = _RosterSearch(trials, target)
    given = search.given
    found = search.leanest_confirmed()
    chosen = found or given
    return RosterFacts(
        scenario=scenario,
        plan=plan,
        seed=experiment.seed,
        origin=origin_of(scenario, plan, experiment.disturbance),
        assumptions=(*experiment.disturbance.describe(experiment.scale, scenario), *given.judgements[0].assumptions),
        target=target,
        reached=found is not None,
        staffed=chosen.candidate.job.scenario.pattern,
        counts=chosen.counts,
        retimings=chosen.retimings,
        retimed=chosen.retimed,
        verdict=chosen.judgements[0].verdict,
        hold_probability=trials.on_fresh_days(chosen),
        hold_probability_before=trials.on_fresh_days(given, _is_precise),
        hold_probability_with_plenty=None if found else search.plenty_chance(),
        replications=len(chosen.fresh),
        rosters_tried=trials.count,
        worse=worsenings(given.on_time[0], chosen.on_time[0]),
        refused=dict(sorted(search.refused.items())),
        untried=[single for single in given.counts if single not in search.free_shifts],
    )


class _RosterSearch:
    """Chooses the rosters to try. A finding that `plenty` of units leave is no fault of a roster."""

    def __init__(self, trials: RosterTrials, target: float) -> None:
        scenario = trials.experiment.scenario
        self._trials = trials
        self._target = target
        self.refused = Counter[str]()
        self.given = trials.prepare(given_counts(scenario))
        self.free_shifts = {single for single in self.given.counts if is_tried(scenario, single)}
        self.plenty = self._with_plenty(())
        self._excused = _troubles(finding for finding in self.plenty.findings if finding.severity != "fail")
        if self._is_sound(self.given):
            trials.disturb(self.given)

    def _with_plenty(self, retimings: tuple[Change, ...]) -> TriedRoster:
        counts = _changed(self.given.counts, self.free_shifts, _PLENTY_MORE_UNITS)
        plenty = self._trials.prepare(counts, retimings, like=None if self.given.findings else self.given)
        plenty.harms = harms(self.given.on_time, plenty.on_time)
        return plenty

    def plenty_chance(self) -> float:
        self._trials.disturb(self.plenty)
        return self.plenty.chance

    @property
    def _wanted(self) -> float:
        """The share of the screening days on which a roster is to hold."""
        with_margin = self._target + _MARGIN * (1 - self._target)
        if self.given.chance >= with_margin:
            return with_margin
        return max(self._target, min(with_margin, self.plenty_chance()))

    def _is_sound(self, roster: TriedRoster) -> bool:
        """Whether a roster does no harm to the service, and has only findings that are excused."""
        return not roster.harms and _troubles(roster.findings) <= self._excused

    def _attempt(
        self, counts: Counts, retimings: tuple[Change, ...], cut_from: TriedRoster | None = None
    ) -> TriedRoster:
        roster = self._trials.prepare(counts, retimings, like=cut_from)
        roster.harms = harms(self.given.on_time, roster.on_time)
        self.refused.update(roster.harms)
        if self._is_sound(roster) and cut_from:
            self._trials.disturb_cut(roster, cut_from, self._wanted)
        elif self._is_sound(roster):
            self._trials.disturb(roster)
        return roster

    def leanest_confirmed(self) -> TriedRoster | None:
        """Confirm the candidates from the leanest, and return the first that reaches the target on fresh days."""
        is_worth_more_days = self.given.chance < self._target  # There is then no roster to fall back on.
        for roster in self._candidates():
            if roster is self.given:
                if self._trials.on_fresh_days(roster).mean >= self._target:
                    return roster
                continue
            settled = self._trials.settled(roster)
            settled.harms = harms(self.given.on_time, settled.on_time)
            if self._is_sound(settled) and self._trials.is_confirmed(settled, self._target, is_worth_more_days):
                return settled
        return None

    def _candidates(self) -> list[TriedRoster]:
        """Return the rosters to confirm, from the leanest that will do, with some of those that led to it."""
        unchanged_counts = [self.given]
        starts = [self._add_until_it_will_do(self.given)]
        if not self._will_do(self.given) and (retimings := self._retimings()):
            for changes in dict.fromkeys([_of_first_shift(retimings), retimings]):
                unchanged_counts.append(self._attempt(self.given.counts, changes))
            starts.append(self._add_until_it_will_do(unchanged_counts[-1]))
        starts = [roster for roster in starts if self._reaches_the_target(roster)]

        candidates = [one for one in unchanged_counts if one.candidate.outcomes and one.chance >= self._target]
        if starts:
            accepted = self._cut(min(starts, key=lambda roster: roster.hours))
            candidates += _leanest_and_fallbacks([roster for roster in accepted if not roster.harms])
            candidates += [roster for roster in starts if not roster.harms]
        return sorted(dict.fromkeys(candidates), key=lambda roster: roster.hours)

    def _retimings(self) -> tuple[Change, ...]:
        """Find the least lengthening of shifts that helps, as the advice does."""
        judgement = self.given.judgements[0]
        outcomes = self.given.candidate.outcomes
        evaluator: Evaluator = VerdictEvaluator(judgement, Disturbance())
        if outcomes:
            experiment = self._trials.experiment
            evaluator = OddsEvaluator(experiment, judgement, outcomes, outcomes, self._wanted, _TRAINS_A_MEASUREMENT)
        evaluator.budget = _RETIMINGS_MEASURED * evaluator.price
        remedies = Remedies(evaluator)
        remedies.search_all(EDGES)
        return min((remedy.changes for remedy in remedies.found), key=_added_hours, default=())

    def _reaches_the_target(self, roster: TriedRoster) -> bool:
        return bool(roster.candidate.outcomes) and not roster.candidate.fails and roster.chance >= self._wanted

    def _will_do(self, roster: TriedRoster) -> bool:
        return not roster.harms and self._reaches_the_target(roster)

    def _add_until_it_will_do(self, roster: TriedRoster) -> TriedRoster:
        """Add a unit to the neediest shift, then to the two neediest, and so on. Plenty is the last resort."""
        if self._will_do(roster):
            return roster
        plenty = self._with_plenty(roster.retimings) if roster.retimings else self.plenty
        self._trials.disturb(plenty)
        if not self._reaches_the_target(plenty):
            return plenty
        batch = 1
        while not self._will_do(roster):
            if batch > _MAX_UNITS_ADDED_AT_ONCE:
                return plenty
            needs = self._needs(roster)
            neediest = sorted(needs, key=needs.__getitem__, reverse=True)[:batch]
            roster = self._attempt(_changed(roster.counts, neediest, 1), roster.retimings)
            batch *= 2
        return roster

    def _needs(self, roster: TriedRoster) -> dict[SingleShift, tuple[float, float]]:
        """Rate each shift by the waits for it, on time and on some days that broke, and then by its utilization."""
        job = roster.candidate.job
        waited = {single: load.waited_minutes for single, load in roster.loads.items()}
        broken = [outcome for outcome in roster.candidate.outcomes if not outcome.holds]
        for outcome in broken[:_BROKEN_DAYS_READ]:
            records = replay(job.plans[0].schedule, job.draws[0].realization(outcome.replication))
            for single, load in shift_loads(roster.retimed, job.scenario, records).items():
                waited[single] += load.waited_minutes
        return {
            one: (waited[one], roster.loads[one].busy_units / max(count, _EMPTY_SHIFT_UNITS))
            for one, count in roster.counts.items()
            if one in self.free_shifts
        }

    def _cut(self, start: TriedRoster) -> list[TriedRoster]:
        """Take a unit off each of the idlest shifts. If that will not do, try half as many, and keep a lone one."""
        trials = self._trials
        accepted = [start]
        kept = set(start.counts) - self.free_shifts
        batch = max(1, len(start.counts) // 3)
        last_replay = trials.replayed + trials.budget_for_cuts
        while trials.count < MAX_ROSTERS_TRIED and trials.replayed < last_replay:
            best = accepted[-1]
            open_shifts = [single for single, count in best.counts.items() if count and single not in kept]
            if not open_shifts:
                break
            idlest = sorted(open_shifts, key=lambda single: _strain_after_cut(best, single))[:batch]
            roster = self._attempt(_changed(best.counts, idlest, -1), best.retimings, cut_from=best)
            if self._will_do(roster):
                accepted.append(roster)
            elif len(idlest) == 1:
                kept.update(idlest)
                batch = 2
            else:
                batch = len(idlest) // 2
        return accepted


def _is_precise(outcomes: Sequence[Outcome]) -> bool:
    return is_precise(outcomes, _PRECISE_ENOUGH)


def _of_first_shift(retimings: tuple[Change, ...]) -> tuple[Change, ...]:
    """Keep the changes to the one start or end that helps most."""
    first = retimings[0]
    return tuple(one for one in retimings if (one.yard, one.column, one.old) == (first.yard, first.column, first.old))


def _added_hours(changes: Iterable[Change]) -> float:
    return sum(change.added_hours for change in changes)


def _changed(counts: Counts, shifts: Collection[SingleShift], units: int) -> Counts:
    """Put so many more units on each of some shifts."""
    changed = dict(counts)
    for single in shifts:
        changed[single] = min(counts[single] + units, MAX_SERVERS)
    return changed


def _leanest_and_fallbacks(accepted: list[TriedRoster]) -> list[TriedRoster]:
    """Pick the last of the accepted rosters, and those halfway, a quarter of the way and at the start."""
    if not accepted:
        return []
    picked = [accepted[-1]]
    for share in _FALLBACK_SHARES:
        picked.append(accepted[int(share * len(accepted))])
    return picked


def _strain_after_cut(candidate: TriedRoster, single: SingleShift) -> float:
    """Estimate a shift's utilization with one unit fewer. One whose work nobody would be left to do is over 1."""
    busy_units = candidate.loads[single].busy_units
    units_left = candidate.counts[single] - 1
    if units_left:
        return busy_units / units_left
    return 1 + busy_units if busy_units else 0.0
