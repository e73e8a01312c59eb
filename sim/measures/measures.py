"""Every measure of one replay, in one place. Those that only a report needs are computed when asked for."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from optimizer.paper import Assessment
from scenarios.model import DAY, HOUR, Site
from scenarios.spaces import SPACES
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures import levels
from sim.measures.dwell import DwellShare, dwell_split
from sim.measures.journeys import Journeys
from sim.measures.service import Service
from sim.measures.staffing import Staffing
from sim.measures.stages import StageFigures, stage_figures
from sim.measures.stays import Stay, stays_by_yard
from sim.measures.track_use import Occupation, TrackName, TrackUse, occupations, track_uses
from sim.measures.utilization import Utilization
from sim.replay.records import STOCK, Run


class Flow(NamedTuple):
    """The transfers from one yard to another."""

    wagons: int
    trips: int


class Measures:
    """The measures of the day, week or period that a result shows."""

    def __init__(self, journeys: Journeys, assessment: Assessment) -> None:
        self.scenario = journeys.scenario
        self.journeys = journeys
        self.records = journeys.records
        self.hours = journeys.records.hours
        self.span = levels.shown_span(self.scenario, self.records)
        self._utilization = Utilization(self.scenario, self.records)
        sites = dict.fromkeys((constraint.yard, constraint.stage) for constraint in assessment.constraints)
        self.queues = levels.queue_levels(self.records, sites, self.span)
        self.stages = stage_figures(self.scenario, assessment, journeys, self._utilization, self.queues)

    def stages_over(self, cycle: Journeys) -> list[StageFigures]:
        """Return the stages with a whole settled cycle's utilization as their peak: for weeks, its busiest day's."""
        if cycle is self.journeys:
            return self.stages
        utilization = Utilization(self.scenario, cycle.records)
        days = len(cycle.days)
        bins = days if self.scenario.period.has_named_days else 1
        stages = []
        for stage in self.stages:
            shares = utilization.over(stage.site, 0, days * DAY, bins)
            peak_day = max(range(bins), key=lambda day: shares[day] or 0)
            stages.append(replace(stage, peak_utilization=shares[peak_day], peak_day=peak_day))
        return stages

    @cached_property
    def peak_loads(self) -> dict[Site, int]:
        """The wagons on paper on each stage's busiest day."""
        return {stage.site: stage.peak_planned for stage in self.stages}

    @cached_property
    def staffing(self) -> Staffing:
        return Staffing(self.scenario, self.records)

    @cached_property
    def spaces(self) -> dict[Site, levels.Level]:
        return levels.space_levels(self.records, self.scenario, self.span)

    @cached_property
    def stays(self) -> dict[str, list[Stay]]:
        return stays_by_yard(self.scenario, self.records)

    @cached_property
    def track_uses(self) -> list[TrackUse]:
        return track_uses(self.scenario, self.records, self.span)

    @cached_property
    def occupations(self) -> dict[TrackName, list[Occupation]]:
        return occupations(self.records)

    def space_limit(self, yard: str, space: str) -> int | None:
        return SPACES[space].limit(self.scenario.layout[yard])

    @cached_property
    def dwell(self) -> list[DwellShare]:
        return dwell_split(self.journeys)

    def wagon_hours_by_stage(self, service: Service) -> dict[str | None, float]:
        """Split the wagon-hours of the transit wagons that left by stage, with those of all others under None."""
        stranded = sum(group.wagons for group in self.journeys.stranded_groups)
        gone = service.transit_wagons - service.closing_stock_wagons - stranded
        hours: dict[str | None, float] = {}
        for share in self.dwell:
            if minutes := share.work_minutes + share.wait_minutes:
                hours[share.stage] = gone * minutes / HOUR
        others = service.wagon_hours - sum(hours.values())
        if others > MINUTE_TOLERANCE or not hours:
            hours[None] = others
        return hours

    @cached_property
    def hourly(self) -> dict[Site, list[float | None]]:
        """The utilization in each hour of the span, for the stages that have servers."""
        start, end = self.span
        hours = round((end - start) / HOUR)
        worked = [stage.site for stage in self.stages if stage.stage != "accumulation"]
        return {site: self._utilization.over(site, start, end, hours) for site in worked}

    @cached_property
    def flows(self) -> dict[tuple[str, str], Flow]:
        """The wagons and trips from yard to yard."""
        trips = Counter((run.origin, run.yard) for run in self.journeys.runs if run.origin is not None)
        wagons = Counter[tuple[str, str]]()
        for group in self.journeys.groups:
            if trip := self.records.trip_of(group):
                wagons[self.records.runs[group.inbound].yard, trip.yard] += group.wagons
        return {pair: Flow(wagons[pair], trips[pair]) for pair in sorted(wagons)}

    @cached_property
    def busiest_yard_days(self) -> list[tuple[int, int]]:
        """Each yard's number and day with traffic: first those with the most waiting, then with most trains."""
        numbers = {yard: number for number, yard in enumerate(self.scenario.yard)}
        weights = Counter[tuple[int, int]]()
        for run in self.journeys.runs:
            waited = sum(visit.minutes for visit in self.journeys.replayed.visits.get(run.id, ()))
            for day in self._days_charted(run):
                weights[numbers[run.yard], day] += 1 + round(waited)
        return [yard_day for yard_day, _ in weights.most_common()]

    def _days_charted(self, run: Run) -> set[int]:
        """Return the days whose charts a run calls for: in a dated period, those on which it comes and goes."""
        if not self.scenario.period.has_ends:
            return {run.day}
        if run.kind == STOCK:
            return set()
        minutes = (run.appeared, run.done - MINUTE_TOLERANCE)
        return {int(minute // DAY) for minute in minutes if minute < self.records.end}
