"""The count of a bowl's tracks: how many its blocks take, and which wagons would have to give theirs up."""

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple

from scenarios.model import Yard
from sim.replay.records import Group

# What the wagons on one track have in common: a block, another yard in a tuple of its own, or a train and its day.
TrackKey = str | tuple[str] | tuple[str, int]
_ENDLESS_TRACK_WAGONS = 10**9


def track_key(group: Group, yard: str) -> TrackKey:
    """Return what a group is sorted by at a yard: the other yard that it is bound for, or else its train or block."""
    if group.yard and group.yard != yard:
        return (group.yard,)
    return group.sorted_for or group.block


def tracks_for(wagons: int, length: int | None) -> int:
    """Return how many tracks of this length some wagons take."""
    return -(-wagons // (length or _ENDLESS_TRACK_WAGONS))


class Priority(NamedTuple):
    """The claim of some wagons to a track, of which the least is the strongest.

    Wagons that are wanted now come first, in order of calling. The others follow in order of leaving.
    """

    can_wait: bool
    minute: float
    run: int = 0  # It is set once the train has been called.


class Holder(NamedTuple):
    """A group that has a track, and could give it up to a stronger claim."""

    priority: Priority
    group: Group


class Eviction(NamedTuple):
    """Groups that would give up their tracks, and whether that would be enough."""

    groups: list[Group]
    is_enough: bool


class BowlTracks:
    """The wagons on each block's tracks and on the mixed one. Those that overflow the mixed track take further ones."""

    def __init__(self, yard: Yard) -> None:
        tracks = yard.bowl_tracks or 0
        self._name = yard.name
        self._length = yard.track_wagons or _ENDLESS_TRACK_WAGONS
        # Room that is stated beyond what the tracks hold can only be on the mixed one.
        self._mixed_length = max(self._length, (yard.bowl_room or 0) - tracks * self._length)
        self._without_block = tracks
        self._standing = defaultdict[TrackKey, int](int)
        self.mixed_wagons = 0

    @property
    def free(self) -> int:
        """The tracks that are free. It is below 0 while a train has more than there are."""
        if self.mixed_wagons <= self._mixed_length:
            return self._without_block
        return self._without_block - tracks_for(self.mixed_wagons - self._mixed_length, self._length)

    def room_for(self, group: Group) -> int:
        """Return the wagons of a group's block that its own tracks and the free ones could still take."""
        room_on_own_track = -self._standing[track_key(group, self._name)] % self._length
        return room_on_own_track + max(0, self.free) * self._length

    def count(self, groups: Iterable[Group], sign: int) -> None:
        """Add groups to the wagons on their own tracks, or with a `sign` of -1 take them off."""
        length = self._length
        for group in groups:
            key = track_key(group, self._name)
            before = self._standing[key]
            after = before + sign * group.wagons
            self._standing[key] = after
            self._without_block += -after // length - -before // length

    def sort_out(self, groups: list[Group]) -> None:
        """Move groups from the mixed track to their own."""
        self.count(groups, 1)
        self.mixed_wagons -= sum(group.wagons for group in groups)

    def mix(self, groups: list[Group]) -> None:
        """Move groups from their own tracks to the mixed one."""
        self.count(groups, -1)
        self.mixed_wagons += sum(group.wagons for group in groups)

    def eviction_for(self, groups: list[Group], holders: Iterable[Holder]) -> Eviction:
        """Find which holders must go to the mixed track for some groups to leave it: first those that leave last."""
        experiment = deepcopy(self)
        experiment.sort_out(groups)
        return experiment.evict(holders)

    def evict(self, holders: Iterable[Holder]) -> Eviction:
        """Clear one track after another until none is lacking."""
        by_key = defaultdict(list)
        for holder in sorted(holders, key=lambda holder: holder.priority, reverse=True):
            by_key[track_key(holder.group, self._name)].append(holder)
        evicted: list[Group] = []
        while self.free < 0:
            choices = {key: found for key in by_key if (found := self._on_last_track(key, by_key[key]))}
            if not choices:
                return Eviction(evicted, is_enough=False)
            key = max(choices, key=lambda key: choices[key][-1].priority)
            groups = [holder.group for holder in choices[key]]
            del by_key[key][: len(groups)]
            self.mix(groups)
            evicted += groups
        return Eviction(evicted, is_enough=True)

    def _on_last_track(self, key: TrackKey, weakest_first: list[Holder]) -> list[Holder]:
        """Return the first few holders of a block whose going would clear one track, or none if all would not."""
        to_clear = self._standing[key] % self._length or self._length
        for count, holder in enumerate(weakest_first, 1):
            to_clear -= holder.group.wagons
            if to_clear <= 0:
                return weakest_first[:count]
        return []
