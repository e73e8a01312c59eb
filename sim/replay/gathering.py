"""The wagons that gather in the bowl for one outbound train, and the untimed trains that could share them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import DAY
from scenarios.period import Period
from sim.replay.itineraries import Itinerary
from sim.replay.records import Group
from sim.replay.resources import Signal

_MAX_EARLIER_TRAINS = 8  # A delay seldom spans more of a block's untimed trains.


@dataclass(slots=True)
class Debt:
    """Wagons of one block that an untimed train has taken from a later one, which gets its late wagons in return."""

    lender: "Gathering"
    block: str
    wagons: int


@dataclass(slots=True, eq=False)
class Gathering:
    """The booked wagons of one outbound train on one day, as they collect in the bowl."""

    itinerary: Itinerary
    repeat: int
    awaited: int  # booked groups that are not in the bowl yet, and debts that are owed to it
    groups: list[Group]
    wakeup: Signal | None = None  # set once a timed train has been looked at and must wait for its call
    called: bool = False
    # Of an untimed train: the others that were gathering its blocks at the same time. None until they are looked for.
    rivals: "list[Gathering] | None" = None
    debts: list[Debt] | None = None

    @property
    def day(self) -> int:
        return self.itinerary.day + self.repeat

    @property
    def turn(self) -> tuple[float, int]:
        """The place of an untimed train in the order in which such trains are expected to go."""
        return self.repeat * DAY + self.itinerary.last_arrival, self.itinerary.number


class EarlierTrain(NamedTuple):
    """An untimed train's run, in the same repeat as a later one or so many days before that."""

    itinerary: Itinerary
    days_back: int


def earlier_untimed_trains(period: Period, itineraries: Iterable[Itinerary]) -> dict[str, list[EarlierTrain]]:
    """List, for each untimed train, those that go before it from its yard with one of its blocks."""
    by_block = defaultdict(list)
    for itinerary in itineraries:
        if not itinerary.timed:
            for block, _ in itinerary.booked:
                by_block[itinerary.yard, block].append(itinerary)
    earlier: dict[str, list[EarlierTrain]] = defaultdict(list)
    for trains in by_block.values():
        trains.sort(key=lambda itinerary: (itinerary.last_arrival, itinerary.number))
        for position, itinerary in enumerate(trains):
            first = position - min(_MAX_EARLIER_TRAINS, len(trains) if period.repeats else position)
            for before in range(first, position):
                days_back = period.repeat_days if before < 0 else 0
                earlier[itinerary.train].append(EarlierTrain(trains[before], days_back))
    return dict(earlier)
