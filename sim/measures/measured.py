"""Every measure of one replay, in one place. Those that only a report needs are computed when asked for."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from optimizer.paper import Assessment
from scenarios.model import DAY, Site
from sim.measures import levels
from sim.measures.dwell import DwellShare, dwell_split
from sim.measures.service import Journeys, Service
from sim.measures.staffing import Staffing
from sim.measures.stages import StageFigures, stage_figures
from sim.measures.stays import Stay, stays_by_yard
from sim.measures.utilization import Utilization
from sim.replay.records import STOCK


class Measured:
    def __init__(self, journeys: Journeys, assessment: Assessment) -> None:
        scenario = self.scenario = journeys.replayed.scenario
        self.journeys, self.records, self.hours = journeys, journeys.records, journeys.records.hours
        self.span = levels.shown_span(scenario, self.records)
        self._usage = Utilization(scenario, self.records)
        sites = dict.fromkeys((c.yard, c.stage) for c in assessment.constraints)
        self.queues = levels.queue_levels(self.records, sites, self.span)
        self.stages = stage_figures(scenario, assessment, self.journeys, self._usage, self.queues)

    def stages_over(self, cycle: Journeys) -> list[StageFigures]:
        """The stages, with the utilization of a whole settled cycle as their peak. For weeks, of its busiest day."""
        if cycle is self.journeys:
            return self.stages
        usage, end = Utilization(self.scenario, cycle.records), len(cycle.days) * DAY
        stages = []
        for stage in self.stages:
            shares = usage.over(stage.site, 0, end, len(cycle.days) if self.scenario.days > 1 else 1)
            day = max(range(len(shares)), key=lambda day: shares[day] or 0)
            stages.append(replace(stage, peak_utilization=shares[day], peak_day=day))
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

    def space_limit(self, yard: str, space: str) -> int | None:
        given = self.scenario.yard[yard]
        limits = (given.receiving_tracks, given.bowl_wagons, given.departure_tracks, given.bowl_tracks)
        return limits[levels.SPACES.index(space)]

    @cached_property
    def dwell(self) -> list[DwellShare]:
        return dwell_split(self.journeys)

    def wagon_hours_by_stage(self, service: Service) -> dict[str | None, float]:
        """Those of the transit wagons that left, by stage, and under None those of all other wagons."""
        gone = service.transit_wagons - service.closing_stock_wagons
        gone -= sum(group.wagons for group in self.journeys.stranded_groups)
        minutes = {share.stage: share.work_minutes + share.wait_minutes for share in self.dwell}
        hours: dict[str | None, float] = {stage: gone * m / 60 for stage, m in minutes.items() if m}
        rest = service.wagon_hours - sum(hours.values())
        return hours | ({None: rest} if rest > 1e-6 or not hours else {})

    @cached_property
    def hourly(self) -> dict[Site, list[float | None]]:
        """Utilization in each hour of the span, for the stages that have servers."""
        start, end = self.span
        worked = (stage.site for stage in self.stages if stage.stage != "accumulation")
        return {site: self._usage.over(site, start, end, round((end - start) / 60)) for site in worked}

    @cached_property
    def flows(self) -> dict[tuple[str, str], tuple[int, int]]:
        """Wagons and trips from yard to yard."""
        runs = self.records.runs
        trips = Counter((run.origin, run.yard) for run in self.journeys.runs if run.origin is not None)
        wagons = Counter[tuple[str, str]]()
        for group in self.journeys.groups:
            if group.trip >= 0:
                wagons[runs[group.inbound].yard, runs[group.trip].yard] += group.wagons
        return {pair: (wagons[pair], trips[pair]) for pair in sorted(wagons)}

    @cached_property
    def busiest_yard_days(self) -> list[tuple[int, int]]:
        """The number and day of each yard-day with traffic: first those with the most waiting, then most trains."""
        number = {yard: i for i, yard in enumerate(self.scenario.yard)}
        journeys, weight = self.journeys, Counter[tuple[int, int]]()
        for run in journeys.runs:
            waited = sum(visit.minutes for visit in journeys.replayed.visits.get(run.id, ()))
            times = [time for time in (run.appeared, run.done - 1e-6) if time < self.records.end and run.kind != STOCK]
            for day in {int(time // DAY) for time in times} if self.scenario.dated else [run.day]:
                weight[number[run.yard], day] += 1 + round(waited)
        return [pair for pair, _ in weight.most_common()]
