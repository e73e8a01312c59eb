"""One realization of the random disturbances: how a replication differs from the timetable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import Span
from scenarios.model import Site
from sim.replay.records import TripKey


class WorkFactors(NamedTuple):
    """Factors on one train's work times. `rebreakup` is for a trip whose oldest wagons came on that train."""

    arrival: float = 1.0
    breakup: float = 1.0
    rebreakup: float = 1.0
    makeup: float = 1.0
    departure: float = 1.0


@dataclass(frozen=True)
class Orders:
    """What is ordered for single runs, each known by its train and its day."""

    holds: Mapping[tuple[str, int], float] = field(default_factory=dict)  # further minutes to wait for booked wagons
    yards: Mapping[tuple[str, int], str] = field(default_factory=dict)  # Inbound runs are sent to these instead.
    urgent: Span | None = None  # Trains are humped by urgency in this span.


@dataclass(frozen=True)
class Realization:
    """What differs from the timetable in one replay. None means as timetabled.

    An array has a row for each repeat of the schedule, and a column for each train of the scenario.
    """

    delay_minutes: NDArray[np.float64] | None = None
    cancelled: NDArray[np.bool_] | None = None
    own_wagons: NDArray[np.int64] | None = None
    booked_wagons: NDArray[np.int64] | None = None  # a column for each connection
    work_factors: NDArray[np.float64] | None = None  # one such array for each field of WorkFactors
    outages: Mapping[Site, Sequence[Span]] = field(default_factory=dict)  # by yard and stage, track or resource
    trip_delays: Mapping[TripKey, float] = field(default_factory=dict)  # NEVER means that the trip is cancelled.
    bowl_limit_exempt: frozenset[tuple[str, int]] = frozenset()  # trains and days humped even into a full bowl
    baseline: "Realization | None" = None  # the same without its outages and known trouble, if it has any
    trouble_ends: float = 0.0  # the minute by which those are over
    orders: Orders = field(default_factory=Orders)
