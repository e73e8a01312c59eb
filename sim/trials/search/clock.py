"""The timetable as the exact model can see it: the slack of each connection, and the work in each stretch of the day.

It only proposes plans. The replay judges them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimizer.problem import Floats
from scenarios.hours import OpenHours
from scenarios.model import DAY, TRANSFER, Site, Train
from sim.replay import Layout
from sim.replay.duties import work_minutes
from sim.replay.transfers import travel_minutes
from sim.trials.disturbances.disturbance import Outage

if TYPE_CHECKING:
    from optimizer.exact import Model

WINDOW_MINUTES = (120, 240, DAY)  # the shorter ones begin every hour
_STRIDE_MINUTES = 60
_TRIP_LOAD = 0.6  # of a standard train: what a trip is taken to carry
_GATHERING = 0.7  # of transfer_wait_minutes: how long a group is taken to wait for its trip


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
    yard: str
    stage: str
    number: int


class Clock:
    def __init__(self, model: "Model", late: Mapping[str, float] | None = None, outages: Sequence[Outage] = ()) -> None:
        """`late` and `outages` are those that are known."""
        problem = self._problem = model.problem
        scenario = self._scenario = problem.scenario
        layout = Layout(scenario, {})
        self._hours, self._rota = dict(layout.worked_hours), layout.rota
        for outage in outages:
            site, start = (outage.yard, outage.stage), outage.start_minute(scenario) or 0.0
            self._hours[site] = OpenHours([*self._hours[site].closures, (start, start + outage.minutes)])
        self._arrives = scenario.minutes | {name: scenario.minutes[name] + more for name, more in (late or {}).items()}
        self._minutes = cache(partial(work_minutes, scenario))
        self._slots: dict[Hashable, dict[int, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        self._sites: dict[Hashable, Site] = {}
        self._period = scenario.days * DAY
        self._gathered = self._gathering_minutes()
        for run in scenario.trains:
            for yard, column in model.chosen[problem.index[run.name]].items():
                self._add_run(run, problem.yards[yard], column)
        self.ways = [way for number in range(len(scenario.connections)) for way in self._add_ways(model, number)]
        self.windows = [window for unit in self._slots for window in self._windows(unit)]
        self.columns = len(model.costs)

    def _gathering_minutes(self) -> dict[str, float]:
        """For each outbound train with no time, when its last wagons come in."""
        scenario, last = self._scenario, dict[str, float]()
        for c in scenario.connections:
            if c.outbound and c.outbound not in scenario.minutes:
                comes = self._arrives.get(c.inbound, 0.0) - c.days_later * DAY
                last[c.outbound] = max(last.get(c.outbound, -math.inf), comes)
        return last

    def _humped(self, name: str, yard: str) -> float:
        """When an incoming train's wagons are in the bowl, if it is on time and nothing queues."""
        minute, handling = self._arrives.get(name, 0.0), self._scenario.handling.get(name)
        for stage in ("arrival", "breakup") if handling else ():
            minute = self._finish(yard, stage, minute, handling.humped if handling else 0)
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
            end = self._add_work(
                yard, "breakup", self._add_work(yard, "arrival", minute, humped, column), humped, column
            )
            self._add_stay(yard, "arrival", minute, end, column)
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
            self._add_stay(yard, "departure", start, max(end, run.departure or minute or end), column)

    def _add_stay(self, yard: str, stage: str, start: float, end: float, column: int) -> None:
        given = self._scenario.yard[yard]
        if (tracks := given.receiving_tracks if stage == "arrival" else given.departure_tracks) is not None:
            self._book(_Tracks(yard, stage, tracks), (yard, stage), start, end - start, column)

    def _add_ways(self, model: "Model", number: int) -> Iterator[Way]:
        scenario, problem, c = self._scenario, self._problem, self._scenario.connections[number]
        if c.outbound is None:
            return
        sender, taker = problem.index[c.inbound], problem.index[c.outbound]
        pair = problem.pairs.get((sender, taker, scenario.train_day[c.inbound]))
        ways = {(y, y): column for y, column in model.chosen[sender].items()} if pair is None else model.ways[pair]
        settings, run = scenario.settings, scenario.train[c.outbound]
        load = max(c.wagons, round(_TRIP_LOAD * settings.train_wagons))
        gathering = _GATHERING * settings.transfer_wait_minutes * (c.wagons < settings.train_wagons)
        for (a, b), column in ways.items():
            origin, target = problem.yards[a], problem.yards[b]
            travel = travel_minutes(settings, scenario.link_km.get((origin, target), 0.0))
            if a != b:
                leaves = self._humped(c.inbound, origin) + gathering
                self._add_trip(origin, leaves, c.wagons, 2 * travel * c.wagons / load, column)
                self._add_work(target, "breakup", leaves + travel, load, column, c.wagons / load)
            if c.outbound in scenario.minutes:
                latest = self._cut_off(run, target) + c.days_later * DAY + settings.max_hold_minutes
                if a != b:
                    latest = self._latest(target, "breakup", latest, load) - travel - gathering
                for stage in ("breakup", "arrival") if c.inbound in scenario.handling else ():
                    latest = self._latest(origin, stage, latest, scenario.handling[c.inbound].humped)
                yield Way(column, number, origin, target, c.wagons, latest - self._arrives.get(c.inbound, 0.0))

    def _add_trip(self, origin: str, start: float, wagons: int, crew_minutes: float, column: int) -> None:
        site = (None, TRANSFER)
        if capacity := self._scenario.settings.transfer_capacity:
            self._book(site, site, start, wagons * DAY / capacity, column)
        for teams in self._rota.needs(origin, TRANSFER):
            self._book(frozenset(teams), site, start, crew_minutes, column)

    def _add_work(self, yard: str, stage: str, start: float, wagons: int, column: int, share: float = 1.0) -> float:
        """Returns when it ends."""
        hours = self._hours[yard, stage]
        for step in self._scenario.steps[yard, stage]:
            start, work = hours.next_open(start), step.work_minutes(wagons)
            busy = share * (work + step.recovery_minutes + wagons * step.recovery_minutes_per_wagon)
            units: list[Hashable] = [step] * (step.servers is not None)
            for unit in units + [frozenset(teams) for teams in self._rota.needs(yard, stage, step.name)]:
                self._book(unit, (yard, stage), start, busy, column)
            start = hours.finish(start, work)
        return start

    def _book(self, unit: Hashable, site: Site, start: float, minutes: float, column: int) -> None:
        """Into the strides that it falls in. A repeating timetable wraps round, and a period has ends."""
        if not math.isfinite(start + minutes):
            return
        self._sites.setdefault(unit, site)
        strides, end = self._period // _STRIDE_MINUTES, start + min(minutes, DAY)
        for stride in range(int(start // _STRIDE_MINUTES), math.ceil(end / _STRIDE_MINUTES)):
            part = (min(end, (stride + 1) * _STRIDE_MINUTES) - max(start, stride * _STRIDE_MINUTES)) / (
                end - start or 1
            )
            terms = self._slots[unit][min(max(stride, 0), strides - 1) if self._scenario.dated else stride % strides]
            terms[column] = terms.get(column, 0.0) + part * minutes

    def _windows(self, unit: Hashable) -> Iterator[Window]:
        strides, slots = self._period // _STRIDE_MINUTES, self._slots[unit]
        open_minutes = self._open_minutes(unit)
        for length in WINDOW_MINUTES:
            width = length // _STRIDE_MINUTES
            for first in range(0, strides - (width - 1) * self._scenario.dated, width if length == DAY else 1):
                within, terms = (
                    [stride % strides for stride in range(first, first + width)],
                    defaultdict[int, float](float),
                )
                for column, minutes in (term for stride in within for term in slots[stride].items()):
                    terms[column] += minutes
                if terms:
                    yield Window(
                        self._sites[unit],
                        length,
                        dict(terms),
                        float(open_minutes[within].sum()),
                        isinstance(unit, _Tracks),
                    )

    def _open_minutes(self, unit: Hashable) -> Floats:
        """In each stride, of all its servers, units or tracks together."""
        site, starts = self._sites[unit], np.arange(0.0, self._period, _STRIDE_MINUTES)
        if isinstance(unit, frozenset):
            spans = self._rota.on_duty([tuple(unit)])
            overlaps = (
                n * (np.minimum(starts + _STRIDE_MINUTES, b) - np.maximum(starts, a)).clip(0) for a, b, n in spans if n
            )
            return sum(overlaps, np.zeros(len(starts)))
        if isinstance(unit, _Tracks):
            return np.full(len(starts), float(unit.number * _STRIDE_MINUTES))
        servers = getattr(unit, "servers", 1)
        hours = self._hours.get(site, OpenHours())
        return np.array([servers * hours.open_minutes(at, at + _STRIDE_MINUTES) for at in starts.tolist()])
