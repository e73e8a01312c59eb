"""Standstills: hours in which a stage never starts work although trains wait for it, and no closure says why."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from scenarios.hours import OpenHours, Span
from scenarios.model import DAY, HOUR, WEEK_DAYS, Closure, Site
from scenarios.period import Period
from sim.trials.backtest.matching import ActualRun

# The stages that can be checked, each with the recorded times from which a train waits for it, the surest first.
_READY = {
    "arrival": ("actual_arrival",),
    "breakup": ("arrival_end", "actual_arrival"),
    "departure": ("makeup_end",),
}
_MIN_STANDSTILL_MINUTES = HOUR  # They count beyond the work of one train.
_KEPT_WAITING_MINUTES = 30  # A train that has been ready for so long was kept waiting.
_UNQUEUED_SHARE = 0.25  # This share of trains is taken to get through without a queue.
_DAILY_SHARE = 0.2  # A daily standstill keeps a train waiting on this share of the days. The others may have none due.
_WEEKLY_SHARE = 0.7
_MIN_TIMES = 3
_STEP_MINUTES = 5  # A standstill's times are rounded inward to this.


class Standstill(NamedTuple):
    """A closure that the records suggest, and on how many days it kept a train waiting."""

    closure: Closure
    days_seen: int


class _StageStart(NamedTuple):
    """When a train was ready for a stage, and when its work began by the records and in the replay."""

    ready: float
    start: float
    start_in_replay: float
    line: str


def standstills_of(
    runs: Sequence[ActualRun],
    replayed: Mapping[tuple[str, str], Span],
    hours: Mapping[Site, OpenHours],
    period: Period,
    days: range,
) -> list[Standstill]:
    """Find what recurs every day, and then what recurs on one weekday.

    `replayed` has the span of each run's stage in the replay, and `hours` are those in which work is planned.
    """
    found = []
    for (yard, stage), stage_runs in _runs_by_site(runs).items():
        starts = _starts(stage, stage_runs, replayed)
        works = [run.times.get(f"{stage}_end", 0.0) - run.times[f"{stage}_start"] for run in stage_runs]
        shortest = _MIN_STANDSTILL_MINUTES + max(0.0, median(works))
        explained = hours[yard, stage]
        for cycle_days, share in ((1, _DAILY_SHARE), (WEEK_DAYS, _WEEKLY_SHARE)):
            fewest = max(_MIN_TIMES, share * len(days) / cycle_days)
            spans = []
            for start, end in _pauses(starts, cycle_days * DAY, shortest):
                waiting = _kept_waiting(starts, (start, end), cycle_days * DAY, explained, shortest)
                seen = {cycle for cycle, _ in waiting}
                # One train that always waits until the same hour is left standing, as likely as not.
                holds_up_several = len({line for _, line in waiting}) > 1
                if len(seen) >= fewest and holds_up_several and end - start < DAY:
                    weekday = (period.weekday_of(int(start // DAY)),) if cycle_days > 1 else None
                    closure = Closure(yard, stage, start % DAY, start % DAY + end - start, daily=True, days=weekday)
                    found.append(Standstill(closure, len(seen)))
                    repeats = range(days.start // cycle_days - 1, days.stop // cycle_days + 1)
                    spans += [(start + n * cycle_days * DAY, end + n * cycle_days * DAY) for n in repeats]
            explained = OpenHours([*explained.closures, *spans])
    return found


def _runs_by_site(runs: Sequence[ActualRun]) -> dict[tuple[str, str], list[ActualRun]]:
    by_site = defaultdict(list)
    for run in runs:
        for stage, ready in _READY.items():
            if f"{stage}_start" in run.times and run.times.keys() & ready:
                by_site[run.yard, stage].append(run)
    return by_site


def _starts(stage: str, runs: Sequence[ActualRun], replayed: Mapping[tuple[str, str], Span]) -> list[_StageStart]:
    """Return when each run was ready, allowing for the time that trains with no queue take to get there."""
    starts = []
    for run in runs:
        since = next(run.times[name] for name in _READY[stage] if name in run.times)
        in_replay, _ = replayed.get((run.train.name, stage), (since, since))
        starts.append(_StageStart(since, run.times[f"{stage}_start"], in_replay, _line_of(run)))
    unqueued = float(np.quantile([one.start - one.ready for one in starts], _UNQUEUED_SHARE))
    return [one._replace(ready=one.ready + unqueued) for one in starts]


def _line_of(run: ActualRun) -> str:
    """Return what a train has in common with its runs of other days: its planned time of day, or else its number."""
    return run.train.number if run.train.minute is None else str(run.train.minute % DAY)


def _pauses(starts: Sequence[_StageStart], cycle: int, shortest: float) -> Iterator[tuple[float, float]]:
    """Yield the long spans of a cycle in which work never started."""
    minutes = sorted(one.start % cycle for one in starts)
    for earlier, later in pairwise([*minutes, minutes[0] + cycle]):
        if later - earlier >= shortest:
            yield (earlier // _STEP_MINUTES + 1) * _STEP_MINUTES, later // _STEP_MINUTES * _STEP_MINUTES


def _kept_waiting(
    starts: Sequence[_StageStart], pause: tuple[float, float], cycle: int, hours: OpenHours, idle_minutes: float
) -> set[tuple[int, str]]:
    """Return the cycles and trains that waited out a pause, although the stage was open and the replay took them.

    A train that still waited once the stage had been idle again was left standing, and says nothing of the pause.
    """
    start, end = pause
    all_starts = sorted(one.start for one in starts)
    waiting = set()
    for one in starts:
        number = int((one.start - end) // cycle)  # This is the last pause before its work began.
        waited_from = max(one.ready, one.start_in_replay, start + number * cycle)
        until = end + number * cycle
        is_unexplained = hours.open_minutes(until - _KEPT_WAITING_MINUTES, until) > _KEPT_WAITING_MINUTES / 2
        if until - waited_from < _KEPT_WAITING_MINUTES or not is_unexplained:
            continue
        since_the_pause = [until, *all_starts[bisect_left(all_starts, until) : bisect_right(all_starts, one.start)]]
        if all(later - earlier < idle_minutes for earlier, later in pairwise(since_the_pause)):
            waiting.add((number, one.line))
    return waiting
