"""Each block's traffic: the wagons that come for it, and the trains that take it."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from scenarios.errors import Problems, quote, suggest
from scenarios.model import DAY, Cut, Train


@dataclass(frozen=True)
class Supply:
    """`may_stay` means that a dated period ends soon enough after they come to excuse their finding no train."""

    train: str
    cut: Cut
    wagons: int
    ready: float
    may_stay: bool


@dataclass(frozen=True)
class Taker:
    train: Train
    cut: Cut
    count: float  # infinite where the row takes all that come


@dataclass
class Block:
    supplies: list[Supply] = field(default_factory=list)
    timed: list[Taker] = field(default_factory=list)
    untimed: list[Taker] = field(default_factory=list)
    times: list[float] = field(default_factory=list)

    @property
    def brought(self) -> int:
        return sum(supply.wagons for supply in self.supplies)

    @property
    def takers(self) -> list[Taker]:
        return self.timed + self.untimed

    def timed_choices(self, supply: Supply, dated: bool) -> Iterator[tuple[int, int]]:
        """The position of each timed train that could take a supply, soonest first, with its days later."""
        days, ready = (0.0, supply.ready - 1e-6) if dated else divmod(supply.ready - 1e-6, DAY)
        first = bisect_left(self.times, ready)
        yield from ((i, int(days)) for i in range(first, len(self.timed)))
        if not dated:
            yield from ((i, int(days) + 1) for i in range(first))

    def choices(self, supply: Supply, dated: bool) -> Iterator[tuple[Taker, int]]:
        yield from ((self.timed[i], days) for i, days in self.timed_choices(supply, dated))
        yield from ((taker, 0) for taker in self.untimed)


def gather(
    trains: Sequence[Train], minutes: Mapping[str, float], lead: Callable[[Train], float], period_end: float
) -> dict[str, Block]:
    """`lead` gives the shortest connection of an inbound train."""
    blocks: dict[str, Block] = {cut.block: Block() for train in trains for cut in _moving_cuts(train)}
    counted = set()
    for train in trains:
        takers: dict[str, Taker] = {}
        for cut in train.transit_cuts if train.kind == "outbound" else ():
            before = takers[cut.block].count if cut.block in takers else 0
            takers[cut.block] = Taker(train, cut, before + (math.inf if cut.wagons is None else cut.wagons))
            if cut.wagons is not None:
                counted.add(cut.block)
        for name, taker in takers.items():
            (blocks[name].untimed if train.minute is None else blocks[name].timed).append(taker)
    stay: dict[str, float] = defaultdict(lambda: -math.inf)
    for name, block in blocks.items():
        block.timed.sort(key=lambda taker: taker.train.minute or 0.0)
        block.times = [taker.train.minute or 0.0 for taker in block.timed]
        block.untimed.sort(key=lambda taker: math.isinf(taker.count))
        if name not in counted:
            stay[name] = max([DAY, *(later - earlier for earlier, later in pairwise(block.times))])
    for train in trains:
        if train.kind == "inbound":
            arrives = minutes.get(train.name, 0.0)
            ready = arrives + lead(train)
            for cut in _moving_cuts(train):
                may_stay = period_end - arrives <= stay[cut.block]
                blocks[cut.block].supplies.append(Supply(train.name, cut, cut.wagons or 0, ready, may_stay))
    return blocks


def _moving_cuts(train: Train) -> list[Cut]:
    return [cut for cut in train.transit_cuts if train.kind == "outbound" or (train.kind == "inbound" and cut.wagons)]


def balances(name: str, blocks: Mapping[str, Block], dated: bool, problems: Problems) -> bool:
    block = blocks[name]
    counts = [taker.count for taker in block.takers]
    stated = sum(count for count in counts if math.isfinite(count))
    endless = [t for t in block.untimed if math.isinf(t.count) and t.train.max_wagons is None]
    if not counts:
        problems.add(
            block.supplies[0].cut.place.at("block"),
            f"no outbound train takes block {quote(name)}",
            suggest(name, (other for other, b in blocks.items() if not b.supplies))
            or "Add it to an outbound train, or write local if the wagons end here.",
        )
    elif stated > block.brought or (sum(counts) < block.brought and not dated):
        problems.add(
            block.takers[0].cut.place.at("wagons"),
            f"block {quote(name)} does not balance: "
            f"inbound trains bring {block.brought} wagons and outbound trains take {stated:.0f}",
            "Correct a count, or leave an outbound count blank to take all that come.",
        )
    elif len(endless) > 1:
        problems.add(
            endless[1].cut.place.at("wagons"),
            f"{quote(endless[0].train.name)} and {quote(endless[1].train.name)} "
            f"both take all of block {quote(name)}, and neither has a time",
            "Give them times, counts or max_wagons.",
        )
    else:
        if not block.supplies:
            place = block.takers[0].cut.place
            problems.note(f"{place}: no inbound train brings block {quote(name)}")
        return True
    return False
