"""A yard in the replay: the servers of its steps, its tracks and its bowl."""

from collections.abc import Collection, Iterable

from simpy import Environment, Event

from scenarios.scenario import Scenario
from sim.replay.crews import Dispatcher
from sim.replay.layout import Variation
from sim.replay.posts import Post
from sim.replay.records import BOWL, DEPARTURE_TRACK, RECEIVING_TRACK, Records, Run, Work
from sim.replay.resources import Activity, Pool
from sim.replay.servers import HeldServers, Servers
from sim.replay.urgency import Urgency


class BowlRoom:
    """The hump's need of room for all of a train's transit wagons. It is given back when they leave the bowl."""

    def __init__(self, env: Environment, bowl: Pool, waved_through: Collection[tuple[str, int]]) -> None:
        self._env, self._bowl, self._waved_through = env, bowl, waved_through

    def around(self, run: Run, work: Work, doing: Iterable[Event]) -> Activity:
        if (run.train, run.day) in self._waved_through:
            self._bowl.overfill(run.transit_wagons)
        elif run.transit_wagons and (turn := self._bowl.take(run, work.stage, run.transit_wagons)):
            yield turn
        run.room_taken = self._env.now
        yield from doing


class Yard:
    """The hump is the last step of breakup. The last step of makeup pulls the train out to its track."""

    def __init__(
        self,
        env: Environment,
        records: Records,
        scenario: Scenario,
        name: str,
        variation: Variation,
        dispatcher: Dispatcher,
        urgency: Urgency | None,
    ) -> None:
        self.name, given = name, scenario.yard[name]
        self.receiving_tracks = Pool(env, records, name, RECEIVING_TRACK, given.receiving_tracks)
        self.departure_tracks = Pool(env, records, name, DEPARTURE_TRACK, given.departure_tracks)
        self.bowl = Pool(env, records, name, BOWL, given.bowl_wagons)
        hump = ("breakup", len(scenario.steps[name, "breakup"]) - 1)

        def servers(stage: str, number: int) -> Servers:
            step, is_hump = scenario.steps[name, stage][number], (stage, number) == hump
            parts = (env, records, step, number, records.hours[name, stage])
            bowl = self.bowl if is_hump and given.bowl_wagons is not None else None
            order = urgency.order(number) if urgency and stage == "breakup" else None
            if order or (is_hump and given.bowl_tracks is not None) or dispatcher.rota.needs(name, stage, step.name):
                return Post(*parts, dispatcher, order, bowl, variation.waved_through)
            return HeldServers(*parts, [BowlRoom(env, bowl, variation.waved_through)]) if bowl else Servers(*parts)

        def chain(stage: str) -> list[Servers]:
            return [servers(stage, number) for number in range(len(scenario.steps[name, stage]))]

        self.arrival, self.breakup, self.departure = chain("arrival"), chain("breakup"), chain("departure")
        *self.before_pull_out, self.pull_out = chain("makeup")
