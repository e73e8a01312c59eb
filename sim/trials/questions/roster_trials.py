"""Trying rosters: with all trains on time, on the screening days, and on fresh days."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.laying import varied
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.journeys import Journeys
from sim.trials.advice.parameters import changed
from sim.trials.advice.shifts import ShiftLoad, SingleShift, duty_hours, shift_loads, with_counts
from sim.trials.advice.tried import Change
from sim.trials.replications import aggregates
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import Experiment
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.screening import Candidate, IsDecided, Screen, hardest_first
from sim.verdict.finding import Finding
from sim.verdict.in_replay import LongRun, undisturbed
from sim.verdict.judgement import Judgement, judge

MAX_ROSTERS_TRIED = 40
_SCREENINGS_FOR_CUTS = 5.5  # Further cuts would mostly fit the roster to the screening days, and fail on fresh ones.
_TRAINS_FOR_CUTS = 25_000
_FRESH_FACTOR = 4  # So many times the screening days confirm a roster.
_CLOSE_CALL_FACTOR = 5  # One whose interval then straddles the target may get so many times as many.
_SHARE_BEFORE_ACCEPTING = 0.4  # A cut that changes nothing on this share of the days, the hardest, is spared the rest.

Counts = Mapping[SingleShift, int]


@dataclass(eq=False)
class TriedRoster:
    """A roster that was tried. It has no outcomes if it was found wanting with all trains on time.

    Its `counts` are those of the shifts of `retimed`, which is the scenario with its `retimings`.
    """

    counts: Counts
    retimings: tuple[Change, ...]
    retimed: Scenario
    candidate: Candidate
    judgements: list[
        Judgement
    ]  # These are of the dates, if there are any, and of the timetable that it is pasted into.
    loads: Mapping[SingleShift, ShiftLoad]
    harms: set[str] = field(default_factory=set)
    fresh: list[Outcome] = field(default_factory=list)

    @property
    def findings(self) -> list[Finding]:
        return [finding for judgement in self.judgements for finding in judgement.findings]

    @property
    def on_time(self) -> list[Journeys]:
        return [judgement.on_time.journeys() for judgement in self.judgements]

    @property
    def chance(self) -> float:
        return self.candidate.screened.mean if self.candidate.outcomes else 0.0

    @property
    def hours(self) -> float:
        return duty_hours(self.retimed, self.counts)


class RosterTrials:
    """Replays rosters, all on the same disturbed days, and counts them."""

    def __init__(self, experiment: Experiment, plan: Plan, replications: int) -> None:
        self.experiment = experiment
        self.count = 0
        self._screen = Screen(experiment, replications)
        self._plan = plan
        self._fresh_days = range(replications, (1 + _FRESH_FACTOR * _CLOSE_CALL_FACTOR) * replications)
        self._usual_fresh = _FRESH_FACTOR * replications

    def prepare(
        self, counts: Counts, retimings: tuple[Change, ...] = (), like: TriedRoster | None = None
    ) -> TriedRoster:
        """Enter a roster in the scenario, and judge that with all trains on time.

        To save time, it is taken to settle as one that it is `like` does, and to keep that one's booking.
        """
        self.count += 1
        logging.getLogger("yardcheck").info("Trying roster %d of %d at most", self.count, MAX_ROSTERS_TRIED)
        return self._judged(counts, retimings, like)

    def settled(self, roster: TriedRoster) -> TriedRoster:
        """Judge a roster again, with no short cut."""
        return self._judged(roster.counts, roster.retimings, None)

    def _judged(self, counts: Counts, retimings: tuple[Change, ...], like: TriedRoster | None) -> TriedRoster:
        given = self.experiment.scenario
        retimed = changed(given, retimings) if retimings else given
        scenario = varied(retimed, lambda pattern: with_counts(pattern, counts))
        shared = like.judgements[0] if like else None
        candidate = self._screen.enter(self._plan, _booked_as(scenario, shared), _long_run_of(shared))
        judgements = [candidate.undisturbed]
        if scenario.laying:  # Once pasted in, it is the roster of all other dates too.
            shared = like.judgements[1] if like else None
            pattern = _booked_as(scenario.pattern, shared)
            usual = undisturbed(pattern, self._plan, _long_run_of(shared))
            judgements.append(judge(pattern, self._plan, self.experiment.seed, simulated=usual, amounts=False))
        loads = shift_loads(retimed, scenario, candidate.undisturbed.measures.records)
        return TriedRoster(counts, retimings, retimed, candidate, judgements, loads)

    @property
    def replayed(self) -> int:
        """The days, weeks or periods that have been replayed so far."""
        return self._screen.replayed

    @property
    def budget_for_cuts(self) -> float:
        """The replays that the cutting may take. A small terminal can afford more."""
        return max(
            _SCREENINGS_FOR_CUTS * self._screen.periods, _TRAINS_FOR_CUTS / len(self.experiment.scenario.judged_trains)
        )

    def disturb(self, roster: TriedRoster) -> None:
        self._screen.screen(roster.candidate, self._screen.replays)

    def disturb_cut(self, roster: TriedRoster, before: TriedRoster, share: float) -> None:
        """Screen a roster that has fewer units than one `before`, on that one's hardest days first.

        With fewer units it will hardly do better, so on the days that it is spared it is taken to do the same.
        """
        usual = {outcome.replication: outcome for outcome in before.candidate.outcomes}
        may_break = (1 - share) * len(usual) - before.candidate.broken + SHARE_TOLERANCE

        def is_decided(outcomes: Sequence[Outcome]) -> bool:
            more_broken = sum(one.broken_share - usual[one.replication].broken_share for one in outcomes)
            is_harmless = more_broken <= 0 and len(outcomes) >= _SHARE_BEFORE_ACCEPTING * len(usual)
            return is_harmless or more_broken > may_break

        candidate = roster.candidate
        self._screen.screen(candidate, hardest_first(usual.values()), is_decided)
        candidate.outcomes = list((usual | {one.replication: one for one in candidate.outcomes}).values())

    def on_fresh_days(self, roster: TriedRoster, is_decided: IsDecided | None = None) -> Estimate:
        """Return a roster's chance on days that the search has not met."""
        if not roster.fresh:
            logging.getLogger("yardcheck").info("Confirming on fresh days")
            job = self._screen.confirming_job(roster.candidate)
            roster.fresh = self._screen.confirm(job, self._fresh_days[: self._usual_fresh], is_decided)
        return aggregates.hold_probability(roster.fresh)

    def is_confirmed(self, roster: TriedRoster, target: float, is_worth_more_days: bool) -> bool:
        """Whether a roster's whole interval on fresh days reaches a target. A close call may get more days."""

        def is_lost(outcomes: Sequence[Outcome]) -> bool:
            chance = aggregates.hold_probability(outcomes)
            return (chance.high or 1) < target if is_worth_more_days else chance.mean < target

        def is_decided(more: Sequence[Outcome]) -> bool:
            chance = aggregates.hold_probability([*roster.fresh, *more])
            return chance.mean < target or (chance.low or 0) >= target

        self.on_fresh_days(roster, is_lost)
        if is_worth_more_days and not is_decided([]):
            job = self._screen.confirming_job(roster.candidate)
            roster.fresh += self._screen.confirm(job, self._fresh_days[self._usual_fresh :], is_decided)
        return (aggregates.hold_probability(roster.fresh).low or 0) >= target


def _booked_as(scenario: Scenario, other: Judgement | None) -> Scenario:
    """Give a scenario the booking that was worked out for a like one. Wagons that it delays then count as missed."""
    if other is None or not other.booked.is_rebooked:
        return scenario
    return as_checked(replace(scenario, is_rebooked=True, given_connections=other.booked.connections))


def _long_run_of(other: Judgement | None) -> LongRun | None:
    """Return where a plan leads with a like roster, if that is plain enough to share: each repeat is the same."""
    if other is None or other.long_run is None:
        return None
    is_plain = not other.long_run.lasting and other.long_run.steady_state.cycle_days <= other.scenario.days
    return other.long_run if is_plain else None
