"""The flat records of a replay, from which every measure is computed.

Times are minutes from 00:00 of the planning day or the first date, and NEVER for what did not happen.
Records name a run by its position in `Records.runs`, and NOBODY stands for none.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.model import Site
from scenarios.spaces import DEPARTURE_TRACK, RECEIVING_TRACK

NEVER = math.inf
NOBODY = -1

# The kinds of run, besides the three kinds of train.
TRIP = "trip"
STOCK = "stock"
MIXED = "mixed"  # a cut from the mixed track

# What a wait is for, besides the kinds of space.
SERVER = "server"
CLOSURE = "closure"  # It may come before the work or in the middle of it.
OUTAGE = "outage"
TRANSFER_SERVICE = "transfer_service"
RESOURCE = "resource"  # a crew or an engine
PICK_UP_WAGONS = "pick_up"  # A through train waits for the wagons that it is to take.


class TripKey(NamedTuple):
    """One run of a timetabled trip, by its name, its yards and the minute at which it is to leave."""

    name: str
    pair: tuple[str, str]
    leaves: float


@dataclass(slots=True)
class Run:
    """One train on one day, a transfer trip, a cut from the mixed track, or a row of opening stock.

    A trip or a cut has its oldest wagons' day, and a trip its target's yard. What a through train sets off is an
    inbound run of its own, and what it picks up an outbound one. Each is a `part`, with the train's name.
    """

    id: int
    train: str
    kind: str
    day: int
    yard: str
    wagons: int = 0
    transit_wagons: int = 0
    planned: float = NEVER  # the timetable's minute, or when a trip was due
    appeared: float = NEVER  # reached the yard, or was called
    due: float = NEVER  # the departure time that it is judged by
    part: bool = False
    entered: float = NEVER  # took its track
    inspected: float = NEVER  # ended its arrival work
    room_taken: float = NEVER  # got its room in the bowl
    made_up: float = NEVER
    done: float = NEVER  # was humped, or left
    cancelled: bool = False
    origin: str | None = None  # the yard that a trip left
    left_origin: float = NEVER  # when a trip left it
    service_freed: float = NEVER  # until when a trip kept the transfer service busy
    parent: int = NOBODY  # the through train of a part
    withdrawn: bool = False  # an outbound run that was cancelled whether or not it had wagons
    attached: int = 0  # the wagons that a through train picked up
    set_off_taken: float = -NEVER  # until when the wagons that a through train set off stood on its track
    length: int = 0  # the wagons that it needed room for on its track
    track_name: str = ""  # Only the tracks of the tracks table have one.

    @property
    def track_freed(self) -> float:
        """When this run's track was free again."""
        return max(self.done, self.set_off_taken)

    @property
    def is_incoming(self) -> bool:
        """Whether this run's wagons go into the bowl. Those of any other run leave the terminal."""
        return self.kind not in ("outbound", "through")

    @property
    def track(self) -> str | None:
        """The kind of track that this run stands on, if it needs one of its own."""
        if self.kind in ("inbound", TRIP):
            return RECEIVING_TRACK
        if self.part or self.is_incoming:
            return None
        return DEPARTURE_TRACK


@dataclass(slots=True)
class Work:
    """One run at one step, recorded when it joins the step's queue. `end` is later for any pause."""

    run: int
    yard: str
    stage: str
    step: int
    minutes: float
    recovery_minutes: float
    start: float = NEVER
    end: float = NEVER
    freed: float = NEVER  # the server had recovered
    pauses: tuple[Span, ...] = ()  # Only work that needs resources has them.


@dataclass(slots=True)
class Wait:
    """An unbroken interval in which a run waited at one stage, for one cause."""

    run: int
    yard: str | None
    stage: str
    cause: str
    start: float
    end: float = NEVER
    resources: tuple[str, ...] = ()  # those that are lacking, any one of which would do

    @property
    def site(self) -> Site:
        return self.yard, self.stage


@dataclass(slots=True)
class Allocation:
    """An unbroken interval for which a run kept one unit of each of these teams of the roster."""

    run: int
    site: Site
    teams: list[int]
    start: float
    end: float = NEVER


@dataclass(slots=True)
class Group:
    """Transit wagons that travel together. `booked_day` is the day on which their booked train runs."""

    block: str
    wagons: int
    inbound: int  # the run that brought them
    booked_train: str | None
    booked_day: int
    yard: str | None  # where the booked train is made up
    may_stay: bool = False  # they have no train, which the period's end may excuse
    trip: int = NOBODY  # the run that took them to another yard
    outbound: int = NOBODY  # the run that took them away
    missed: bool = False
    sorted_for: tuple[str, int] | None = None  # the run whose tracks they share, where a bowl is sorted by train
    rehumps: int = 0
    mixed_until: float = -NEVER  # when they last left the mixed track, or NEVER while they are on it
    mixed_minutes: float = 0.0  # on the mixed track after their trip to another yard fell due


class BowlFill(NamedTuple):
    """From this minute on, a named bowl track holds so many wagons for a block, a yard or a train."""

    minute: float
    yard: str
    track: str
    holds: str
    wagons: int


@dataclass(slots=True)
class Records:
    """All that happened in one replay."""

    runs: list[Run] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    waits: list[Wait] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    allocations: list[Allocation] = field(default_factory=list)
    bowl_fills: list[BowlFill] = field(default_factory=list)
    repeat_days: int = 1
    end: float = NEVER  # when the replay stopped
    bowl_stock: dict[str, int] = field(default_factory=dict)  # room in use or promised then, by the bowls' own count
    planned_hours: Mapping[Site, OpenHours] = field(default_factory=dict, compare=False)
    hours: Mapping[Site, OpenHours] = field(default_factory=dict, compare=False)  # with the outages too
    worked_hours: Mapping[Site, OpenHours] = field(default_factory=dict, compare=False)  # planned, and with crews
    planned_track_hours: Mapping[tuple[str, str], OpenHours] = field(default_factory=dict, compare=False)
    track_hours: Mapping[tuple[str, str], OpenHours] = field(default_factory=dict, compare=False)  # with the outages
    trip_delays: Mapping[TripKey, float] = field(default_factory=dict)  # NEVER means that the trip is cancelled.

    def trip_of(self, group: Group) -> Run | None:
        """Return the trip that took a group to another yard, if one did."""
        return None if group.trip == NOBODY else self.runs[group.trip]

    def outbound_of(self, group: Group) -> Run | None:
        """Return the train that was called for a group, if one was."""
        return None if group.outbound == NOBODY else self.runs[group.outbound]

    def carrier_of(self, group: Group) -> Run:
        """Return the last run to take a group towards a bowl: its trip, or else its inbound train."""
        return self.runs[group.inbound if group.trip == NOBODY else group.trip]

    def called_at(self, group: Group) -> float:
        """Return when the train that took a group was called."""
        return NEVER if group.outbound == NOBODY else self.runs[group.outbound].appeared

    def made_up_at(self, group: Group) -> float:
        """Return when a group was pulled out of the bowl for its train."""
        return NEVER if group.outbound == NOBODY else self.runs[group.outbound].made_up

    def left_at(self, group: Group) -> float:
        """Return when a group left the terminal."""
        return NEVER if group.outbound == NOBODY else self.runs[group.outbound].done
