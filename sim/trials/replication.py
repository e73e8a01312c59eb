"""One disturbed replay, boiled down to a row. This is all that a worker process runs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from optimizer.solver import MAX_SEED
from scenarios.errors import quote, refusal, require_between
from scenarios.scenario import Scenario
from sim.measures.metering import departed_wagons, metered_cost
from sim.measures.service import Journeys, Service
from sim.replay import Layout, Variation, replay
from sim.trials.disturbance import Disturbance
from sim.trials.draws import Draws
from sim.verdict.on_ground import ground_findings
from sim.version import VERSION

MAX_REPLICATIONS = 1_000_000
MAX_SCALE = 100

# Why a replay did not hold: a finding's code, yard and stage.
Break = tuple[str, str | None, str | None]


class Outcome(NamedTuple):
    """`strain` is the share used of the tightest wait, punctuality or connection target: over 1 misses it."""

    replication: int
    holds: bool
    strain: float
    transit_dwell_hours: float | None
    mean_wait_minutes: float
    max_wait_minutes: float
    missed_wagons: int
    stranded_wagons: int
    held_minutes: float
    on_time_share: float | None
    throughput_wagons: float
    wagon_hours: float
    cost: float
    breaks: tuple[Break, ...]


MEASURES = Outcome._fields[3:-1]


class Job:
    """Some plans and the days they are to meet, prepared once and sent to the workers."""

    def __init__(
        self,
        scenario: Scenario,
        plans: Sequence[Mapping[str, str]],
        disturbance: Disturbance,
        scale: float,
        seed: int,
    ) -> None:
        require_between("scale", scale, 0, MAX_SCALE)
        require_between("seed", seed, 0, MAX_SEED)
        for plan in plans:
            if missing := [train for train in scenario.train if train not in plan]:
                cause = f"{quote(missing[0])} has no yard" + (f", nor have {len(missing) - 1} more" * bool(missing[1:]))
                raise refusal(getattr(plan, "name", "plan"), cause, "Only a whole plan can be stress-tested.")
        self.layouts = [Layout(scenario, plan) for plan in plans]
        self.draws = Draws(self.layouts[0], disturbance, scale, seed)
        self.version = VERSION


def replicate(job: Job, replications: range) -> list[tuple[Outcome, ...]]:
    """For each replication, the outcome of each plan."""
    if job.version != VERSION:
        raise RuntimeError(f"a worker runs yardcheck {VERSION}, and the client {job.version}")
    rows = []
    for replication in replications:
        variation = job.draws.variation(replication)
        rows.append(tuple(_outcome(layout, variation, replication) for layout in job.layouts))
    return rows


def _outcome(layout: Layout, variation: Variation, replication: int) -> Outcome:
    scenario, records = layout.scenario, replay(layout, variation)
    journeys = Journeys(records)
    service = journeys.service()
    breaks = tuple(dict.fromkeys((f.code, f.yard, f.stage) for f in ground_findings(scenario, journeys, service)))
    return Outcome(
        replication,
        not breaks,
        _strain(scenario, service),
        service.transit_dwell_hours,
        service.mean_wait_minutes,
        service.max_wait_minutes,
        service.missed_wagons,
        service.stranded_wagons,
        service.held_minutes,
        service.on_time_share,
        departed_wagons(scenario, records),
        service.wagon_hours,
        metered_cost(scenario, records).total,
        breaks,
    )


def _strain(scenario: Scenario, service: Service) -> float:
    settings = scenario.settings
    shares = (
        (service.on_time_share, settings.min_on_time_share),
        (service.connection_share, settings.min_connection_share),
    )
    used = [(1 - share) / max(1 - target, 0.001) for share, target in shares if share is not None]
    return max([service.max_wait_minutes / max(settings.max_wait_minutes, 1), *used])
