"""Booking: which outbound train each transit wagon is meant to leave on. It does not depend on the plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from scenarios.blocks import Block, Supply, Traffic, balances, gather, last_of_span
from scenarios.errors import Problems, quote
from scenarios.model import DAY, LOCAL, Train
from scenarios.sharing import share_out


@dataclass(frozen=True)
class Connection:
    """Wagons of one cut booked on one train, in the repeat of the day or week that begins `days_later`.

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


def book(traffic: Traffic, problems: Problems, skip_blocks: Collection[str] = ()) -> tuple[Connection, ...]:
    """Book every block. `skip_blocks` are those with faults already reported."""
    if day := _only_day(traffic):
        return _all_week(book(day, problems, skip_blocks), traffic)
    blocks = gather(traffic)
    sound = {
        name: block for name, block in blocks.items() if name not in skip_blocks and balances(name, blocks, problems)
    }
    connections, left = _best_booking(sound, traffic.dated)
    for supply in left:
        if _is_error(supply, sound[supply.cut.block]):
            problems.add(
                supply.cut.place.at("wagons"),
                f"no train has room for {supply.wagons} wagons of block {quote(supply.cut.block)}",
                "Raise the counts or max_wagons of the outbound trains that take it, or add a train.",
            )
        connections.append(_connect(supply, None, supply.wagons, 0))
    if traffic.days == 1 and not traffic.dated:
        connections = _span_untimed(connections, traffic)
    order = {train.name: i for i, train in enumerate(traffic.trains)}
    return tuple(sorted(connections, key=lambda c: order.get(c.inbound, -1)))


def _only_day(traffic: Traffic) -> Traffic | None:
    """Monday, if every day of the week is the same. Such a week is booked as the repeating day that it is."""
    if traffic.dated or traffic.days == 1:
        return None

    def shape(train: Train) -> tuple[object, ...]:
        start = (train.weekday or 0) * DAY
        times = (None if t is None else round(t - start, 6) for t in (traffic.minutes.get(train.name), train.departure))
        return train.number, train.consist, train.wagons, train.max_wagons, *times

    if set(Counter(map(shape, traffic.trains)).values()) != {traffic.days}:
        return None
    return replace(traffic, trains=[train for train in traffic.trains if not train.weekday], days=1)


def _all_week(monday: Sequence[Connection], traffic: Traffic) -> tuple[Connection, ...]:
    numbers = {train.name: train.number for train in traffic.trains}
    names = {(train.number, train.weekday): train.name for train in traffic.trains}
    brought = defaultdict(list)
    for connection in monday:
        brought[numbers[connection.inbound]].append(connection)
    week = []
    for train in traffic.trains:
        for c in brought[train.number]:
            weeks, day = divmod((train.weekday or 0) + c.days_later, traffic.days)
            outbound = c.outbound and names[numbers[c.outbound], day]
            week.append(replace(c, inbound=train.name, outbound=outbound, days_later=weeks * traffic.days))
    return tuple(week)


def _best_booking(blocks: Mapping[str, Block], dated: bool) -> _Booked:
    """First come, first served, unless that leaves wagons that another sharing of the trains' room would not."""
    supplies = _in_turn(blocks)
    booked = _fill(supplies, blocks)
    if booked[1] and not dated:
        # Blocks with a choice of trains may have filled the only train of another: let those go first.
        supplies.sort(key=lambda supply: len(blocks[supply.cut.block].takers))
        booked = _fill(supplies, blocks)
    choices = (taker for supply in booked[1] for taker, _ in blocks[supply.cut.block].choices(supply))
    limited = any(t.train.max_wagons and math.isinf(t.count) for block in blocks.values() for t in block.takers)
    if not limited or next(choices, None) is None:
        return booked
    shared = share_out(blocks)
    return min(booked, _fill(_in_turn(shared), shared), key=_left_over)


def _left_over(booked: _Booked) -> tuple[int, int]:
    return sum(s.wagons for s in booked[1] if not s.may_stay), sum(s.wagons for s in booked[1])


def _in_turn(blocks: Mapping[str, Block]) -> list[Supply]:
    queue = [turn for block in blocks.values() for turn in _turns(block)]
    return [supply for _, supply in sorted(queue, key=lambda turn: turn[0])]


def _turns(block: Block) -> Iterator[tuple[float, Supply]]:
    """Each supply with its place in the queue.

    A repeating timetable has no first wagon, so the queue starts after the departure that leaves fewest wagons
    waiting. That keeps last night's wagons ahead of this morning's.
    """
    if not (block.repeat_days and block.timed):
        yield from ((supply.ready, supply) for supply in block.supplies)
        return
    brought, repeat = block.brought, block.repeat_days * DAY
    changes: list[tuple[float, int, float]] = [(s.ready % repeat, 0, s.wagons) for s in block.supplies]
    for minute, taker in zip(block.times, block.timed, strict=True):
        changes.append((minute, 1, -min(taker.count, taker.train.max_wagons or brought, brought)))
    waiting, fewest, start = 0.0, math.inf, 0.0
    for minute, leaves, wagons in sorted(changes):
        waiting += wagons
        if leaves and waiting <= fewest:
            fewest, start = waiting, minute
    for supply in block.supplies:
        ready = supply.ready % repeat
        yield (ready if ready > start else ready + repeat), supply


def _fill(supplies: Sequence[Supply], blocks: Mapping[str, Block]) -> _Booked:
    """Book the supplies in the order given."""
    room = {(t.train.name, name): t.count for name, block in blocks.items() for t in block.takers}
    takers = {taker.train.name: taker for block in blocks.values() for taker in block.takers}
    spare = {  # what max_wagons leaves for the rows that state no count
        name: taker.room - sum(cut.wagons or 0 for cut in taker.train.takes if cut.block != LOCAL)
        for name, taker in takers.items()
    }
    connections, left = [], []
    for supply in supplies:
        wagons = supply.wagons
        for taker, days_later in blocks[supply.cut.block].choices(supply):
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
    cut, stays = supply.cut, outbound is None and supply.may_stay
    return Connection(supply.train, outbound, cut.block, wagons, days_later, cut.load, cut.wagon_type, stays)


def _is_error(left: Supply, block: Block) -> bool:
    """In a dated period, wagons left over are an error only if they came in time and the counts are short."""
    if block.repeat_days:
        return True
    in_time = next(block.choices(left), None) is not None
    return in_time and sum(taker.count for taker in block.takers) < block.brought


def _span_untimed(connections: Sequence[Connection], traffic: Traffic) -> list[Connection]:
    """An untimed train collects over the shortest span of the 24-hour circle that holds its arrivals."""
    untimed = {train.name for train in traffic.trains if train.minute is None and train.kind == "outbound"}
    arrivals = defaultdict(list)
    for connection in connections:
        if connection.outbound in untimed:
            arrivals[connection.outbound].append(traffic.minutes[connection.inbound])
    last = {name: last_of_span(minutes) for name, minutes in arrivals.items()}
    return [
        replace(c, days_later=1) if c.outbound in last and traffic.minutes[c.inbound] > last[c.outbound] else c
        for c in connections
    ]
