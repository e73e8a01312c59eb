"""The runs of timetabled trips, by the names under which they can be stated to be late or cancelled."""

from typing import NamedTuple

from scenarios.files.cells.times import write_clock
from scenarios.model import DAY, WEEK_DAYS, WEEKDAYS, Trip
from scenarios.period import DatedPeriod
from scenarios.scenario import Scenario
from sim.replay.records import TripKey


class NamedTrip(NamedTuple):
    """One run of a trip, with the names that mean it, from the shortest to the fullest."""

    key: TripKey
    names: tuple[str, ...]


def named_trips(scenario: Scenario) -> list[NamedTrip]:
    """List the runs of the day, the week or the dates, each by its running day."""
    runs = []
    for trip in scenario.trips:
        if not trip.daily and trip.max_wagons == 0:
            continue
        offset = 0 if scenario.period.repeats else trip.day_offset
        for leaves in scenario.starts_of(trip, range(offset, scenario.days + offset)):
            if 0 <= leaves < (scenario.days + offset) * DAY:
                runs.append(NamedTrip(TripKey(trip.name, trip.pair, leaves), _names(scenario, trip, leaves)))
    return runs


def _names(scenario: Scenario, trip: Trip, leaves: float) -> tuple[str, ...]:
    period = scenario.period
    running_day = int(leaves // DAY) - trip.day_offset
    clock = write_clock(leaves - running_day * DAY)
    if isinstance(period, DatedPeriod):
        day = period.date_of(running_day).isoformat()
    elif period.has_running_days:
        day = WEEKDAYS[running_day % WEEK_DAYS]
    else:
        return trip.name, f"{trip.name}@{clock}"
    return trip.name, f"{trip.name}@{day}", f"{trip.name}@{day} {clock}"


def shortest_name(run: NamedTrip, runs: list[NamedTrip]) -> str:
    """Return the shortest name that means this run and no other."""
    taken = {name for other in runs if other != run for name in other.names}
    return next((name for name in run.names if name not in taken), run.names[-1])
