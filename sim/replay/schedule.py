"""The schedule: a scenario and a plan laid out over the days of a replay, once for any number of replications."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from scenarios.hours import OpenHours, on_grid
from scenarios.model import DAY, WEEK_DAYS, WORKED_STAGES, Settings, Site
from scenarios.scenario import FOLLOW_DAYS, Scenario
from sim.replay.call_planning import call_advances
from sim.replay.gathering import earlier_untimed_trains
from sim.replay.itineraries import Itinerary, itineraries_of, work_minutes
from sim.replay.records import NEVER, STOCK
from sim.replay.remembering import Remembered
from sim.replay.start_time import quiet_minute
from sim.replay.teams import DutyTeams
from sim.replay.transfers import travel_minutes
from sim.replay.trip_timetable import TripTimetable

_SPARE_DAYS = 30  # Closures reach so far beyond a replay, for early trains and for work that is booked ahead.
_ABSENT_DAYS = 4 * WEEK_DAYS  # A through train that came longer before a replay is gone by then.
_DAYS_TO_FILL = 2  # Beyond the longest booking, wagons need so long to pass the hump and be made up.


class CallTimes(NamedTuple):
    """When a timed train is called. `cut_off` is its departure less its work, and `call` a margin before that.

    The call `is_brought_forward` further where other trains need the same servers or crews.
    """

    call: float
    cut_off: float
    makeup_minutes: float
    is_brought_forward: bool


class TimedDeparture(NamedTuple):
    """A timed train that leaves within repeat 0. `day` is that of its run, which may be in the repeat before."""

    minute: float
    train: str
    day: int


class Past(NamedTuple):
    """The plan that was followed until `now`, and the warm-up that it was replayed with."""

    plan: Mapping[str, str]
    now: float
    warmup_days: int


class Schedule:
    """When each train starts, and when each stage is open and staffed, over all the days of a replay.

    A dated period runs once. A repeating day or week runs again and again: `days_before` the one that is planned as
    a warm-up, and `days_after` it at most. A repeat is numbered by its first day, so weeks go -7, 0, 7.

    A train that the plan gives no yard is left out, and wagons booked on it stay in the bowl.

    With a `past`, the replay follows the schedule `before_now` until that minute, and only then this one.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Mapping[str, str],
        days_before: int | None = None,
        days_after: int = FOLLOW_DAYS,
        past: Past | None = None,
    ) -> None:
        period = scenario.period
        self.scenario = scenario
        self.past = past
        self.before_now = past and Schedule(scenario, {**plan, **past.plan}, days_before, days_after)
        self.days_before = usual_warmup_days(scenario) if days_before is None else days_before
        self.horizon = (period.days + days_after) * DAY
        if period.repeats:
            self.start_minute = self._warmup_start()  # no train of an earlier minute runs
            self.repeats = range(period.repeat_of(self.start_minute), period.days + days_after, period.repeat_days)
        else:
            self.start_minute = -NEVER
            self.repeats = range(1)

        days = range(min(self.repeats[0], scenario.first_day) - _SPARE_DAYS, period.days + days_after + _SPARE_DAYS)
        self.hours = scenario.hours_within(days)
        self.track_hours = scenario.track_hours_within(days)
        self.roster = DutyTeams(scenario, days)
        self.worked_hours = self._worked_hours()
        self.trips = TripTimetable(scenario, days)
        self.travel_minutes = {pair: travel_minutes(scenario.settings, km) for pair, km in scenario.link_km.items()}

        self.itineraries = itineraries_of(scenario, plan)
        # What wagons are booked on, by the train's name. For a through train that is its pick-up.
        self.leavers = {name: itinerary.pick_up or itinerary for name, itinerary in self.itineraries.items()}
        self.stock = [itinerary for itinerary in self.itineraries.values() if itinerary.kind == STOCK]
        self.runs_by_day = self._count_runs()
        self.departures = self._departures_by_block()
        self.earlier_untimed = earlier_untimed_trains(scenario.period, self.itineraries.values())
        self._advances = call_advances(scenario, plan, self.itineraries, self.worked_hours, self.roster)
        self._call_times: dict[tuple[int, int], CallTimes] = {}

        pick_ups = [itinerary.pick_up for itinerary in self.itineraries.values() if itinerary.pick_up]
        self.absent = self._absent_trains(pick_ups)
        # A column for each train, and then for each pick-up, which may be called before its train is there.
        self.columns = {it.number: it for it in self.itineraries.values() if it.kind != STOCK}
        self.columns |= dict(enumerate(pick_ups, len(scenario.trains)))
        self.start_minutes = np.full((len(self.repeats), len(scenario.trains) + len(pick_ups)), NEVER)
        self.leaving_minutes = np.full_like(self.start_minutes, -NEVER)  # Only timed trains have one.
        self._lay_out_trains()

    def with_margin(self, days: int) -> "Schedule":
        """Return the same laid dates, with only so many of the days before them."""
        other = copy(self)
        other.days_before = days
        other.start_minute = float(-days * DAY)
        other.absent = other._absent_trains([one.pick_up for one in self.itineraries.values() if one.pick_up])  # noqa: SLF001
        other.start_minutes = self.start_minutes.copy()
        for column, itinerary in self.columns.items():
            if self._timetabled_minute(itinerary) < other.start_minute:
                other.start_minutes[:, column] = NEVER
        return other

    def follow(self, other: "Schedule") -> None:
        """Take over all that depends on the plan from a schedule of the same days."""
        self.itineraries = other.itineraries
        self.leavers = other.leavers
        self.departures = other.departures
        self.earlier_untimed = other.earlier_untimed
        self.columns = other.columns
        self._advances = other._advances  # noqa: SLF001 (of the same class)
        self._call_times = {}

    def runs_on(self, day: int) -> int:
        """Count the runs of one day of the replay."""
        period = self.scenario.period
        return self.runs_by_day[day % period.days if period.repeats else day]

    def call_times(self, itinerary: Itinerary, wagons: int) -> CallTimes:
        """Return the call and the cut-off of a timed train of this length, in repeat 0."""
        key = (itinerary.number, wagons)
        if key not in self._call_times:
            self._call_times[key] = self._work_back(itinerary, wagons)
        return self._call_times[key]

    def is_open_for(self, itinerary: Itinerary, minute: float, makeup_minutes: float) -> bool:
        """Whether a train that is called at this minute can start on its makeup, and then on its departure work."""
        makeup = self.worked_hours[itinerary.yard, "makeup"]
        departure = self.worked_hours[itinerary.yard, "departure"]
        if not (makeup.closures or departure.closures):
            return True
        if makeup.closure_at(minute):
            return False
        return not departure.closure_at(makeup.finish(minute, makeup_minutes))

    def _work_back(self, itinerary: Itinerary, wagons: int) -> CallTimes:
        """Work a train's times back from its departure. The margin is left in open minutes of both its stages."""
        scenario = self.scenario
        yard = itinerary.yard
        margin = on_grid(scenario.settings.call_margin_minutes)
        staying = scenario.handling[itinerary.train].staying
        makeup = work_minutes(scenario, yard, "makeup", wagons)
        departure = work_minutes(scenario, yard, "departure", wagons + staying)

        def latest_call(makeup_minutes: float, departure_minutes: float) -> float:
            made_up = self.worked_hours[yard, "departure"].latest_start(itinerary.minute, departure_minutes)
            return self.worked_hours[yard, "makeup"].latest_start(made_up, makeup_minutes)

        call = min(latest_call(makeup + margin, departure), latest_call(makeup, departure + margin))
        advance = self._advances.get(itinerary.train, 0.0)
        if advance:
            call = self.worked_hours[yard, "makeup"].latest_start(call, advance)
        cut_off = latest_call(makeup, departure)
        return CallTimes(call=call, cut_off=cut_off, makeup_minutes=makeup, is_brought_forward=bool(advance))

    def _warmup_start(self) -> float:
        """Return the last quiet minute of the timetable that leaves the whole warm-up before day 0.

        A warm-up that is only part of a week begins at midnight.
        """
        period = self.scenario.period
        if not self.days_before or self.days_before % period.repeat_days:
            return float(-self.days_before * DAY)
        before_midnight = -on_grid(quiet_minute(self.scenario)) % period.minutes
        return -before_midnight - self.days_before * DAY

    def _worked_hours(self) -> dict[Site, OpenHours]:
        """Return each stage's open hours less the gaps between its shifts. Calls allow for both alike."""
        worked = dict(self.hours)
        if self.scenario.resources:
            for yard in self.scenario.yard:
                for stage in WORKED_STAGES:
                    gaps = self.roster.off_duty(yard, stage)
                    worked[yard, stage] = OpenHours([*self.hours[yard, stage].closures, *gaps])
        return worked

    def _count_runs(self) -> Counter[int]:
        """Count the runs of each day of a repeat. Each part of a through train is one more."""
        runs = Counter[int]()
        for itinerary in self.itineraries.values():
            for part in (itinerary, itinerary.set_off, itinerary.pick_up):
                if part:
                    runs[part.day] += 1
        return runs

    def _departures_by_block(self) -> dict[tuple[str, str], list[TimedDeparture]]:
        """List the timed trains that take each block from each yard, in order of leaving."""
        departures = defaultdict(list)
        for itinerary in self.leavers.values():
            if not itinerary.timed:
                continue
            days_back = self.scenario.period.repeat_of(itinerary.minute)
            departure = TimedDeparture(itinerary.minute - days_back * DAY, itinerary.train, itinerary.day - days_back)
            for block in itinerary.blocks:
                departures[itinerary.yard, block].append(departure)
        for of_block in departures.values():
            of_block.sort(key=lambda departure: departure.minute)
        return dict(departures)

    def _absent_trains(self, pick_ups: list[Itinerary]) -> set[tuple[str, int]]:
        """Find the through trains that came before the replay begins and would leave after it has.

        They do not run, and the warm-up lacks their wagons too.
        """
        absent = set()
        first = self.repeats[0]
        for pick_up in pick_ups:
            arrives = self.itineraries[pick_up.train].minute
            for repeat in range(first - _ABSENT_DAYS, first + 1, self.repeats.step):
                if arrives + repeat * DAY < self.start_minute <= pick_up.minute + repeat * DAY:
                    absent.add((pick_up.train, pick_up.day + repeat))
        return absent

    def _lay_out_trains(self) -> None:
        """Fill in, for each repeat, when each train starts and is to leave. Those before the replay never start."""
        columns = list(self.columns)
        itineraries = self.columns.values()
        midnights = DAY * np.array(self.repeats)[:, np.newaxis]
        minutes = [self._timetabled_minute(itinerary) for itinerary in itineraries]
        starts = [
            self.call_times(itinerary, itinerary.wagons).call if itinerary.timed else minute
            for itinerary, minute in zip(itineraries, minutes, strict=True)
        ]
        runs_in_replay = midnights + minutes >= self.start_minute
        self.start_minutes[:, columns] = np.where(runs_in_replay, midnights + starts, NEVER)
        self.leaving_minutes[:, columns] = midnights + [one.minute if one.timed else -NEVER for one in itineraries]

    def _timetabled_minute(self, itinerary: Itinerary) -> float:
        """Return when a train arrives or leaves in repeat 0. NEVER if only its wagons decide."""
        minute = self.itineraries[itinerary.train].minute
        if minute == NEVER and not itinerary.awaits:
            return on_grid(self.scenario.generated_minutes.get(itinerary.train, itinerary.day * DAY))
        return minute


_schedules = Remembered[Schedule](most=1)


def schedule_of(scenario: Scenario, plan: Mapping[str, str], days_before: int, days_after: int) -> Schedule:
    """Return a schedule with no past. A plan's verdict and its odds mostly need the same one, which is laid once."""
    lay_out = partial(Schedule, scenario, plan, days_before, days_after)
    return _schedules.get(scenario, plan, lay_out, days_before, days_after)


def usual_warmup_days(scenario: Scenario) -> int:
    """Return the default warm-up, which grows with the longest booking so that the planning day's trains are full."""
    days = max(Settings.warmup_days, scenario.longest_booking_days + _DAYS_TO_FILL)
    return scenario.period.whole_repeats(days)


def follow_days(scenario: Scenario) -> int:
    """Return for how long wagons are followed. In a week, those that miss their train may wait a week for the next."""
    if scenario.laying:
        return scenario.laying.days_after
    days = FOLLOW_DAYS + scenario.longest_booking_days
    if scenario.period.has_running_days:
        days += WEEK_DAYS
    return days
