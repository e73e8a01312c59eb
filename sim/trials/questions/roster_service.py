"""What a roster does to the service, against the given one. A leaner roster may not win by making that worse."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.model import HOUR
from sim.measures import setbacks
from sim.measures.journeys import Journeys

MAX_SOONER_MINUTES = 4 * HOUR  # A train that is made up so much sooner closes to its wagons for half a shift.
# The measures of which a rise is told, each with the least that is worth telling.
_TOLD = {"transit_dwell_hours": 0.05, "max_wait_minutes": 1.0, "held_minutes": 1.0}


class Worsening(NamedTuple):
    """A measure that is worse under the new roster, when all trains are on time."""

    measure: str
    before: float
    after: float


def harms(given: Sequence[Journeys], tried: Sequence[Journeys]) -> set[str]:
    """Name the reasons to refuse a roster, from its replays and those of the given one on the same days."""
    found = set()
    for before, after in zip(given, tried, strict=True):
        if setbacks.wagons_on_a_later_train(before, after):
            found.add("later_train")
        if setbacks.newly_cancelled(before, after):
            found.add("cancelled_train")
        if setbacks.made_up_sooner(before, after, MAX_SOONER_MINUTES):
            found.add("made_up_sooner")
    return found


def worsenings(before: Journeys, after: Journeys) -> list[Worsening]:
    """List what gets worse without being a reason to refuse."""
    found = []
    if len(after.late) > len(before.late):
        found.append(Worsening("late_trains", len(before.late), len(after.late)))
    for measure, least in _TOLD.items():
        old = getattr(before.service, measure)
        new = getattr(after.service, measure)
        if old is not None and new is not None and new - old >= least:
            found.append(Worsening(measure, old, new))
    return found
