"""Booking: which outbound train each transit wagon is meant to leave on. It does not depend on the plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios.blocks import Block, Supply, Traffic, balances, gather, last_of_span
from scenarios.errors import Problems, listed, quote
from scenarios.model import DAY, LOCAL, Train
from scenarios.period import Period, RepeatingDay
from scenarios.sharing import share_out

_EACH = {"day": "a day", "week": "a week", "dated": "in the period"}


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


class Shortage(NamedTuple):
    """Blocks that share trains, with the wagons that are `offered` and the fewer `places` on those trains."""

    blocks: list[str]
    offered: int
    places: int
    first: Supply  # These are the first wagons that are left over.


class _Booking(NamedTuple):
    """One way to book the supplies, and what it leaves without a train."""

    connections: list[Connection]
    left: list[Supply]

    @property
    def shortfall(self) -> tuple[int, int]:
        """The wagons left that the period's end does not excuse, and then all that are left."""
        unexcused = sum(supply.wagons for supply in self.left if not supply.may_stay)
        return unexcused, sum(supply.wagons for supply in self.left)


def book(traffic: Traffic, problems: Problems, skip_blocks: Collection[str] = ()) -> tuple[Connection, ...]:
    """Book every block. `skip_blocks` are those with faults already reported."""
    if day := _only_day(traffic):
        return _all_week(book(day, problems, skip_blocks), traffic)
    blocks = gather(traffic)
    sound = {
        name: block for name, block in blocks.items() if name not in skip_blocks and balances(name, blocks, problems)
    }
    connections, left = _best_booking(sound, traffic.period.repeats)
    for shortage in _shortages(sound, left):
        _report(shortage, traffic.period, problems)
    connections += [_connect(supply, None, supply.wagons, 0) for supply in left]
    if not traffic.period.has_named_days:
        connections = _span_untimed(connections, traffic)
    order = {train.name: i for i, train in enumerate(traffic.trains)}
    return tuple(sorted(connections, key=lambda c: order.get(c.inbound, -1)))


def _only_day(traffic: Traffic) -> Traffic | None:
    """Return Monday, if every day of the week is the same. Such a week is booked as the repeating day that it is."""
    if not traffic.period.has_running_days:
        return None

    def shape(train: Train) -> tuple[object, ...]:
        start = (train.weekday or 0) * DAY
        times = (None if t is None else round(t - start, 6) for t in (traffic.minutes.get(train.name), train.departure))
        return train.number, train.consist, train.wagons, train.max_wagons, *times

    if set(Counter(map(shape, traffic.trains)).values()) != {traffic.period.days}:
        return None
    return replace(traffic, trains=[train for train in traffic.trains if not train.weekday], period=RepeatingDay(1))


def _all_week(monday: Sequence[Connection], traffic: Traffic) -> tuple[Connection, ...]:
    numbers = {train.name: train.number for train in traffic.trains}
    names = {(train.number, train.weekday): train.name for train in traffic.trains}
    brought = defaultdict(list)
    for connection in monday:
        brought[numbers[connection.inbound]].append(connection)
    week = []
    for train in traffic.trains:
        for c in brought[train.number]:
            weeks, day = divmod((train.weekday or 0) + c.days_later, traffic.period.days)
            outbound = c.outbound and names[numbers[c.outbound], day]
            week.append(replace(c, inbound=train.name, outbound=outbound, days_later=weeks * traffic.period.days))
    return tuple(week)


def _best_booking(blocks: Mapping[str, Block], repeats: bool) -> _Booking:
    """Book first come, first served, unless that leaves wagons that another sharing of the trains' room would not."""
    supplies = _in_turn(blocks)
    booking = _fill(supplies, blocks)
    if booking.left and repeats:
        # Blocks with a choice of trains may have filled the only train of another: let those go first.
        supplies.sort(key=lambda supply: len(blocks[supply.cut.block].takers))
        booking = _fill(supplies, blocks)
    takers = [taker for block in blocks.values() for taker in block.takers]
    has_shared_room = any(taker.train.max_wagons and math.isinf(taker.count) for taker in takers)
    could_have_gone = any(_has_a_train(supply, blocks[supply.cut.block]) for supply in booking.left)
    if not (has_shared_room and could_have_gone):
        return booking
    shared = share_out(blocks)
    return min(booking, _fill(_in_turn(shared), shared), key=lambda one: one.shortfall)


def _has_a_train(supply: Supply, block: Block) -> bool:
    """Whether a supply comes in time for some train of its block, with room or without."""
    return next(block.choices(supply), None) is not None


def _in_turn(blocks: Mapping[str, Block]) -> list[Supply]:
    queue = [turn for block in blocks.values() for turn in _turns(block)]
    return [supply for _, supply in sorted(queue, key=lambda turn: turn[0])]


