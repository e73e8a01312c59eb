"""Each block's traffic: the wagons that come for it, and the trains that take it."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from scenarios.errors import Problems, quote, suggest
from scenarios.model import DAY, HOUR, LOCAL, WEEK_DAYS, Cut, Stock, Train, local_wagons
from scenarios.period import Period
from scenarios.tolerances import MINUTE_TOLERANCE

_NIGHT_ENDS = 6 * HOUR  # The early shift usually begins then.


@dataclass(frozen=True)
class Supply:
    """The wagons of one cut that come for a block, and are `ready` for a train some time after they arrive.

    `may_stay` means that a dated period ends soon enough after they come to excuse their finding no train.
    """

    train: str
    cut: Cut
    wagons: int
    arrives: float
    ready: float
    may_stay: bool


@dataclass(frozen=True)
class Taker:
    """A train that takes a block. It leaves at `minute`, which may be in the next repeat, or has no time."""

    train: Train
    cut: Cut
    count: float  # infinite where the row takes all that come
    minute: float | None
    room: float  # what max_wagons leaves for transit wagons


@dataclass
class Block:
    """One block's supplies and takers. `times` are those of the timed trains, within one repeat."""

    period: Period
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
        """Yield the position of each timed train that could take a supply, soonest first, with its days later."""
        ready = supply.ready - MINUTE_TOLERANCE
        days_later = self.period.repeat_of(ready)
        first = bisect_left(self.times, ready - days_later * DAY)
        for position in range(first, len(self.timed)):
            yield position, days_later
        if self.period.repeats:
            for position in range(first):
                yield position, days_later + self.period.repeat_days

    def choices(self, supply: Supply) -> Iterator[tuple[Taker, int]]:
        """Yield each train that could take a supply, the timed ones first, with its days later."""
        for position, days_later in self.timed_choices(supply):
            taker = self.timed[position]
            stands_over = round(((taker.minute or 0.0) - self.times[position]) / DAY)  # into the next repeat
            yield taker, days_later - stands_over
        if not self.closes:
            yield from ((taker, 0) for taker in self.untimed)
            return
        untimed = []
        for taker in self.untimed:
            closes = self.closes[taker.train.name]
            days_later = WEEK_DAYS if closes < supply.arrives - MINUTE_TOLERANCE else 0
            untimed.append((closes + days_later * DAY, taker, days_later))
        untimed.sort(key=lambda choice: choice[0])
        yield from ((taker, days_later) for _, taker, days_later in untimed)


@dataclass(frozen=True)
class Traffic:
    """What booking needs of a scenario. `lead` gives the shortest connection of a train that brings so many wagons."""

    trains: Sequence[Train]
    stocks: Mapping[str, Stock]
    minutes: Mapping[str, float]
    lead: Callable[[int], float]
    staying: Callable[[Train], int]
    period: Period


def gather(traffic: Traffic) -> dict[str, Block]:
    """Sort the traffic by block."""
    period = traffic.period
    names = [stock.block for stock in traffic.stocks.values()]
    for train in traffic.trains:
        names += [cut.block for cut in (*_brought(train), *_taken(train))]
    blocks = {name: Block(period) for name in names}
    longest_stays = _add_takers(blocks, traffic)
    period_end = _end_of_traffic(traffic)

    def add_supply(name: str, cut: Cut, arrives: float, lead: float) -> None:
        may_stay = not period.repeats and period_end - arrives <= longest_stays.get(cut.block, -math.inf)
        blocks[cut.block].supplies.append(Supply(name, cut, cut.wagons or 0, arrives, arrives + lead, may_stay))

    for name, stock in traffic.stocks.items():
        lead = traffic.lead(0) if stock.since > 0 else 0.0
        add_supply(name, Cut(stock.block, stock.wagons, place=stock.place), stock.since, lead)
    for train in traffic.trains:
        if brought := _brought(train):
            lead = traffic.lead(sum(cut.wagons or 0 for cut in train.brings))
            for cut in brought:
                add_supply(train.name, cut, traffic.minutes.get(train.name, 0.0), lead)
    if period.has_running_days:
        _close_untimed(blocks)
    return blocks


def _end_of_traffic(traffic: Traffic) -> float:
    """Return a period's last midnight. Trains in the small hours after a day belong to its night, and add no day."""
    last_train = max(traffic.minutes.values(), default=0.0)
    if last_train % DAY < _NIGHT_ENDS:
        return traffic.period.minutes - DAY
    return traffic.period.minutes


def _brought(train: Train) -> list[Cut]:
    return [cut for cut in train.brings if cut.block != LOCAL and cut.wagons]


def _taken(train: Train) -> list[Cut]:
    return [cut for cut in train.takes if cut.block != LOCAL]


def _add_takers(blocks: Mapping[str, Block], traffic: Traffic) -> dict[str, float]:
    """Give the blocks their takers. Return how long each uncounted block's wagons may stay at a period's end."""
    counted = set()
    for train in traffic.trains:
        minute = train.minute
        if train.kind == "through":
            minute = train.departure or traffic.minutes.get(train.name, 0.0)
        room = (train.max_wagons or math.inf) - local_wagons(train.takes) - traffic.staying(train)
        takers: dict[str, Taker] = {}
        for cut in _taken(train):
            count = math.inf if cut.wagons is None else cut.wagons
            if cut.block in takers:
                count += takers[cut.block].count
            takers[cut.block] = Taker(train, cut, count, minute, room)
            if cut.wagons is not None:
                counted.add(cut.block)
        for name, taker in takers.items():
            if minute is None:
                blocks[name].untimed.append(taker)
            else:
                blocks[name].timed.append(taker)
    repeat = traffic.period.minutes if traffic.period.repeats else math.inf
    longest_stays = {}
    for name, block in blocks.items():
        block.timed.sort(key=lambda taker: (taker.minute or 0.0) % repeat)
        block.times = [(taker.minute or 0.0) % repeat for taker in block.timed]
        block.untimed.sort(key=lambda taker: math.isinf(taker.count))
        if name not in counted:
            longest_stays[name] = max([DAY, *(later - earlier for earlier, later in pairwise(block.times))])
    return longest_stays


def last_of_span(minutes: Iterable[float]) -> float:
    """The end of the shortest span of the 24-hour circle that holds these minutes."""
    times = sorted({minute % DAY for minute in minutes})
    gaps = zip(times, [*times[1:], times[0] + DAY], strict=True)
    return max(gaps, key=lambda gap: (round(gap[1] - gap[0], 6), gap[0]))[0]


def _close_untimed(blocks: Mapping[str, Block]) -> None:
    """Set until when each untimed train of a week collects: the same hour on each of its days."""
    arrivals: dict[str, list[float]] = defaultdict(list)
    for block in blocks.values():
        for number in {taker.train.number for taker in block.untimed}:
            arrivals[number] += [supply.arrives for supply in block.supplies]
    last = {number: last_of_span(minutes) if minutes else 0.0 for number, minutes in arrivals.items()}
    for block in blocks.values():
        block.closes = {t.train.name: (t.train.weekday or 0) * DAY + last[t.train.number] for t in block.untimed}


def balances(name: str, blocks: Mapping[str, Block], problems: Problems) -> bool:
    """Whether a block's trains can take what comes for it. If not, the reason is added to `problems`."""
    block = blocks[name]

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
    elif stated > block.brought or (sum(counts) < block.brought and block.period.repeats):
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
