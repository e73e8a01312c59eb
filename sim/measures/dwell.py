"""The transit wagons' dwell, split by stage into work and waiting."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from scenarios.model import TRANSFER
from sim.measures.journeys import Journeys
from sim.replay.records import NEVER, Group, Records

DWELL_STAGES = ("arrival", "breakup", TRANSFER, "accumulation", "makeup", "departure")


class DwellShare(NamedTuple):
    """The minutes that the average transit wagon spends at one stage."""

    stage: str
    work_minutes: float
    wait_minutes: float


class _Leg(NamedTuple):
    """A group's time at one stage, and how much of that was work."""

    stage: str
    minutes: float
    work_minutes: float


def dwell_split(journeys: Journeys) -> list[DwellShare]:
    """Split the mean dwell of the wagons that left by stage.

    Waiting here is all time without work: in queues, during closures, gathering for a trip or a train, and
    standing ready for the departure time. The run from one yard to another is work.
    """
    records = journeys.records
    gone = [group for group in journeys.groups if records.left_at(group) < NEVER]
    wagons = sum(group.wagons for group in gone)
    if not wagons:
        return []
    worked: dict[tuple[int, str], float] = defaultdict(float)
    for work in records.works:
        worked[work.run, work.stage] += work.minutes
    spent = dict.fromkeys(DWELL_STAGES, 0.0)
    working = dict.fromkeys(DWELL_STAGES, 0.0)
    for group in gone:
        for leg in _legs(group, records, worked):
            spent[leg.stage] += group.wagons * leg.minutes
            working[leg.stage] += group.wagons * leg.work_minutes
    shares = []
    for stage in DWELL_STAGES:
        waiting = max(0.0, spent[stage] - working[stage])
        shares.append(DwellShare(stage, working[stage] / wagons, waiting / wagons))
    return shares


def _legs(group: Group, records: Records, worked: Mapping[tuple[int, str], float]) -> Iterator[_Leg]:
    inbound = records.runs[group.inbound]
    outbound = records.runs[group.outbound]
    yield _Leg("arrival", inbound.inspected - inbound.appeared, worked[inbound.id, "arrival"])
    yield _Leg("breakup", inbound.done - inbound.inspected, worked[inbound.id, "breakup"])
    if trip := records.trip_of(group):
        yield _Leg(TRANSFER, trip.appeared - inbound.done, trip.appeared - trip.left_origin)
        yield _Leg("breakup", trip.done - trip.appeared, worked[trip.id, "breakup"])
    yield _Leg("accumulation", outbound.appeared - records.carrier_of(group).done, 0.0)
    yield _Leg("makeup", outbound.made_up - outbound.appeared, worked[outbound.id, "makeup"])
    leaving_train = outbound.parent if outbound.part else outbound.id
    yield _Leg("departure", outbound.done - outbound.made_up, worked[leaving_train, "departure"])
