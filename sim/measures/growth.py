"""Where wagons pile up from day to day."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.hours import OpenHours
from scenarios.model import DAY, TRANSFER, Site
from sim.measures.service import Replayed
from sim.replay.records import NEVER, Records, Wait

_NOISE_WAGONS = 1e-4
_RISING_MIDNIGHTS = 3


class Pile(NamedTuple):
    """Wagons that wait at one place, more of them each day. Those at accumulation have missed their train."""

    site: Site
    wagons_a_day: float


class Build(NamedTuple):
    """A queue of a dated period that grew over several `days` without once clearing. `longest` is its last head."""

    site: Site
    days: range
    trains: int
    longest: Wait


def piles(records: Records, start: float, repeats: int) -> list[Pile]:
    """The places whose mean still rises in the last of these days or weeks, by more than it swings. Steepest first."""
    length, quarter, found = records.repeat_days * DAY, repeats // 4, []
    edges = np.linspace(start, start + repeats * length, repeats + 1, dtype=np.float64)
    for site, stays in _stays(records).items():
        since, until, wagons = np.array(stays).T
        totals = _wagon_minutes(since, wagons, edges) - _wagon_minutes(until, wagons, edges)
        means = np.diff(totals)[-3 * quarter :] / length
        early, middle, late = means.reshape(3, quarter).mean(axis=1)
        slope = float(late - early) / (2 * quarter)
        swing = (means - slope * np.arange(len(means))).std()
        if late - early > max(_NOISE_WAGONS, 2 * swing) and 8 * (late - middle) > late - early:
            found.append(Pile(site, slope / records.repeat_days))
    return sorted(found, key=lambda pile: -pile.wagons_a_day)


def _wagon_minutes(
    minutes: NDArray[np.float64], wagons: NDArray[np.float64], edges: NDArray[np.float64]
) -> NDArray[np.float64]:
    """At each edge, the wagons times the minutes that have passed since their own."""
    order = np.argsort(minutes)
    minutes, wagons = np.minimum(minutes[order], edges[-1]), wagons[order]
    before = np.searchsorted(minutes, edges)
    count, weighted = (np.append(0, np.cumsum(values))[before] for values in (wagons, wagons * minutes))
    return np.asarray(edges * count - weighted)


def _stays(records: Records) -> dict[Site, list[tuple[float, float, int]]]:
    runs = records.runs
    stays: dict[Site, list[tuple[float, float, int]]] = defaultdict(list)
    for wait in records.waits:
        if wait.yard is not None:
            stays[wait.yard, wait.stage].append((wait.start, wait.end, runs[wait.run].wagons))
    for group in records.groups:
        last = runs[group.inbound]
        if group.yard not in (None, last.yard):
            sent = runs[group.trip].left_origin if group.trip >= 0 else NEVER
            stays[None, TRANSFER].append((last.done, sent, group.wagons))
            if group.trip < 0:
                continue
            last = runs[group.trip]
        if group.missed or group.yard is None:
            called = runs[group.outbound].appeared if group.outbound >= 0 else NEVER
            stays[last.yard, "accumulation"].append((last.done, called, group.wagons))
    return stays


def builds(replayed: Replayed) -> Iterator[Build]:
    """Work that runs past one midnight is no backlog. It is one if, at three in a row, the queue has not cleared
    and its head has waited longer, in open minutes, and in the end longer than a train may."""
    scenario = replayed.scenario
    if not scenario.dated or scenario.days < _RISING_MIDNIGHTS:
        return
    waiting: dict[Site, dict[int, list[Wait]]] = defaultdict(lambda: defaultdict(list))  # at the end of each day
    for wait in replayed.records.waits:
        for day in range(max(0, int(wait.start // DAY)), int(min(wait.end - 1e-6, scenario.days * DAY) // DAY)):
            waiting[wait.yard, wait.stage][day].append(wait)
    for site, queues in waiting.items():
        heads = {day: min(queue, key=lambda wait: wait.start) for day, queue in queues.items()}
        ages = {day: scenario.open_minutes(site, head.start, (day + 1) * DAY) for day, head in heads.items()}
        rising = [b for a, b in pairwise(sorted(ages)) if b == a + 1 and ages[b] > ages[a] + 1e-6]
        for _, stretch in groupby(enumerate(rising), key=lambda numbered: numbered[1] - numbered[0]):
            later = [day for _, day in stretch]
            days, last = range(later[0] - 1, later[-1] + 1), later[-1]
            grew = len(queues[last]) > len(queues[days[0]]) and ages[last] > scenario.settings.max_wait_minutes
            if len(days) >= _RISING_MIDNIGHTS and grew and _is_unbroken(replayed.records, site, days):
                yield Build(site, days, len(queues[last]), heads[last])


def _is_unbroken(records: Records, site: Site, days: range) -> bool:
    queue = OpenHours((wait.start, wait.end) for wait in records.waits if (wait.yard, wait.stage) == site)
    return not queue.open_spans((days[0] + 1) * DAY, days.stop * DAY)
