"""Every group of transit wagons, from the train that brought it to the one that took it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from scenarios.model import DAY, HOUR
from sim.measures.journeys import Journeys
from sim.replay import NEVER, Schedule
from sim.replay.records import Group, Run
from sim.verdict import causes
from sim.verdict.root_causes import CauseTracer
from sim.wording import Phrase

MADE = "made"
MISSED = "missed"
STRANDED = "stranded"
CLOSING_STOCK = "closing_stock"


class Trace(NamedTuple):
    """One group's way through the terminal. Wagons that missed their train are `missed`, whatever became of them.

    `spare_minutes` is how long before its booked train's cut-off a group was in the bowl, and below 0 if after it.
    """

    inbound_train: str
    block: str
    wagons: int
    from_yard: str
    to_yard: str | None
    booked_train: str | None
    actual_train: str | None
    status: str
    spare_minutes: float | None
    dwell_hours: float | None
    cause: Phrase | None
    arrival_minute: float
    departure_minute: float | None


def traces(journeys: Journeys, plan: Mapping[str, str]) -> Iterator[Trace]:
    records = journeys.records
    called = journeys.replayed.called
    tracer = CauseTracer(journeys.replayed)
    schedule = Schedule(journeys.scenario, plan, days_before=0)
    for group in journeys.groups:
        inbound = records.runs[group.inbound]
        booked = called.get((group.booked_train or "", group.booked_day))
        carrier = records.carrier_of(group)
        in_bowl = carrier.done if carrier.yard == group.yard else NEVER
        status = _status(journeys, group)
        trace = Trace(
            inbound_train=inbound.train,
            block=group.block,
            wagons=group.wagons,
            from_yard=inbound.yard,
            to_yard=group.yard,
            booked_train=group.booked_train,
            actual_train=None,
            status=status,
            spare_minutes=_spare_minutes(schedule, group, booked, in_bowl),
            dwell_hours=None,
            cause=None if status == MADE else _cause(tracer, group, booked, in_bowl),
            arrival_minute=inbound.appeared,
            departure_minute=None,
        )
        outbound = records.outbound_of(group)
        if outbound and outbound.done < NEVER:
            dwell_hours = (outbound.done - inbound.appeared) / HOUR
            trace = trace._replace(actual_train=outbound.train, dwell_hours=dwell_hours, departure_minute=outbound.done)
        yield trace


def _status(journeys: Journeys, group: Group) -> str:
    if group.missed:
        return MISSED
    if journeys.records.left_at(group) < NEVER:
        return MADE
    return CLOSING_STOCK if journeys.replayed.is_closing_stock(group) else STRANDED


def _spare_minutes(schedule: Schedule, group: Group, booked: Run | None, in_bowl: float) -> float | None:
    """Return how long before the cut-off a group was in. For one that missed, that is when the train was called."""
    if booked is None or NEVER in (booked.planned, in_bowl):
        return None
    if group.missed:
        return booked.appeared - in_bowl
    itinerary = schedule.leavers[booked.train]
    times = schedule.call_times(itinerary, max(itinerary.wagons, booked.wagons))
    cut_off = times.cut_off + (booked.day - itinerary.day) * DAY
    return max(booked.appeared, cut_off + schedule.scenario.settings.max_hold_minutes) - in_bowl


def _cause(tracer: CauseTracer, group: Group, booked: Run | None, in_bowl: float) -> Phrase:
    if group.booked_train is None:
        return Phrase("cause.no_train")
    if group.missed and booked and in_bowl <= booked.appeared and not booked.withdrawn:
        return Phrase("cause.full")
    cause = tracer.of_group(group)
    if cause == causes.TIGHT and not group.missed:
        return Phrase("cause.stuck")
    return causes.placed(cause)
