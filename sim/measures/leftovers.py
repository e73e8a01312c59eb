"""The closing stock of a dated period that full trains left behind, and whether there was more of it each day."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.growing_queues import RISING_DAYS, rises_day_by_day, rises_week_by_week
from sim.measures.journeys import Journeys
from sim.replay.records import Group, Run


class Leftover(NamedTuple):
    """Closing stock of one block that was in time for a full `train`, with the wagons left behind on each day."""

    block: str
    groups: list[Group]
    train: Run
    wagons_by_day: list[float]
    growing_days: range | None  # None if it did not grow


def leftovers(journeys: Journeys) -> Iterator[Leftover]:
    """Find each block's closing stock that a train would have taken, had it had room."""
    stock = defaultdict(list)
    for group in journeys.closing_stock:
        stock[group.block].append(group)
    if not stock:
        return
    trains = _trains_by_block(journeys)
    for block, groups in stock.items():
        full = [run for run in trains[block] if _is_full(journeys, run)]
        left = [group for group in groups if any(_was_in_time(journeys, group, run) for run in full)]
        if left:
            wagons_by_day = _left_each_day(journeys, block, trains[block])
            days = sorted({run.day for run in trains[block]})
            yield Leftover(block, left, full[-1], wagons_by_day, _growing_days(wagons_by_day, days))


def _trains_by_block(journeys: Journeys) -> dict[str, list[Run]]:
    """List the runs that were called for each block, in order of calling."""
    trains = defaultdict(list)
    for run in journeys.records.runs:
        if run.kind == "outbound" and not run.withdrawn:
            for block in {cut.block for cut in journeys.scenario.train[run.train].takes}:
                trains[block].append(run)
    return trains


def _is_full(journeys: Journeys, run: Run) -> bool:
    """Whether a train had all the wagons that it may, as booked or as it left."""
    scenario = journeys.scenario
    longest = scenario.train[run.train].max_wagons
    handling = scenario.handling[run.train]
    return longest is not None and max(run.wagons, handling.made_up) + handling.staying >= longest


def _was_in_time(journeys: Journeys, group: Group, train: Run) -> bool:
    """Whether a group stood ready at a train's call if it had missed another, and otherwise came in time by booking."""
    records = journeys.records
    if group.missed:
        return group.yard == train.yard and records.carrier_of(group).done <= train.appeared
    ready = records.runs[group.inbound].planned + journeys.scenario.min_connection_minutes
    return ready <= train.planned + MINUTE_TOLERANCE


def _left_each_day(journeys: Journeys, block: str, trains: list[Run]) -> list[float]:
    """Count, for each day, the wagons that were in time for the block's last train so far and did not go by then."""
    records = journeys.records
    groups = [group for group in records.groups if group.block == block]
    last_of_day = {run.day: run for run in trains}
    wagons_by_day = []
    wagons = 0.0
    for day in range(journeys.scenario.days):
        if train := last_of_day.get(day):
            still_there = [group for group in groups if records.called_at(group) > train.appeared]
            wagons = sum(group.wagons for group in still_there if _was_in_time(journeys, group, train))
        wagons_by_day.append(wagons)
    return wagons_by_day


def _growing_days(wagons_by_day: list[float], days_with_trains: list[int]) -> range | None:
    """Return the days since wagons were last cleared, if more were left behind from day to day or week to week."""
    last = days_with_trains[-1]
    first = last
    while first > 0 and wagons_by_day[first - 1]:
        first -= 1
    days = [day for day in days_with_trains if day >= first]
    is_growing = rises_day_by_day(wagons_by_day, days) or rises_week_by_week(wagons_by_day, last)
    return range(first, last + 1) if is_growing and len(days) >= RISING_DAYS else None
