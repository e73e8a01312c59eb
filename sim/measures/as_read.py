"""A summary of the scenario as it was read, in which a planner can see a misreading at a glance."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import DAY, KINDS
from scenarios.scenario import Scenario
from sim.measures.levels import Steps, level


class DayTraffic(NamedTuple):
    """One day's trains of each kind, and the wagons that are humped and made up as booked."""

    day: int
    inbound_trains: int
    outbound_trains: int
    through_trains: int
    wagons_in: int
    wagons_out: int


class OnDuty(NamedTuple):
    """A span of one day in which so many units of a resource are on duty."""

    resource: str
    yard: str | None
    day: int
    start_minute: float
    end_minute: float
    units: int


def traffic_by_day(scenario: Scenario) -> list[DayTraffic]:
    trains = defaultdict(list)
    for train in scenario.trains:
        trains[scenario.train_day[train.name]].append(train)
    days = []
    for day in range(scenario.days):
        inbound, outbound, through = (sum(train.kind == kind for train in trains[day]) for kind in KINDS)
        handled = [scenario.handling[train.name] for train in trains[day]]
        traffic = DayTraffic(
            day=day,
            inbound_trains=inbound,
            outbound_trains=outbound,
            through_trains=through,
            wagons_in=sum(handling.humped for handling in handled),
            wagons_out=sum(handling.made_up for handling in handled),
        )
        days.append(traffic)
    return days


def units_on_duty(scenario: Scenario) -> Iterator[OnDuty]:
    """Divide each day of each resource into spans, by the units that all its shifts have on duty."""
    steps: dict[tuple[str, str | None], dict[int, Steps]] = defaultdict(lambda: defaultdict(list))
    for shift in scenario.resources:
        by_day = steps[shift.resource, shift.yard]
        for start, end in scenario.spans_of(shift, range(-1, scenario.days)):
            for day in range(max(0, int(start // DAY)), min(scenario.days, int(end // DAY) + 1)):
                by_day[day] += [(start - day * DAY, shift.count), (end - day * DAY, -shift.count)]
    for (resource, yard), by_day in steps.items():
        for day in range(scenario.days):
            units = level(by_day[day], (0.0, DAY))
            ends = [*units.minutes[1:], DAY]
            for start, end, count in zip(units.minutes, ends, units.values, strict=True):
                yield OnDuty(resource, yard, day, start, end, count)