def _turns(block: Block) -> Iterator[tuple[float, Supply]]:
    """Each supply with its place in the queue.

    A repeating timetable has no first wagon, so the queue starts after the departure that leaves fewest wagons
    waiting. That keeps last night's wagons ahead of this morning's.
    """
    if not (block.period.repeats and block.timed):
        yield from ((supply.ready, supply) for supply in block.supplies)
        return
    brought = block.brought
    repeat = block.period.minutes
    changes: list[tuple[float, int, float]] = [(s.ready % repeat, 0, s.wagons) for s in block.supplies]
    for minute, taker in zip(block.times, block.timed, strict=True):
        changes.append((minute, 1, -min(taker.count, taker.train.max_wagons or brought, brought)))
    waiting = 0.0
    fewest = math.inf
    start = 0.0
    for minute, leaves, wagons in sorted(changes):
        waiting += wagons
        if leaves and waiting <= fewest:
            fewest = waiting
            start = minute
    for supply in block.supplies:
        ready = supply.ready % repeat
        yield (ready if ready > start else ready + repeat), supply


def _fill(supplies: Sequence[Supply], blocks: Mapping[str, Block]) -> _Booking:
    """Book the supplies in the order given."""
    room = {(t.train.name, name): t.count for name, block in blocks.items() for t in block.takers}
    takers = {taker.train.name: taker for block in blocks.values() for taker in block.takers}
    spare = {  # what max_wagons leaves for the rows that state no count
        name: taker.room - sum(cut.wagons or 0 for cut in taker.train.takes if cut.block != LOCAL)
        for name, taker in takers.items()
    }
    connections = []
    left = []
    for supply in supplies:
        wagons = supply.wagons
        for taker, days_later in blocks[supply.cut.block].choices(supply):
            name = taker.train.name
            uncounted = math.isinf(taker.count)
            taken = int(min(wagons, spare[name] if uncounted else room[name, supply.cut.block]))
            if taken <= 0:
                continue
            room[name, supply.cut.block] -= taken
            if uncounted:
                spare[name] -= taken
            connections.append(_connect(supply, name, taken, days_later))
            wagons -= taken
            if not wagons:
                break
        else:
            left.append(replace(supply, wagons=wagons))
    return _Booking(connections, left)


def _connect(supply: Supply, outbound: str | None, wagons: int, days_later: int) -> Connection:
    return Connection(
        inbound=supply.train,
        outbound=outbound,
        block=supply.cut.block,
        wagons=wagons,
        days_later=days_later,
        load=supply.cut.load,
        wagon_type=supply.cut.wagon_type,
        may_stay=outbound is None and supply.may_stay,
    )


def _is_error(left: Supply, block: Block) -> bool:
    """Whether wagons left over are an error. In a dated period they must have come in time for too short counts."""
    if block.period.repeats:
        return True
    return _has_a_train(left, block) and sum(taker.count for taker in block.takers) < block.brought


def shortages_of(traffic: Traffic) -> list[Shortage]:
    """List the blocks for which more wagons are offered than their trains can take."""
    blocks = gather(traffic)
    return _shortages(blocks, _best_booking(blocks, traffic.period.repeats).left)


def _shortages(blocks: Mapping[str, Block], left: Sequence[Supply]) -> list[Shortage]:
    """Sum up the wagons that are left over. Blocks that share the room of a train are counted together."""
    shortages: list[Shortage] = []
    for supply in left:
        name = supply.cut.block
        if any(name in shortage.blocks for shortage in shortages) or not _is_error(supply, blocks[name]):
            continue
        names = _sharing_room_with(name, blocks)
        offered = sum(blocks[name].brought for name in names)
        without_place = sum(other.wagons for other in left if other.cut.block in names)
        shortages.append(Shortage(names, offered, places=offered - without_place, first=supply))
    return shortages


def _sharing_room_with(name: str, blocks: Mapping[str, Block]) -> list[str]:
    """List a block, and all that compete with it or with each other for the room on some train."""

    def shared_trains(block: Block) -> set[str]:
        return {taker.train.name for taker in block.takers if taker.train.max_wagons and math.isinf(taker.count)}

    trains = {other: shared_trains(block) for other, block in blocks.items()}
    names = [name]
    for found in names:  # the list grows as it is read
        names += [other for other in blocks if other not in names and trains[other] & trains[found]]
    return names


def _report(shortage: Shortage, period: Period, problems: Problems) -> None:
    named = listed("block", [quote(name) for name in shortage.blocks])
    short = shortage.offered - shortage.places
    problems.add(
        shortage.first.cut.place.at("wagons"),
        f"no train has room for {short:,} wagons of {named}: "
        f"there are {shortage.offered:,} wagons {_EACH[period.kind]} for {shortage.places:,} places",
        "Raise the counts or max_wagons of the outbound trains that take them, or add a train.",
    )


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
