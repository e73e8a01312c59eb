"""The outages of one replay, sorted by what they stop: a stage, a track, or one unit of a crew or an engine."""

from typing import NamedTuple

from scenarios.hours import OpenHours
from scenarios.model import Site
from sim.replay.realization import Realization
from sim.replay.schedule import Schedule
from sim.replay.teams import UnitOutage


class SortedOutages(NamedTuple):
    """The open hours of the stages and the tracks, with their outages, and the `units` that are out."""

    hours: dict[Site, OpenHours]
    track_hours: dict[tuple[str, str], OpenHours]
    units: list[UnitOutage]


def sorted_outages(schedule: Schedule, realization: Realization) -> SortedOutages:
    found = SortedOutages(dict(schedule.hours), dict(schedule.track_hours), [])
    for (at_yard, name), spans in realization.outages.items():
        yard = at_yard or ""
        if (yard, name) in found.hours:
            found.hours[yard, name] = OpenHours([*found.hours[yard, name].closures, *spans])
        elif any(track.name == name for track in schedule.scenario.layout[yard].named):
            planned = found.track_hours.get((yard, name), OpenHours())
            found.track_hours[yard, name] = OpenHours([*planned.closures, *spans])
        else:
            found.units.extend(UnitOutage(yard, name, start, end) for start, end in spans)
    return found
