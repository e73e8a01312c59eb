"""A yard in the replay: the servers of its steps, its tracks and its room in the bowl."""

from collections.abc import Collection

from simpy import Environment

from scenarios.model import Yard
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL
from sim.replay.dispatched import DispatchedServers
from sim.replay.dispatcher import Dispatcher
from sim.replay.records import Records
from sim.replay.resources import Pool
from sim.replay.servers import BlockingServers, FifoServers, Servers
from sim.replay.train_tracks import TrainTracks
from sim.replay.urgency import Urgency


class YardResources:
    """What trains queue for at one yard.

    The hump is the last step of breakup. The last step of makeup pulls the train out to its departure track.
    """

    def __init__(
        self,
        env: Environment,
        records: Records,
        scenario: Scenario,
        yard: Yard,
        *,
        dispatcher: Dispatcher,
        urgency: Urgency | None,
        bowl_limit_exempt: Collection[tuple[str, int]],
    ) -> None:
        self.name = yard.name
        self._env = env
        self._records = records
        self._scenario = scenario
        self._layout = scenario.layout[yard.name]
        self._dispatcher = dispatcher
        self._urgency = urgency
        self._bowl_limit_exempt = bowl_limit_exempt

        self.bowl = Pool(env, records, yard.name, BOWL, self._layout.bowl_room)
        self.tracks = TrainTracks(env, records, scenario, yard.name, self.bowl, bowl_limit_exempt)
        self.awaiting_pick_up: set[tuple[str, int]] = set()  # the through trains on its tracks that do, with their days
        self.arrival = self._steps("arrival")
        self.breakup = self._steps("breakup")
        self.departure = self._steps("departure")
        *self.before_pull_out, self.pull_out = self._steps("makeup")

    def _steps(self, stage: str) -> list[Servers]:
        count = len(self._scenario.steps[self.name, stage])
        return [self._servers(stage, number) for number in range(count)]

    def _servers(self, stage: str, number: int) -> Servers:
        """Make the simplest kind of servers that can follow a step's rules."""
        env = self._env
        records = self._records
        steps = self._scenario.steps[self.name, stage]
        step = steps[number]
        hours = records.hours[self.name, stage]
        is_hump = stage == "breakup" and number == len(steps) - 1
        bowl = self.bowl if is_hump and self._layout.bowl_room is not None else None
        discipline = self._urgency.discipline(number) if self._urgency and stage == "breakup" else None
        takes_mixed_cuts = is_hump and self._layout.has_limited_bowl_tracks
        needs_resources = self._dispatcher.roster.needs(self.name, stage, step.name)
        if discipline or takes_mixed_cuts or needs_resources:
            return DispatchedServers(
                env,
                records,
                step,
                number,
                hours,
                self._dispatcher,
                discipline=discipline,
                bowl=bowl,
                bowl_limit_exempt=self._bowl_limit_exempt,
            )
        if bowl:
            return BlockingServers(
                env, records, step, number, hours, bowl=bowl, bowl_limit_exempt=self._bowl_limit_exempt
            )
        return FifoServers(env, records, step, number, hours)
