"""Telling a yard's tracks when they close and open."""

from collections.abc import Callable

from simpy import Environment, Timeout

from sim.replay.records import NEVER, Records


def watch_closures(env: Environment, records: Records, yard: str, on_change: Callable[[set[str]], None]) -> None:
    """Give the names of a yard's closed tracks to a function, now and whenever they change.

    All the alarms are set at once, so that each comes before whatever else happens in its minute.
    """
    hours = {track: own for (at_yard, track), own in records.track_hours.items() if at_yard == yard}
    if not hours:
        return

    def tell(minute: float) -> None:
        on_change({track for track, own in hours.items() if own.closure_at(minute)})

    tell(env.now)
    edges = {edge for own in hours.values() for span in own.closures for edge in span if edge > env.now}
    for edge in sorted(edges):
        Timeout(env, edge - env.now, value=edge).callbacks.append(lambda alarm: tell(alarm.value))


def next_closure(records: Records, yard: str, track: str, now: float) -> float:
    """Return when a track is next planned to be closed. Nobody knows of an outage before it begins."""
    hours = records.planned_track_hours.get((yard, track))
    return NEVER if hours is None else hours.next_closed(now)
