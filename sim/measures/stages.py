"""Planned against simulated, stage by stage."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from optimizer.paper import Assessment
from scenarios.model import DAY, TRANSFER, Site, Step
from scenarios.scenario import Scenario
from scenarios.tolerances import WAGON_TOLERANCE
from sim.measures.journeys import Journeys
from sim.measures.levels import Level
from sim.measures.metering import throughput
from sim.measures.utilization import Utilization
from sim.replay.saturation import attainable, attainable_transfers
from sim.replay.teams import Cover, DutyTeams


@dataclass(frozen=True)
class StageFigures:
    """One stage's wagons a day, as means over a week or a dated period. `peak` figures are of its busiest day.

    `capacity` is as stated. `open_capacity` allows for daily closures, and `attainable` for shifts too.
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
    utilization: Utilization,
    queues: dict[Site, Level],
) -> list[StageFigures]:
    """Set each stage's load on paper beside what the replay made of it."""
    constraints = defaultdict(list)
    for constraint in assessment.constraints:
        constraints[constraint.yard, constraint.stage].append(constraint)
    waiting_visits = defaultdict(list)
    for visit in journeys.visits:
        waiting_visits[visit.site].append(visit)
    passed = throughput(scenario, journeys.records)
    visit_counts = journeys.visit_counts()
    everyday_closures = tuple(closure for closure in scenario.closures if closure.daily and closure.days is None)
    ordinary_day = replace(scenario, closures=everyday_closures)
    roster = DutyTeams(scenario, range(-1, scenario.days))

    stages = []
    for site, by_day in constraints.items():
        yard, stage = site
        loads = [constraint.load for constraint in by_day]
        limits = [constraint.limit for constraint in by_day if constraint.limit is not None]
        [overall] = utilization.over(site, 0, scenario.period.minutes)
        daily = utilization.over(site, 0, scenario.period.minutes, scenario.days)
        peak_day = max(range(scenario.days), key=lambda day: daily[day] or 0)
        figures = StageFigures(
            yard=yard,
            stage=stage,
            capacity=scenario.capacity(site),
            planned=sum(loads) / scenario.days,
            simulated=passed[site] / scenario.days,
            attainable=None,
            utilization=overall,
            mean_wait_minutes=None,
            max_wait_minutes=None,
            mean_queue_trains=None,
            max_queue_trains=None,
            open_capacity=ordinary_day.day_capacity(site, 0),
            peak_planned=max(loads),
            peak_utilization=daily[peak_day],
            peak_day=peak_day,
            day_limit=int(sum(limits) / scenario.days + WAGON_TOLERANCE) if limits else None,
        )
        if stage != "accumulation":
            figures = replace(
                figures,
                attainable=_attainable(ordinary_day, roster, site),
                mean_queue_trains=queues[site].mean,
                max_queue_trains=queues[site].peak,
            )
        if visit_counts[site]:
            figures = replace(
                figures,
                mean_wait_minutes=sum(visit.minutes for visit in waiting_visits[site]) / visit_counts[site],
                max_wait_minutes=max((visit.stood_minutes for visit in waiting_visits[site]), default=0.0),
            )
        stages.append(figures)
    return stages


def _attainable(scenario: Scenario, roster: DutyTeams, site: Site) -> float | None:
    """Return the wagons a day that a stage can do: the least that its servers, or any step's crews, allow."""
    if site == (None, TRANSFER):
        return attainable_transfers(scenario.settings)
    train_wagons = scenario.settings.train_wagons
    rates = []
    by_servers = attainable(scenario.steps[site], train_wagons)
    if by_servers is not None:
        # A closure pauses work and recovery alike, so the rate falls in step with the open minutes.
        rates.append(by_servers * scenario.open_minutes(site, 0, DAY) / DAY)
    for step in scenario.steps[site]:
        needs = roster.needs(step.yard, step.stage, step.name)
        if needs and (by_one_server := attainable([replace(step, servers=1)], train_wagons)):
            cover = roster.cover(needs)
            best_day = max(_staffed_minutes(scenario, step, cover, day) for day in range(scenario.days))
            rates.append(by_one_server * best_day / DAY)
    return min(rates, default=None)


def _staffed_minutes(scenario: Scenario, step: Step, cover: Sequence[Cover], day: int) -> float:
    """Sum the minutes that all a step's servers could work on one day, with its crews and engines to themselves."""
    minutes = 0.0
    for interval in cover:
        start = max(interval.start, day * DAY)
        end = min(interval.end, (day + 1) * DAY)
        if end > start:
            jobs = interval.jobs if step.servers is None else min(interval.jobs, step.servers)
            minutes += jobs * scenario.open_minutes((step.yard, step.stage), start, end)
    return minutes
