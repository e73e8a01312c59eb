"""A yard in the replay: its four chains of steps, its tracks and its bowl."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from simpy import Environment, Timeout

from scenarios.hours import OpenHours
from scenarios.model import Site, Step
from scenarios.scenario import Scenario
from sim.replay.records import (
    BOWL,
    CLOSURE,
    DEPARTURE_TRACK,
    RECEIVING_TRACK,
    SERVER,
    Group,
    Records,
    Run,
    Wait,
    Work,
)
from sim.replay.resources import Activity, Pool


class Stage:
    """A chain of steps. Makeup needs one of `tracks` for its last step, and the hump needs room in `bowl`."""

    def __init__(
        self,
        env: Environment,
        records: Records,
        steps: Sequence[Step],
        hours: OpenHours | None = None,
        tracks: Pool | None = None,
        bowl: Pool | None = None,
    ) -> None:
        self._env, self._records = env, records
        self._hours = hours if hours and hours.closures else None
        self._yard, self._name = steps[0].yard, steps[0].stage
        self._steps = [
            (number, step, Pool(env, records.waits, step.yard, SERVER, step.servers))
            + ((tracks, bowl) if number == len(steps) - 1 else (None, None))
            for number, step in enumerate(steps)
        ]

    def serve(self, run: Run, pace: float = 1.0) -> Activity:
        env, name, hours, wagons = self._env, self._name, self._hours, run.wagons
        for number, step, servers, tracks, bowl in self._steps:
            minutes = (step.minutes_per_train + wagons * step.minutes_per_wagon) * pace
            recovery = (step.recovery_minutes + wagons * step.recovery_minutes_per_wagon) * pace
            work = Work(run.id, self._yard, name, number, minutes, recovery)
            self._records.works.append(work)
            now = env.now
            if tracks:
                if turn := tracks.take(run, name, now):
                    yield turn
                    now = env.now
                run.entered = now
            if turn := servers.take(run, name, now):
                yield turn
                now = env.now
            if bowl and run.transit_wagons:
                if turn := bowl.take(run, name, now, run.transit_wagons):
                    yield turn
                    now = env.now
                run.room_taken = now
            if hours is None:
                work.start = now
                work.end = end = now + minutes
                work.freed = end + recovery
            else:
                work.start = hours.next_open(now) if number == 0 else now
                work.end = end = hours.finish(work.start, minutes)
                work.freed = hours.finish(end, recovery)
                if work.start > now:
                    self._records.waits.append(Wait(run.id, self._yard, name, CLOSURE, now, work.start))
            yield Timeout(env, end - now)
            servers.give_back_at(work.freed, end)


class Yard:
    def __init__(
        self,
        env: Environment,
        records: Records,
        scenario: Scenario,
        name: str,
        hours: Mapping[Site, OpenHours],
    ) -> None:
        given = scenario.yard[name]
        self.receiving_tracks = Pool(env, records.waits, name, RECEIVING_TRACK, given.receiving_tracks)
        self.departure_tracks = Pool(env, records.waits, name, DEPARTURE_TRACK, given.departure_tracks)
        self.bowl = Pool(env, records.waits, name, BOWL, given.bowl_wagons)
        self.missed: dict[str, list[Group]] = defaultdict(list)  # by block, waiting for its next train

        def stage(stage: str, tracks: Pool | None = None, bowl: Pool | None = None) -> Stage:
            return Stage(env, records, scenario.steps[name, stage], hours[name, stage], tracks, bowl)

        self.arrival = stage("arrival")
        self.breakup = stage("breakup", bowl=self.bowl)
        self.makeup = stage("makeup", tracks=self.departure_tracks)
        self.departure = stage("departure")
