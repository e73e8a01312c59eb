"""One disturbed replay, judged day by day, so that each day is charged with its own trouble and no other's."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import DAY
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.growth import builds
from sim.measures.service import Journeys, Replayed
from sim.replay import Layout, Variation, replay
from sim.replay.layout import longest_booking_days
from sim.trials.disturbance import Disturbance
from sim.verdict import jams
from sim.verdict.finding import Finding
from sim.verdict.on_ground import day_findings, joined, outlook_of

MOST_GRIDLOCKS_CLEARED = 32  # in one replication; the days after the next are charged with it


class Day(NamedTuple):
    journeys: Journeys
    findings: list[Finding]


class Damage(NamedTuple):
    """Another day that an outage broke, as it went with the outage and without."""

    day: Day
    spared: Journeys


class Disturbed(NamedTuple):
    """`shown` is the planning day or the period. `days` are those that the chance is of, each with its findings."""

    shown: Journeys
    days: list[Day]
    damage: list[Damage]
    cleared: int = 0  # gridlocks of other days that were cleared for `shown`


class Prepared:
    """A plan, ready for any number of disturbed replays.

    Its warm-up is the one that it needs to settle, and not the stated one, so that the chance depends on the terminal.
    """

    def __init__(self, scenario: Scenario, plan: Mapping[str, str], disturbance: Disturbance) -> None:
        self.outlook = course, self.lasting = outlook_of(scenario, plan)
        outage_days = math.ceil(max((outage.minutes for outage in disturbance.outages), default=0) / DAY)
        after = FOLLOW_DAYS + longest_booking_days(scenario) + (outage_days + 1 if outage_days else 0)
        self.layout = Layout(scenario, plan, min(course.warmup_days, MAX_WARMUP_DAYS), after)

    def meet(self, variation: Variation) -> Disturbed:
        return self._period(variation) if self.layout.scenario.dated else self._planning_day(variation)

    def _replay(self, variation: Variation, days: range | None = None) -> Replayed:
        return Replayed(self.layout.scenario, replay(self.layout, variation, days))

    def _planning_day(self, variation: Variation) -> Disturbed:
        ends = [end for spans in variation.outages.values() for _, end in spans]
        days = range(-1, math.ceil(max(ends) / DAY) + 1) if ends else range(1)
        replayed = self._replay(variation, days)
        for _ in range(0 if self.lasting else MOST_GRIDLOCKS_CLEARED):
            others = [jam.blocked for jam in gridlocks(replayed.records) if jam.blocked.day]
            if not (others and replayed.journeys(days).is_stranded):
                break
            variation = replace(variation, waved_through=variation.waved_through | {(r.train, r.day) for r in others})
            replayed = self._replay(variation, days)
        shown = replayed.journeys()
        struck = [replayed.journeys(range(day, day + 1)) for day in days if day and not self.lasting]
        broken = [Day(journeys, findings) for journeys in struck if (findings := day_findings(journeys))]
        damage = []
        if broken:  # by the outage, or by their own late trains?
            spared = self._replay(replace(variation, outages={}), days)
            both = (Damage(day, spared.journeys(day.journeys.days)) for day in broken)
            damage = [found for found in both if not day_findings(found.spared)]
        findings = joined(self.lasting, day_findings(shown)) + [f for found in damage for f in found.day.findings]
        return Disturbed(shown, [Day(shown, findings)], damage, len(variation.waved_through))

    def _period(self, variation: Variation) -> Disturbed:
        """A gridlock breaks its own day. The other days are judged as if it had been cleared at once."""
        replayed = self._replay(variation)
        shown, jammed = replayed.journeys(), dict[int, Day]()
        for _ in range(MOST_GRIDLOCKS_CLEARED):
            if not (found := gridlocks(replayed.records)):
                break
            first = min(found, key=lambda jam: jam.since).blocked
            journeys = replayed.journeys(range(first.day, first.day + 1))
            jammed.setdefault(first.day, Day(journeys, day_findings(journeys)))
            variation = replace(variation, waved_through=variation.waved_through | {(first.train, first.day)})
            replayed = self._replay(variation)
        piling = [(build.days, finding) for build in builds(replayed) for finding in jams.built_up(replayed, [build])]
        days = []
        for journeys in (replayed.journeys() if jammed else shown).each_day:
            number = journeys.days[0]
            backlog = [finding for span, finding in piling if number in span]
            days.append(jammed.get(number) or Day(journeys, backlog + day_findings(journeys)))
        return Disturbed(shown, days, [])
