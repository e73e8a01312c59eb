"""A bowl's tracks: which of them each block takes, and which wagons would have to give theirs up."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from copy import copy
from typing import NamedTuple, Protocol

from scenarios.layout import SORTING, Layout
from sim.replay.records import Group

# What the wagons on one track have in common: a block, another yard in a tuple of its own, or a train and its day.
TrackKey = str | tuple[str] | tuple[str, int]
OVERFLOW = ""  # This is the key of the wagons for which the mixed track is too short.
_ENDLESS_TRACK_WAGONS = 10**9


def track_key(group: Group, yard: str) -> TrackKey:
    """Return what a group is sorted by at a yard: the other yard that it is bound for, or else its train or block."""
    if group.yard and group.yard != yard:
        return (group.yard,)
    return group.sorted_for or group.block


def tracks_for(wagons: int, length: float) -> int:
    """Return how many tracks of this length some wagons take."""
    return math.ceil(wagons / min(length, _ENDLESS_TRACK_WAGONS))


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


class Outlook(Protocol):
    """What is known of the wagons to come and of the closures, for the choice between tracks that differ."""

    def wagons_to_gather(self, group: Group) -> int:
        """Return how many wagons are likely to stand with a group."""

    def closes_under(self, track: str, group: Group) -> bool:
        """Whether a track is to close before a group leaves."""


class BowlTracks:
    """The wagons on each track, which is known by its position. A block fills its own tracks, and then spare ones.

    Wagons that overflow the mixed track take spare ones too. Those with no track are short of one, until one is free.
    """

    def __init__(self, layout: Layout, outlook: Outlook | None = None) -> None:
        self.tracks = layout.tracks(SORTING) or ()
        self._name = layout.yard.name
        self._outlook = outlook
        self._lengths = [int(min(track.length, _ENDLESS_TRACK_WAGONS)) for track in self.tracks]
        self._longest = int(min(layout.longest[SORTING], _ENDLESS_TRACK_WAGONS))
        # Room that is stated beyond what the tracks hold can only be on the mixed one.
        self._mixed_length = max(self._longest, (layout.bowl_room or 0) - sum(self._lengths))
        self._are_alike = not layout.has_named(SORTING)
        self.has_kept = any(track.blocks for track in self.tracks)
        self.mixed_wagons = 0
        self.on_change: Callable[[str, TrackKey, int], None] | None = None  # It is told a track's new wagons.
        self._wagons = [0] * len(self.tracks)
        self._closed: Collection[int] = ()
        self._empty = list(range(len(self.tracks)))
        self._held: dict[TrackKey, list[int]] = {}
        self._short: dict[TrackKey, int] = {}  # the wagons that have no track
        self._newest: dict[TrackKey, Group] = {}
        self._borrowers: set[TrackKey] = set()  # These may take tracks that are kept for others.

    @property
    def is_short(self) -> bool:
        """Whether some wagons have no track, as when a train has more than there are."""
        return bool(self._short)

    @property
    def has_free_track(self) -> bool:
        return any(track not in self._closed for track in self._empty)

    @property
    def are_all_closed(self) -> bool:
        return 0 < len(self._closed) == len(self.tracks)

    def set_closed(self, names: Collection[str]) -> None:
        self._closed = {position for position, track in enumerate(self.tracks) if track.name in names}
        self._settle()

    def room_for(self, group: Group, own_only: bool = False) -> int:
        """Return the wagons of a group's block that its tracks and the free ones could still take."""
        key = track_key(group, self._name)
        if key in self._short:
            return 0 if own_only else -self._short[key] % self._longest
        self._newest[key] = group
        tracks = [track for track in (*self._held.get(key, ()), *self._empty) if self._may_fill(track, key)]
        if own_only:
            tracks = [track for track in tracks if self._is_kept_for(track, key)]
        return sum(self._lengths[track] - self._wagons[track] for track in tracks)

    def add(self, groups: Iterable[Group]) -> None:
        """Put groups on tracks. Where those are alike, the two usual cases are done here, which is much quicker."""
        for group in groups:
            key = track_key(group, self._name)
            held = self._held.get(key)
            if held and self._are_alike and self._wagons[held[-1]] + group.wagons <= self._longest:
                self._wagons[held[-1]] += group.wagons
            elif not held and self._are_alike and self._empty and group.wagons <= self._longest:
                track = self._empty.pop()
                self._held[key] = [track]
                self._wagons[track] = group.wagons
            else:
                self._newest[key] = group
                self._fill(key, group.wagons)

    def add_if_all_fit(self, groups: list[Group]) -> bool:
        """Put groups on tracks if no wagon is then short of one, and say whether they were."""
        self.add(groups)
        if not self._short:
            return True
        for group in groups:
            self._take_off(track_key(group, self._name), group.wagons, closed_first=False)
        self._settle()
        return False

    def remove(self, groups: Iterable[Group]) -> None:
        """Take groups off their tracks."""
        wagons_by_key: dict[TrackKey, int] = {}
        for group in groups:
            key = track_key(group, self._name)
            wagons_by_key[key] = wagons_by_key.get(key, 0) + group.wagons
        for key, wagons in wagons_by_key.items():
            self._take_off(key, wagons)
        if self._short:
            self._settle()

    def add_mixed(self, wagons: int) -> None:
        """Put wagons on the mixed track or, if their number is negative, take them off."""
        overflow_before = max(0, self.mixed_wagons - self._mixed_length)
        self.mixed_wagons += wagons
        more = max(0, self.mixed_wagons - self._mixed_length) - overflow_before
        if more > 0:
            self._fill(OVERFLOW, more)
        elif more < 0:
            self._take_off(OVERFLOW, -more)
            self._settle()

    def sort_out(self, groups: list[Group], borrowing: bool = False) -> None:
        """Move groups from the mixed track to their own, or with `borrowing` to any."""
        self.add_mixed(-sum(group.wagons for group in groups))
        keys = {track_key(group, self._name) for group in groups} if borrowing else set()
        self._borrowers |= keys
        self.add(groups)
        self._borrowers &= self._short.keys()

    def mix(self, groups: list[Group]) -> None:
        """Move groups from their own tracks to the mixed one."""
        self.remove(groups)
        self.add_mixed(sum(group.wagons for group in groups))

    def eviction_for(
        self, groups: list[Group], holders: Iterable[Holder], borrowing: bool = False, leaving: Iterable[Group] = ()
    ) -> Eviction:
        """Find which holders must go to the mixed track for some groups to leave it: first those that leave last.

        With no groups, it is for the wagons that overflow the mixed track. The `leaving` are taken to have gone.
        """
        experiment = self._copy()
        experiment.remove(leaving)
        experiment.sort_out(groups, borrowing)
        return experiment.evict(holders, {track_key(group, self._name) for group in groups} or {OVERFLOW})

    def evict(self, holders: Iterable[Holder], claimants: Collection[TrackKey]) -> Eviction:
        """Clear one track after another until none is lacking. With kept tracks, only the claimants count."""
        by_key = defaultdict(list)
        for holder in sorted(holders, key=lambda holder: holder.priority, reverse=True):
            by_key[track_key(holder.group, self._name)].append(holder)
        evicted: list[Group] = []
        while lacking := [key for key in self._short if key in claimants or not self.has_kept]:
            choices = {key: found for key in by_key if (found := self._on_last_track(key, by_key[key], lacking))}
            if not choices:
                return Eviction(evicted, is_enough=False)
            key = max(choices, key=lambda key: choices[key][-1].priority)
            groups = [holder.group for holder in choices[key]]
            del by_key[key][: len(groups)]
            self.mix(groups)
            evicted += groups
        return Eviction(evicted, is_enough=True)

    def _on_last_track(self, key: TrackKey, weakest_first: list[Holder], lacking: list[TrackKey]) -> list[Holder]:
        """Return the first few holders of a block whose going would clear one track, or none if all would not."""
        to_clear = self._wagons_to_clear(key, lacking)
        for count, holder in enumerate(weakest_first, 1):
            to_clear -= holder.group.wagons
            if to_clear <= 0:
                return weakest_first[:count]
        return []

    def _wagons_to_clear(self, key: TrackKey, lacking: list[TrackKey]) -> float:
        """Return how many of a block's wagons must go for it to need one track less that is of use to the lacking."""
        if key in lacking:
            return self._short[key] % self._longest or self._longest
        wagons = self._short.get(key, 0)
        for track in self._in_order_of_clearing(key, closed_first=True):
            wagons += self._wagons[track]
            if any(self._may_fill(track, other) for other in lacking):
                return wagons
        return math.inf

    def _copy(self) -> "BowlTracks":
        other = copy(self)
        containers = {name: copy(value) for name, value in vars(self).items() if isinstance(value, list | dict | set)}
        vars(other).update(containers, on_change=None, _held={key: list(tracks) for key, tracks in self._held.items()})
        return other

    # Single tracks

    def _is_kept_for(self, track: int, key: TrackKey) -> bool:
        if key == OVERFLOW:
            return False
        group = self._newest[key]
        return (group.block if group.yard in (None, self._name) else group.yard) in self.tracks[track].blocks

    def _is_lent(self, track: int, key: TrackKey) -> bool:
        return bool(self.tracks[track].blocks) and not self._is_kept_for(track, key)

    def _may_fill(self, track: int, key: TrackKey) -> bool:
        if self._are_alike:
            return True
        return track not in self._closed and (key in self._borrowers or not self._is_lent(track, key))

    def _fill(self, key: TrackKey, wagons: int) -> None:
        """Put wagons on their block's tracks, and then on empty ones. The rest are short of a track."""
        if self._short:
            wagons += self._short.pop(key, 0)
        held = self._held.setdefault(key, [])
        for track in held:
            if wagons and self._wagons[track] < self._lengths[track] and self._may_fill(track, key):
                wagons -= self._load(track, key, wagons)
        while wagons and (empty := self._choose(key, wagons)) is not None:
            self._empty.remove(empty)
            held.append(empty)
            wagons -= self._load(empty, key, wagons)
        if wagons:
            self._short[key] = wagons

    def _load(self, track: int, key: TrackKey, most: int) -> int:
        """Put up to so many wagons on a track, and return how many."""
        wagons = min(most, self._lengths[track] - self._wagons[track])
        self._set_wagons(track, key, self._wagons[track] + wagons)
        return wagons

    def _set_wagons(self, track: int, key: TrackKey, wagons: int) -> None:
        self._wagons[track] = wagons
        if self.on_change:
            self.on_change(self.tracks[track].name, key, wagons)

    def _choose(self, key: TrackKey, wagons: int) -> int | None:
        """Choose an empty track: the block's own, then a spare, and of those the shortest that will hold its wagons."""
        if self._are_alike:
            return self._empty[0] if self._empty else None
        group = self._newest.get(key)
        outlook = self._outlook
        if group and outlook:
            wagons = max(wagons, outlook.wagons_to_gather(group) - sum(self._wagons[one] for one in self._held[key]))

        def rank(track: int) -> tuple[bool, bool, bool, bool, int, int]:
            closes = bool(group and outlook and outlook.closes_under(self.tracks[track].name, group))
            spare_wagons = self._lengths[track] - wagons
            is_own = self._is_kept_for(track, key)
            return self._is_lent(track, key), closes, not is_own, spare_wagons < 0, abs(spare_wagons), track

        return min((track for track in self._empty if self._may_fill(track, key)), key=rank, default=None)

    def _take_off(self, key: TrackKey, wagons: int, closed_first: bool = True) -> None:
        """Take wagons of a block away: first those that have no track, and then from one track after another."""
        if key in self._short:
            short = self._short.pop(key)
            if short > wagons:
                self._short[key] = short - wagons
                return
            wagons -= short
        held = self._held[key]
        for track in held[::-1] if self._are_alike else self._in_order_of_clearing(key, closed_first):
            on_track = self._wagons[track]
            if on_track > wagons:
                self._set_wagons(track, key, on_track - wagons)
                return
            self._set_wagons(track, key, 0)
            wagons -= on_track
            held.remove(track)
            self._empty.append(track)

    def _in_order_of_clearing(self, key: TrackKey, closed_first: bool) -> list[int]:
        """List a block's tracks: those that are closed, those that are not its own, and then from the last taken."""
        last_first = self._held.get(key, [])[::-1]
        if not self._are_alike:
            last_first.sort(key=lambda track: ((track in self._closed) != closed_first, self._is_kept_for(track, key)))
        return last_first

    def _settle(self) -> None:
        """Give the empty tracks to the wagons that are short of one, the overflow last."""
        for key in sorted(self._short, key=lambda key: key == OVERFLOW):
            self._fill(key, 0)
        self._borrowers &= self._short.keys()
