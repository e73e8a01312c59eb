"""Whole replays, read from their records."""

import numpy as np
import pytest
from helpers import SHIFTS, TWO_YARDS, build, operations
from made_records import DAY
from replay_parts import schedule_of

from sim.replay import Realization, replay
from sim.replay.records import NEVER

TIMED = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00,,30", "consists": "R1,x,30 / F1,x"}


def day_of(base=None, day=0, realization=None, **tables):
    """The records of a replay, and the runs and the waits of one of its days, with that day's own minutes."""
    schedule = schedule_of(build(*[base] if base else [], **tables))
    records = replay(schedule, realization and realization(schedule), range(day + 1))
    runs = [run for run in records.runs if run.day == day]
    waits = [
        (records.runs[wait.run].train, wait.cause, round(wait.start - day * DAY), round(wait.end - day * DAY))
        for wait in records.waits
        if records.runs[wait.run].day == day and wait.end - wait.start > 0.001
    ]
    return records, runs, sorted(waits)


def local_trains(*times):
    trains = [f"R{number},inbound,w,,{time}" for number, time in enumerate(times, 1)]
    return {"trains": " / ".join(trains), "consists": " / ".join(f"R{n + 1},local,5" for n in range(len(times)))}


def test_a_run_has_the_times_of_its_own_day_and_the_replay_ends_with_the_last_day():
    records, (arriving, leaving), _ = day_of(day=2, **TIMED)
    assert (arriving.planned, leaving.planned, leaving.due) == (2 * DAY + 480, 2 * DAY + 720, 2 * DAY + 720)
    assert 3 * DAY <= records.end <= 3 * DAY + 480
    assert day_of(trains="R1,inbound,w,,2026-03-02 08:00", consists="R1,local,5")[0].end == DAY


def test_the_first_in_a_queue_waits_for_the_crew_and_the_others_for_the_server():
    shift = f"{SHIFTS} / g,crew,,arrival,1,09:00,17:00"
    _, _, waits = day_of(**local_trains("08:00", "08:00", "08:10"), resources=shift)
    assert waits == [("R1", "resource", 480, 540), ("R2", "server", 480, 570), ("R3", "server", 490, 600)]


def test_paused_work_waits_for_the_closure_and_then_for_the_crew():
    shifts = f"{SHIFTS} / g,crew,,arrival,1,06:00,08:20 / g,crew,,arrival,1,09:00,17:00"
    _, (run,), waits = day_of(**local_trains("08:00"), resources=shifts, closures="A,arrival,08:10,08:30")
    assert (waits, run.inspected) == ([("R1", "closure", 490, 510), ("R1", "resource", 510, 540)], 560)


def test_recovery_that_is_paused_keeps_the_server_and_is_no_wait_of_the_train_that_has_gone():
    steps = "yard,stage,servers,minutes_per_train,recovery_minutes / A,arrival,1,30,20 / A,breakup,,1,"
    shifts = f"{SHIFTS} / g,crew,,arrival,1,06:00,08:40 / g,crew,,arrival,1,09:00,17:00"
    _, _, waits = day_of(**local_trains("08:00", "08:05"), resources=shifts, operations=steps)
    assert waits == [("R2", "server", 485, 550)]


def test_a_trip_has_the_day_and_the_pace_of_its_oldest_wagons():
    def slow_on_day_1(schedule):
        factors = np.ones((5, len(schedule.repeats), 3))
        factors[2, schedule.repeats.index(1), 0] = 3
        return Realization(work_factors=factors)

    tables = {
        "trains": "R1,inbound,w,,23:00 / R2,inbound,w,,00:30 / F1,outbound,,e",
        "consists": "R1,x,5 / R2,x,5 / F1,x,10",
    }
    _, runs, _ = day_of(TWO_YARDS, 1, slow_on_day_1, **tables)
    [trip] = [run for run in runs if run.kind == "trip"]
    assert (trip.wagons, trip.left_origin, trip.done - trip.appeared) == (10, DAY + 1550, 60)


def test_a_cancelled_through_train_takes_no_track_and_no_work():
    def all_cancelled(schedule):
        return Realization(cancelled=np.ones((len(schedule.repeats), 3), bool))

    trains = "T,through,w,e,08:00,30 / R1,inbound,w,,01:00 / F1,outbound,,e"
    consists = "train,block,wagons,action / T,local,5,set_off / R1,x,5, / F1,x,5,"
    records, runs, _ = day_of(realization=all_cancelled, trains=trains, consists=consists)
    assert (records.works, {run.cancelled for run in runs}, {run.entered for run in runs}) == ([], {True}, {NEVER})


def test_a_through_train_keeps_its_track_after_its_set_off_wagons_have_gone():
    # R1 has the receiving track until 08:50. T stays until 10:00 all the same, so U gets the departure track then.
    trains = "train,kind,from_direction,to_direction,arrival_time,departure_time / R1,inbound,w,,08:00,"
    trains += " / T,through,w,e,08:10,10:00 / U,through,w,e,08:20,"
    consists = "train,block,wagons,action / R1,local,5, / T,local,5,set_off"
    _, _, waits = day_of(yards="yard,receiving_tracks,departure_tracks / A,1,1", trains=trains, consists=consists)
    assert waits == [("T", "receiving_track", 490, 530), ("U", "departure_track", 500, 600)]


@pytest.mark.parametrize(("first_places", "loads"), [(0, [30]), (29, [29, 1]), (30, [30]), (1, [1, 29])])
def test_a_timetabled_trip_runs_only_if_it_has_places_and_wagons(first_places, loads):
    trips = f"from_yard,to_yard,time,max_wagons / A,B,10:00,{first_places} / A,B,10:30,30"
    for resources in (None, f"{SHIFTS} / g,crew,,transfer,2,11:00,20:00"):
        _, runs, _ = day_of(TWO_YARDS, trips=trips, resources=resources)
        sent = [run for run in runs if run.kind == "trip"]
        assert [run.wagons for run in sent] == loads
        assert all(run.service_freed == run.left_origin for run in sent)


@pytest.mark.parametrize(("capacity", "second_leaves"), [(None, 600), (1440, 650)])
def test_two_trips_that_are_due_when_the_crews_come_leave_as_the_service_allows(capacity, second_leaves):
    _, runs, waits = day_of(
        TWO_YARDS,
        consists="R1,x,50 / R1,y,50 / F1,x,50 / F1,y,50",
        resources=f"{SHIFTS} / g,crew,,transfer,2,10:00,20:00",
        settings=f"transfer_capacity,{capacity or ''}",
    )
    assert [run.left_origin for run in runs if run.kind == "trip"] == [600, second_leaves]
    assert ("A→B", "resource", 530, 600) in waits


def test_a_block_that_fills_the_last_track_does_not_push_another_off():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,14:00 / F3,outbound,,e,16:00"
    records, runs, _ = day_of(
        yards="yard,bowl_tracks,track_wagons / A,2,10",
        trains=trains,
        consists="R1,x,10 / R1,y,10 / R1,z,10 / F1,x / F2,y / F3,z",
        operations=operations("A"),
    )
    own = [one for one in records.groups if records.runs[one.inbound].day == 0]
    assert {one.block: one.rehumps for one in own} == {"x": 0, "y": 0, "z": 1}
    assert [(run.appeared, run.wagons) for run in runs if run.kind == "mixed"] == [(645, 10)]  # once F1 is pulled out
