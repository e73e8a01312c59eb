"""Queues that can only grow: a day with more work than minutes, and a hump that is blocked for good."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import DAY, TRANSFER, Site
from scenarios.scenario import Scenario
from sim.measures.service import TOLERANCE, Journeys
from sim.replay.records import BOWL, NEVER, RECEIVING_TRACK, TRIP, Group, Records, Run

# Every timed train runs daily, so a bowl that nothing has left for two days will never be cleared.
_STILL_MINUTES = 2 * DAY
_DayShares = dict[int, dict[int, float]]  # by run, then by day


class Backlog(NamedTuple):
    """`resource` is a step's position in its stage, or a kind of track."""

    site: Site
    resource: int | str
    day: int
    needed_minutes: float
    open_minutes: float


class Gridlock(NamedTuple):
    """`blocked` stands at the hump. `holding` fills the bowl, and waits for `awaited` or for nothing at all."""

    blocked: Run
    since: float
    stock: int
    holding: list[Group]
    awaited: list[Group]


def backlogs(scenario: Scenario, journeys: Journeys) -> list[Backlog]:
    """For each overloaded resource, its worst day. Tracks are blamed only where the yard's steps are not."""
    shares = _day_shares(journeys)
    found = [*_steps(scenario, journeys.records, shares), *_transfers(scenario, journeys)]
    overloaded = {backlog.site[0] for backlog in found}
    found += [backlog for backlog in _tracks(scenario, journeys.records, shares) if backlog.site[0] not in overloaded]
    worst = {}
    for backlog in sorted(found, key=lambda b: b.needed_minutes - b.open_minutes):
        worst[backlog.site, backlog.resource] = backlog
    return list(worst.values())[::-1]


def _day_shares(journeys: Journeys) -> _DayShares:
    """The share of each run that each day answers for. A trip is shared out by its wagons' days."""
    runs = journeys.records.runs
    shares = {run.id: {run.day: 1.0} for run in journeys.runs if run.kind != TRIP}
    for group in journeys.groups:
        if group.trip >= 0:
            days, day = shares.setdefault(group.trip, {}), runs[group.inbound].day
            days[day] = days.get(day, 0.0) + group.wagons / runs[group.trip].wagons
    return shares


def _steps(scenario: Scenario, records: Records, shares: _DayShares) -> Iterator[Backlog]:
    needed: dict[tuple[str, str, int, int], float] = defaultdict(float)
    for work in records.works:
        if work.run in shares:
            for day, share in shares[work.run].items():
                needed[work.yard, work.stage, work.step, day] += share * (work.minutes + work.recovery_minutes)
    for (yard, stage, step, day), minutes in needed.items():
        servers = scenario.steps[yard, stage][step].servers
        open_minutes = scenario.open_minutes((yard, stage), day * DAY, (day + 1) * DAY)
        if servers is not None and minutes > servers * open_minutes + TOLERANCE:
            yield Backlog((yard, stage), step, day, minutes, servers * open_minutes)


def _transfers(scenario: Scenario, journeys: Journeys) -> Iterator[Backlog]:
    capacity, runs = scenario.settings.transfer_capacity, journeys.records.runs
    wagons = Counter[int]()
    for group in journeys.groups if capacity else ():
        if group.yard not in (None, runs[group.inbound].yard):
            wagons[runs[group.inbound].day] += group.wagons
    for day, count in wagons.items():
        if capacity and count > capacity:
            yield Backlog((None, TRANSFER), 0, day, count * DAY / capacity, DAY)


def _tracks(scenario: Scenario, records: Records, shares: _DayShares) -> Iterator[Backlog]:
    """On a repeating day, trains that stand on the tracks for more minutes than those have can only pile up."""
    if scenario.dated or all(y.receiving_tracks is None and y.departure_tracks is None for y in scenario.yards):
        return
    needed: dict[tuple[str, str], float] = defaultdict(float)
    for number, days in shares.items():
        run = records.runs[number]
        if run.done < NEVER:
            needed[run.yard, run.track] += days[0] * (run.done - run.entered)
    for (name, track), minutes in needed.items():
        yard, receiving = scenario.yard[name], track == RECEIVING_TRACK
        stage, tracks = ("arrival", yard.receiving_tracks) if receiving else ("departure", yard.departure_tracks)
        if tracks is not None and minutes > tracks * DAY + TOLERANCE:
            yield Backlog((name, stage), track, 0, minutes, tracks * DAY)


def gridlocks(records: Records) -> list[Gridlock]:
    """SimPy ends silently on a deadlock. Here one always passes through a hump that waits for bowl room."""
    first_blocked = {w.yard: w for w in reversed(records.waits) if w.cause == BOWL and w.end == NEVER}
    found = []
    for wait in reversed(first_blocked.values()):
        run = records.runs[wait.run]
        if wait.start <= records.end - _STILL_MINUTES and not _is_clearing(records, run.yard):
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


def _is_clearing(records: Records, yard: str) -> bool:
    since = records.end - _STILL_MINUTES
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
