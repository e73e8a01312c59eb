"""The outcome of a replication: one disturbed replay, boiled down to a row."""

from array import array
from collections import Counter
from typing import NamedTuple

from sim.measures.journeys import Journeys
from sim.measures.metering import departed_wagons, metered_cost
from sim.measures.stoppages import Cause
from sim.trials.replications.days import JudgedDay, Replication

# The measures of an outcome that get a mean, an interval and percentiles.
MEASURES = (
    "transit_dwell_hours",
    "mean_wait_minutes",
    "max_wait_minutes",
    "missed_wagons",
    "stranded_wagons",
    "held_minutes",
    "on_time_share",
    "throughput_wagons",
    "wagon_hours",
    "cost",
)
UNTIMELY = ("connections", "punctuality")  # the findings about wagons and trains that miss their times
_MIN_ROOM = 0.001  # A target of 100% is taken to leave this room, so that its strain is finite.

# Why a day did not hold: a finding's code, yard and stage.
Break = tuple[str, str | None, str | None]


class Miss(NamedTuple):
    """Wagons that missed their train."""

    inbound: str
    outbound: str
    wagons: int


class Outcome(NamedTuple):
    """What one replication came to. The MEASURES include the damage to any other day that its trouble broke.

    Later days count in `days`, `days_held`, `days_broken_at`, `days_untimely`, `breaks`, `causes` and `misses`.
    All else is of the planning day, week or period.
    """

    replication: int
    holds: bool  # all its days did
    strain: float  # the share used of the tightest wait, punctuality or connection target, on the worst day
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
    days: int  # Only days with trains are judged.
    days_held: int
    judged_wait_minutes: float  # the longest, as the target counts it
    days_broken_at: tuple[tuple[tuple[str | None, str | None], int], ...]  # for each yard and stage
    strain_by_day: "array[float]"  # It is an array, since a million outcomes may be kept.
    broken_by_day: "array[float]"  # 1 for each calendar day that broke
    later_days: int = 0  # These were judged after the planning day.
    days_untimely: int = 0  # These broke by late trains or missed wagons.
    causes: tuple[tuple[str, Cause], ...] = ()  # Each finding's cause stands with its code.
    misses: tuple[Miss, ...] = ()  # only for a job that watches them

    @property
    def broken_share(self) -> float:
        """The share of this replication's days that did not hold."""
        return 1 - self.days_held / self.days


def outcome_of(replication: Replication, number: int, watch_misses: bool = False) -> Outcome:
    shown = replication.shown
    scenario = shown.scenario
    knocked_on = [knock_on.day.journeys for knock_on in replication.knock_ons]
    affected = [shown, *knocked_on]
    all_days = replication.days + replication.later_days
    findings = [finding for day in all_days for finding in day.findings]

    strains = {day.number: max(map(_strain, [day.journeys, *knocked_on])) for day in replication.days}
    broken_days = {day.number for day in replication.days if day.findings}
    broken_at = Counter[tuple[str | None, str | None]]()
    for day in all_days:
        broken_at.update(dict.fromkeys(((finding.yard, finding.stage) for finding in day.findings), 1))
    misses: tuple[Miss, ...] = ()
    if watch_misses:
        misses = misses_of(shown)
        for day in replication.later_days:
            misses += misses_of(day.journeys)
    on_time_shares = [journeys.service.on_time_share for journeys in affected]

    return Outcome(
        replication=number,
        holds=not broken_days,
        strain=max(strains.values()),
        transit_dwell_hours=shown.service.transit_dwell_hours,
        mean_wait_minutes=shown.service.mean_wait_minutes,
        max_wait_minutes=max(journeys.service.max_wait_minutes for journeys in affected),
        missed_wagons=int(_with_knock_ons(replication, "missed_wagons")),
        stranded_wagons=int(_with_knock_ons(replication, "stranded_wagons")),
        held_minutes=_with_knock_ons(replication, "held_minutes"),
        on_time_share=min((share for share in on_time_shares if share is not None), default=None),
        throughput_wagons=departed_wagons(scenario, shown.records),
        wagon_hours=shown.service.wagon_hours,
        cost=metered_cost(scenario, shown.records).total,
        breaks=tuple(dict.fromkeys((finding.code, finding.yard, finding.stage) for finding in findings)),
        days=len(all_days),
        days_held=sum(not day.findings for day in all_days),
        later_days=len(replication.later_days),
        days_untimely=sum(map(_is_untimely, all_days)),
        judged_wait_minutes=max(map(_longest_wait, affected)),
        days_broken_at=tuple(broken_at.items()),
        strain_by_day=array("f", [strains.get(day, 0.0) for day in range(scenario.days)]),
        broken_by_day=array("f", [day in broken_days for day in range(scenario.days)]),
        causes=tuple(dict.fromkeys((finding.code, finding.cause) for finding in findings if finding.cause)),
        misses=misses,
    )


def _is_untimely(day: JudgedDay) -> bool:
    return any(finding.code in UNTIMELY for finding in day.findings)


def misses_of(journeys: Journeys) -> tuple[Miss, ...]:
    runs = journeys.records.runs
    return tuple(Miss(runs[group.inbound].train, group.booked_train or "", group.wagons) for group in journeys.missed)


def _with_knock_ons(replication: Replication, measure: str) -> float:
    """Add to a measure of the days that are shown what their trouble added on the other days that it broke."""
    added = 0.0
    for knock_on in replication.knock_ons:
        with_trouble = getattr(knock_on.day.journeys.service, measure)
        without = getattr(knock_on.baseline.service, measure)
        added += max(0, with_trouble - without)
    return float(getattr(replication.shown.service, measure) + added)


def _longest_wait(journeys: Journeys) -> float:
    return max((minutes for _, minutes in journeys.judged_waits), default=0.0)


def _strain(journeys: Journeys) -> float:
    """Return the share used of the tightest wait, punctuality or connection target. Over 1 misses it."""
    settings = journeys.scenario.settings
    service = journeys.service
    used = [_longest_wait(journeys) / max(settings.max_wait_minutes, 1)]
    for share, target in (
        (service.on_time_share, settings.min_on_time_share),
        (service.connection_share, settings.min_connection_share),
    ):
        if share is not None:
            used.append((1 - share) / max(1 - target, _MIN_ROOM))
    return max(used)
