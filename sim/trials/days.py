"""One disturbed replay, judged day by day, so that each day is charged with its own trouble and no other's."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import DAY
from scenarios.scenario import Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.growth import builds
from sim.measures.service import Journeys, Replayed
from sim.replay import Layout, Variation, replay
from sim.replay.layout import follow_days
from sim.replay.records import Run
from sim.trials.disturbances.disturbance import Disturbance
from sim.verdict import jams
from sim.verdict.finding import Finding
from sim.verdict.on_ground import Outlook, day_findings, joined, outlook_of, period_findings
from sim.wording import Phrase

MOST_GRIDLOCKS_CLEARED = 32  # in one replication; the days after the next are charged with it


class Day(NamedTuple):
    journeys: Journeys
    findings: list[Finding]


class Damage(NamedTuple):
    """Another day that an outage or known trouble broke, as it went with that and without."""

    day: Day
    spared: Journeys


class Disturbed(NamedTuple):
    """`shown` is the planning day, week or period. `days` are those that the chance is of, each with its findings."""

    shown: Journeys
    days: list[Day]
    damage: list[Damage]
    cleared: int = 0  # gridlocks of other days that were cleared for `shown`

    def findings(self, lasting: list[Finding]) -> list[Finding]:
        """Those that last, those of the days that are shown, and those of the other days that were broken."""
        findings = joined(lasting, period_findings(self.shown))
        for (journeys, its_findings), _ in self.damage:
            key = "finding.later_day" if journeys.days[0] > 0 else "finding.earlier_day"
            findings += [replace(finding, reason=Phrase(key, reason=finding.reason)) for finding in its_findings]
        return findings


class Prepared:
    """A plan, ready for any number of disturbed replays.

    Its warm-up is the one that it needs to settle, and not the stated one, so that the chance depends on the terminal.
    """

    def __init__(
        self, scenario: Scenario, plan: Mapping[str, str], disturbance: Disturbance, outlook: Outlook | None = None
    ) -> None:
        self.outlook = course, self.lasting = outlook or outlook_of(scenario, plan)
        lengths = [outage.minutes for outage in disturbance.outages] + [abs(m) + 1 for m in disturbance.late.values()]
        trouble_days = math.ceil(max(lengths, default=bool(disturbance.cancel)) / DAY)
        after = follow_days(scenario) + (trouble_days + 1 if trouble_days else 0)
        self.layout = Layout(scenario, plan, min(course.warmup_days, MAX_WARMUP_DAYS), after)
        self.scenario = scenario

    def meet(self, variation: Variation) -> Disturbed:
        """A gridlock breaks its own day. The other days are judged as if it had been cleared at once."""
        own, days = range(self.scenario.days), self._followed(variation)
        replayed = self._replay(variation, days)
        shown, jammed, cleared = replayed.journeys(), dict[int, Day](), 0
        for _ in range(0 if self.lasting else MOST_GRIDLOCKS_CLEARED):
            if not (blocked := self._to_clear(replayed, days)):
                break
            for day in {run.day for run in blocked if run.day in own} - set(jammed):
                journeys = replayed.journeys(range(day, day + 1))
                jammed[day] = Day(journeys, day_findings(journeys))
            variation = replace(variation, waved_through=variation.waved_through | {(r.train, r.day) for r in blocked})
            replayed = self._replay(variation, days)
            if not jammed:
                shown, cleared = replayed.journeys(), len(variation.waved_through)
        damage = self._damage(variation, replayed, [day for day in days if day not in own])
        piling = [(build.days, finding) for build in builds(replayed) for finding in jams.built_up(replayed, [build])]
        judged = []
        for journeys in (replayed.journeys() if jammed else shown).each_day:
            number = journeys.days[0]
            backlog = [finding for span, finding in piling if number in span]
            judged.append(jammed.get(number) or Day(journeys, joined(self.lasting, backlog + day_findings(journeys))))
        for found in damage:  # charged to the same weekday, or else to the nearest day that has trains
            weekday = found.day.journeys.days[0] % len(own)
            min(judged, key=lambda day: abs(day.journeys.days[0] - weekday)).findings.extend(found.day.findings)
        return Disturbed(shown, judged, damage, cleared)

    def _followed(self, variation: Variation) -> range:
        """In a repeating timetable, an outage or known trouble also reaches the trains of the days round it."""
        days, end = self.scenario.days, math.ceil(variation.trouble_ends / DAY) + 1
        return range(-1, max(days, end)) if variation.spared and not self.scenario.dated else range(days)

    def _replay(self, variation: Variation, days: range) -> Replayed:
        return Replayed(self.scenario, replay(self.layout, variation, days))

    def _to_clear(self, replayed: Replayed, days: range) -> list[Run]:
        """The trains at which gridlocks began: those of the days that are not judged, or else the earliest."""
        found, scenario = gridlocks(replayed.records), self.scenario
        if not (found and (scenario.dated or replayed.journeys(days).is_stranded)):
            return []
        others = [jam.blocked for jam in found if not 0 <= jam.blocked.day < scenario.days]
        return (
            others if others or not (scenario.dated or scenario.weekly) else [min(found, key=lambda j: j.since).blocked]
        )

    def _damage(self, variation: Variation, replayed: Replayed, others: list[int]) -> list[Damage]:
        struck = [replayed.journeys(range(day, day + 1)) for day in others if not self.lasting]
        broken = [Day(journeys, findings) for journeys in struck if (findings := day_findings(journeys))]
        if not (broken and variation.spared):
            return []
        # Or was it their own late trains?
        spared = self._replay(
            replace(variation.spared, waved_through=variation.waved_through), self._followed(variation)
        )
        both = (Damage(day, spared.journeys(day.journeys.days)) for day in broken)
        return [found for found in both if not day_findings(found.spared)]
