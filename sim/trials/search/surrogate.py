"""A surrogate model of the replay that the exact model can use: each connection's slack, and each stretch's work.

It only proposes plans. The replay judges them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimizer.problem import Floats
from scenarios.hours import OpenHours
from scenarios.model import DAY, TRANSFER, Site, Train
from scenarios.spaces import DEPARTURE_TRACK, RECEIVING_TRACK, SPACES
from sim.replay import Schedule
from sim.replay.itineraries import work_minutes
from sim.replay.transfers import travel_minutes
from sim.trials.disturbances.disturbance import Disturbance

if TYPE_CHECKING:
    from optimizer.exact import Model

WINDOW_MINUTES = (120, 240, DAY)  # The shorter ones begin every hour.
_STRIDE_MINUTES = 60
_TRIP_LOAD = 0.6  # A trip is taken to carry this share of a standard train.
_HOPELESS_MINUTES = 14 * DAY  # Wagons that no trip brings in time are taken to be so late.
_GATHERING = 0.7  # A group is taken to wait this share of transfer_wait_minutes for its trip.


class Window(NamedTuple):
    """The minutes of work that each column brings to a step or a crew in one stretch, and the minutes that it has."""

    site: Site
    length: int
    terms: dict[int, float]
    minutes: float
    tracks: bool  # the minutes are those for which tracks are taken


class Way(NamedTuple):
    """A connection to a timed train at one pair of yards. `slack` is how late it may come if nothing queues."""

    column: int
    connection: int
    origin: str
    target: str
    wagons: int
    slack: float


class _Tracks(NamedTuple):
    """A yard's tracks of one kind, as something whose minutes can be booked."""

    yard: str
    stage: str
    number: int


