"""A yard in the replay: the servers of its steps, its tracks and its bowl."""

from collections import defaultdict
from collections.abc import Mapping

from simpy import Environment, Timeout

from scenarios.hours import OpenHours
from scenarios.model import Site
from scenarios.scenario import Scenario
from sim.replay.records import BOWL, DEPARTURE_TRACK, RECEIVING_TRACK, SERVER, Group, Records, Run
from sim.replay.resources import Activity, Pool, Servers


class Yard:
    """The hump is the last step of breakup. The last step of makeup pulls the train out to its track."""

    def __init__(
        self, env: Environment, records: Records, scenario: Scenario, name: str, hours: Mapping[Site, OpenHours]
    ) -> None:
        def chain(stage: str) -> list[Servers]:
            steps = enumerate(scenario.steps[name, stage])
            return [Servers(env, records, step, number, hours[name, stage]) for number, step in steps]

        self._env, given = env, scenario.yard[name]
        self.arrival = chain("arrival")
        *self._before_hump, self._hump = chain("breakup")
        *self.before_pull_out, self.pull_out = chain("makeup")
        self.departure = chain("departure")
        self.receiving_tracks = Pool(env, records, name, RECEIVING_TRACK, given.receiving_tracks)
        self.departure_tracks = Pool(env, records, name, DEPARTURE_TRACK, given.departure_tracks)
        self.bowl = Pool(env, records, name, BOWL, given.bowl_wagons)
        self.missed: dict[str, list[Group]] = defaultdict(list)  # by block, waiting for its next train
        # A full bowl can keep a train on the hump for any time, so then its servers cannot be booked ahead.
        self._hump_places = None
        if given.bowl_wagons is not None:
            self._hump_places = Pool(env, records, name, SERVER, self._hump.step.servers)

    def break_up(self, run: Run, pace: float) -> Activity:
        for servers in self._before_hump:
            yield servers.serve(run, pace)
        work, places = self._hump.order(run, pace), self._hump_places
        if places is None:
            humped = self._hump.serve(run, pace, work)
            run.room_taken = work.start
            self.bowl.take(run, "breakup", run.transit_wagons)
            yield humped
            return
        if turn := places.take(run, "breakup"):
            yield turn
        if run.transit_wagons and (turn := self.bowl.take(run, "breakup", run.transit_wagons)):
            yield turn
        run.room_taken = self._env.now
        yield self._hump.serve(run, pace, work)
        Timeout(self._env, work.freed - work.end).callbacks.append(lambda _: places.give_back())
