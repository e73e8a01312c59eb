"""The steady state: replaying a repeating day or week until it settles into a cycle, or plainly does not."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import DAY
from scenarios.scenario import Scenario
from sim.measures.backlogs import Backlog, find_backlogs
from sim.measures.gridlocks import gridlocks
from sim.measures.journeys import ReplayResult
from sim.measures.overloads import could_last
from sim.replay import NEVER, Records, Schedule, replay
from sim.replay.schedule import usual_warmup_days

LONGEST_DAYS = 256
# The days or weeks that are tried in turn. Most terminals settle within the first.
_LENGTHS = {"day": (8, 32, LONGEST_DAYS), "week": (4, 16, 40)}
_MAX_RUNS_IN_A_REPLAY = 100_000  # So many take some seconds. A large terminal gets fewer repeats.
_MIN_REPEATS = 16  # A trend is believed from so many on, with four in each quarter.
_BOOKING_ALLOWANCE = 4  # Each quarter of the replay is longer by the longest booking.
_LAST_DAYS = 2  # A replay's last days lack the trains that are called early for the days after it.
_STATE_DECIMALS = 4  # With these, trains that start within a call's grace are in the same state.


@dataclass(frozen=True)
class SteadyState:
    """Where a plan leads. After `warmup_days`, every `cycle_days` days are the same, unless there are `backlogs`.

    With neither a cycle nor backlogs, `cycle_days` are a sample of a terminal that stays bounded.
    """

    warmup_days: int
    cycle_days: int = 1
    is_cyclic: bool = True
    backlogs: list[Backlog] = field(default_factory=list)
    replayed: ReplayResult | None = None  # the long replay that shows the backlogs
    runs: int = 0  # So many were replayed to find this out.


class _Cycle(NamedTuple):
    """The first repeat at which the terminal is in a state that comes again, and the repeats until it does."""

    start: int
    length: int


def find_steady_state(scenario: Scenario, plan: Mapping[str, str]) -> SteadyState:
    """Find where a plan leads, whatever warm-up is stated. A dated period runs once, and has nothing to settle."""
    warmup = usual_warmup_days(scenario)
    if not scenario.period.repeats:
        return SteadyState(warmup)
    repeat_days = scenario.period.repeat_days
    lengths = _lengths_to_try(scenario)
    runs = 0
    for length in lengths:
        repeats = length + _BOOKING_ALLOWANCE * scenario.longest_booking_days // repeat_days
        schedule = Schedule(scenario, plan, warmup, repeats * repeat_days - warmup + _LAST_DAYS)
        records = replay(schedule, days=range(1, schedule.repeats.stop))
        runs += len(records.runs)
        if cycle := _find_cycle(records, schedule.start_minute, repeats):
            return SteadyState(max(warmup, cycle.start * repeat_days), cycle.length * repeat_days, runs=runs)

        replayed = ReplayResult(scenario, records)
        middle_half = range(repeats // 4 * repeat_days - warmup, 3 * repeats // 4 * repeat_days - warmup)
        rising = find_backlogs(records, schedule.start_minute, repeats)
        backlogs = [backlog for backlog in rising if could_last(replayed, backlog.site, middle_half)]
        is_beyond_doubt = length >= _MIN_REPEATS and _is_plain(replayed, backlogs, repeats)
        if backlogs and (length == lengths[-1] or is_beyond_doubt):
            return SteadyState(warmup, repeat_days, is_cyclic=False, backlogs=backlogs, replayed=replayed, runs=runs)
    sampled_repeats = min(repeats // 4, MAX_WARMUP_DAYS // repeat_days)
    return SteadyState(repeats // 2 * repeat_days, sampled_repeats * repeat_days, is_cyclic=False, runs=runs)


def _lengths_to_try(scenario: Scenario) -> list[int]:
    *shorter, longest = _LENGTHS[scenario.period.kind]
    affordable = _MAX_RUNS_IN_A_REPLAY // max(1, len(scenario.trains))
    longest = min(longest, max(_MIN_REPEATS, affordable))
    return [*(length for length in shorter if length < longest), longest]


def _is_plain(replayed: ReplayResult, backlogs: list[Backlog], repeats: int) -> bool:
    """Whether a longer replay is needless: a hump is locked, or half this one piled up more than a day's traffic."""
    scenario = replayed.scenario
    daily_wagons = sum(scenario.wagons.values()) / 2 / scenario.days  # each wagon is on two trains
    piled_up = sum(backlog.wagons_a_day for backlog in backlogs) * repeats / 2
    return piled_up > daily_wagons or bool(gridlocks(replayed.records))


