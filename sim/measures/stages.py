"""Planned against simulated, stage by stage."""

from collections import defaultdict
from dataclasses import dataclass, replace

from optimizer.paper import Assessment
from scenarios.model import DAY, Site, Step
from scenarios.scenario import Scenario
from sim.measures.levels import Level
from sim.measures.metering import throughput
from sim.measures.service import Journeys
from sim.measures.utilization import Utilization
from sim.replay.rota import Rota
from sim.replay.saturation import attainable, attainable_transfers


@dataclass(frozen=True)
class StageFigures:
    """Wagons a day, as means over a week or a dated period. The `peak` figures are those of its busiest day.

    `open_capacity` and `attainable` allow for daily closures, the latter for shifts too, and `capacity` is as stated.
    """

    yard: str | None
    stage: str
    capacity: float | None
    planned: float
    simulated: float
    attainable: float | None
    utilization: float | None
    mean_wait_minutes: float | None
    max_wait_minutes: float | None
    mean_queue_trains: float | None
    max_queue_trains: int | None
    open_capacity: float | None
    peak_planned: int
    peak_utilization: float | None
    peak_day: int
    day_limit: int | None  # whole wagons a day after all closures, as a mean over the days

    @property
    def site(self) -> Site:
        return self.yard, self.stage


def stage_figures(
    scenario: Scenario,
    assessment: Assessment,
    journeys: Journeys,
    usage: Utilization,
    queues: dict[Site, Level],
) -> list[StageFigures]:
    planned, waits, limits = defaultdict(list), defaultdict(list), defaultdict[Site, list[float]](list)
    for constraint in assessment.constraints:
        planned[constraint.yard, constraint.stage].append(constraint.load)
        limits[constraint.yard, constraint.stage] += [] if constraint.limit is None else [constraint.limit]
    for visit in journeys.visits:
        waits[visit.site].append(visit)
    passed, visits = throughput(scenario, journeys.records), journeys.visit_counts()
    usual = replace(scenario, closures=tuple(c for c in scenario.closures if c.daily and c.days is None))
    rota = Rota(scenario, range(-1, scenario.days))
    figures = []
    for site, loads in planned.items():
        daily = usage.over(site, 0, scenario.days * DAY, scenario.days)
        peak_day = max(range(scenario.days), key=lambda day: daily[day] or 0)
        queued = site[1] != "accumulation"
        figures.append(
            StageFigures(
                *site,
                capacity=scenario.capacity(site),
                planned=sum(loads) / scenario.days,
                simulated=passed[site] / scenario.days,
                attainable=_attainable(usual, rota, site) if queued else None,
                utilization=usage.over(site, 0, scenario.days * DAY)[0],
                mean_wait_minutes=sum(visit.minutes for visit in waits[site]) / visits[site] if visits[site] else None,
                max_wait_minutes=max((v.stood_minutes for v in waits[site]), default=0.0) if visits[site] else None,
                mean_queue_trains=queues[site].mean if queued else None,
                max_queue_trains=queues[site].peak if queued else None,
                open_capacity=usual.day_capacity(site, 0),
                peak_planned=max(loads),
                peak_utilization=daily[peak_day],
                peak_day=peak_day,
                day_limit=int(sum(limits[site]) / scenario.days + 1e-6) if limits[site] else None,
            )
        )
    return figures


def _attainable(scenario: Scenario, rota: Rota, site: Site) -> float | None:
    if site[0] is None:
        return attainable_transfers(scenario.settings)
    wagons = attainable(scenario.steps[site], scenario.settings.train_wagons)
    # A closure pauses work and recovery alike, so the rate falls in step with the open minutes.
    rates = [] if wagons is None else [wagons * scenario.open_minutes(site, 0, DAY) / DAY]
    for step in scenario.steps[site]:
        needs = rota.needs(step.yard, step.stage, step.name)
        if needs and (alone := attainable([replace(step, servers=1)], scenario.settings.train_wagons)):
            spans = rota.on_duty(needs)
            rates.append(
                alone * max(_staffed_minutes(scenario, step, spans, day) for day in range(scenario.days)) / DAY
            )
    return min(rates, default=None)


def _staffed_minutes(scenario: Scenario, step: Step, spans: list[tuple[float, float, int]], day: int) -> float:
    """Of all a step's servers together, if it had its crews and engines to itself."""
    within = ((max(start, day * DAY), min(end, (day + 1) * DAY), jobs) for start, end, jobs in spans)
    return sum(
        min(jobs, jobs if step.servers is None else step.servers) * scenario.open_minutes((step.yard, step.stage), a, b)
        for a, b, jobs in within
        if b > a
    )
