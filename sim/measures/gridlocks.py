"""A hump that is blocked for good."""

from typing import NamedTuple

from scenarios.model import DAY
from sim.replay.records import BOWL, NEVER, Group, Records, Run


class Gridlock(NamedTuple):
    """`blocked` stands at the hump. `holding` fills the bowl, and waits for `awaited` or for nothing at all."""

    blocked: Run
    since: float
    stock: int
    holding: list[Group]
    awaited: list[Group]


def gridlocks(records: Records) -> list[Gridlock]:
    """SimPy ends silently on a deadlock. Here one always passes through a hump that waits for bowl room."""
    first_blocked = {w.yard: w for w in reversed(records.waits) if w.cause == BOWL and w.end == NEVER}
    found = []
    for wait in reversed(first_blocked.values()):
        run = records.runs[wait.run]
        if wait.start <= _still_since(records) and not _is_clearing(records, run.yard):
            holding = [group for group in records.groups if bowl_of(group, records) == run.yard]
            trains = {(group.booked_train, group.booked_day) for group in holding if not group.missed}
            awaited = [
                group
                for group in records.groups
                if (group.booked_train, group.booked_day) in trains
                and group.yard == run.yard
                and not group.missed
                and group.outbound < 0
                and bowl_of(group, records) != run.yard
            ]
            found.append(Gridlock(run, wait.start, records.bowl_stock[run.yard], holding, awaited))
    return found


def _still_since(records: Records) -> float:
    """Every timed train runs in each repeat, so a bowl that nothing has left for a day more will never be cleared."""
    return records.end - (records.repeat_days + 1) * DAY


def _is_clearing(records: Records, yard: str) -> bool:
    since = _still_since(records)
    return any(
        run.transit_wagons and since < (run.left_origin if run.origin == yard else run.made_up) < NEVER
        for run in records.runs
        if yard in (run.origin, run.yard)
    ) or any(w.yard == yard and w.stage == "makeup" and w.start <= records.end < w.end for w in records.works)


def bowl_of(group: Group, records: Records) -> str | None:
    """The yard in whose bowl a group stood when the replay stopped, if any."""
    carrier = records.runs[group.trip if group.trip >= 0 else group.inbound]
    made_up = group.outbound >= 0 and records.runs[group.outbound].made_up < NEVER
    return carrier.yard if carrier.done < NEVER and not made_up else None
