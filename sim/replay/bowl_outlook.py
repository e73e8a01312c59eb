"""What a bowl knows ahead when it chooses between named tracks, and its record of their use."""

from collections import Counter

from simpy import Environment

from sim.replay.bowl_tracks import TrackKey
from sim.replay.calls import Calls
from sim.replay.closed_tracks import next_closure
from sim.replay.records import NEVER, BowlFill, Group, Records
from sim.replay.schedule import Schedule


class BowlOutlook:
    """Goes by the booking and the planned closures of one yard."""

    def __init__(self, env: Environment, records: Records, schedule: Schedule, yard: str, calls: Calls) -> None:
        self._env = env
        self._records = records
        self._schedule = schedule
        self._yard = yard
        self._calls = calls

    def wagons_to_gather(self, group: Group) -> int:
        """Return the wagons of a group's block on its train, or for another yard those of a standard train."""
        settings = self._schedule.scenario.settings
        if group.yard != self._yard or group.booked_train is None:
            return settings.train_wagons
        booked = Counter(dict(self._schedule.leavers[group.booked_train].booked))
        return booked.total() if group.sorted_for else booked[group.block]

    def closes_under(self, track: str, group: Group) -> bool:
        """Whether a track closes before a group's train leaves. Wagons for another yard go before that."""
        closes = next_closure(self._records, self._yard, track, self._env.now)
        return closes < NEVER and closes < self._calls.expected_times(group).leaves

    def record(self, track: str, key: TrackKey, wagons: int) -> None:
        holds = key if isinstance(key, str) else key[0]
        self._records.bowl_fills.append(BowlFill(self._env.now, self._yard, track, holds, wagons))
