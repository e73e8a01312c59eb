"""Findings about what happened in a replay. A disturbed day holds if it has none of these."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scenarios.scenario import Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.growth import builds
from sim.measures.service import Journeys, Replayed
from sim.measures.settling import LONGEST_DAYS, Course, follow_course
from sim.replay import Layout, replay
from sim.replay.layout import follow_days
from sim.verdict import jams, targets
from sim.verdict.finding import Finding
from sim.wording import Phrase


class Outlook(NamedTuple):
    """A plan's course, and why it never settles if it does not. Those findings last through every day."""

    course: Course
    lasting: list[Finding]


@dataclass(frozen=True)
class Ground:
    """A replay and what was found in it. `shown` gives the figures, and `judged` the findings.

    The two differ where a repeating day settles into a cycle of several days, or after its stated warm-up.
    """

    shown: Journeys
    judged: Journeys
    findings: list[Finding]
    warmup_days: int
    remarks: list[Phrase] = field(default_factory=list)
    runs: int = 0  # that were replayed, as a measure of the work
    outlook: Outlook | None = None
    told: Journeys | None = None  # that the remarks are about, if not those that are judged


def day_findings(journeys: Journeys) -> list[Finding]:
    """Of these days' own trains and wagons. A gridlock belongs to the day of the train that it began with."""
    scenario, records = journeys.replayed.scenario, journeys.records
    jammed = [jam for jam in gridlocks(records) if jam.blocked.day in journeys.days] if journeys.is_stranded else []
    return [
        *jams.gridlock(scenario, records, jammed),
        *jams.stranded(journeys),
        *targets.shares(journeys),
        *targets.waits(journeys),
    ]


def outlook_of(scenario: Scenario, plan: Mapping[str, str]) -> Outlook:
    course, lasting = follow_course(scenario, plan), []
    if long := course.replayed:
        lasting = [*jams.gridlock(scenario, long.records, gridlocks(long.records)), *jams.backlog(long, course.piles)]
    return Outlook(replace(course, replayed=None), lasting)


def period_findings(journeys: Journeys) -> list[Finding]:
    return [*jams.built_up(journeys.replayed, builds(journeys.replayed)), *day_findings(journeys)]


def joined(lasting: list[Finding], others: list[Finding]) -> list[Finding]:
    known = {(finding.code, finding.yard) for finding in lasting}
    return lasting + [finding for finding in others if (finding.code, finding.yard) not in known]


def undisturbed(scenario: Scenario, plan: Mapping[str, str], outlook: Outlook | None = None) -> Ground:
    """A repeating day or week is judged on one whole cycle of the settled terminal, whatever warm-up is stated."""
    (course, lasting), settings = outlook or outlook_of(scenario, plan), scenario.settings
    settles, step = not (scenario.dated or course.piles), scenario.repeat_days

    def journeys(warmup_days: int, days: int) -> Journeys:
        after = days - step + follow_days(scenario)
        for follow in (after, after + LONGEST_DAYS):  # in a terminal that has settled, every wagon leaves in the end
            followed = None if scenario.dated else range(days)
            records = replay(Layout(scenario, plan, warmup_days, follow), days=followed)
            found = Replayed(scenario, records).journeys(followed)
            if not (settles and found.is_stranded and warmup_days >= course.warmup_days):
                break
        return found

    warmup_days = settings.warmup_days if settings.is_stated("warmup_days") else course.warmup_days
    judged = shown = journeys(course.warmup_days, course.cycle_days) if settles else journeys(warmup_days, step)
    remarks = []
    if settles and (warmup_days != course.warmup_days or course.cycle_days > step):
        shown = judged.replayed.journeys() if warmup_days == course.warmup_days else journeys(warmup_days, step)
        if course.cycle_days > step:
            key = ("summary.cycle" if course.repeats else "summary.no_cycle") + "_weeks" * scenario.weekly
            remarks.append(Phrase(key, days=course.cycle_days // step))
        elif warmup_days < course.warmup_days and judged.service != shown.service:
            remarks.append(Phrase("summary.unsettled", stated=warmup_days, days=course.warmup_days))
    return Ground(
        shown,
        judged,
        joined(lasting, period_findings(judged)),
        warmup_days,
        remarks,
        course.runs + len(judged.records.runs),
        Outlook(course, lasting),
    )
