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
from sim.replay import NEVER, Realization, Records, Schedule, replay
from sim.replay.schedule import follow_days
from sim.trials.days import PreparedPlan
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.verdict.in_replay import SimulatedDay, joined, undisturbed
from sim.verdict.judgement import Judgement, judge
from sim.wording import Phrase

RECOVERY_DAYS = 14  # after the day of the trouble, within which a repeating timetable may get back to normal
_CALM_DAYS = 2  # after those, in which nothing may differ
_DECIMALS = 3  # of minutes that count as the same time


class Recovery(NamedTuple):
    """When the terminal is over the trouble that was stated.

    Attributes:
        minute: From when every train runs as it would have without the trouble, or None if that never comes.
        trains: How many trains ran otherwise.
    """

    minute: float | None
    trains: int


def _realization(schedule: Schedule, trouble: Disturbance) -> Realization:
    return Draws(schedule, trouble.stated, 0.0, 0).realization(0)


def judge_today(
    scenario: Scenario,
    plan: Plan,
    trouble: Disturbance,
    seed: int,
    *,
    claimed_cost: float | None = None,
    optimum: Solution | None = None,
    origin: Origin | None = None,
    amounts: bool = True,
) -> Judgement:
    """Judge a day with its known trouble. Limits, costs and the days to come are judged as planned."""
    simulated = _with_trouble(scenario, plan, trouble) if trouble.is_trouble_known else None
    return judge(
        scenario,
        plan,
        seed,
        claimed_cost=claimed_cost,
        optimum=optimum,
        simulated=simulated,
        conditions=tuple(trouble.stated.describe_trouble(scenario)),
        origin=origin,
        amounts=amounts,
    )


def _with_trouble(scenario: Scenario, plan: Plan, trouble: Disturbance) -> SimulatedDay:
    prepared = PreparedPlan(scenario, plan, trouble.stated)
    usual = undisturbed(scenario, plan, prepared.long_run)
    today = prepared.run_replication(_realization(prepared.schedule, trouble))
    findings = today.findings(prepared.lasting)
    if scenario.period.repeats:
        findings = joined(findings, usual.findings)
    remarks = list(usual.remarks)
    if today.knock_ons:
        remarks.append(Phrase("summary.outage_days"))
    runs = usual.runs + len(today.shown.records.runs)
    return replace(usual, shown=today.shown, findings=findings, remarks=remarks, runs=runs, has_known_trouble=True)


def recovery(judgement: Judgement, trouble: Disturbance) -> Recovery | None:
    """Find when all is back to normal, by replaying with the trouble and without it. None if no trouble is known."""
    if not trouble.is_trouble_known:
        return None
    scenario = judgement.scenario
    schedule = PreparedPlan(scenario, judgement.plan, trouble.stated, judgement.long_run).schedule
    days = scenario.days
    until = NEVER
    if scenario.period.repeats:
        trouble_days = math.ceil(_realization(schedule, trouble).trouble_ends / DAY)
        until = (max(days, trouble_days) + RECOVERY_DAYS + _CALM_DAYS) * DAY
        days = int(until // DAY) + 1
        schedule = Schedule(scenario, judgement.plan, schedule.days_before, days + follow_days(scenario))
    realization = _realization(schedule, trouble)
    with_trouble = _fates(replay(schedule, realization, range(days)), until)
    without = _fates(replay(schedule, realization.baseline, range(days)), until)
    differing = list((with_trouble - without) + (without - with_trouble))
    ends = [end for spans in realization.outages.values() for _, end in spans]
    ends += [fate.end for fate in differing]
    minute = max(ends, default=realization.trouble_ends)
    trains = len({(fate.name, fate.day) for fate in differing if fate.kind in KINDS})
    return Recovery(minute if minute < until - _CALM_DAYS * DAY else None, trains)


class _Fate(NamedTuple):
    """When a run, or some wagons of the named train, came and went."""

    kind: str
    name: str
    day: int
    start: float
    end: float


def _fates(records: Records, until: float) -> Counter[_Fate]:
    """Count the wagons of each fate. A run counts one more, so that one with no wagons shows."""
    fates = Counter[_Fate]()
    for run in records.runs:
        if min(run.planned, run.appeared) >= until:
            continue
        start = 0.0 if run.kind == "outbound" else run.appeared  # when it was called is nobody else's concern
        end = run.done
        if run.cancelled:  # it ends when it was due
            end = run.appeared if run.planned == NEVER else run.planned
        fates[_Fate(run.kind, run.train, run.day, round(start, _DECIMALS), round(end, _DECIMALS))] += run.wagons + 1
    for group in records.groups:
        inbound = records.runs[group.inbound]
        if inbound.planned < until:
            left = round(records.left_at(group), _DECIMALS)
            fates[_Fate("wagons", inbound.train, inbound.day, 0.0, left)] += group.wagons
    return fates


def under_way(scenario: Scenario, plan: Mapping[str, str], trouble: Disturbance) -> dict[str, str]:
    """Trains that by now have arrived, been called or had wagons humped for them, each with its yard.

    In a repeating timetable, the runs of earlier days count only while they are still there.
    """
    if (now := trouble.known(scenario).now) is None:
        return {}
    schedule = PreparedPlan(scenario, plan, trouble.stated).schedule
    records = replay(schedule, _realization(schedule, trouble))
    today = now // DAY * DAY if scenario.period.repeats else -NEVER
    runs = records.runs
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