def _find_cycle(records: Records, start: float, repeats: int) -> _Cycle | None:
    """Find the shortest cycle that the last repeat's state is part of."""
    summaries = _summaries(records, start, repeats)

    @cache
    def state(repeat: int) -> Counter[Hashable]:
        return _state(records, start, repeat * records.repeat_days)

    for length in range(1, repeats // 2 + 1):
        looks_alike = summaries[-length - 2 : -length] == summaries[-2:]
        if looks_alike and state(repeats - length) == state(repeats):
            first = bisect_left(range(repeats - length), True, key=lambda n: state(n) == state(n + length))
            return _Cycle(first, length)
    return None


def _summaries(records: Records, start: float, repeats: int) -> list[tuple[int, float]]:
    """Sum, at the start of each repeat, the wagons on trains that are at work, and those trains' ages.

    Two days that differ in this cannot be in the same state, and it is far cheaper to compare.
    """
    runs = [(run.appeared, run.done, run.wagons) for run in records.runs]
    since, until, wagons = np.array(runs or [(0, 0, 0)]).T
    summaries = []
    for minute in start + records.repeat_days * DAY * np.arange(repeats + 1):
        at_work = (since <= minute) & (minute < until) & (wagons > 0)
        ages = float((minute - since[at_work]).sum())
        summaries.append((int(wagons[at_work].sum()), round(ages, _STATE_DECIMALS - 1)))
    return summaries


def _state(records: Records, start: float, day: int) -> Counter[Hashable]:
    """Describe all that is under way at the start of a day, with its times counted from then."""
    now = start + day * DAY
    runs = records.runs
    state = Counter[Hashable]()

    def ago(*minutes: float) -> tuple[float, ...]:
        return tuple(round(now - minute, _STATE_DECIMALS) if minute <= now else NEVER for minute in minutes)

    def name(run: int) -> tuple[str, int]:
        return runs[run].train, runs[run].day - day

    for run in runs:
        if run.wagons and min(run.appeared, run.left_origin) <= now < run.done:
            state[name(run.id), run.wagons, ago(run.left_origin, run.appeared, run.entered, run.made_up)] += 1
        if run.left_origin <= now < run.service_freed:
            state["service", run.wagons, ago(run.left_origin)] += 1
    for work in records.works:
        if work.start <= now < work.freed:
            state[name(work.run), work.stage, work.step, ago(work.start)] += 1
    for wait in records.waits:
        if wait.start <= now < wait.end:
            state[name(wait.run), wait.stage, wait.cause, ago(wait.start)] += 1
    for allocation in records.allocations:
        if allocation.start <= now < allocation.end:
            state[name(allocation.run), tuple(allocation.teams), ago(allocation.start)] += 1
    for group in records.groups:
        if not runs[group.inbound].done <= now < records.called_at(group):
            continue
        trip = records.trip_of(group)
        carrier = trip if trip and trip.left_origin <= now else runs[group.inbound]
        if group.missed and carrier.done <= now - DAY and carrier.yard == group.yard:
            state[group.yard, group.block] += group.wagons  # stock that may stand for ever, without growing
        else:
            whereabouts = (carrier is trip, ago(carrier.done), now < group.mixed_until)
            state[name(group.inbound), group.block, group.booked_train, whereabouts] += group.wagons
    return state
