"""Booking: which outbound train each transit wagon is meant to leave on. It does not depend on the plan."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from scenarios.blocks import Block, Supply, balances, gather
from scenarios.errors import Problems, quote
from scenarios.model import DAY, Train
from scenarios.sharing import share_out


@dataclass(frozen=True)
class Connection:
    """Wagons of one cut booked on one train, which runs `days_later` repeats of the day after theirs.

    `outbound` is None for wagons of a dated period that no train is left to take. They `may_stay` if their block's
    rows give no counts, and the period ends within a day, or the block's longest gap between trains, of their coming.
    """

    inbound: str
    outbound: str | None
    block: str
    wagons: int
    days_later: int = 0
    load: str | None = None
    wagon_type: str | None = None
    may_stay: bool = False


_Booked = tuple[list[Connection], list[Supply]]  # and what found no train


def book(
    trains: Sequence[Train],
    minutes: Mapping[str, float],
    lead: Callable[[Train], float],
    period_end: float | None,
    problems: Problems,
    skip_blocks: Collection[str] = (),
) -> tuple[Connection, ...]:
    """Book every block. A repeating day has no `period_end`. `skip_blocks` have faults that are already reported."""
    dated = period_end is not None
    blocks = gather(trains, minutes, lead, period_end or math.inf)
    sound = {
        name: block
        for name, block in blocks.items()
        if name not in skip_blocks and balances(name, blocks, dated, problems)
    }
    connections, left = _best_booking(sound, trains, dated)
    for supply in left:
        if _is_error(supply, sound[supply.cut.block], dated):
            problems.add(
                supply.cut.place.at("wagons"),
                f"no train has room for {supply.wagons} wagons of block {quote(supply.cut.block)}",
                "Raise the counts or max_wagons of the outbound trains that take it, or add a train.",
            )
        connections.append(_connect(supply, None, supply.wagons, 0))
    if not dated:
        connections = _span_untimed(connections, trains, minutes)
    order = {train.name: i for i, train in enumerate(trains)}
    return tuple(sorted(connections, key=lambda c: order[c.inbound]))


def _best_booking(blocks: Mapping[str, Block], trains: Sequence[Train], dated: bool) -> _Booked:
    """First come, first served, unless that leaves wagons that another sharing of the trains' room would not."""
    supplies = _in_turn(blocks, dated)
    booked = _fill(supplies, blocks, trains, dated)
    if booked[1] and not dated:
        # Blocks with a choice of trains may have filled the only train of another: let those go first.
        supplies.sort(key=lambda supply: len(blocks[supply.cut.block].takers))
        booked = _fill(supplies, blocks, trains, dated)
    choices = (taker for supply in booked[1] for taker, _ in blocks[supply.cut.block].choices(supply, dated))
    limited = any(t.train.max_wagons and math.isinf(t.count) for block in blocks.values() for t in block.takers)
    if not limited or next(choices, None) is None:
        return booked
    shared = share_out(blocks, dated)
    return min(booked, _fill(_in_turn(shared, dated), shared, trains, dated), key=_left_over)


def _left_over(booked: _Booked) -> tuple[int, int]:
    return sum(s.wagons for s in booked[1] if not s.may_stay), sum(s.wagons for s in booked[1])


def _in_turn(blocks: Mapping[str, Block], dated: bool) -> list[Supply]:
    queue = [turn for block in blocks.values() for turn in _turns(block, dated)]
    return [supply for _, supply in sorted(queue, key=lambda turn: turn[0])]


def _turns(block: Block, dated: bool) -> Iterator[tuple[float, Supply]]:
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


def _fill(supplies: Sequence[Supply], blocks: Mapping[str, Block], trains: Sequence[Train], dated: bool) -> _Booked:
    """Book the supplies in the order given."""
    room = {(t.train.name, name): t.count for name, block in blocks.items() for t in block.takers}
    spare = {  # what max_wagons leaves for the rows that state no count
        train.name: (train.max_wagons or math.inf) - sum(cut.wagons or 0 for cut in train.consist) for train in trains
    }
    connections, left = [], []
    for supply in supplies:
        wagons = supply.wagons
        for taker, days_later in blocks[supply.cut.block].choices(supply, dated):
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


def _connect(supply: Supply, outbound: str | None, wagons: int, days_later: int) -> Connection:
    cut = supply.cut
    stays = outbound is None and supply.may_stay
    return Connection(supply.train, outbound, cut.block, wagons, days_later, cut.load, cut.wagon_type, stays)


def _is_error(left: Supply, block: Block, dated: bool) -> bool:
    """In a dated period, wagons left over are an error only if they came in time and the counts are short."""
    if not dated:
        return True
    in_time = next(block.choices(left, dated), None) is not None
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
