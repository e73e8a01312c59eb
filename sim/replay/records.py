"""The flat records of a replay, from which every measure is computed.

Times are minutes from 00:00 of the planning day or the first date, and NEVER for what did not happen.
Records name a run by its position in `Records.runs`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from scenarios.hours import OpenHours, Span
from scenarios.model import Site

NEVER = math.inf
NOBODY = -1
TRIP = "trip"
STOCK = "stock"
MIXED = "mixed"  # a cut from the mixed track

# What a wait is for.
SERVER = "server"
CLOSURE = "closure"  # before the work or in the middle of it
OUTAGE = "outage"
BOWL = "bowl"
RECEIVING_TRACK = "receiving_track"
DEPARTURE_TRACK = "departure_track"
TRANSFER_SERVICE = "transfer_service"
RESOURCE = "resource"  # a crew or an engine
BOWL_TRACK = "bowl_track"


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
    wagons: int
    transit_wagons: int
    planned: float  # the timetable's minute, or when a trip was due
    appeared: float  # reached the yard, or was called
    due: float = NEVER  # the departure time that it is judged by
    part: bool = False
    entered: float = NEVER  # took its track
    inspected: float = NEVER  # ended its arrival work
    room_taken: float = NEVER  # got its room in the bowl
    made_up: float = NEVER
    done: float = NEVER  # was humped, or left; either gives the track back
    cancelled: bool = False
    origin: str | None = None  # the yard that a trip left,
    left_origin: float = NEVER  # when it did,
    service_freed: float = NEVER  # and until when it kept the transfer service busy
    parent: int = NOBODY  # the through train of a part
    withdrawn: bool = False  # an outbound run that was cancelled whether or not it had wagons
    attached: int = 0  # the wagons that a through train picked up

    @property
    def is_incoming(self) -> bool:
        """Its wagons go into the bowl. Those of any other run leave the terminal."""
        return self.kind not in ("outbound", "through")

    @property
    def track(self) -> str | None:
        if self.kind in ("inbound", TRIP):
            return RECEIVING_TRACK
        return None if self.part or self.is_incoming else DEPARTURE_TRACK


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
    freed: float = NEVER
    pauses: tuple[Span, ...] = ()  # of work that needs resources


@dataclass(slots=True)
class Wait:
    run: int
    yard: str | None
    stage: str
    cause: str
    start: float
    end: float = NEVER
    resource: str | None = None  # the one that is lacking


@dataclass(slots=True)
class Stint:
    """An unbroken spell for which a run kept one unit of each of these teams of the rota."""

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
    inbound: int
    booked_train: str | None
    booked_day: int
    yard: str | None  # where the booked train is made up
    may_stay: bool = False  # it has no train, which the period's end may excuse
    trip: int = NOBODY
    outbound: int = NOBODY
    missed: bool = False
    rehumps: int = 0
    mixed_until: float = -NEVER
    mixed_minutes: float = 0.0  # on a mixed track, while its booked train was still to be called


@dataclass(slots=True)
class Records:
    runs: list[Run] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    waits: list[Wait] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    stints: list[Stint] = field(default_factory=list)
    repeat_days: int = 1
    end: float = NEVER  # when the replay stopped
    bowl_stock: dict[str, int] = field(default_factory=dict)  # room in use or promised then, by the bowls' own count
    planned_hours: Mapping[Site, OpenHours] = field(default_factory=dict, compare=False)
    hours: Mapping[Site, OpenHours] = field(default_factory=dict, compare=False)  # with the outages too
