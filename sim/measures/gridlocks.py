"""Gridlock: a hump that is blocked for good."""

from typing import NamedTuple

from scenarios.model import DAY
from scenarios.spaces import BOWL
from sim.replay.records import NEVER, NOBODY, Group, Records, Run


class Gridlock(NamedTuple):
    """A bowl that will never be cleared."""

    blocked: Run  # This run stands at the hump.
    since: float
    stock: int  # the wagons in the bowl
    holding: list[Group]  # those wagons, which wait for the `awaited` or for nothing at all
    awaited: list[Group]


def gridlocks(records: Records) -> list[Gridlock]:
    """Find each yard's gridlock. SimPy ends silently on a deadlock, but here one always blocks a hump."""
    first_blocked = {}
    for wait in reversed(records.waits):
        if wait.cause == BOWL and wait.end == NEVER:
            first_blocked[wait.yard] = wait
    found = []
    for wait in reversed(first_blocked.values()):
        run = records.runs[wait.run]
        if wait.start <= _still_since(records) and not _is_clearing(records, run.yard):
            holding = [group for group in records.groups if _bowl_of(group, records) == run.yard]
            awaited = _awaited(records, run.yard, holding)
            found.append(Gridlock(run, wait.start, records.bowl_stock[run.yard], holding, awaited))
    return found


def _still_since(records: Records) -> float:
    """Return since when a bowl must have stood still to be locked: a day more than all its trains take."""
    return records.end - (records.repeat_days + 1) * DAY


def _is_clearing(records: Records, yard: str) -> bool:
    """Whether wagons have lately left a yard's bowl, or a train is being made up from it."""
    since = _still_since(records)
    for run in records.runs:
        if run.transit_wagons and yard in (run.origin, run.yard):
            left_bowl = run.left_origin if run.origin == yard else run.made_up
            if since < left_bowl < NEVER:
                return True
    return any(
        (work.yard, work.stage) == (yard, "makeup") and work.start <= records.end < work.end for work in records.works
    )


def _awaited(records: Records, yard: str, holding: list[Group]) -> list[Group]:
    """List the groups outside a bowl without which the trains of those inside cannot be called."""
    trains = {(group.booked_train, group.booked_day) for group in holding if not group.missed}
    return [
        group
        for group in records.groups
        if (group.booked_train, group.booked_day) in trains
        and group.yard == yard
        and not group.missed
        and group.outbound == NOBODY
        and _bowl_of(group, records) != yard
    ]


def _bowl_of(group: Group, records: Records) -> str | None:
    """Return the yard in whose bowl a group stood when the replay stopped, if any."""
    carrier = records.carrier_of(group)
    if carrier.done < NEVER and records.made_up_at(group) == NEVER:
        return carrier.yard
    return None
