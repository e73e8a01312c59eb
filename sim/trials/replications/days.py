"""One disturbed replay, judged day by day, so that each day is charged with its own trouble and no other's."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from scenarios.model import DAY
from scenarios.scenario import Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.journeys import Journeys, ReplayResult
from sim.replay import Realization, Schedule, replay
from sim.replay.records import Run
from sim.replay.schedule import follow_days, schedule_of
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.replications.past import past_under, replayed_warmup_days
from sim.verdict import dated
from sim.verdict.finding import Finding
from sim.verdict.in_replay import LongRun, day_findings, joined, long_run_of, period_findings
from sim.verdict.one_offs import followed_days, of_another_day
from sim.verdict.rebooking import as_booked

MAX_GRIDLOCKS_CLEARED = 32  # Each costs a replay. The days after the next one are charged with it.


class JudgedDay(NamedTuple):
    """One day's trains and wagons, and what was found wrong with them."""

    journeys: Journeys
    findings: list[Finding]

    @property
    def number(self) -> int:
        return self.journeys.days[0]


class KnockOn(NamedTuple):
    """Another day that an outage or known trouble broke, as it went with that and, in the `baseline`, without."""

    day: JudgedDay
    baseline: Journeys


class Replication(NamedTuple):
    """One disturbed replay of a plan."""

    shown: Journeys  # the planning day, week or period
    days: list[JudgedDay]  # those that the chance of holding is of
    knock_ons: list[KnockOn]
    later_days: list[JudgedDay]  # further days of a repeating day, which count towards the chance alone
    cleared: int = 0  # gridlocks of other days that were cleared for `shown`

    def findings(self, lasting: list[Finding]) -> list[Finding]:
        """List the findings that last, those of the days that are shown, and those of other days that were broken."""
        findings = joined(lasting, period_findings(self.shown))
        for knock_on in self.knock_ons:
            findings += [of_another_day(finding, knock_on.day.number) for finding in knock_on.day.findings]
        return findings