class SurrogateModel:
    """Times every train as if nothing queued, and books its work into the hours of the period."""

    def __init__(self, model: "Model", trouble: Disturbance) -> None:
        """Build the model's windows and ways, with the late trains and the outages that are known."""
        problem = model.problem
        scenario = problem.scenario
        self._problem = problem
        self._scenario = scenario
        schedule = Schedule(scenario, {})
        self._hours = dict(schedule.worked_hours)
        self._roster = schedule.roster
        known = trouble.known(scenario)
        for outage, start in zip(trouble.outages, known.outage_starts, strict=True):
            site = (outage.yard, outage.stage)
            if start is not None and site in self._hours:
                self._hours[site] = OpenHours([*self._hours[site].closures, (start, start + outage.minutes)])
        self._arrives = scenario.minutes | {name: scenario.minutes[name] + more for name, more in known.late.items()}
        self._minutes = cache(partial(work_minutes, scenario))
        self._slots: dict[Hashable, dict[int, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        self._sites: dict[Hashable, Site] = {}
        self._period = scenario.days * DAY
        self._gathered = self._gathering_minutes()
        self._trips = schedule.trips
        for run in scenario.judged_trains:
            for yard, column in model.chosen[problem.index[run.name]].items():
                self._add_run(run, problem.yards[yard], column)
        self.ways = [way for number in range(len(scenario.connections)) for way in self._add_ways(model, number)]
        self.windows = [window for unit in self._slots for window in self._windows(unit)]
        self.columns = len(model.costs)

    def _gathering_minutes(self) -> dict[str, float]:
        """Return, for each outbound train with no time, when its last wagons come in."""
        scenario = self._scenario
        last = dict[str, float]()
        for c in scenario.connections:
            if c.outbound and c.outbound not in scenario.minutes:
                comes = self._arrives.get(c.inbound, 0.0) - c.days_later * DAY
                last[c.outbound] = max(last.get(c.outbound, -math.inf), comes)
        return last

    def _humped(self, name: str, yard: str) -> float:
        """Return when an incoming train's wagons are in the bowl, if it is on time and nothing queues."""
        minute = self._arrives.get(name, 0.0)
        if handling := self._scenario.handling.get(name):  # opening stock is there already
            minute = self._finish(yard, "arrival", minute, handling.humped)
            minute = self._finish(yard, "breakup", minute, handling.humped)
        return minute

    def _finish(self, yard: str, stage: str, start: float, wagons: int) -> float:
        return self._hours[yard, stage].finish(start, self._minutes(yard, stage, wagons))

    def _latest(self, yard: str, stage: str, end: float, wagons: int) -> float:
        return self._hours[yard, stage].latest_start(end, self._minutes(yard, stage, wagons))

    def _cut_off(self, run: Train, yard: str) -> float:
        _, staying, made_up = self._scenario.handling[run.name]
        minute = self._scenario.minutes[run.name]
        if run.kind == "outbound" or run.departure is not None:
            minute = self._latest(
                yard, "departure", minute if run.departure is None else run.departure, made_up + staying
            )
        return self._latest(yard, "makeup", minute, made_up)

    def _add_run(self, run: Train, yard: str, column: int) -> None:
        scenario = self._scenario
        humped, staying, made_up = scenario.handling[run.name]
        minute = self._arrives.get(run.name)
        if humped and minute is not None:
            inspected = self._add_work(yard, "arrival", minute, humped, column)
            end = self._add_work(yard, "breakup", inspected, humped, column)
            self._add_stay(yard, RECEIVING_TRACK, minute, end, column)
        if minute is None:
            start = self._gathered.get(run.name, scenario.train_day[run.name] * DAY)
            start += sum(self._minutes(yard, stage, scenario.settings.train_wagons) for stage in ("arrival", "breakup"))
        else:
            start = self._cut_off(run, yard) - scenario.settings.call_margin_minutes / 2
        if made_up:
            start = self._add_work(yard, "makeup", start, made_up, column)
        if made_up + staying:
            start = max(start, minute or 0) if staying else start
            end = self._add_work(yard, "departure", start, made_up + staying, column)
            self._add_stay(yard, DEPARTURE_TRACK, start, max(end, run.departure or minute or end), column)

    def _add_stay(self, yard: str, track: str, start: float, end: float, column: int) -> None:
        space = SPACES[track]
        tracks = space.limit(self._scenario.layout[yard])
        if tracks is not None:
            self._book(_Tracks(yard, space.stage, tracks), (yard, space.stage), start, end - start, column)

    def _add_ways(self, model: "Model", number: int) -> Iterator[Way]:
        scenario = self._scenario
        problem = self._problem
        c = self._scenario.connections[number]
        if c.outbound is None or not scenario.is_judged(c.inbound):
            return
        sender = problem.index[c.inbound]
        taker = problem.index[c.outbound]
        pair = problem.pairs.get((sender, taker, scenario.train_day[c.inbound]))
        ways = {(y, y): column for y, column in model.chosen[sender].items()} if pair is None else model.ways[pair]
        settings = scenario.settings
        run = scenario.train[c.outbound]
        load = max(c.wagons, round(_TRIP_LOAD * settings.train_wagons))
        gathering = _GATHERING * settings.transfer_wait_minutes if c.wagons < settings.train_wagons else 0.0
        for (a, b), column in ways.items():
            origin = problem.yards[a]
            target = problem.yards[b]
            travel = travel_minutes(settings, scenario.link_km.get((origin, target), 0.0))
            is_timetabled = (origin, target) in self._trips
            if is_timetabled:
                self._add_timetabled_trip(c.inbound, (origin, target), c.wagons, load, column)
            elif a != b:
                leaves = self._humped(c.inbound, origin) + gathering
                self._add_trip(origin, leaves, c.wagons, 2 * travel * c.wagons / load, column)
                self._add_work(target, "breakup", leaves + travel, load, column, c.wagons / load)
            if c.outbound in scenario.minutes:
                latest = self._cut_off(run, target) + c.days_later * DAY + settings.max_hold_minutes
                if is_timetabled:
                    arrive_by = self._latest(target, "breakup", latest, load)
                    latest = max(self._trips.latest_leaving((origin, target), arrive_by), arrive_by - _HOPELESS_MINUTES)
                elif a != b:
                    latest = self._latest(target, "breakup", latest, load) - travel - gathering
                if handling := scenario.handling.get(c.inbound):
                    latest = self._latest(origin, "breakup", latest, handling.humped)
                    latest = self._latest(origin, "arrival", latest, handling.humped)
                yield Way(column, number, origin, target, c.wagons, latest - self._arrives.get(c.inbound, 0.0))

    def _add_timetabled_trip(self, inbound: str, pair: tuple[str, str], wagons: int, load: int, column: int) -> None:
        """Book some wagons' share of the humping of the first trip that they can make."""
        origin, target = pair
        if trip := self._trips.next_run(pair, self._humped(inbound, origin)):
            self._add_work(target, "breakup", trip.leaves + trip.travel_minutes, load, column, wagons / load)

    def _add_trip(self, origin: str, start: float, wagons: int, crew_minutes: float, column: int) -> None:
        site = (None, TRANSFER)
        if capacity := self._scenario.settings.transfer_capacity:
            self._book(site, site, start, wagons * DAY / capacity, column)
        for teams in self._roster.needs(origin, TRANSFER):
            self._book(frozenset(teams), site, start, crew_minutes, column)

    def _add_work(self, yard: str, stage: str, start: float, wagons: int, column: int, share: float = 1.0) -> float:
        """Book a train's work at each step of a stage, and return when it ends."""
        hours = self._hours[yard, stage]
        for step in self._scenario.steps[yard, stage]:
            start = hours.next_open(start)
            work = step.work_minutes(wagons)
            busy = share * (work + step.recovery_minutes + wagons * step.recovery_minutes_per_wagon)
            if step.servers is not None:
                self._book(step, (yard, stage), start, busy, column)
            for teams in self._roster.needs(yard, stage, step.name):
                self._book(frozenset(teams), (yard, stage), start, busy, column)
            start = hours.finish(start, work)
        return start

    def _book(self, unit: Hashable, site: Site, start: float, minutes: float, column: int) -> None:
        """Share some minutes out over the strides that they fall in. A repeating timetable wraps round."""
        if not math.isfinite(start + minutes):
            return
        self._sites.setdefault(unit, site)
        strides = self._period // _STRIDE_MINUTES
        end = start + min(minutes, DAY)
        for stride in range(int(start // _STRIDE_MINUTES), math.ceil(end / _STRIDE_MINUTES)):
            overlap = min(end, (stride + 1) * _STRIDE_MINUTES) - max(start, stride * _STRIDE_MINUTES)
            slot = stride % strides if self._scenario.period.repeats else min(max(stride, 0), strides - 1)
            terms = self._slots[unit][slot]
            terms[column] = terms.get(column, 0.0) + overlap / (end - start or 1) * minutes

    def _windows(self, unit: Hashable) -> Iterator[Window]:
        strides = self._period // _STRIDE_MINUTES
        open_minutes = self._open_minutes(unit)
        for length in WINDOW_MINUTES:
            width = length // _STRIDE_MINUTES
            starts = strides if self._scenario.period.repeats else strides - width + 1
            for first in range(0, starts, width if length == DAY else 1):
                within = [stride % strides for stride in range(first, first + width)]
                terms = defaultdict[int, float](float)
                for stride in within:
                    for column, minutes in self._slots[unit][stride].items():
                        terms[column] += minutes
                if terms:
                    yield Window(
                        site=self._sites[unit],
                        length=length,
                        terms=dict(terms),
                        minutes=float(open_minutes[within].sum()),
                        tracks=isinstance(unit, _Tracks),
                    )

    def _open_minutes(self, unit: Hashable) -> Floats:
        """Return the minutes in each stride of all a unit's servers, crews or tracks together."""
        site = self._sites[unit]
        starts = np.arange(0.0, self._period, _STRIDE_MINUTES)
        if isinstance(unit, frozenset):
            spans = self._roster.cover([tuple(unit)])
            overlaps = (
                n * (np.minimum(starts + _STRIDE_MINUTES, b) - np.maximum(starts, a)).clip(0) for a, b, n in spans if n
            )
            return sum(overlaps, np.zeros(len(starts)))
        if isinstance(unit, _Tracks):
            return np.full(len(starts), float(unit.number * _STRIDE_MINUTES))
        servers = getattr(unit, "servers", 1)
        hours = self._hours.get(site, OpenHours())
        return np.array([servers * hours.open_minutes(at, at + _STRIDE_MINUTES) for at in starts.tolist()])
