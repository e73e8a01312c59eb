"""One disturbed replay, boiled down to a row. This is all that a worker process runs."""

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

from optimizer.solver import MAX_SEED
from scenarios.errors import quote, refusal, require_between
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import origin_of
from sim.measures.metering import departed_wagons, metered_cost
from sim.measures.service import Journeys
from sim.measures.waits import Cause
from sim.replay import Variation
from sim.trials.days import Disturbed, Prepared
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.verdict.judgement import Judgement, judge
from sim.verdict.on_ground import Outlook, undisturbed
from sim.version import VERSION

MAX_REPLICATIONS = 1_000_000
MAX_SCALE = 100

# Why a day did not hold: a finding's code, yard and stage.
Break = tuple[str, str | None, str | None]
# Wagons that missed their train: the train that brought them, that train, and how many.
Miss = tuple[str, str, int]


class Outcome(NamedTuple):
    """`holds` means that all its days did. `strain` is the share used of the tightest wait, punctuality or
    connection target, on the worst day: over 1 misses it."""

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
    days: int  # that have trains, and so were judged
    days_held: int
    judged_wait_minutes: float  # the longest, as the target counts it
    days_broken_at: tuple[tuple[tuple[str | None, str | None], int], ...]
    by_day: "array[float]"  # each calendar day's strain, and then whether each broke
    causes: tuple[tuple[str, Cause], ...] = ()  # of its findings, each with the code
    misses: tuple[Miss, ...] = ()  # only for a job that watches them


MEASURES = Outcome._fields[3 : Outcome._fields.index("breaks")]
COLUMNS = Outcome._fields[: Outcome._fields.index("days_held") + 1]


Rows = list[tuple[Outcome, ...]]


class WorkerError(RuntimeError):
    """Replications were lost and could not be run again. No smaller sample is ever passed off as whole."""


class Job:
    """Some plans and the days they are to meet, prepared once and sent to the workers."""

    def __init__(
        self,
        scenario: Scenario,
        plans: Sequence[Mapping[str, str]],
        disturbance: Disturbance,
        scale: float,
        seed: int,
        watch_misses: bool = False,
        scenarios: Sequence[Scenario] = (),
        outlook: Outlook | None = None,
    ) -> None:
        """`scenarios` gives each plan one of its own. `outlook` is that of a lone plan, if it is known."""
        require_between("scale", scale, 0, MAX_SCALE)
        require_between("seed", seed, 0, MAX_SEED)
        pairs = list(zip(scenarios or [scenario] * len(plans), plans, strict=True))
        for own, plan in pairs:
            disturbance.check(own)
            if missing := [train for train in own.runs if train not in plan]:
                cause = f"{quote(missing[0])} has no yard" + (f", nor have {len(missing) - 1} more" * bool(missing[1:]))
                raise refusal(getattr(plan, "name", "plan"), cause, "Only a whole plan can be stress-tested.")
        self.scenario, self.disturbance, self.scale, self.seed = scenario, disturbance, scale, seed
        self.plans = [Prepared(own, plan, disturbance, outlook) for own, plan in pairs]
        self.draws = [Draws(plan.layout, disturbance, scale, seed) for plan in self.plans]
        self.version, self.watch_misses = VERSION, watch_misses

    def judge_undisturbed(self, plan: Plan, column: int = 0, amounts: bool = True) -> Judgement:
        scenario = self.plans[column].scenario
        ground = undisturbed(scenario, plan, self.plans[column].outlook)
        origin = origin_of(scenario, plan, self.disturbance.observed_delays)
        return judge(scenario, plan, self.seed, ground=ground, origin=origin, amounts=amounts)

    def at_scale(self, scale: float) -> "Job":
        job = copy(self)
        job.scale, job.draws = scale, [Draws(plan.layout, self.disturbance, scale, self.seed) for plan in self.plans]
        return job


def replicate(job: Job, replications: Sequence[int]) -> Rows:
    """For each replication, the outcome of each plan."""
    if job.version != VERSION:
        raise ImportError(f"a worker runs yardcheck {VERSION}, and the client {job.version}")
    pairs = list(zip(job.plans, job.draws, strict=True))
    return [
        tuple(outcome_of(plan, draws.variation(n), n, job.watch_misses) for plan, draws in pairs) for n in replications
    ]


def outcome_of(plan: Prepared, variation: Variation, replication: int, watch_misses: bool = False) -> Outcome:
    scenario, met = plan.layout.scenario, plan.meet(variation)
    records, service = met.shown.records, met.shown.service
    struck = [found.day.journeys for found in met.damage]
    by_day, broken_at = array("f", bytes(8 * scenario.days)), Counter[tuple[str | None, str | None]]()
    strains = [max(map(_strain, [day.journeys, *struck])) for day in met.days]
    for (journeys, findings), strain in zip(met.days, strains, strict=True):
        by_day[journeys.days[0]], by_day[scenario.days + journeys.days[0]] = strain, bool(findings)
        broken_at.update(list(dict.fromkeys((finding.yard, finding.stage) for finding in findings)))
    on_time = [share for day in (met.shown, *struck) if (share := day.service.on_time_share) is not None]
    return Outcome(
        replication,
        not broken_at,
        max(strains),
        service.transit_dwell_hours,
        service.mean_wait_minutes,
        max(day.service.max_wait_minutes for day in (met.shown, *struck)),
        int(_with_damage(met, "missed_wagons")),
        int(_with_damage(met, "stranded_wagons")),
        _with_damage(met, "held_minutes"),
        min(on_time, default=None),
        departed_wagons(scenario, records),
        service.wagon_hours,
        metered_cost(scenario, records).total,
        tuple(dict.fromkeys((f.code, f.yard, f.stage) for day in met.days for f in day.findings)),
        len(met.days),
        sum(not day.findings for day in met.days),
        max(map(_longest_wait, (met.shown, *struck))),
        tuple(broken_at.items()),
        by_day,
        tuple(dict.fromkeys((f.code, f.cause) for day in met.days for f in day.findings if f.cause)),
        misses_of(met.shown) if watch_misses else (),
    )


def misses_of(journeys: Journeys) -> tuple[Miss, ...]:
    runs = journeys.records.runs
    return tuple((runs[group.inbound].train, group.booked_train or "", group.wagons) for group in journeys.missed)


def _with_damage(met: Disturbed, measure: str) -> float:
    """The day's own, and what an outage added on the other days that it broke."""
    added = (getattr(d.day.journeys.service, measure) - getattr(d.spared.service, measure) for d in met.damage)
    return float(getattr(met.shown.service, measure) + sum(max(0, amount) for amount in added))


def _longest_wait(journeys: Journeys) -> float:
    return max((minutes for _, minutes in journeys.judged_waits), default=0.0)


def _strain(journeys: Journeys) -> float:
    settings, service = journeys.replayed.scenario.settings, journeys.service
    shares = (
        (service.on_time_share, settings.min_on_time_share),
        (service.connection_share, settings.min_connection_share),
    )
    used = [(1 - share) / max(1 - target, 0.001) for share, target in shares if share is not None]
    return max([_longest_wait(journeys) / max(settings.max_wait_minutes, 1), *used])