class PreparedPlan:
    """A plan, ready for any number of disturbed replays.

    Its warm-up is the one that it needs to settle, and not the stated one, so that the chance depends on the terminal.
    """

    def __init__(
        self, scenario: Scenario, plan: Mapping[str, str], disturbance: Disturbance, long_run: LongRun | None = None
    ) -> None:
        self.scenario = scenario
        self.long_run = long_run or long_run_of(scenario, plan)
        self.lasting = self.long_run.lasting
        self._plan = plan
        self._past = past_under(disturbance, plan)
        self._days_after = follow_days(scenario) + _trouble_days(disturbance)
        followed_so_far = self._past.plan if self._past else {}
        self._booked = as_booked(scenario, {**plan, **followed_so_far})  # a booking that is made stays
        settling_days = self._past.warmup_days if self._past else replayed_warmup_days(self.long_run)
        self.warmup_days = scenario.period.whole_repeats(settling_days)
        self.later_days = 0
        self.schedule = self._lay_out(self._booked)

    def with_days(self, *, warmup_days: int | None = None, later_days: int = 0) -> "PreparedPlan":
        """Return the same plan with another warm-up, or with days to judge after the planning day."""
        other = copy(self)
        vars(other).pop("_baseline_schedule", None)
        if warmup_days is not None:
            other.warmup_days = warmup_days
        other.later_days = later_days
        if self.scenario.laying and warmup_days is not None:
            other.schedule = self.schedule.with_margin(warmup_days)
        else:
            other.schedule = other._lay_out(self._booked)  # noqa: SLF001 (of the same class)
        return other

    def _lay_out(self, scenario: Scenario) -> Schedule:
        days_after = self._days_after + self.later_days
        if self._past:
            return Schedule(scenario, self._plan, self.warmup_days, days_after, self._past)
        return schedule_of(scenario, self._plan, self.warmup_days, days_after)

    def run_replication(self, realization: Realization) -> Replication:
        """Replay one realization. A gridlock breaks its own day, and the others are judged as if it were cleared."""
        own_days = range(self.scenario.days)
        judged_days = range(self.scenario.days + self.later_days)
        followed = self._followed_days(realization)
        replayed = self._replay(realization, followed)
        shown = replayed.journeys()
        locked_days: dict[int, JudgedDay] = {}
        is_shown_locked = False
        cleared = 0
        for _ in range(MAX_GRIDLOCKS_CLEARED):
            blocked = self._gridlocks_to_clear(replayed, followed, judged_days)
            if not blocked:
                break
            for run in blocked:
                if run.day in judged_days and run.day not in locked_days:
                    locked_days[run.day] = _judged(replayed, run.day)
            exempt = realization.bowl_limit_exempt | {(run.train, run.day) for run in blocked}
            realization = replace(realization, bowl_limit_exempt=exempt)
            replayed = self._replay(realization, followed)
            is_shown_locked = any(day in own_days for day in locked_days)
            if not is_shown_locked:
                shown = replayed.journeys()
                cleared = len(exempt)

        days = self._judge_days(replayed.journeys() if is_shown_locked else shown, locked_days)
        later_days = [locked_days.get(day) or _judged(replayed, day) for day in judged_days if day not in own_days]
        knock_ons = self._knock_ons(realization, replayed, [day for day in followed if day not in judged_days])
        for knock_on in knock_ons:  # charged to the same weekday, or else to the nearest day that has trains
            weekday = knock_on.day.number
            if self.scenario.period.repeats:
                weekday %= len(own_days)
            nearest = min(days, key=lambda day: abs(day.number - weekday))
            nearest.findings.extend(knock_on.day.findings)
        return Replication(shown, days, knock_ons, later_days, cleared)

    def _judge_days(self, period: Journeys, locked_days: Mapping[int, JudgedDay]) -> list[JudgedDay]:
        backlogs = list(dated.backlogs(period))
        days = []
        for journeys in period.each_day:
            number = journeys.days[0]
            if number in locked_days:
                days.append(locked_days[number])
                continue
            findings = [finding for during, finding in backlogs if number in during] + day_findings(journeys)
            days.append(JudgedDay(journeys, joined(self.lasting, findings)))
        return days

    def _followed_days(self, realization: Realization) -> range:
        """Return the days to follow. Trouble and one-offs also reach the trains of the days round them."""
        if realization.baseline is not None:
            return followed_days(self.scenario, realization.trouble_ends)
        if self.later_days:
            return range(self.scenario.days + self.later_days)
        return followed_days(self.scenario)

    @cached_property
    def _baseline_schedule(self) -> Schedule:
        """The schedule without the one-offs of the period's own dates."""
        schedule = self._lay_out(self._booked.without_own_one_offs)
        has_a_shorter_margin = schedule.start_minute < self.schedule.start_minute
        return schedule.with_margin(self.warmup_days) if has_a_shorter_margin else schedule

    def _replay(self, realization: Realization, days: range) -> ReplayResult:
        return ReplayResult(self.schedule.scenario, replay(self.schedule, realization, days))

    def _gridlocks_to_clear(self, replayed: ReplayResult, followed: range, judged_days: range) -> list[Run]:
        """List the trains at which gridlocks began: those of the days that are not judged, or else the earliest."""
        period = self.scenario.period
        if self.lasting:
            return []
        locks = gridlocks(replayed.records)
        if not locks or (period.repeats and not replayed.journeys(followed).is_stranded):
            return []
        of_other_days = [lock.blocked for lock in locks if lock.blocked.day not in judged_days]
        if of_other_days or not (period.has_named_days or self.later_days):
            return of_other_days
        return [min(locks, key=lambda lock: lock.since).blocked]

    def _knock_ons(self, realization: Realization, replayed: ReplayResult, other_days: list[int]) -> list[KnockOn]:
        """List the other days that break with the trouble and the one-offs, and hold without them."""
        if self.lasting:
            return []
        judged = [_judged(replayed, day) for day in other_days]
        broken = [day for day in judged if day.findings]
        if not broken:
            return []
        without_trouble = replace(realization.baseline or realization, bowl_limit_exempt=realization.bowl_limit_exempt)
        schedule = self._baseline_schedule if self.scenario.own_one_offs else self.schedule
        baseline = ReplayResult(schedule.scenario, replay(schedule, without_trouble, self._followed_days(realization)))
        knock_ons = [KnockOn(day, baseline.journeys(day.journeys.days)) for day in broken]
        return [knock_on for knock_on in knock_ons if not day_findings(knock_on.baseline)]


def _judged(replayed: ReplayResult, day: int) -> JudgedDay:
    journeys = replayed.journeys(range(day, day + 1))
    return JudgedDay(journeys, day_findings(journeys))


def _trouble_days(disturbance: Disturbance) -> int:
    """Return the further days to replay so that the longest outage or stated delay is over, with the day after it."""
    if not (disturbance.outages or disturbance.late or disturbance.cancel):
        return 0
    minutes = [outage.minutes for outage in disturbance.outages]
    minutes += [abs(late) + 1 for late in disturbance.late.values()]
    return math.ceil(max(minutes, default=1) / DAY) + 1
