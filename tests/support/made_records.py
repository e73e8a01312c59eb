"""Records that are written out by hand, so that a measure or a finding can be tried without a replay."""

from dataclasses import replace

from scenarios.hours import OpenHours
from sim.measures.journeys import ReplayResult
from sim.replay import Schedule
from sim.replay.records import Group, Records, Run, Work

DAY = 1440


def inbound(train="R1", day=0, yard="A", **fields):
    return Run(0, train, "inbound", day, yard, **fields)


def outbound(train="F1", day=0, yard="A", **fields):
    return Run(0, train, "outbound", day, yard, **fields)


def through(train="T", day=0, yard="A", **fields):
    return Run(0, train, "through", day, yard, **fields)


def trip(day=0, **fields):
    return Run(0, "A→B", "trip", day, "B", origin="A", **fields)


def cut(day=0, yard="A", **fields):
    return Run(0, yard, "mixed", day, yard, **fields)


def stock(**fields):
    return Run(0, "stock", "stock", 0, "A", **fields)


def group(wagons, inbound=0, yard="A", block="x", train="F1", day=0, **fields):
    return Group(block, wagons, inbound, train, day, yard, **fields)


def work(run, stage, start, minutes, yard="A", step=0, recovery=0, **fields):
    """Work with no pause, unless its `end` and `freed` are given."""
    times = {"end": start + minutes, "freed": start + minutes + recovery} | fields
    return Work(run, yard, stage, step, minutes, recovery, start, **times)


def replayed(scenario, runs=(), *, end=20 * DAY, outages=None, **lists):
    """The result of a replay in which just this happened. Runs are numbered in the order given."""
    schedule = Schedule(scenario, {})
    hours = dict(schedule.hours)
    for site, spans in (outages or {}).items():
        hours[site] = OpenHours([*hours[site].closures, *spans])
    records = Records(
        runs=[replace(run, id=number) for number, run in enumerate(runs)],
        repeat_days=scenario.period.repeat_days,
        end=end,
        planned_hours=schedule.hours,
        hours=hours,
        worked_hours=schedule.worked_hours,
        **lists,
    )
    return ReplayResult(scenario, records)


def dated_trains(days):
    """Tables for a dated period of so many days, with one inbound train at each end."""
    return {
        "trains": f"R1,inbound,w,,2026-03-01 08:00 / R2,inbound,w,,2026-03-{days:02} 08:00",
        "consists": "R1,local,5 / R2,local,5",
    }
