"""Planning calls. Makeup takes 100 minutes on one server."""

import pytest
from helpers import SHIFTS, build
from made_records import DAY
from replay_parts import schedule_of

from sim.replay.records import NEVER
from sim.replay.start_time import quiet_minute

# Planning calls. Makeup takes 100 minutes on one server, and departure 20 on any number.

STEPS = "yard,stage,servers,minutes_per_train / A,arrival,,30 / A,breakup,,20 / A,makeup,1,100 / A,departure,,20"


def calls_of(trains, consists, **tables):
    tables = {"operations": STEPS, "settings": "call_margin_minutes,0 / min_connection_minutes,0"} | tables
    schedule = schedule_of(build(trains=trains, consists=consists, **tables))
    timed = [itinerary for itinerary in schedule.leavers.values() if itinerary.timed]
    return {itinerary.train: schedule.call_times(itinerary, itinerary.wagons).call for itinerary in timed}


def test_of_two_trains_for_one_time_the_one_whose_wagons_come_later_gets_the_later_turn():
    trains = "R1,inbound,w,,05:00 / R2,inbound,w,,04:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:00"
    assert calls_of(trains, "R1,x,5 / R2,y,5 / F1,x / F2,y") == {"F1": 600, "F2": 500}


@pytest.mark.parametrize(("arrives", "calls"), [("07:40", {"F1": 510, "F2": 610}), ("07:50", {"F1": 600, "F2": 500})])
def test_a_train_whose_wagons_would_not_be_ready_chooses_before_a_later_one(arrives, calls):
    trains = f"R1,inbound,w,,{arrives} / R2,inbound,w,,04:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:10"
    assert calls_of(trains, "R1,x,5 / R2,y,5 / F1,x / F2,y") == calls


def test_calls_compete_across_midnight():
    trains = "F1,outbound,,e,23:30 / F2,outbound,,e,00:30"
    assert calls_of(trains, "F1,local,5 / F2,local,5") == {"F1": 1250, "F2": -90}


def test_a_call_allows_for_an_untimed_train_that_is_made_up_when_its_wagons_are_in():
    trains = "R1,inbound,w,,09:00 / F1,outbound,,e / F2,outbound,,e,12:00"  # F1 has the server from minute 590
    assert calls_of(trains, "R1,x,5 / F1,x,5 / F2,local,5") == {"F2": 490}


def test_a_call_allows_for_a_crew_that_an_arriving_train_needs():
    trains = "R1,inbound,w,,11:00 / F1,outbound,,e,12:00"  # R1 is humped from minute 690
    resources = f"{SHIFTS} / g,crew,,breakup;makeup,1,,"
    assert calls_of(trains, "R1,local,5 / F1,local,5", resources=resources) == {"F1": 590}


def test_no_call_is_brought_forward_by_over_twelve_hours():
    trains = " / ".join(f"F{number},outbound,,e,2026-03-02 22:00" for number in range(10))
    calls = calls_of(trains, " / ".join(f"F{number},local,5" for number in range(10)))
    assert sorted(calls.values()) == [480, 480, *range(500, 1201, 100)]


def test_the_margin_and_the_work_count_open_minutes():
    schedule = schedule_of(
        build(trains="F1,outbound,,e,12:00", consists="F1,local,5", closures="A,departure,11:00,11:30")
    )
    itinerary = schedule.leavers["F1"]
    assert schedule.call_times(itinerary, 5) == (590, 680, 25, False)  # 75 open minutes of departure, then makeup
    assert [schedule.is_open_for(itinerary, minute, 25) for minute in (634, 635, 665)] == [True, False, True]


def test_a_replay_begins_after_the_longest_gap_and_leaves_the_whole_warm_up():
    trains = "R1,inbound,w,,02:00 / R2,inbound,w,,20:00 / R3,inbound,w,,22:00"
    scenario = build(trains=trains, consists="R1,local,5 / R2,local,5 / R3,local,5")
    assert quiet_minute(scenario) == 1200
    schedule = schedule_of(scenario, days_before=2, days_after=4)
    assert (schedule.start_minute, schedule.repeats, schedule.horizon) == (-240 - 2 * DAY, range(-3, 5), 5 * DAY)
    assert schedule.start_minutes[0].tolist() == [NEVER, 1200 - 3 * DAY, 1320 - 3 * DAY]
    assert schedule_of(scenario, days_before=0).start_minute == 0


def test_equal_gaps_are_told_apart_by_the_trains_after_them():
    trains = "R1,inbound,w,,00:00 / R2,inbound,w,,08:00 / R3,inbound,w,,16:00"
    assert quiet_minute(build(trains=trains, consists="R1,local,9 / R2,local,1 / R3,local,9")) == 960
    closed = build(trains="R1,inbound,w,,02:00", consists="R1,local,5", closures="A,makeup,20:00,21:00")
    assert quiet_minute(closed) == 1200
