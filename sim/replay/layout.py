"""A scenario and a plan, prepared once for any number of replays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import Span, on_grid
from scenarios.model import DAY, Settings, Site, Train
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.replay.origin import quiet_minute
from sim.replay.records import NEVER

_SPARE_DAYS = 30  # of closures on either side of a replay, for early trains and for work that is booked ahead


class Booking(NamedTuple):
    """One group of an inbound train. `number` is its position in the scenario's connections."""

    number: int
    block: str
    wagons: int
    train: str | None
    day: int  # on which that train runs, for the wagons of repeat 0
    yard: str | None
    may_stay: bool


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
    awaits: tuple[float, ...]  # for each group booked on it, the minutes by which that comes before its day; in order


class Timing(NamedTuple):
    """`cut_off` is the departure time less the unqueued work, and `call` the earliest call, a margin before that."""

    call: float
    cut_off: float
    makeup_minutes: float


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
    outages: Mapping[Site, Sequence[Span]] = field(default_factory=dict)
    waved_through: frozenset[tuple[str, int]] = frozenset()  # trains and days that are humped even into a full bowl


class Layout:
    """A train that the plan gives no yard is left out, and wagons booked on it stay in the bowl.

    A dated period runs once. A repeating day runs again and again, numbered from the planning day: `days_before` it
    as a warm-up, and `days_after` it at most.
    """

    def __init__(
        self, scenario: Scenario, plan: Mapping[str, str], days_before: int | None = None, days_after: int = FOLLOW_DAYS
    ) -> None:
        self.scenario = scenario
        self.days_before = usual_warmup_days(scenario) if days_before is None else days_before
        self.horizon = (scenario.days + days_after) * DAY
        self.origin = -NEVER if scenario.dated else self._origin()  # no train of an earlier minute runs
        self.repeats = range(1) if scenario.dated else range(int(self.origin // DAY), days_after + 1)
        self.hours = scenario.hours_within(range(self.repeats[0] - _SPARE_DAYS, self.horizon // DAY + _SPARE_DAYS))
        self.duties = _duties(scenario, plan)
        self._timings: dict[tuple[int, int], Timing] = {}
        self.start_minutes = np.full((len(self.repeats), len(scenario.trains)), NEVER)
        # The timed trains that take each block from each yard, as minute and name, in order of leaving.
        self.takers: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
        for duty in self.duties.values():
            self.start_minutes[:, duty.number] = self._starts(duty)
        for duty in sorted((duty for duty in self.duties.values() if duty.timed), key=lambda duty: duty.minute):
            for block in duty.blocks:
                self.takers[duty.yard, block].append((duty.minute, duty.train))

    def _origin(self) -> float:
        if not self.days_before:
            return 0.0
        return -(-on_grid(quiet_minute(self.scenario)) % DAY) - self.days_before * DAY

    def _starts(self, duty: Duty) -> NDArray[np.float64]:
        """When a train arrives, or the earliest at which it is called. NEVER if only its wagons decide."""
        minute = duty.minute
        if minute == NEVER and not duty.awaits:
            minute = on_grid(self.scenario.generated_minutes.get(duty.train, duty.day * DAY))
        start = self.timing(duty, self.scenario.wagons[duty.train]).call if duty.timed else minute
        days = DAY * np.array(self.repeats)
        return np.where(minute + days >= self.origin, start + days, NEVER)

    def timing(self, duty: Duty, wagons: int) -> Timing:
        """For a timed train of this length in repeat 0. The margin is left in open minutes of both its stages."""
        if (duty.number, wagons) not in self._timings:
            margin = on_grid(self.scenario.settings.call_margin_minutes)
            makeup, departure = (self._work_minutes(duty, stage, wagons) for stage in ("makeup", "departure"))

            def latest(makeup_minutes: float, departure_minutes: float) -> float:
                made_up = self.hours[duty.yard, "departure"].latest_start(duty.minute, departure_minutes)
                return self.hours[duty.yard, "makeup"].latest_start(made_up, makeup_minutes)

            call = min(latest(makeup + margin, departure), latest(makeup, departure + margin))
            self._timings[duty.number, wagons] = Timing(call, latest(makeup, departure), makeup)
        return self._timings[duty.number, wagons]

    def is_open_for(self, duty: Duty, minute: float, makeup_minutes: float) -> bool:
        """Whether a train that is called now can start on its makeup, and then on its departure work."""
        makeup, departure = self.hours[duty.yard, "makeup"], self.hours[duty.yard, "departure"]
        if not (makeup.closures or departure.closures):
            return True
        return not (makeup.closure_at(minute) or departure.closure_at(makeup.finish(minute, makeup_minutes)))

    def _work_minutes(self, duty: Duty, stage: str, wagons: int) -> float:
        return sum(on_grid(step.work_minutes(wagons)) for step in self.scenario.steps[duty.yard, stage])


def longest_booking_days(scenario: Scenario) -> int:
    return max((connection.days_later for connection in scenario.connections), default=0)


def usual_warmup_days(scenario: Scenario) -> int:
    """The default, which grows with the longest booking so that the planning day's trains are full."""
    return max(Settings.warmup_days, longest_booking_days(scenario) + 2)


def _duties(scenario: Scenario, plan: Mapping[str, str]) -> dict[str, Duty]:
    brings, awaits = defaultdict(list), defaultdict(list)
    for number, c in enumerate(scenario.connections):
        if c.inbound in plan:
            yard = plan.get(c.outbound or "")
            train = c.outbound if yard else None
            day = scenario.train_day[train or c.inbound] + c.days_later
            brings[c.inbound].append(Booking(number, c.block, c.wagons, train, day, yard, c.may_stay))
            awaits[train].append(c.days_later * DAY - on_grid(scenario.minutes[c.inbound]))

    def duty(number: int, train: Train) -> Duty:
        return Duty(
            number,
            train.name,
            train.kind,
            plan[train.name],
            scenario.train_day[train.name],
            NEVER if train.kind == "outbound" and train.minute is None else on_grid(scenario.minutes[train.name]),
            timed=train.kind == "outbound" and train.minute is not None,
            own_wagons=scenario.wagons[train.name] if train.kind == "through" else train.local_wagons,
            max_wagons=train.max_wagons or NEVER,
            blocks=tuple(dict.fromkeys(cut.block for cut in train.transit_cuts)),
            brings=tuple(brings[train.name]),
            awaits=tuple(sorted(awaits[train.name])),
        )

    return {train.name: duty(i, train) for i, train in enumerate(scenario.trains) if train.name in plan}
