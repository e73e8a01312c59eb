"""A yard in the replay: the servers of its steps, its tracks and its bowl."""

from simpy import Environment

from scenarios.scenario import Scenario
from sim.replay.crews import Dispatcher
from sim.replay.layout import Variation
from sim.replay.posts import Post
from sim.replay.records import BOWL, DEPARTURE_TRACK, RECEIVING_TRACK, Records
from sim.replay.resources import Pool
from sim.replay.servers import HeldServers, Servers
from sim.replay.urgency import Urgency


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
            return HeldServers(*parts, bowl, variation.waved_through) if bowl else Servers(*parts)

        def chain(stage: str) -> list[Servers]:
            return [servers(stage, number) for number in range(len(scenario.steps[name, stage]))]

        self.arrival, self.breakup, self.departure = chain("arrival"), chain("breakup"), chain("departure")
        *self.before_pull_out, self.pull_out = chain("makeup")
