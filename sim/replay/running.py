"""Running a replay: starting each train at its time, stopping, and completing the records."""

import gc
from dataclasses import replace

import numpy as np
from simpy import Event, Timeout

from scenarios.hours import OpenHours
from scenarios.model import DAY
from sim.replay.calls import GRACE_MINUTES
from sim.replay.realization import Realization
from sim.replay.records import CLOSURE, MIXED, NEVER, NOBODY, OUTAGE, Records, Wait
from sim.replay.resources import Activity, Process
from sim.replay.schedule import Schedule
from sim.replay.terminal import Terminal


def replay(schedule: Schedule, realization: Realization | None = None, days: range | None = None) -> Records:
    """Replay a schedule until the trains and wagons of these days have left: the period's own, unless told."""
    # Nearly all that a replay makes is kept in its records, so Python's cycle collector would only go over the same
    # objects again and again. It waits, and then finds the spent terminal in one pass.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _run(Terminal(schedule, realization or Realization(), days or range(schedule.scenario.days)))
    finally:
        if was_collecting:
            gc.enable()


def _run(terminal: Terminal) -> Records:
    over = Event(terminal.env)
    Process(_run_timetable(terminal, over))
    terminal.env.run(until=over)
    records = terminal.records
    records.end = terminal.env.now
    records.bowl_stock = {name: yard.bowl.in_use for name, yard in terminal.yards.items()}
    for yard in terminal.yards.values():
        yard.tracks.blame_the_bowl()
    _note_room_taken(terminal)
    _note_misses_on_the_way(terminal)
    if terminal.realization.outages:
        _tell_outages_from_closures(records)
    return records


def _run_timetable(terminal: Terminal, over: Event) -> Activity:
    """Start each train at its time, until the followed days are over and their wagons have left."""
    env = terminal.env
    schedule = terminal.schedule
    for itinerary in schedule.stock:
        Process(terminal.stock(itinerary))

    period_end = terminal.followed.stop * DAY
    starts = terminal.start_minutes.ravel()
    # Trains that are called in the same minute go in order of leaving, wherever the end of a repeat falls among them.
    in_order = np.lexsort((schedule.leaving_minutes.ravel(), starts))[: np.count_nonzero(starts < schedule.horizon)]
    rows, columns = np.divmod(in_order, terminal.start_minutes.shape[1])
    for start, row, column in zip(starts[in_order].tolist(), rows.tolist(), columns.tolist(), strict=True):
        now = env.now
        if start > now:
            yield Timeout(env, start - now)
        if not terminal.unfinished and start >= period_end:
            over.succeed()
            return
        itinerary = schedule.columns[column]
        repeat = schedule.repeats[row]
        if itinerary.kind == "inbound":
            Process(terminal.inbound(itinerary, repeat))
        elif itinerary.kind == "outbound":
            terminal.calls.on_timetable(itinerary, repeat)
        else:
            Process(terminal.through(itinerary, repeat))

    while terminal.unfinished and env.now < schedule.horizon - GRACE_MINUTES:
        yield terminal.all_finished.sleep(schedule.horizon)
    yield Timeout(env, max(0.0, period_end - env.now))
    over.succeed()


def _note_room_taken(terminal: Terminal) -> None:
    """Note that a run took its room in the bowl as its humping began, unless it had taken it before."""
    records = terminal.records
    hump_steps = {name: len(yard.breakup) - 1 for name, yard in terminal.yards.items()}
    for work in records.works:
        if work.stage == "breakup" and work.step == hump_steps[work.yard]:
            run = records.runs[work.run]
            if run.room_taken == NEVER and run.kind != MIXED:
                run.room_taken = work.start


def _note_misses_on_the_way(terminal: Terminal) -> None:
    """Mark the groups that have not reached their train's bowl, although that train has been called."""
    for group in terminal.records.groups:
        if group.outbound == NOBODY and not group.missed:
            group.missed = terminal.calls.has_left_without(group)


def _tell_outages_from_closures(records: Records) -> None:
    """Split each wait for a standing stage: the minutes in which it was planned to be open are an outage's."""
    waits = []
    for wait in records.waits:
        if wait.cause == CLOSURE:
            waits += _split_by_plan(wait, records.planned_hours[wait.site], records.end)
        else:
            waits.append(wait)
    records.waits[:] = waits


def _split_by_plan(wait: Wait, planned: OpenHours, replay_end: float) -> list[Wait]:
    end = wait.end if wait.end < NEVER else replay_end
    outages = planned.open_spans(wait.start, end)
    if not outages:
        return [wait]
    parts = [replace(wait, cause=OUTAGE, start=since, end=until) for since, until in outages]
    parts += [replace(wait, start=since, end=until) for since, until in planned.closed_spans(wait.start, end)]
    parts.sort(key=lambda part: part.start)
    parts[-1].end = wait.end
    return parts
