"""Booking: which outbound train each transit wagon is meant to leave on. It does not depend on the plan."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.errors import Problems, quote, suggest
from scenarios.model import DAY, Cut, Train


@dataclass(frozen=True)
class Connection:
    """Wagons of one cut booked on one train, which runs `days_later` repeats of the day after theirs.

    `outbound` is None for wagons of a dated period that no train is left to take.
    """

    inbound: str
    outbound: str | None
    block: str
    wagons: int
    days_later: int = 0
    load: str | None = None
    wagon_type: str | None = None


@dataclass(frozen=True)
class _Supply:
    train: str
    cut: Cut
    wagons: int
    ready: float


@dataclass(frozen=True)
class _Taker:
    train: Train
    cut: Cut
    count: float  # infinite where the row takes all that come


@dataclass
class _Block:
    supplies: list[_Supply] = field(default_factory=list)
    timed: list[_Taker] = field(default_factory=list)
    untimed: list[_Taker] = field(default_factory=list)
    times: list[float] = field(default_factory=list)

    @property
    def brought(self) -> int:
        return sum(supply.wagons for supply in self.supplies)

    @property
    def takers(self) -> list[_Taker]:
        return self.timed + self.untimed


def book(
    trains: Sequence[Train],
    arrivals: Mapping[str, float],
    min_connection_minutes: float,
    dated: bool,
    problems: Problems,
    skip_blocks: Collection[str] = (),
) -> tuple[Connection, ...]:
    """Book every block, first come first served. `skip_blocks` are those with faults already reported."""
    blocks = _gather(trains, arrivals, min_connection_minutes)
    sound = {
        name: block
        for name, block in blocks.items()
        if name not in skip_blocks and _balances(name, blocks, dated, problems)
    }
    queue = [turn for block in sound.values() for turn in _turns(block, dated)]
    supplies = [supply for _, supply in sorted(queue, key=lambda turn: turn[0])]
    connections, left = _fill(supplies, sound, trains, dated)
    if left and not dated:
        # Blocks with a choice of trains may have filled the only train of another: let those go first.
        supplies.sort(key=lambda supply: len(sound[supply.cut.block].takers))
        connections, left = _fill(supplies, sound, trains, dated)
    for supply in left:
        if _is_error(supply, sound[supply.cut.block], dated):
            problems.add(
                supply.cut.place.at("wagons"),
                f"no train has room for {supply.wagons} wagons of block {quote(supply.cut.block)}",
                "Raise the counts or max_wagons of the outbound trains that take it, or add a train.",
            )
        connections.append(_connect(supply, None, supply.wagons, 0))
    if not dated:
        connections = _span_untimed(connections, trains, arrivals)
    order = {train.name: i for i, train in enumerate(trains)}
    return tuple(sorted(connections, key=lambda c: order[c.inbound]))


def _gather(trains: Sequence[Train], arrivals: Mapping[str, float], lead: float) -> dict[str, _Block]:
    blocks: dict[str, _Block] = defaultdict(_Block)
    for train in trains:
        takers: dict[str, _Taker] = {}
        for cut in train.transit_cuts:
            if train.kind == "inbound" and cut.wagons:
                ready = arrivals.get(train.name, 0.0) + lead
                blocks[cut.block].supplies.append(_Supply(train.name, cut, cut.wagons, ready))
            elif train.kind == "outbound":
                before = takers[cut.block].count if cut.block in takers else 0
                count = math.inf if cut.wagons is None else cut.wagons
                takers[cut.block] = _Taker(train, cut, before + count)
        for name, taker in takers.items():
            (blocks[name].untimed if train.minute is None else blocks[name].timed).append(taker)
    for block in blocks.values():
        block.timed.sort(key=lambda taker: taker.train.minute or 0.0)
        block.times = [taker.train.minute or 0.0 for taker in block.timed]
        block.untimed.sort(key=lambda taker: math.isinf(taker.count))
    return dict(blocks)


def _balances(name: str, blocks: Mapping[str, _Block], dated: bool, problems: Problems) -> bool:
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


def _turns(block: _Block, dated: bool) -> Iterator[tuple[float, _Supply]]:
    """Each supply with its place in the queue.

    A repeating day has no first wagon, so the queue starts after the departure that leaves fewest wagons
    waiting. That keeps last night's wagons ahead of this morning's.
    """
    if dated or not block.timed:
        yield from ((supply.ready, supply) for supply in block.supplies)
        return
    brought = block.brought
    changes: list[tuple[float, int, float]] = [(s.ready % DAY, 0, s.wagons) for s in block.supplies]
    for minute, taker in zip(block.times, block.timed, strict=True):
        changes.append((minute, 1, -min(taker.count, taker.train.max_wagons or brought, brought)))
    waiting, fewest, start = 0.0, math.inf, 0.0
    for minute, leaves, wagons in sorted(changes):
        waiting += wagons
        if leaves and waiting <= fewest:
            fewest, start = waiting, minute
    for supply in block.supplies:
        ready = supply.ready % DAY
        yield (ready if ready > start else ready + DAY), supply


def _choices(supply: _Supply, block: _Block, dated: bool) -> Iterator[tuple[_Taker, int]]:
    """The trains that could take a supply, soonest first, each with its days later."""
    days, ready = (0.0, supply.ready - 1e-6) if dated else divmod(supply.ready - 1e-6, DAY)
    first = bisect_left(block.times, ready)
    yield from ((block.timed[i], int(days)) for i in range(first, len(block.timed)))
    if not dated:
        yield from ((block.timed[i], int(days) + 1) for i in range(first))
    yield from ((taker, 0) for taker in block.untimed)


def _fill(
    supplies: Sequence[_Supply], blocks: Mapping[str, _Block], trains: Sequence[Train], dated: bool
) -> tuple[list[Connection], list[_Supply]]:
    """Book the supplies in the order given. Returns the connections and what found no train."""
    room = {(t.train.name, name): t.count for name, block in blocks.items() for t in block.takers}
    spare = {  # what max_wagons leaves for the rows that state no count
        train.name: (train.max_wagons or math.inf) - sum(cut.wagons or 0 for cut in train.consist) for train in trains
    }
    connections, left = [], []
    for supply in supplies:
        wagons = supply.wagons
        for taker, days_later in _choices(supply, blocks[supply.cut.block], dated):
            name, uncounted = taker.train.name, math.isinf(taker.count)
            taken = int(min(wagons, spare[name] if uncounted else room[name, supply.cut.block]))
            if taken <= 0:
                continue
            room[name, supply.cut.block] -= taken
            spare[name] -= taken if uncounted else 0
            connections.append(_connect(supply, name, taken, days_later))
            wagons -= taken
            if not wagons:
                break
        else:
            left.append(replace(supply, wagons=wagons))
    return connections, left


def _connect(supply: _Supply, outbound: str | None, wagons: int, days_later: int) -> Connection:
    cut = supply.cut
    return Connection(supply.train, outbound, cut.block, wagons, days_later, cut.load, cut.wagon_type)


def _is_error(left: _Supply, block: _Block, dated: bool) -> bool:
    """In a dated period, wagons left over are an error only if they came in time and the counts are short."""
    if not dated:
        return True
    in_time = next(_choices(left, block, dated), None) is not None
    return in_time and sum(taker.count for taker in block.takers) < block.brought


def _span_untimed(
    connections: Sequence[Connection], trains: Sequence[Train], arrivals: Mapping[str, float]
) -> list[Connection]:
    """An untimed train collects over the shortest span of the 24-hour circle that holds its arrivals."""
    untimed = {train.name for train in trains if train.minute is None}
    minutes = defaultdict(set)
    for connection in connections:
        if connection.outbound in untimed:
            minutes[connection.outbound].add(arrivals[connection.inbound])
    last = {}
    for name, found in minutes.items():
        times = sorted(found)
        gaps = zip(times, [*times[1:], times[0] + DAY], strict=True)
        last[name] = max(gaps, key=lambda gap: (round(gap[1] - gap[0], 6), gap[0]))[0]
    return [
        replace(c, days_later=1) if c.outbound in last and arrivals[c.inbound] > last[c.outbound] else c
        for c in connections
    ]
