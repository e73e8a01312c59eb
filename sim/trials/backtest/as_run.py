"""Replaying the traffic that came. Only arrivals, yards, wagons and planned times go in: the rest is predicted."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from scenarios.booking import Connection
from scenarios.hours import on_grid
from scenarios.laying import laid_over
from scenarios.model import LOCAL, SET_OFF, Cut, Train
from scenarios.next_trains import BookingRequest, NextTrains, leaving_minute
from scenarios.scenario import FOLLOW_DAYS, Laying, Scenario
from sim.replay import Realization, Records, Schedule, replay
from sim.replay.schedule import follow_days
from sim.trials.backtest.matching import ActualRun
from sim.verdict.rebooking import as_booked


def timetable_of(scenario: Scenario, first_date: date, days: int) -> Scenario:
    """Return a scenario with dates: itself if it has them, and else its timetable over so many days."""
    return laid_over(scenario, first_date, days) if scenario.period.repeats else scenario


def replay_as_run(timetable: Scenario, plan: Mapping[str, str], runs: Sequence[ActualRun], days: range) -> Records:
    """Replay the runs until the wagons of these days have left."""
    timetable = as_booked(timetable, plan)
    days_after = max(FOLLOW_DAYS, follow_days(timetable))
    runs = [run for run in runs if run.day < days.stop + days_after]
    trains = tuple(map(_as_it_came, runs))
    train_day = {run.train.name: run.day for run in runs} | dict.fromkeys(timetable.stocks, 0)
    scenario = replace(
        timetable,
        trains=trains,
        laying=Laying(timetable.pattern, days.stop, days_after, train_day, timetable.generated_minutes),
        given_connections=_ActualBooker(timetable, [run for run in runs if not run.cancelled]).connections(),
    )
    delays = [_delay(run, scenario) for run in runs]
    schedule = Schedule(scenario, {run.train.name: run.yard for run in runs}, days_after=days_after)
    cancelled = [run.cancelled for run in runs]
    return replay(schedule, Realization(np.array([delays]), np.array([cancelled])), days)


def _as_it_came(run: ActualRun) -> Train:
    """Return a run's train with the wagons that it brought. Its name is its number too, so it has its own yard."""
    train = replace(run.train, number=run.train.name)
    if run.brought is None:
        return train
    if train.kind == "inbound":
        return replace(train, consist=tuple(Cut(block, wagons) for block, wagons in run.brought.items()))
    set_off = (Cut(block, wagons, action=SET_OFF) for block, wagons in run.brought.items())
    wagons = train.wagons and max(train.wagons, sum(run.brought.values()))
    return replace(train, consist=(*set_off, *train.takes), wagons=wagons)


def _delay(run: ActualRun, scenario: Scenario) -> float:
    if run.train.kind == "outbound" or "actual_arrival" not in run.times:
        return 0.0
    return on_grid(run.times["actual_arrival"] - scenario.minutes[run.train.name])


class _ActualBooker:
    """Books wagons as the timetable does, unless an early arrival or a change of trains gives them another first train.

    Those wagons, and any more than the timetable's, get the first train with room.
    """

    def __init__(self, timetable: Scenario, runs: Sequence[ActualRun]) -> None:
        self._timetable = timetable
        self._runs = runs
        self._lead = timetable.traffic.lead
        self._names = {run.train.name for run in runs}
        self._planned = self._next_trains([(train, timetable.train_day[train.name]) for train in timetable.trains])
        self._actual = self._next_trains([(run.train, run.day) for run in runs])
        self._usual: dict[str, list[Connection]] = defaultdict(list)
        for connection in timetable.connections:
            self._usual[connection.inbound].append(connection)

    def _next_trains(self, dated: list[tuple[Train, int]]) -> NextTrains:
        timetable = self._timetable
        takers = [(train, day) for train, day in dated if train.kind != "inbound"]
        leaving = {train.name: leaving_minute(train, day, timetable.minutes.get(train.name)) for train, day in takers}
        staying = {train.name: timetable.staying(train) for train, _ in takers}
        return NextTrains(leaving, [train for train, _ in takers], staying)

    def connections(self) -> tuple[Connection, ...]:
        requests = []
        for name in self._timetable.stocks:
            for usual in self._usual[name]:
                requests.append(BookingRequest(usual, 0.0, usual.outbound if usual.outbound in self._names else None))
        for run in self._runs:
            if run.train.kind != "outbound":
                requests += self._requests(run)
        return self._actual.book(requests)

    def _requests(self, run: ActualRun) -> Iterator[BookingRequest]:
        """Yield those of a run's wagons that keep their usual train, and then the others."""
        name = run.train.name
        left = Counter(run.brought)
        if run.brought is None:
            for cut in run.train.brings:
                left[cut.block] += cut.wagons or 0
        due = self._timetable.minutes.get(name, run.train.minute or 0.0)
        comes = min(run.times.get("planned_arrival", due), run.times.get("actual_arrival", np.inf))
        ready = comes + self._lead(left.total())
        usually_ready = due + self._lead(sum(cut.wagons or 0 for cut in run.train.brings))

        for usual in self._usual[name]:
            block = usual.block
            first = next(self._actual.after(block, ready), None)
            is_unchanged = first == next(self._planned.after(block, usually_ready), None)
            wagons = min(usual.wagons, left[block])
            if wagons and is_unchanged and usual.outbound in self._names:
                left[block] -= wagons
                yield BookingRequest(replace(usual, wagons=wagons), ready, usual.outbound)
        for block, wagons in left.items():
            if wagons and block != LOCAL:
                yield BookingRequest(Connection(name, None, block, wagons), ready)
