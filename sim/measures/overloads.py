"""Resources of which the average day needs more minutes than it has. They explain a backlog that was seen."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.model import DAY, TRANSFER, Site
from scenarios.spaces import SPACES
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.journeys import Journeys, ReplayResult
from sim.replay.records import MIXED, NEVER, RESOURCE, TRIP


class Overload(NamedTuple):
    """The minutes a day that are needed of a step's servers, the transfer service or a kind of track."""

    site: Site
    needed_minutes: float
    open_minutes: float
    step: int = 0  # its position in the stage
    track: str | None = None

    @property
    def yard(self) -> str | None:
        return self.site[0]

    @property
    def excess_minutes(self) -> float:
        return self.needed_minutes - self.open_minutes


def of_servers(journeys: Journeys) -> Iterator[Overload]:
    """Find the overloaded steps among those that are open at all, and then the transfer service if it is."""
    scenario = journeys.scenario
    records = journeys.records
    shares = _shares_of_a_day(journeys)
    needed: dict[tuple[str, str, int], float] = defaultdict(float)
    for work in records.works:
        if work.run in shares:
            needed[work.yard, work.stage, work.step] += shares[work.run] * (work.minutes + work.recovery_minutes)
    for (yard, stage, step), minutes in needed.items():
        servers = scenario.steps[yard, stage][step].servers or 0
        open_minutes = servers * scenario.open_minutes((yard, stage), 0, scenario.period.minutes) / scenario.days
        if 0 < open_minutes < minutes - MINUTE_TOLERANCE:
            yield Overload((yard, stage), minutes, open_minutes, step)
    capacity = scenario.settings.transfer_capacity
    changing = [group for group in journeys.groups if group.yard not in (None, records.runs[group.inbound].yard)]
    changing = [
        group for group in changing if (records.runs[group.inbound].yard, group.yard) not in scenario.trip_places
    ]
    wagons_a_day = sum(group.wagons for group in changing) / len(journeys.days)
    if capacity and wagons_a_day > capacity:
        yield Overload((None, TRANSFER), wagons_a_day * DAY / capacity, DAY)


def of_tracks(journeys: Journeys) -> Iterator[Overload]:
    """Find the receiving and departure tracks on which trains stand for longer than the day has minutes."""
    needed: dict[tuple[str, str], float] = defaultdict(float)
    for number, share in _shares_of_a_day(journeys).items():
        run = journeys.records.runs[number]
        if run.track_freed < NEVER and run.track:
            needed[run.yard, run.track] += share * (run.track_freed - run.entered)
    for (yard, track), minutes in needed.items():
        space = SPACES[track]
        tracks = space.limit(journeys.scenario.layout[yard])
        if tracks is not None and minutes > tracks * DAY + MINUTE_TOLERANCE:
            yield Overload((yard, space.stage), minutes, tracks * DAY, track=track)


def is_short_of_places(journeys: Journeys) -> bool:
    """Whether more wagons go from some yard to another than the timetabled trips of these days can take."""
    scenario = journeys.scenario
    wagons = Counter[tuple[str, str | None]]()
    for group in journeys.groups:
        wagons[journeys.records.runs[group.inbound].yard, group.yard] += group.wagons
    repeats = len(journeys.days) / scenario.days
    return any(wagons[pair] > repeats * places for pair, places in scenario.trip_places.items())


def rehumping_minutes(journeys: Journeys, overload: Overload) -> float:
    """Return how much of what an overloaded step needs a day is for cuts from the mixed track."""
    cuts = {run.id for run in journeys.runs if run.kind == MIXED}
    minutes = 0.0
    for work in journeys.records.works:
        if work.run in cuts and (work.yard, work.stage) == overload.site and work.step == overload.step:
            minutes += work.minutes + work.recovery_minutes
    return minutes / len(journeys.days)


def could_last(replayed: ReplayResult, site: Site, days: range) -> bool:
    """Whether wagons could pile up at a stage for ever, going by these days.

    Servers that have the minutes, and that no lack of space or crews holds up, catch up in the end, however slowly.
    """
    yard, stage = site
    scenario = replayed.scenario
    journeys = replayed.journeys(days)
    is_ever_open = scenario.open_minutes(site, 0, scenario.period.minutes) > 0
    if stage == "accumulation" or journeys.is_stranded or not is_ever_open:
        return True
    if stage == TRANSFER and is_short_of_places(journeys):
        return True
    if any(overload.yard == yard for overload in of_servers(journeys)):
        return True
    hindrances = (*SPACES, RESOURCE)
    return any(wait.yard == yard and wait.cause in hindrances for wait in journeys.waits)


def _shares_of_a_day(journeys: Journeys) -> dict[int, float]:
    """Return the share of each run that the average day answers for. A trip is shared out by its wagons' days."""
    days = len(journeys.days)
    shares = {run.id: 1 / days for run in journeys.runs if run.kind != TRIP}
    for group in journeys.groups:
        if trip := journeys.records.trip_of(group):
            shares[trip.id] = shares.get(trip.id, 0.0) + group.wagons / trip.wagons / days
    return shares
