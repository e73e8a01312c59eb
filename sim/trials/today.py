"""A day with its known trouble and no other: its verdict, when it is back to normal, and what is too late to move."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from optimizer.solution import Solution
from scenarios.model import DAY, KINDS, Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin
from sim.replay import NEVER, Layout, Records, Variation, replay
from sim.replay.layout import follow_days
from sim.trials.days import Prepared
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.verdict.judgement import Judgement, judge
from sim.verdict.on_ground import joined, undisturbed
from sim.wording import Phrase

RECOVERY_DAYS = 14  # after the day of the trouble, within which a repeating timetable may get back to normal
_CALM_DAYS = 2  # after those, in which nothing may differ


class Recovery(NamedTuple):
    """From `minute` on, every train runs as it would have. None if that never comes. `trains` ran otherwise."""

    minute: float | None
    trains: int


def _variation(layout: Layout, trouble: Disturbance) -> Variation:
    return Draws(layout, trouble.stated, 0.0, 0).variation(0)


def judge_today(
    scenario: Scenario,
    plan: Plan,
    trouble: Disturbance,
    seed: int,
    claimed_cost: float | None = None,
    optimum: Solution | None = None,
    origin: Origin | None = None,
    amounts: bool = True,
) -> Judgement:
    """Limits and costs are judged as planned. So are the days to come, in a repeating timetable."""
    conditions = tuple(trouble.stated.describe_trouble(scenario))
    if not trouble.is_trouble_known:
        return judge(scenario, plan, seed, claimed_cost, optimum, None, conditions, origin, amounts)
    prepared = Prepared(scenario, plan, trouble.stated)
    usual, met = undisturbed(scenario, plan, prepared.outlook), prepared.meet(_variation(prepared.layout, trouble))
    findings = met.findings(prepared.lasting)
    if not scenario.dated:
        findings = joined(findings, usual.findings)
    remarks = [*usual.remarks, *[Phrase("summary.outage_days")] * bool(met.damage)]
    ground = replace(usual, shown=met.shown, told=met.shown, findings=findings, remarks=remarks)
    ground = replace(ground, runs=usual.runs + len(met.shown.records.runs))
    return judge(scenario, plan, seed, claimed_cost, optimum, ground, conditions, origin, amounts)


def recovery(judgement: Judgement, trouble: Disturbance) -> Recovery | None:
    """By replaying with the trouble and without it. None if no trouble is known."""
    if not trouble.is_trouble_known:
        return None
    scenario, plan = judgement.scenario, judgement.plan
    short = Prepared(scenario, plan, trouble.stated, judgement.outlook).layout
    days = max(scenario.days, math.ceil(_variation(short, trouble).trouble_ends / DAY)) + RECOVERY_DAYS + _CALM_DAYS + 1
    layout = short if scenario.dated else Layout(scenario, plan, short.days_before, days + follow_days(scenario))
    variation, followed = _variation(layout, trouble), range(scenario.days if scenario.dated else days)
    until = NEVER if scenario.dated else (days - 1) * DAY
    one, other = (_fates(replay(layout, it, followed), until) for it in (variation, variation.spared))
    differing = list((one - other) + (other - one))
    ends = [end for spans in variation.outages.values() for _, end in spans] + [fate.end for fate in differing]
    minute = max(ends, default=variation.trouble_ends)
    trains = len({(fate.name, fate.day) for fate in differing if fate.kind in KINDS})
    return Recovery(minute if minute < until - _CALM_DAYS * DAY else None, trains)


class _Fate(NamedTuple):
    kind: str
    name: str
    day: int
    start: float
    end: float


def _fates(records: Records, until: float) -> Counter[_Fate]:
    """Of each run with its wagons and one more, and of each group. A cancelled train ends when it was due."""
    fates, runs = Counter[_Fate](), records.runs
    for run in (run for run in runs if min(run.planned, run.appeared) < until):
        start = 0.0 if run.kind == "outbound" else run.appeared  # when it was called is nobody else's concern
        end = run.done if not run.cancelled else run.appeared if run.planned == NEVER else run.planned
        fates[_Fate(run.kind, run.train, run.day, round(start, 3), round(end, 3))] += run.wagons + 1
    for group in records.groups:
        if (inbound := runs[group.inbound]).planned < until:
            left = runs[group.outbound].done if group.outbound >= 0 else NEVER
            fates[_Fate("wagons", inbound.train, inbound.day, 0.0, round(left, 3))] += group.wagons
    return fates


def under_way(scenario: Scenario, plan: Mapping[str, str], trouble: Disturbance) -> dict[str, str]:
    """Trains that by now have arrived, been called or had wagons humped for them, each with its yard.

    In a repeating timetable, the runs of earlier days count only while they are still there.
    """
    if (now := trouble.known(scenario).now) is None:
        return {}
    layout = Prepared(scenario, plan, trouble.stated).layout
    records = replay(layout, _variation(layout, trouble))
    today, runs = -NEVER if scenario.dated else now // DAY * DAY, records.runs
    begun = {run.train for run in runs if run.appeared <= now and (run.appeared >= today or run.done > now)}
    for group in records.groups:
        taker = runs[group.outbound] if group.outbound >= 0 else None
        if min(runs[group.inbound].room_taken, runs[group.inbound].done) <= now and not (taker and taker.done <= now):
            begun |= {group.booked_train or "", taker.train if taker else ""}
    return {
        train: plan[train]
        for train, its_runs in scenario.runs.items()
        if train in plan and any(run.name in begun for run in its_runs)
    }
