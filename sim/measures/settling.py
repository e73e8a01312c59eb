"""Replaying a repeating day or week until the terminal settles into a cycle, or plainly does not."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.model import DAY
from scenarios.scenario import Scenario
from sim.measures.gridlocks import gridlocks
from sim.measures.growth import Pile, piles
from sim.measures.overloads import could_last
from sim.measures.service import Replayed
from sim.replay import NEVER, Layout, Records, replay
from sim.replay.layout import longest_booking_days, usual_warmup_days

LONGEST_DAYS = 256
_LENGTHS = {1: (8, 32, LONGEST_DAYS), 7: (4, 16, 40)}  # the days, or the weeks, that are tried in turn
_MOST_RUNS = 100_000  # a large terminal gets fewer repeats, but never under _FEWEST
_FEWEST = 16
_LAST_DAYS = 2  # of a replay, which lack the trains that are called early for the days after it


@dataclass(frozen=True)
class Course:
    """Where a plan leads. After `warmup_days`, every `cycle_days` days are the same, unless there are `piles`.

    With neither a cycle nor piles (`repeats` is false), `cycle_days` are a sample of a terminal that stays bounded.
    """

    warmup_days: int
    cycle_days: int = 1
    repeats: bool = True
    piles: list[Pile] = field(default_factory=list)
    replayed: Replayed | None = None  # the long replay that shows the piles
    runs: int = 0  # that were replayed to find this out


def follow_course(scenario: Scenario, plan: Mapping[str, str]) -> Course:
    """It does not depend on the stated warm-up. A dated period runs once, and has nothing to settle."""
    usual = usual_warmup_days(scenario)
    if scenario.dated:
        return Course(usual)
    step, (*short, longest) = scenario.repeat_days, _LENGTHS[scenario.repeat_days]
    most = min(longest, max(_FEWEST, _MOST_RUNS // max(1, len(scenario.trains))))
    runs = 0
    for length in [*(repeats for repeats in short if repeats < most), most]:
        repeats = length + 4 * longest_booking_days(scenario) // step
        layout = Layout(scenario, plan, usual, repeats * step - usual + _LAST_DAYS)
        records = replay(layout, days=range(1, layout.repeats.stop))
        runs += len(records.runs)
        if cycle := _cycle(records, layout.origin, repeats):
            return Course(max(usual, cycle[0] * step), cycle[1] * step, runs=runs)
        replayed = Replayed(scenario, records)
        middle = range(repeats // 4 * step - usual, 3 * repeats // 4 * step - usual)
        found = [pile for pile in piles(records, layout.origin, repeats) if could_last(replayed, pile.site, middle)]
        daily_wagons = sum(scenario.wagons.values()) / 2 / step
        plain = sum(pile.wagons_a_day for pile in found) * repeats / 2 > daily_wagons or gridlocks(records)
        if found and (length == most or (plain and length >= _FEWEST)):
            return Course(usual, step, repeats=False, piles=found, replayed=replayed, runs=runs)
    return Course(repeats // 2 * step, min(repeats // 4, MAX_WARMUP_DAYS // step) * step, repeats=False, runs=runs)


def _cycle(records: Records, origin: float, repeats: int) -> tuple[int, int] | None:
    """The first repeat at which the terminal is in a state that comes again, and the repeats until it does."""
    inside = _wagons_inside(records, origin, repeats)
    state = cache(lambda repeat: _state(records, origin, repeat * records.repeat_days))
    for length in range(1, repeats // 2 + 1):
        if inside[-length - 2 : -length] == inside[-2:] and state(repeats - length) == state(repeats):
            break
    else:
        return None
    return bisect_left(range(repeats - length), True, key=lambda n: state(n) == state(n + length)), length


def _wagons_inside(records: Records, origin: float, repeats: int) -> list[tuple[int, float]]:
    """For the start of each repeat: the wagons on trains that are at work, and the sum of their trains' ages.

    Two days that differ in this cannot be in the same state, and it is far cheaper to compare.
    """
    since, until, wagons = np.array([(r.appeared, r.done, r.wagons) for r in records.runs] or [(0, 0, 0)]).T
    found = []
    for minute in origin + records.repeat_days * DAY * np.arange(repeats + 1):
        there = (since <= minute) & (minute < until) & (wagons > 0)
        found.append((int(wagons[there].sum()), round(float((minute - since[there]).sum()), 3)))
    return found


def _state(records: Records, origin: float, day: int) -> Counter[Hashable]:
    """All that is under way at the start of a day, with its times counted from then."""
    now, runs, state = origin + day * DAY, records.runs, Counter[Hashable]()

    def ago(*minutes: float) -> tuple[float, ...]:
        return tuple(round(now - minute, 4) if minute <= now else NEVER for minute in minutes)

    def name(run: int) -> tuple[str, int]:
        return runs[run].train, runs[run].day - day

    for run in runs:
        if run.wagons and min(run.appeared, run.left_origin) <= now < run.done:
            state[name(run.id), run.wagons, ago(run.left_origin, run.appeared, run.entered, run.made_up)] += 1
        if run.left_origin <= now < run.service_freed:
            state["service", run.wagons, ago(run.left_origin)] += 1
    state.update((name(w.run), w.stage, w.step, ago(w.start)) for w in records.works if w.start <= now < w.freed)
    state.update((name(w.run), w.stage, w.cause, ago(w.start)) for w in records.waits if w.start <= now < w.end)
    state.update((name(s.run), *s.teams, ago(s.start)) for s in records.stints if s.start <= now < s.end)
    for group in records.groups:
        if runs[group.inbound].done <= now < (runs[group.outbound].appeared if group.outbound >= 0 else NEVER):
            sent = group.trip >= 0 and runs[group.trip].left_origin <= now
            last = runs[group.trip if sent else group.inbound]
            if group.missed and last.done <= now - DAY and last.yard == group.yard:
                state[group.yard, group.block] += group.wagons  # stock that may stand for ever, without growing
            else:
                where = sent, ago(last.done), now < group.mixed_until
                state[name(group.inbound), group.block, group.booked_train, where] += group.wagons
    return state
