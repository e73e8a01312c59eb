"""Every group of transit wagons, from the train that brought it to the one that took it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from scenarios.model import DAY
from sim.measures.service import Journeys
from sim.replay import NEVER, Layout
from sim.replay.records import Group, Run
from sim.verdict import causes
from sim.wording import Phrase

MADE, MISSED, STRANDED, CLOSING_STOCK = "made", "missed", "stranded", "closing_stock"


class Trace(NamedTuple):
    """Wagons that missed their train are `missed`, whatever became of them then.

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
    replayed, runs = journeys.replayed, journeys.records.runs
    called = {(run.train, run.day): run for run in runs if run.kind == "outbound"}
    layout = Layout(replayed.scenario, plan, 0)
    for group in journeys.groups:
        inbound, left = runs[group.inbound], journeys.left(group)
        booked = called.get((group.booked_train or "", group.booked_day))
        carrier = runs[group.trip] if group.trip >= 0 else inbound
        in_bowl = max(carrier.done, group.mixed_until) if carrier.yard == group.yard else NEVER
        spare = _cut_off(layout, booked, group) - in_bowl if booked and booked.planned < NEVER else NEVER
        status = MISSED if group.missed else MADE if left < NEVER else STRANDED
        status = CLOSING_STOCK if status == STRANDED and replayed.is_closing_stock(group) else status
        yield Trace(
            inbound.train,
            group.block,
            group.wagons,
            inbound.yard,
            group.yard,
            group.booked_train,
            runs[group.outbound].train if left < NEVER else None,
            status,
            spare if abs(spare) < NEVER else None,
            (left - inbound.appeared) / 60 if left < NEVER else None,
            None if status == MADE else _cause(journeys, group, booked, in_bowl),
            inbound.appeared,
            left if left < NEVER else None,
        )


def _cut_off(layout: Layout, run: Run, group: Group) -> float:
    """For wagons that missed it, the minute at which the train stopped waiting."""
    duty = layout.leavers[run.train]
    planned = layout.timing(duty, max(duty.wagons, run.wagons)).cut_off + (run.day - duty.day) * DAY
    return run.appeared if group.missed else max(run.appeared, planned + layout.scenario.settings.max_hold_minutes)


def _cause(journeys: Journeys, group: Group, booked: Run | None, in_bowl: float) -> Phrase:
    if group.booked_train is None:
        return Phrase("cause.no_train")
    if group.missed and booked and in_bowl <= booked.appeared and not booked.withdrawn:
        return Phrase("cause.full")
    cause = causes.of_delay(journeys.replayed, [group])
    return Phrase("cause.stuck") if cause == causes.TIGHT and not group.missed else causes.placed(cause)
