"""Each block's traffic: the wagons that come for it, and the trains that take it."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from scenarios.errors import Problems, quote, suggest
from scenarios.model import DAY, LOCAL, Cut, Stock, Train, local_wagons


@dataclass(frozen=True)
class Supply:
    """`may_stay` means that a dated period ends soon enough after they come to excuse their finding no train."""

    train: str
    cut: Cut
    wagons: int
    arrives: float
    ready: float
    may_stay: bool


@dataclass(frozen=True)
class Taker:
    """`minute` is when it leaves, which for a through train may be in the next repeat. None if it has no time."""

    train: Train
    cut: Cut
    count: float  # infinite where the row takes all that come
    minute: float | None
    room: float  # what max_wagons leaves for transit wagons


@dataclass
class Block:
    """`repeat_days` is 1 or 7, or 0 for a dated period. `times` are those of the timed trains, within one repeat."""

    repeat_days: int
    supplies: list[Supply] = field(default_factory=list)
    timed: list[Taker] = field(default_factory=list)
    untimed: list[Taker] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    closes: dict[str, float] = field(default_factory=dict)  # in a week: until when each untimed train collects

    @property
    def brought(self) -> int:
        return sum(supply.wagons for supply in self.supplies)

    @property
    def takers(self) -> list[Taker]:
        return self.timed + self.untimed

    def timed_choices(self, supply: Supply) -> Iterator[tuple[int, int]]:
        """The position of each timed train that could take a supply, soonest first, with its days later."""
        ready, days = supply.ready - 1e-6, self.repeat_days
        repeats, ready = divmod(ready, days * DAY) if days else (0.0, ready)
        first = bisect_left(self.times, ready)
        yield from ((i, int(repeats) * days) for i in range(first, len(self.timed)))
        if days:
            yield from ((i, (int(repeats) + 1) * days) for i in range(first))

    def choices(self, supply: Supply) -> Iterator[tuple[Taker, int]]:
        """Each train with its days later."""
        for i, days in self.timed_choices(supply):
            yield self.timed[i], days - round(((self.timed[i].minute or 0.0) - self.times[i]) / DAY)
        if self.closes:
            later = [(t, 7 * (self.closes[t.train.name] < supply.arrives - 1e-6)) for t in self.untimed]
            yield from sorted(later, key=lambda found: self.closes[found[0].train.name] + found[1] * DAY)
        else:
            yield from ((taker, 0) for taker in self.untimed)


@dataclass(frozen=True)
class Traffic:
    """What booking needs of a scenario. `lead` gives the shortest connection of a train that brings so many wagons."""

    trains: Sequence[Train]
    stocks: Mapping[str, Stock]
    minutes: Mapping[str, float]
    lead: Callable[[int], float]
    staying: Callable[[Train], int]
    days: int
    dated: bool


def gather(traffic: Traffic) -> dict[str, Block]:
    blocks: dict[str, Block] = {}
    cuts = (cut for train in traffic.trains for cut in (*_transit(train.brings, True), *_transit(train.takes)))
    for name in [*(stock.block for stock in traffic.stocks.values()), *(cut.block for cut in cuts)]:
        blocks[name] = blocks.get(name) or Block(0 if traffic.dated else traffic.days)
    stay = _add_takers(blocks, traffic)

    def supply(name: str, cut: Cut, arrives: float, lead: float) -> None:
        may_stay = traffic.dated and traffic.days * DAY - arrives <= stay.get(cut.block, -math.inf)
        blocks[cut.block].supplies.append(Supply(name, cut, cut.wagons or 0, arrives, arrives + lead, may_stay))

    for name, stock in traffic.stocks.items():
        supply(
            name, Cut(stock.block, stock.wagons, place=stock.place), stock.since, traffic.lead(0) * (stock.since > 0)
        )
    for train in traffic.trains:
        if brought := _transit(train.brings, True):
            lead = traffic.lead(sum(cut.wagons or 0 for cut in train.brings))
            for cut in brought:
                supply(train.name, cut, traffic.minutes.get(train.name, 0.0), lead)
    if traffic.days > 1 and not traffic.dated:
        _close_untimed(blocks)
    return blocks


def _transit(cuts: Sequence[Cut], counted: bool = False) -> list[Cut]:
    return [cut for cut in cuts if cut.block != LOCAL and (cut.wagons or not counted)]


def _add_takers(blocks: Mapping[str, Block], traffic: Traffic) -> dict[str, float]:
    """Returns for how long wagons of each block may stay at a period's end. Those of a counted block may not."""
    counted = set()
    for train in traffic.trains:
        takers: dict[str, Taker] = {}
        through = train.kind == "through"
        for cut in _transit(train.takes):
            minute = (train.departure or traffic.minutes.get(train.name, 0.0)) if through else train.minute
            room = (train.max_wagons or math.inf) - local_wagons(train.takes) - traffic.staying(train)
            count = (takers[cut.block].count if cut.block in takers else 0) + (
                math.inf if cut.wagons is None else cut.wagons
            )
            takers[cut.block] = Taker(train, cut, count, minute, room)
            if cut.wagons is not None:
                counted.add(cut.block)
        for name, taker in takers.items():
            (blocks[name].untimed if taker.minute is None else blocks[name].timed).append(taker)
    repeat = math.inf if traffic.dated else traffic.days * DAY
    for block in blocks.values():
        block.timed.sort(key=lambda taker: (taker.minute or 0.0) % repeat)
        block.times = [(taker.minute or 0.0) % repeat for taker in block.timed]
        block.untimed.sort(key=lambda taker: math.isinf(taker.count))
    gaps = {name: [later - earlier for earlier, later in pairwise(block.times)] for name, block in blocks.items()}
    return {name: max([DAY, *gaps[name]]) for name in blocks if name not in counted}


def last_of_span(minutes: Iterable[float]) -> float:
    """The end of the shortest span of the 24-hour circle that holds these minutes."""
    times = sorted({minute % DAY for minute in minutes})
    gaps = zip(times, [*times[1:], times[0] + DAY], strict=True)
    return max(gaps, key=lambda gap: (round(gap[1] - gap[0], 6), gap[0]))[0]


def _close_untimed(blocks: Mapping[str, Block]) -> None:
    """In a week, an untimed train collects until the same hour on each of its days."""
    arrivals: dict[str, list[float]] = defaultdict(list)
    for block in blocks.values():
        for number in {taker.train.number for taker in block.untimed}:
            arrivals[number] += [supply.arrives for supply in block.supplies]
    last = {number: last_of_span(minutes) if minutes else 0.0 for number, minutes in arrivals.items()}
    for block in blocks.values():
        block.closes = {t.train.name: (t.train.weekday or 0) * DAY + last[t.train.number] for t in block.untimed}


def balances(name: str, blocks: Mapping[str, Block], problems: Problems) -> bool:
    block = blocks[name]
    dated = not block.repeat_days
    counts = [taker.count for taker in block.takers]
    stated = sum(count for count in counts if math.isfinite(count))
    endless = [t for t in block.untimed if math.isinf(t.count) and t.train.max_wagons is None]
    per_day = Counter(taker.train.weekday for taker in endless)
    endless = [taker for taker in endless if per_day[taker.train.weekday] > 1]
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
