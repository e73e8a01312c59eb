"""Backlogs: places where the wagons of a repeating timetable pile up from day to day."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import DAY, TRANSFER, Site
from sim.replay.records import NEVER, Records

Floats = NDArray[np.float64]

_MIN_RISE_WAGONS = 1e-4  # A mean over hundreds of days carries about this much rounding.
_RISE_OVER_SWING = 2  # A rise must stand out from the swings round its trend by so many standard deviations.
# A steady rise has half its gain in its second half, and one that is levelling off has hardly any there.
_MIN_LATE_SHARE = 1 / 8


class Backlog(NamedTuple):
    """Wagons that wait at one place, more of them each day. Those at accumulation have missed their train."""

    site: Site
    wagons_a_day: float


class _Standing(NamedTuple):
    """Wagons that waited at one place."""

    since: float
    until: float
    wagons: int


def find_backlogs(records: Records, start: float, repeats: int) -> list[Backlog]:
    """Find the places whose mean of waiting wagons still rises at the end of some repeats. Steepest first.

    The first quarter of the repeats is left out as a warm-up, and the other three are compared.
    """
    length = records.repeat_days * DAY
    quarter = repeats // 4
    edges = np.linspace(start, start + repeats * length, repeats + 1, dtype=np.float64)
    backlogs = []
    for site, standing in _standing_wagons(records).items():
        since, until, wagons = np.array(standing).T
        totals = _wagon_minutes(since, wagons, edges) - _wagon_minutes(until, wagons, edges)
        means = np.diff(totals)[-3 * quarter :] / length
        early, middle, late = means.reshape(3, quarter).mean(axis=1)
        rise = late - early
        slope = float(rise) / (2 * quarter)
        swing = (means - slope * np.arange(len(means))).std()
        if rise > max(_MIN_RISE_WAGONS, _RISE_OVER_SWING * swing) and late - middle > _MIN_LATE_SHARE * rise:
            backlogs.append(Backlog(site, slope / records.repeat_days))
    return sorted(backlogs, key=lambda backlog: -backlog.wagons_a_day)


def _wagon_minutes(minutes: Floats, wagons: Floats, edges: Floats) -> Floats:
    """Sum, at each edge, the wagons times the minutes that have passed since their own."""
    order = np.argsort(minutes)
    minutes = np.minimum(minutes[order], edges[-1])
    wagons = wagons[order]
    before = np.searchsorted(minutes, edges)
    count = np.append(0, np.cumsum(wagons))[before]
    weighted = np.append(0, np.cumsum(wagons * minutes))[before]
    return np.asarray(edges * count - weighted)


def _standing_wagons(records: Records) -> dict[Site, list[_Standing]]:
    """List the wagons that waited in each stage's queue, for a trip, or in a bowl with no train booked."""
    standing: dict[Site, list[_Standing]] = defaultdict(list)
    for wait in records.waits:
        if wait.yard is not None:
            standing[wait.site].append(_Standing(wait.start, wait.end, records.runs[wait.run].wagons))
    for group in records.groups:
        inbound = records.runs[group.inbound]
        if group.yard not in (None, inbound.yard):
            trip = records.trip_of(group)
            standing[None, TRANSFER].append(_Standing(inbound.done, trip.left_origin if trip else NEVER, group.wagons))
            if trip is None:
                continue
        if group.missed or group.yard is None:
            carrier = records.carrier_of(group)
            in_bowl = _Standing(carrier.done, records.called_at(group), group.wagons)
            standing[carrier.yard, "accumulation"].append(in_bowl)
    return standing
