"""A yard's layout: its tracks, whether they are named one by one or only counted."""

import math
from collections.abc import Iterable
from functools import cached_property

from scenarios.model import TRACK_USES, Track, Yard

RECEIVING, DEPARTURE, SORTING = TRACK_USES


class Layout:
    """One yard's tracks. Counted ones are all alike and have no name. A use with no rows and no count is unlimited."""

    def __init__(self, yard: Yard, tracks: Iterable[Track] = ()) -> None:
        self.yard = yard
        self.named = tuple(track for track in tracks if track.yard == yard.name)
        self._by_use = {use: self._tracks_of(use) for use in TRACK_USES}

    def _tracks_of(self, use: str) -> tuple[Track, ...] | None:
        if self.has_named(use):
            return tuple(track for track in self.named if use in track.uses)
        count: int | None = getattr(self.yard, f"{use}_tracks")
        if count is None:
            return None
        wagons = self.yard.track_wagons if use == SORTING else None
        return (Track(self.yard.name, "", (use,), wagons),) * count

    def has_named(self, use: str) -> bool:
        return any(use in track.uses for track in self.named)

    def tracks(self, use: str) -> tuple[Track, ...] | None:
        """Return the tracks of one use, or None if they are unlimited."""
        return self._by_use[use]

    def count(self, use: str) -> int | None:
        tracks = self._by_use[use]
        return None if tracks is None else len(tracks)

    @cached_property
    def longest(self) -> dict[str, float]:
        """The length of each use's longest track. The mixed track is as long as that of the bowl."""
        lengths = dict.fromkeys(TRACK_USES, math.inf)
        lengths[SORTING] = self.yard.track_wagons or math.inf
        for use in filter(self.has_named, TRACK_USES):
            lengths[use] = max(track.length for track in self.named if use in track.uses)
        return lengths

    @cached_property
    def bowl_room(self) -> int | None:
        """The wagons that the bowl holds: as stated, or else what its tracks and the mixed one do."""
        tracks = self.tracks(SORTING)
        if self.yard.bowl_wagons is not None or tracks is None or not self.has_named(SORTING):
            return self.yard.bowl_room
        if self.longest[SORTING] == math.inf:
            return None
        return int(sum(track.length for track in tracks) + self.longest[SORTING])

    @cached_property
    def mean_bowl_length(self) -> float:
        tracks = self.tracks(SORTING)
        return sum(track.length for track in tracks) / len(tracks) if tracks else self.longest[SORTING]

    @property
    def has_limited_bowl_tracks(self) -> bool:
        return self._by_use[SORTING] is not None
