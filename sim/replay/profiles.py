"""Resource profiles: the units of a server or a team that are there, and those that are booked, minute by minute."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenarios.hours import OpenHours
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.records import NEVER

FORWARD = 1
BACKWARD = -1
# Intervals that are looked through for one piece of work. Where so many are full, no earlier start would help.
_MAX_INTERVALS = 200


class Profile:
    """Two step functions. Interval `i` runs from `edges[i]` to `edges[i + 1]`, with `units[i]` and `booked[i]`."""

    def __init__(self, units: int = 0, changes: Iterable[tuple[float, int]] = ()) -> None:
        self.edges = [-NEVER]
        self.units = [units]
        for minute, gained in changes:
            self.edges.append(minute)
            self.units.append(self.units[-1] + gained)
        self.edges.append(NEVER)
        self.booked = [0 for _ in self.units]

    def interval(self, minute: float, direction: int) -> int:
        """Return the position of the interval just after a minute, or just before it."""
        if direction == FORWARD:
            return bisect_right(self.edges, minute) - 1
        return bisect_left(self.edges, minute) - 1

    def book(self, start: float, end: float) -> None:
        """Book one unit."""
        first = self._edge_at(start)
        last = self._edge_at(end)
        for position in range(first, last):
            self.booked[position] += 1

    def _edge_at(self, minute: float) -> int:
        position = bisect_left(self.edges, minute)
        if self.edges[position] != minute:
            self.edges.insert(position, minute)
            self.units.insert(position, self.units[position - 1])
            self.booked.insert(position, self.booked[position - 1])
        return position


def open_profile(hours: OpenHours) -> Profile:
    """Return a profile with one unit while a stage is open, and none while it is closed."""
    changes = []
    for closes, opens in hours.closures:
        changes += [(closes, -1), (opens, 1)]
    return Profile(1, changes)


class Demand(NamedTuple):
    """What a step needs: its stage open, and a unit from one profile of each of the `choices`."""

    hours: Profile
    choices: Sequence[Sequence[Profile]]


class Placement(NamedTuple):
    """Where some work was fitted in: the minute that it `reached`, and whether it had to give way to other work."""

    reached: float
    gave_way: bool


class _Segment(NamedTuple):
    """The minutes in which nothing changes for a step, with the profiles that it could use then, if it can be done."""

    length: float
    usable: list[Profile] | None
    is_taken: bool


def book_work(demand: Demand, minute: float, minutes: float, direction: int) -> Placement:
    """Book work into the nearest free time after a minute, or before it.

    The work may pause for a closure or between shifts, but not for other work: there it is begun afresh.
    """
    gave_way = False
    pieces: list[tuple[Profile, float, float]] = []
    minutes_left = minutes
    for _ in range(_MAX_INTERVALS):
        if minutes_left <= MINUTE_TOLERANCE:
            break
        interval = _next_segment(demand, minute, direction)
        if interval.is_taken:
            gave_way = True
            pieces = []
            minutes_left = minutes
        if interval.usable is None:
            if interval.length == NEVER:
                break
            minute += direction * interval.length
            continue
        worked = min(minutes_left, interval.length)
        reached = minute + direction * worked
        pieces += [(profile, min(minute, reached), max(minute, reached)) for profile in interval.usable]
        minute = reached
        minutes_left -= worked
    for profile, start, end in pieces:
        profile.book(start, end)
    return Placement(minute, gave_way)


def _next_segment(demand: Demand, minute: float, direction: int) -> _Segment:
    far_side = int(direction == FORWARD)
    position = demand.hours.interval(minute, direction)
    length = abs(demand.hours.edges[position + far_side] - minute)
    if not demand.hours.units[position]:
        return _Segment(length, usable=None, is_taken=False)
    usable = []
    for profiles in demand.choices:
        is_taken = False
        for profile in profiles:
            position = profile.interval(minute, direction)
            length = min(length, abs(profile.edges[position + far_side] - minute))
            if profile.booked[position] < profile.units[position]:
                usable.append(profile)
                break
            is_taken |= profile.booked[position] > 0
        else:
            return _Segment(length, usable=None, is_taken=is_taken)
    return _Segment(length, usable, is_taken=False)
