"""Standing: trains that are left waiting although the hump is free. A yard master may want that, but it is no work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from scenarios.hours import OpenHours, Span
from scenarios.model import HOUR, Site
from scenarios.scenario import Scenario
from sim.trials.backtest.matching import ActualRun
from sim.trials.backtest.work_times import work_time

QUICKEST_SHARE = 0.1  # So many of the trains are taken to go to the hump as soon as they can.
_MIN_MINUTES = HOUR  # A train stands if the hump is free for longer, beyond half the time that the quickest take.
_MIN_SHARE = 0.15  # Fewer trains are accidents, and no habit of the yard.
_MIN_TRAINS = 3


class StandingTrains(NamedTuple):
    """At a yard, so many `trains` of those that were `recorded` stood for these mean `minutes` beside a free hump."""

    yard: str
    trains: int
    recorded: int
    minutes: float

    @property
    def share(self) -> float:
        return self.trains / self.recorded


def standing_of(
    runs: Sequence[ActualRun],
    replayed: Mapping[tuple[str, str], Span],
    hours: Mapping[Site, OpenHours],
    scenario: Scenario,
) -> list[StandingTrains]:
    """Find the yards that leave trains standing. `hours` are those in which work is planned, or is seen to go on."""
    by_yard = defaultdict(list)
    for run in runs:
        if "breakup_start" in run.times:
            by_yard[run.yard].append(run)
    found = []
    for yard, humped in by_yard.items():
        usual = work_time(scenario, yard, "breakup").minutes(scenario.settings.train_wagons)
        busy = [
            (run.times["breakup_start"], run.times.get("breakup_end", run.times["breakup_start"] + usual))
            for run in humped
        ]
        free = OpenHours([*hours[yard, "breakup"].closures, *hours[yard, "arrival"].closures, *busy])
        arrived = [run for run in humped if "actual_arrival" in run.times]
        stood = _minutes_stood(arrived, replayed, free)
        if len(stood) >= max(_MIN_TRAINS, _MIN_SHARE * len(arrived)):
            found.append(StandingTrains(yard, len(stood), len(arrived), fmean(stood)))
    return found


def _minutes_stood(runs: Sequence[ActualRun], replayed: Mapping[tuple[str, str], Span], free: OpenHours) -> list[float]:
    """List the free minutes of the hump while each train was ready for it, where those are many."""
    if not runs:
        return []
    to_hump = [run.times["breakup_start"] - run.times["actual_arrival"] for run in runs]
    quickest = float(np.quantile(to_hump, QUICKEST_SHARE))
    stood = []
    for run in runs:
        ready = run.times.get("arrival_end", run.times["actual_arrival"] + quickest)
        in_replay, _ = replayed.get((run.train.name, "breakup"), (ready, ready))
        start = run.times["breakup_start"]
        minutes = free.open_minutes(min(start, max(ready, in_replay)), start)
        if minutes > _MIN_MINUTES + quickest / 2:
            stood.append(minutes)
    return stood
