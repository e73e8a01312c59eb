"""A scenario and a plan, prepared once for any number of replays."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import OpenHours
from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import DAY, Site, Train
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.replay.records import NEVER


class Booking(NamedTuple):
    """One group of an inbound train. `number` is its position in the scenario's connections."""

    number: int
    block: str
    wagons: int
    train: str | None
    day: int  # on which that train runs, for the wagons of repeat 0
    yard: str | None


@dataclass(frozen=True, slots=True)
class Duty:
    """What one train is to do. `number` is its position in the scenario, and `minute` NEVER if it has none."""

    number: int
    train: str
    kind: str
    yard: str
    day: int
    minute: float
    timed: bool  # an outbound train that has a departure time to keep
    own_wagons: int  # its local wagons, or all those of a through train
    max_wagons: float
    blocks: tuple[str, ...]
    brings: tuple[Booking, ...]
    awaits: tuple[int, ...]  # for each group booked on it, how many days earlier that arrives; in order


class Pace(NamedTuple):
    """Factors on one train's work times. `rebreakup` is for a trip whose oldest wagons came on that train."""

    arrival: float = 1.0
    breakup: float = 1.0
    rebreakup: float = 1.0
    makeup: float = 1.0
    departure: float = 1.0


@dataclass(frozen=True)
class Variation:
    """How one replication differs from the plan. Arrays have a row per repeat and a column per train."""

    delay_minutes: NDArray[np.float64] | None = None
    cancelled: NDArray[np.bool_] | None = None
    own_wagons: NDArray[np.int64] | None = None
    booked_wagons: NDArray[np.int64] | None = None  # a column per connection
    pace: NDArray[np.float64] | None = None  # one such array for each field of Pace
    hours: Mapping[Site, OpenHours] = field(default_factory=dict)  # replacements, with outages added


class Layout:
    """A train that the plan gives no yard is left out, and wagons booked on it stay in the bowl."""

    def __init__(self, scenario: Scenario, plan: Mapping[str, str]) -> None:
        self.scenario = scenario
        # A dated period runs once. A repeating day runs again and again, numbered from the planning day.
        self.repeats = range(1) if scenario.dated else range(-warmup_days(scenario), FOLLOW_DAYS + 1)
        self.horizon = (scenario.days + FOLLOW_DAYS) * DAY
        self.duties = _duties(scenario, plan)
        self.start_minutes = np.full((len(self.repeats), len(scenario.trains)), NEVER)
        for duty in self.duties.values():
            self.start_minutes[:, duty.number] = [self._start(duty, repeat) for repeat in self.repeats]

    def _start(self, duty: Duty, repeat: int) -> float:
        """When a train arrives, or the earliest at which it is called. NEVER if only its wagons decide."""
        if duty.timed:
            return self._cut_off(duty, repeat) - self.scenario.settings.call_margin_minutes
        if duty.minute == NEVER and not duty.awaits:
            return self.scenario.generated_minutes.get(duty.train, duty.day * DAY) + repeat * DAY
        return duty.minute + repeat * DAY

    def _cut_off(self, duty: Duty, repeat: int) -> float:
        """The departure time, less the unqueued makeup and departure work in open minutes."""
        scenario, minute = self.scenario, duty.minute + repeat * DAY
        for stage in ("departure", "makeup"):
            work = sum(s.work_minutes(scenario.wagons[duty.train]) for s in scenario.steps[duty.yard, stage])
            minute = scenario.hours[duty.yard, stage].latest_start(minute, work)
        return minute


def warmup_days(scenario: Scenario) -> int:
    """As stated. The default grows with the longest booking, so that the planning day's trains are full."""
    settings = scenario.settings
    if settings.is_stated("warmup_days"):
        return settings.warmup_days
    longest = max((connection.days_later for connection in scenario.connections), default=0)
    return min(max(settings.warmup_days, longest + 2), MAX_WARMUP_DAYS)


def _duties(scenario: Scenario, plan: Mapping[str, str]) -> dict[str, Duty]:
    brings, awaits = defaultdict(list), defaultdict(list)
    for number, c in enumerate(scenario.connections):
        if c.inbound in plan:
            yard = plan.get(c.outbound or "")
            train = c.outbound if yard else None
            day = scenario.train_day[train or c.inbound] + c.days_later
            brings[c.inbound].append(Booking(number, c.block, c.wagons, train, day, yard))
            awaits[train].append(c.days_later)

    def duty(number: int, train: Train) -> Duty:
        return Duty(
            number,
            train.name,
            train.kind,
            plan[train.name],
            scenario.train_day[train.name],
            NEVER if train.kind == "outbound" and train.minute is None else scenario.minutes[train.name],
            timed=train.kind == "outbound" and train.minute is not None,
            own_wagons=scenario.wagons[train.name] if train.kind == "through" else train.local_wagons,
            max_wagons=train.max_wagons or NEVER,
            blocks=tuple(dict.fromkeys(cut.block for cut in train.transit_cuts)),
            brings=tuple(brings[train.name]),
            awaits=tuple(sorted(awaits[train.name])),
        )

    return {train.name: duty(i, train) for i, train in enumerate(scenario.trains) if train.name in plan}
