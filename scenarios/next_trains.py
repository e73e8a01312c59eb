"""Booking wagons one by one on the next train with room, where dated runs take the place of a timetable."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from scenarios.booking import Connection
from scenarios.model import DAY, LOCAL, Train, local_wagons
from scenarios.tolerances import MINUTE_TOLERANCE


class BookingRequest(NamedTuple):
    """Wagons that are `ready` at a minute. They keep their `usual_train`, if they have one, as far as it has room."""

    connection: Connection
    ready: float
    usual_train: str | None = None


def leaving_minute(train: Train, day: int, arrives: float | None) -> float:
    """Return when a run of some day leaves. One with no time collects until the end of that day."""
    if train.departure is not None:
        return train.departure
    if train.minute is None and train.kind == "outbound":
        return (day + 1) * DAY
    return (arrives or 0.0) if train.minute is None else train.minute


class NextTrains:
    """The runs that take each block, in order of `leaving`, with the room that is left on each."""

    def __init__(self, leaving: Mapping[str, float], trains: list[Train], staying: Mapping[str, int]) -> None:
        self._takers: dict[str, list[tuple[float, str]]] = defaultdict(list)
        self._room = {}
        for train in trains:
            takes = train.takes
            self._room[train.name] = (train.max_wagons or math.inf) - local_wagons(takes) - staying[train.name]
            for block in dict.fromkeys(cut.block for cut in takes if cut.block != LOCAL):
                self._takers[block].append((leaving[train.name], train.name))
        for takers in self._takers.values():
            takers.sort(key=lambda taker: taker[0])

    def after(self, block: str, ready: float) -> Iterator[str]:
        """Yield the runs that leave with a block at a minute or later."""
        takers = self._takers.get(block, [])
        first = bisect_left(takers, ready - MINUTE_TOLERANCE, key=lambda taker: taker[0])
        for position in range(first, len(takers)):
            yield takers[position][1]

    def book(self, requests: Sequence[BookingRequest]) -> tuple[Connection, ...]:
        """Book the oldest wagons first, so that a backlog moves on to later ones. The result is in the order given."""
        booked: list[list[Connection]] = [[] for _ in requests]
        for position in sorted(range(len(requests)), key=lambda position: requests[position].ready):
            booked[position] = list(self._book(requests[position]))
        return tuple(connection for parts in booked for connection in parts)

    def _book(self, request: BookingRequest) -> Iterator[Connection]:
        """Yield the parts of one request. The last has no train, if some wagons are left over."""
        connection = request.connection
        wagons = connection.wagons
        usual = [request.usual_train] if request.usual_train else []
        for train in chain(usual, self.after(connection.block, request.ready)):
            taken = int(min(wagons, self._room[train]))
            if taken > 0:
                self._room[train] -= taken
                wagons -= taken
                yield replace(connection, outbound=train, wagons=taken, days_later=0)
            if not wagons:
                return
        yield replace(connection, wagons=wagons, outbound=None, days_later=0)
