"""Sharing out the room of trains that take several blocks, so that as many wagons as can be find a train."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from scenarios.blocks import Block, Taker
from scenarios.flow import Arc, cheapest_flow
from scenarios.limits import MAX_PERIOD_DAYS
from scenarios.model import DAY

# Costs are in hours of waiting. Booking one more wagon outweighs any waiting that it causes the others.
_BOOKED = -1e7
_UNTIMED = 24.0 * (MAX_PERIOD_DAYS + 1)  # Timed trains go first.
_COUNTED_BONUS = -0.01  # Of equal ways, the one that fills the stated counts is taken.
_OUTSIDE = "outside"


def share_out(blocks: Mapping[str, Block]) -> dict[str, Block]:
    """The blocks with a count for every train. Of the fullest bookings, it is one with the least waiting.

    Where some wagons must be left, those are chosen that the period's end excuses.
    """
    # Equally good answers are told apart by position, which must not come from the order of rows or from names.
    names = sorted(blocks, key=lambda name: (_signature(blocks[name]), name))
    loading = [(name, taker) for name in names for taker in blocks[name].takers]
    spare = {t.train.name: t.room for _, t in loading}
    arcs = []
    for name, taker in loading:
        stop = (name, taker.train.name if taker.minute is not None else None)
        if math.isinf(taker.count):
            arcs.append(Arc(stop, (taker.train.name,), math.inf))
        else:
            arcs.append(Arc(stop, _OUTSIDE, taker.count, _COUNTED_BONUS))
            spare[taker.train.name] -= taker.count
    arcs += [Arc((train,), _OUTSIDE, max(0, room)) for train, room in spare.items()]
    arcs += [arc for name in names for arc in _ways(name, blocks[name])]
    counts = {(name, t.train.name): flow for (name, t), flow in zip(loading, cheapest_flow(arcs), strict=False)}

    def counted(name: str, takers: list[Taker]) -> list[Taker]:
        return [replace(taker, count=counts[name, taker.train.name]) for taker in takers]

    return {
        name: replace(block, timed=counted(name, block.timed), untimed=counted(name, block.untimed))
        for name, block in blocks.items()
    }


def _signature(block: Block) -> tuple[object, ...]:
    return sorted((supply.wagons, supply.ready) for supply in block.supplies), block.times


def _ways(name: str, block: Block) -> Iterator[Arc]:
    """Wagons join the block's timed trains at the first that they can make, and may pass on from each to the next."""
    stops = [((name, taker.train.name), minute) for taker, minute in zip(block.timed, block.times, strict=True)]
    round_again = []
    if len(stops) > 1 and block.period.repeats:
        first_stop, first_minute = stops[0]
        round_again.append((first_stop, first_minute + block.period.minutes))
    for (stop, minute), (following, later) in pairwise(stops + round_again):
        yield Arc(stop, following, math.inf, (later - minute) / 60)
    for number, supply in enumerate(sorted(block.supplies, key=lambda supply: (supply.ready, supply.wagons))):
        node = (name, number)
        yield Arc(_OUTSIDE, node, supply.wagons, _BOOKED * (1 if supply.may_stay else 2))
        if first := next(block.timed_choices(supply), None):
            position, days_later = first
            stop, minute = stops[position]
            yield Arc(node, stop, math.inf, (minute + days_later * DAY - supply.ready) / 60)
        if block.untimed:
            yield Arc(node, (name, None), math.inf, _UNTIMED)
