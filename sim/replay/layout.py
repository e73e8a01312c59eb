"""A scenario and a plan, prepared once for any number of replays."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import OpenHours, Span, on_grid
from scenarios.model import DAY, WORKED_STAGES, Settings, Site
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.replay.duties import Duty, duties_of, work_minutes
from sim.replay.origin import quiet_minute
from sim.replay.records import NEVER, STOCK
from sim.replay.rota import Rota
from sim.replay.transfers import travel_minutes

_SPARE_DAYS = 30  # of closures on either side of a replay, for early trains and for work that is booked ahead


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
    spared: "Variation | None" = None  # the same without its outages and its known trouble, if it has any,
    trouble_ends: float = 0.0  # and the minute by which those are over


class Layout:
    """A train that the plan gives no yard is left out, and wagons booked on it stay in the bowl.

    A dated period runs once. A repeating day or week runs again and again: `days_before` the one that is planned as
    a warm-up, and `days_after` it at most. A repeat is numbered by its first day, so weeks go -7, 0, 7.
    """

    def __init__(
        self, scenario: Scenario, plan: Mapping[str, str], days_before: int | None = None, days_after: int = FOLLOW_DAYS
    ) -> None:
        self.scenario, step = scenario, scenario.repeat_days
        self.days_before = usual_warmup_days(scenario) if days_before is None else _whole_repeats(days_before, step)
        self.horizon = (scenario.days + days_after) * DAY
        self.origin = -NEVER if scenario.dated else self._origin()  # no train of an earlier minute runs
        first = 0 if scenario.dated else int(self.origin // (step * DAY)) * step
        self.repeats = range(first, 1 if scenario.dated else step + days_after, step)
        days = range(first - _SPARE_DAYS, self.horizon // DAY + _SPARE_DAYS)
        self.hours, self.rota = scenario.hours_within(days), Rota(scenario, days)
        # Calls allow for the gaps between shifts as they do for closures.
        self.worked_hours = self.hours | {
            (yard, stage): OpenHours([*self.hours[yard, stage].closures, *self.rota.off_duty(yard, stage)])
            for yard in scenario.yard
            for stage in WORKED_STAGES
            if scenario.resources
        }
        self.duties = duties_of(scenario, plan)
        self.leavers = {name: duty.pick_up or duty for name, duty in self.duties.items()}  # whom wagons are booked on
        settings, links = scenario.settings, scenario.link_km
        self.travel_minutes = {pair: travel_minutes(settings, km) for pair, km in links.items()}
        self._timings: dict[tuple[int, int], Timing] = {}
        self._lay_out_starts()
        # The timed trains that take each block from each yard, in order of leaving: the minute, the name, and the
        # train's day, for those that leave within repeat 0.
        self.takers: dict[tuple[str, str], list[tuple[float, str, int]]] = defaultdict(list)
        for duty in (duty for duty in self.leavers.values() if duty.timed):
            back = 0 if scenario.dated else int(duty.minute // (step * DAY)) * step
            for block in duty.blocks:
                self.takers[duty.yard, block].append((duty.minute - back * DAY, duty.train, duty.day - back))
        for takers in self.takers.values():
            takers.sort(key=lambda taker: taker[0])

    def _origin(self) -> float:
        if not self.days_before:
            return 0.0
        return -(-on_grid(quiet_minute(self.scenario)) % (self.scenario.days * DAY)) - self.days_before * DAY

    def _lay_out_starts(self) -> None:
        """A column for each train, and then for each pick-up, which may be called before its train is there."""
        scenario, duties = self.scenario, self.duties.values()
        self.stock = [duty for duty in duties if duty.kind == STOCK]
        pick_ups = [duty.pick_up for duty in duties if duty.pick_up]
        self.columns = {duty.number: duty for duty in duties if duty.kind != STOCK}
        self.columns |= dict(enumerate(pick_ups, len(scenario.trains)))
        self.start_minutes = np.full((len(self.repeats), len(scenario.trains) + len(pick_ups)), NEVER)
        for column, duty in self.columns.items():
            self.start_minutes[:, column] = self._starts(duty)
        self.runs_by_day = Counter(part.day for d in duties for part in (d, d.set_off, d.pick_up) if part)
        # Through trains that came before the replay begins, and would leave after. A warm-up lacks their wagons too.
        self.absent = {
            (duty.train, duty.day + repeat)
            for duty in pick_ups
            for repeat in range(self.repeats[0] - 4 * 7, self.repeats[0] + 1, self.repeats.step)
            if self.duties[duty.train].minute + repeat * DAY < self.origin <= duty.minute + repeat * DAY
        }

    def _starts(self, duty: Duty) -> NDArray[np.float64]:
        """When a train arrives, or the earliest at which it is called. NEVER if only its wagons decide."""
        minute = self.duties[duty.train].minute
        if minute == NEVER and not duty.awaits:
            minute = on_grid(self.scenario.generated_minutes.get(duty.train, duty.day * DAY))
        start = self.timing(duty, duty.wagons).call if duty.timed else minute
        days = DAY * np.array(self.repeats)
        return np.where(minute + days >= self.origin, start + days, NEVER)

    def timing(self, duty: Duty, wagons: int) -> Timing:
        """For a timed train of this length in repeat 0. The margin is left in open minutes of both its stages."""
        if (key := (duty.number, wagons)) not in self._timings:
            scenario, hours = self.scenario, self.worked_hours
            margin, staying = on_grid(scenario.settings.call_margin_minutes), scenario.handling[duty.train].staying
            makeup = work_minutes(scenario, duty.yard, "makeup", wagons)
            departure = work_minutes(scenario, duty.yard, "departure", wagons + staying)

            def latest(makeup_minutes: float, departure_minutes: float) -> float:
                made_up = hours[duty.yard, "departure"].latest_start(duty.minute, departure_minutes)
                return hours[duty.yard, "makeup"].latest_start(made_up, makeup_minutes)

            call = min(latest(makeup + margin, departure), latest(makeup, departure + margin))
            self._timings[key] = Timing(call, latest(makeup, departure), makeup)
        return self._timings[key]

    def is_open_for(self, duty: Duty, minute: float, makeup_minutes: float) -> bool:
        """Whether a train that is called now can start on its makeup, and then on its departure work."""
        makeup, departure = self.worked_hours[duty.yard, "makeup"], self.worked_hours[duty.yard, "departure"]
        if not (makeup.closures or departure.closures):
            return True
        return not (makeup.closure_at(minute) or departure.closure_at(makeup.finish(minute, makeup_minutes)))


def _whole_repeats(days: int, step: int) -> int:
    return -(-days // step) * step


def longest_booking_days(scenario: Scenario) -> int:
    day = scenario.train_day
    booked = () if scenario.dated else scenario.connections
    return max([0, *(day[c.outbound or c.inbound] + c.days_later - day[c.inbound] for c in booked)])


def usual_warmup_days(scenario: Scenario) -> int:
    """The default, which grows with the longest booking so that the planning day's trains are full."""
    return _whole_repeats(max(Settings.warmup_days, longest_booking_days(scenario) + 2), scenario.repeat_days)


def follow_days(scenario: Scenario) -> int:
    """For how long wagons are followed. In a week, those that miss their train may wait seven days for the next."""
    return FOLLOW_DAYS + longest_booking_days(scenario) + 7 * scenario.weekly
