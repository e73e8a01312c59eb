"""A day with its known trouble and no other: its verdict, when it is back to normal, and what is too late to move."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from optimizer.solution import Solution
from scenarios.model import DAY, HOUR, KINDS, Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin, origin_of
from sim.replay import NEVER, Realization, Records, Schedule, replay
from sim.replay.records import Run
from sim.replay.schedule import follow_days
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.disturbances.draws import Draws
from sim.trials.replications.days import PreparedPlan
from sim.trials.replications.past import past_under
from sim.verdict.causes import LATE_ARRIVAL
from sim.verdict.finding import Finding
from sim.verdict.in_replay import SimulatedDay, joined, undisturbed
from sim.verdict.judgement import Judgement, judge
from sim.verdict.one_offs import followed_days
from sim.wording import Phrase

RECOVERY_DAYS = 14  # A repeating timetable has so long after the day of the trouble to get back to normal.
_CALM_DAYS = 2  # For so long after that, nothing may differ.
_LOOK_AHEAD = 6 * HOUR  # For so long after now or the trouble's end, the next day's first trains are tonight's concern.
_MAX_LOOK_AHEAD = 12 * HOUR  # A later run is nearer to the next day than to this.
_MINUTE_DECIMALS = 3  # Times that agree so far are the same.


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
    simulated = (
        _with_trouble(scenario, plan, trouble) if trouble.is_trouble_known or past_under(trouble, plan) else None
    )
    return judge(
        scenario,
        plan,
        seed,
        claimed_cost=claimed_cost,
        optimum=optimum,
        simulated=simulated,
        conditions=tuple(trouble.stated.describe_trouble(scenario)),
        origin=origin or origin_of(scenario, plan, trouble),
        amounts=amounts,
    )


def _with_trouble(scenario: Scenario, plan: Plan, trouble: Disturbance) -> SimulatedDay:
    prepared = PreparedPlan(scenario, plan, trouble.stated)
    usual = undisturbed(scenario, plan, prepared.long_run)
    today = prepared.run_replication(_realization(prepared.schedule, trouble))
    findings = [_with_advice_for_today(finding) for finding in today.findings(prepared.lasting)]
    if scenario.period.repeats:
        findings = joined(findings, usual.findings)
    remarks = list(usual.remarks)
    if today.knock_ons:
        remarks.append(Phrase("summary.outage_days"))
    runs = usual.runs + len(today.shown.records.runs)
    return replace(usual, shown=today.shown, findings=findings, remarks=remarks, runs=runs, has_known_trouble=True)


def _with_advice_for_today(finding: Finding) -> Finding:
    """Replace the advice to book wagons later, which is no answer to a train that is known to be late."""
    if finding.cause == LATE_ARRIVAL:
        return replace(finding, mend=Phrase("advice.known_late"))
    return finding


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
        schedule = Schedule(
            schedule.scenario, judgement.plan, schedule.days_before, days + follow_days(scenario), schedule.past
        )
    realization = _realization(schedule, trouble)
    last = until  # No later run is compared.
    if scenario.laying:
        days = followed_days(scenario, realization.trouble_ends).stop
        last = days * DAY
    with_trouble = _fates(replay(schedule, realization, range(days)), last)
    without = _fates(replay(schedule, realization.baseline, range(days)), last)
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
        end = _end_of(run)
        fates[_Fate(run.kind, run.train, run.day, round(start, _MINUTE_DECIMALS), round(end, _MINUTE_DECIMALS))] += (
            run.wagons + 1
        )
    for group in records.groups:
        inbound = records.runs[group.inbound]
        if inbound.planned < until:
            left = round(records.left_at(group), _MINUTE_DECIMALS)
            fates[_Fate("wagons", inbound.train, inbound.day, 0.0, left)] += group.wagons
    return fates


def _end_of(run: Run) -> float:
    """Return when a run was over. One that was cancelled ends when it was due."""
    if not run.cancelled:
        return run.done
    return run.appeared if run.planned == NEVER else run.planned


def under_way(scenario: Scenario, plan: Mapping[str, str], trouble: Disturbance) -> dict[str, str]:
    """Return the trains that it is too late to move, each with its yard.

    They have a run that has arrived, been called or had wagons humped for it, and is not over. A train whose run of
    today is over stays too, unless its next run comes soon, as one just after midnight does.
    """
    if (now := trouble.known(scenario).now) is None:
        return {}
    schedule = PreparedPlan(scenario, plan, trouble.stated).schedule
    realization = _realization(schedule, trouble)
    soon = min(now + _MAX_LOOK_AHEAD, max(now, realization.trouble_ends) + _LOOK_AHEAD)
    days = range(scenario.days + 1) if scenario.period.repeats else None
    records = replay(schedule, realization, days)
    today = -NEVER if scenario.period.has_ends else now // DAY * DAY
    train_of = scenario.train_of_run

    def trains(runs: set[str]) -> set[str]:
        return {train_of[run] for run in runs if run in train_of}

    ran_today = trains({run.train for run in records.runs if today <= run.appeared <= now})
    fixed = trains(_in_hand(records, now)) | (ran_today - trains(_coming(records, now, soon)))
    return {train: yard for train, yard in plan.items() if train in fixed}


def _in_hand(records: Records, now: float) -> set[str]:
    """Name the runs that are in the terminal, and those for which wagons have been humped that have not left."""
    names = {run.train for run in records.runs if run.appeared <= now < _end_of(run)}
    for group in records.groups:
        inbound = records.runs[group.inbound]
        if min(inbound.room_taken, inbound.done) <= now < records.left_at(group):
            taker = records.outbound_of(group)
            names |= {group.booked_train or "", taker.train if taker else ""}
    return names


def _coming(records: Records, now: float, soon: float) -> set[str]:
    """Name the runs that come or are called soon, and those on which their wagons are booked."""
    coming = {run.id: run.train for run in records.runs if now < run.appeared <= soon}
    booked = {group.booked_train or "" for group in records.groups if group.inbound in coming and not group.missed}
    return set(coming.values()) | booked
