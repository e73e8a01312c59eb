"""Findings about what happened in a replay, and which days to judge. A disturbed day holds if it has none of these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scenarios.scenario import Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.journeys import Journeys, ReplayResult
from sim.measures.steady_state import LONGEST_DAYS, SteadyState, find_steady_state
from sim.replay import replay
from sim.replay.schedule import follow_days, schedule_of
from sim.verdict import dated, jams, targets
from sim.verdict.finding import Finding
from sim.verdict.one_offs import followed_days, of_another_day, replayed_on_time
from sim.verdict.rebooking import as_booked, steady_state_of
from sim.verdict.stranding import stranded
from sim.wording import Phrase


class LongRun(NamedTuple):
    """A plan's steady state, and the findings that say why it never settles if it does not. Those last every day."""

    steady_state: SteadyState
    lasting: list[Finding]


@dataclass(frozen=True)
class SimulatedDay:
    """A replay and what was found in it. `shown` gives the figures, and `judged` the findings.

    The two differ where a repeating day settles into a cycle of several days, or after its stated warm-up.
    """

    shown: Journeys
    judged: Journeys
    findings: list[Finding]
    warmup_days: int
    remarks: list[Phrase] = field(default_factory=list)
    runs: int = 0  # The runs that were replayed measure the work.
    long_run: LongRun | None = None
    has_known_trouble: bool = False  # `shown` is the day with that trouble, and `judged` the usual one


def day_findings(journeys: Journeys) -> list[Finding]:
    """Judge some days' own trains and wagons. A gridlock belongs to the day of the train that it began with."""
    records = journeys.records
    locked = []
    if journeys.is_stranded:
        locked = [jam for jam in gridlocks(records) if jam.blocked.day in journeys.days]
    return [
        *jams.gridlock(journeys.scenario, records, locked),
        *stranded(journeys),
        *targets.shares(journeys),
        *targets.waits(journeys),
    ]


def period_findings(journeys: Journeys) -> list[Finding]:
    """Judge a whole period: its days, what piles up from one to the next, and what full trains leave at its end."""
    backlogs = [backlog.finding for backlog in dated.backlogs(journeys)]
    return [*backlogs, *day_findings(journeys), *dated.left_behind(journeys)]


def long_run_of(scenario: Scenario, plan: Mapping[str, str]) -> LongRun:
    """Find where a plan leads. Dates that a timetable is laid over have what lasts in that timetable."""
    if scenario.laying:
        return LongRun(find_steady_state(scenario, plan), long_run_of(scenario.pattern, plan).lasting)
    scenario = as_booked(scenario, plan)
    steady_state = steady_state_of(scenario, plan)
    lasting: list[Finding] = []
    if replayed := steady_state.replayed:
        lasting += jams.gridlock(scenario, replayed.records, gridlocks(replayed.records))
        lasting += jams.backlog(replayed, steady_state.backlogs)
    return LongRun(replace(steady_state, replayed=None), lasting)


def joined(findings: list[Finding], others: list[Finding]) -> list[Finding]:
    """Add to some findings those others whose code is new for their yard."""
    known = {(finding.code, finding.yard) for finding in findings}
    return findings + [finding for finding in others if (finding.code, finding.yard) not in known]


def undisturbed(scenario: Scenario, plan: Mapping[str, str], long_run: LongRun | None = None) -> SimulatedDay:
    """Replay the timetable as it stands. A day or week is judged on one settled cycle, whatever warm-up is stated."""
    long_run = long_run or long_run_of(scenario, plan)
    scenario = as_booked(scenario, plan)
    steady = long_run.steady_state
    settings = scenario.settings
    warmup_days = settings.warmup_days if settings.is_stated("warmup_days") else steady.warmup_days
    remarks = []
    if scenario.period.repeats and not steady.backlogs:
        judged = _journeys(scenario, plan, steady.warmup_days, steady.cycle_days, is_settled=True)
        if warmup_days != steady.warmup_days:
            shown = _journeys(scenario, plan, warmup_days, scenario.days, is_settled=warmup_days > steady.warmup_days)
        elif steady.cycle_days > scenario.days:
            shown = judged.replayed.journeys()
        else:
            shown = judged
        if steady.cycle_days > scenario.days:
            remarks.append(_cycle_remark(scenario, steady))
        elif warmup_days < steady.warmup_days and judged.service != shown.service:
            remarks.append(Phrase("summary.unsettled", stated=warmup_days, days=steady.warmup_days))
    else:
        judged = _journeys(scenario, plan, warmup_days, scenario.days, is_settled=False)
        shown = judged
    return SimulatedDay(
        shown=shown,
        judged=judged,
        findings=joined(long_run.lasting, period_findings(judged)) + _harm_to_other_days(judged, plan),
        warmup_days=warmup_days,
        remarks=remarks,
        runs=steady.runs + len(judged.records.runs),
        long_run=long_run,
    )


def _harm_to_other_days(judged: Journeys, plan: Mapping[str, str]) -> list[Finding]:
    """List the findings of the days round some dates that hold without those dates' one-offs."""
    scenario = judged.scenario
    followed = followed_days(scenario)
    others = [range(day, day + 1) for day in followed if day not in judged.days]
    broken = {days: found for days in others if (found := day_findings(judged.replayed.journeys(days)))}
    if not broken:
        return []
    baseline = replayed_on_time(scenario.without_own_one_offs, plan, followed)
    findings = []
    for days, found in broken.items():
        if not day_findings(baseline.journeys(days)):
            findings += [of_another_day(finding, days[0]) for finding in found]
    return findings


def _journeys(scenario: Scenario, plan: Mapping[str, str], warmup_days: int, days: int, is_settled: bool) -> Journeys:
    """Replay some days after a warm-up. In a settled terminal every wagon leaves in the end, so it is followed on."""

    def followed_for(days_after: int) -> Journeys:
        schedule = schedule_of(scenario, plan, scenario.period.whole_repeats(warmup_days), days_after)
        records = replay(schedule, days=followed_days(scenario) if scenario.laying else range(days))
        return ReplayResult(scenario, records).journeys(range(days))

    days_after = days - scenario.days + follow_days(scenario)
    journeys = followed_for(days_after)
    if is_settled and journeys.is_stranded:
        return followed_for(days_after + LONGEST_DAYS)
    return journeys


def _cycle_remark(scenario: Scenario, steady: SteadyState) -> Phrase:
    what = "cycle" if steady.is_cyclic else "no_cycle"
    return Phrase(f"summary.{what}_{scenario.period.kind}", days=steady.cycle_days // scenario.days)
