"""The transit wagons' dwell, split by stage into work and waiting."""

from collections import defaultdict
from typing import NamedTuple

from scenarios.model import TRANSFER
from sim.measures.service import Journeys
from sim.replay.records import NEVER

DWELL_STAGES = ("arrival", "breakup", TRANSFER, "accumulation", "makeup", "departure")


class DwellShare(NamedTuple):
    stage: str
    work_minutes: float
    wait_minutes: float


def dwell_split(journeys: Journeys) -> list[DwellShare]:
    """Means over the wagons that left, which add up to their mean dwell.

    Waiting here is all time without work: in queues, during closures, gathering for a trip or a train, and
    standing ready for the departure time.
    """
    runs = journeys.records.runs
    worked: dict[tuple[int, str], float] = defaultdict(float)
    for work in journeys.records.works:
        worked[work.run, work.stage] += work.minutes
    spent, working = dict.fromkeys(DWELL_STAGES, 0.0), dict.fromkeys(DWELL_STAGES, 0.0)
    gone = [group for group in journeys.groups if journeys.left(group) < NEVER]
    for group in gone:
        inbound, outbound = runs[group.inbound], runs[group.outbound]
        last = runs[group.trip] if group.trip >= 0 else inbound
        spans = [
            ("arrival", inbound.inspected - inbound.appeared, worked[inbound.id, "arrival"]),
            ("breakup", inbound.done - inbound.inspected, worked[inbound.id, "breakup"]),
            ("accumulation", outbound.appeared - last.done, 0.0),
            ("makeup", outbound.made_up - outbound.appeared, worked[outbound.id, "makeup"]),
            ("departure", outbound.done - outbound.made_up, worked[outbound.id, "departure"]),
        ]
        if last is not inbound:
            spans.append((TRANSFER, last.appeared - inbound.done, last.appeared - last.left_origin))
            spans.append(("breakup", last.done - last.appeared, worked[last.id, "breakup"]))
        for stage, minutes, work_minutes in spans:
            spent[stage] += group.wagons * minutes
            working[stage] += group.wagons * work_minutes
    wagons = sum(group.wagons for group in gone)
    return [
        DwellShare(stage, working[stage] / wagons, max(0.0, spent[stage] - working[stage]) / wagons)
        for stage in DWELL_STAGES
        if wagons
    ]
