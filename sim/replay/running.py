"""Running a replay: starting each train at its time, stopping, and completing the records."""

import gc

import numpy as np
from simpy import Event, Timeout

from scenarios.model import DAY
from sim.replay.calls import GRACE_MINUTES
from sim.replay.layout import Layout, Variation
from sim.replay.records import CLOSURE, MIXED, NEVER, OUTAGE, Records
from sim.replay.resources import Activity, Process
from sim.replay.terminal import Terminal


def replay(layout: Layout, variation: Variation | None = None, days: range | None = None) -> Records:
    """Runs until the trains and wagons of these days have left: the planning day's or the period's, unless told."""
    # Nearly all that a replay makes is kept in its records, so Python's cycle collector would only go over the same
    # objects again and again. It waits, and then finds the spent terminal in one pass.
    if collecting := gc.isenabled():
        gc.disable()
    try:
        return _run(Terminal(layout, variation or Variation(), days or range(layout.scenario.days)))
    finally:
        if collecting:
            gc.enable()


def _run(terminal: Terminal) -> Records:
    over = Event(terminal.env)
    Process(_timetable(terminal, over))
    terminal.env.run(until=over)
    return _completed(terminal)


def _timetable(terminal: Terminal, over: Event) -> Activity:
    """Start each train at its time, until the followed days are over and their wagons have left."""
    env, layout = terminal.env, terminal.layout
    for duty in layout.stock:
        Process(terminal.stock(duty))
    begin = {"inbound": terminal.inbound, "outbound": terminal.outbound, "through": terminal.through}
    starts, width, period_end = terminal.starts.ravel(), terminal.starts.shape[1], terminal.followed.stop * DAY
    order = np.argsort(starts, kind="stable")[: np.count_nonzero(starts < layout.horizon)]
    for index, start in zip(order.tolist(), starts[order].tolist(), strict=True):
        if start > (now := env.now):
            yield Timeout(env, start - now)
        if not terminal.unfinished and start >= period_end:
            break
        duty = layout.columns[index % width]
        Process(begin[duty.kind](duty, layout.repeats[index // width]))
    else:
        while env.now < layout.horizon - GRACE_MINUTES and terminal.unfinished:
            yield terminal.all_finished.sleep(layout.horizon)
        yield Timeout(env, max(0.0, period_end - env.now))
    over.succeed()


def _completed(terminal: Terminal) -> Records:
    records = terminal.records
    records.end = terminal.env.now
    records.bowl_stock = {name: yard.bowl.in_use for name, yard in terminal.yards.items()}
    humps = {name: len(yard.breakup) - 1 for name, yard in terminal.yards.items()}
    for work in records.works:  # unless a train waited for room, that is taken as humping starts
        if work.stage == "breakup" and work.step == humps[work.yard]:
            run = records.runs[work.run]
            if run.room_taken == NEVER and run.kind != MIXED:
                run.room_taken = work.start
    for group in records.groups:  # those still on their way may have missed their train already
        if group.outbound < 0 and not group.missed:
            group.missed = terminal.calls.has_left_without(group)
    for wait in records.waits if terminal.variation.outages else ():
        if wait.cause == CLOSURE and records.planned_hours[wait.yard, wait.stage].open_spans(wait.start, wait.end):
            wait.cause = OUTAGE
    return records
