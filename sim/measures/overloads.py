"""Resources of which the average day needs more minutes than it has. They explain a backlog that was seen."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import DAY, TRANSFER, Site
from sim.measures.levels import SPACES
from sim.measures.service import Journeys, Replayed
from sim.measures.waits import TOLERANCE
from sim.replay.records import MIXED, NEVER, RECEIVING_TRACK, RESOURCE, TRIP


class Overload(NamedTuple):
    """`resource` is a step's position in its stage, or a kind of track."""

    site: Site
    resource: int | str
    needed_minutes: float
    open_minutes: float


def _shares(journeys: Journeys) -> dict[int, float]:
    """The share of each run that the average day answers for. A trip is shared out by its wagons' days."""
    runs, days = journeys.records.runs, len(journeys.days)
    shares = {run.id: 1 / days for run in journeys.runs if run.kind != TRIP}
    for group in journeys.groups:
        if group.trip >= 0:
            shares[group.trip] = shares.get(group.trip, 0.0) + group.wagons / runs[group.trip].wagons / days
    return shares


def of_servers(journeys: Journeys) -> Iterator[Overload]:
    """Steps that are open at all, and the transfer service."""
    scenario, runs, shares = journeys.replayed.scenario, journeys.records.runs, _shares(journeys)
    needed: dict[tuple[str, str, int], float] = defaultdict(float)
    for work in journeys.records.works:
        if work.run in shares:
            needed[work.yard, work.stage, work.step] += shares[work.run] * (work.minutes + work.recovery_minutes)
    for (yard, stage, step), minutes in needed.items():
        servers = scenario.steps[yard, stage][step].servers or 0
        open_minutes = servers * scenario.open_minutes((yard, stage), 0, scenario.days * DAY) / scenario.days
        if 0 < open_minutes < minutes - TOLERANCE:
            yield Overload((yard, stage), step, minutes, open_minutes)
    capacity = scenario.settings.transfer_capacity
    wagons = sum(group.wagons for group in journeys.groups if group.yard not in (None, runs[group.inbound].yard))
    if capacity and wagons > capacity * len(journeys.days):
        yield Overload((None, TRANSFER), 0, wagons / len(journeys.days) * DAY / capacity, DAY)


def rehumping_minutes(journeys: Journeys, over: Overload) -> float:
    """How much of what a step needs a day is for cuts from the mixed track."""
    cuts = {run.id for run in journeys.runs if run.kind == MIXED}
    works = (w for w in journeys.records.works if w.run in cuts and ((w.yard, w.stage), w.step) == over[:2])
    return sum(work.minutes + work.recovery_minutes for work in works) / len(journeys.days)


def of_tracks(journeys: Journeys) -> Iterator[Overload]:
    needed: dict[tuple[str, str], float] = defaultdict(float)
    for number, share in _shares(journeys).items():
        run = journeys.records.runs[number]
        if run.done < NEVER and run.track:
            needed[run.yard, run.track] += share * (run.done - run.entered)
    for (name, track), minutes in needed.items():
        yard, receiving = journeys.replayed.scenario.yard[name], track == RECEIVING_TRACK
        stage, tracks = ("arrival", yard.receiving_tracks) if receiving else ("departure", yard.departure_tracks)
        if tracks is not None and minutes > tracks * DAY + TOLERANCE:
            yield Overload((name, stage), track, minutes, tracks * DAY)


def could_last(replayed: Replayed, site: Site, days: range) -> bool:
    """Whether wagons could pile up here for ever, going by these days.

    Servers that have the minutes, and that no lack of space or crews holds up, catch up in the end, however slowly.
    """
    journeys, scenario, (yard, stage) = replayed.journeys(days), replayed.scenario, site
    if stage == "accumulation" or journeys.is_stranded or not scenario.open_minutes(site, 0, scenario.days * DAY):
        return True
    if any(overload.site[0] == yard for overload in of_servers(journeys)):
        return True
    held_up = (*SPACES, RESOURCE)
    return any(wait.yard == yard and wait.cause in held_up for day in days for wait in replayed.waits[day])
