"""Through trains that stop, set off and pick up."""

import numpy as np
import pytest
from helpers import (
    build,
    check,
    fault_case,
    finding,
    leaves,
    operations,
    railway_case,
)

from sim.replay import Realization, Schedule, replay

THROUGH = "train,kind,from_direction,to_direction,time,departure_time,wagons"


PICK_UP = {
    "trains": f"{THROUGH} / R1,inbound,w,,06:00 / T,through,w,e,08:00,16:00,30",
    "consists": "train,block,wagons,action / R1,x,10, / T,x,,pick_up",
}
ACTIONS = "train,block,wagons,action"


EXCHANGE = {
    "yards": "yard,breakup_cost,loaded_accumulation_cost / A,2,3",
    "settings": "wagon_km_cost,1",
    "trains": f"{THROUGH} / R1,inbound,w,,02:00 / T,through,w,e,08:00,09:30,38 / F,outbound,,e,14:00",
    "consists": f"{ACTIONS} / R1,y,10 / T,x,8,set_off / T,y,,pick_up / F,x,",
}


def test_a_through_train_that_stands_for_its_pick_up_waits():
    result = fault_case("through-waits", late={"I": 600})
    assert (result.verdict, result.service.max_wait_minutes) == ("fail", 300)
    assert finding(result, "wait").train == "T"


def test_a_timetabled_stop_is_no_wait():
    assert check(**PICK_UP).service.max_wait_minutes == 0


def test_picked_up_wagons_have_their_trains_departure_work():
    departure = next(row for row in check(**PICK_UP).to_dict()["dwell"] if row["stage"] == "departure")
    assert departure["work_minutes"] == 15


def test_wagons_that_are_set_off_keep_the_track():
    # The receiving track is free at 11:10. U then has 20 minutes of departure work.
    result = fault_case("set-off-nowhere")
    assert (leaves(result)["T"], leaves(result)["U"]) == ("08:20", "11:30")
    assert finding(result, "punctuality").cause.name == "receiving_track"
    assert result.service.held_minutes == 130  # U's, as the wagons stand inside


def test_a_through_train_keeps_its_track_until_it_is_due():
    result = railway_case("standing-train")
    assert leaves(result) == {"T": "11:00", "F": "11:40"}
    assert result.service.on_time_share == 0.5
    assert "100 minutes late. The chief cause is a lack of departure tracks" in finding(result, "punctuality").message


def test_a_through_train_exchanges_wagons():
    result = railway_case("block-swap")
    assert [(row["time"], row["wagons"]) for row in result.to_dict()["departures"]] == [("09:30", 40), ("14:00", 8)]
    assert result.service.transit_dwell_hours == pytest.approx((8 * 6 + 10 * 7.5) / 18)
    assert result.service.wagon_hours == pytest.approx(8 * 6 + 10 * 7.5 + 30 * 1.5)


def test_exchanged_wagons_are_costed_as_inbound_and_outbound_ones():
    result = check(**EXCHANGE)
    by_hand = {"inbound_running": 48 * 10, "outbound_running": 48 * 5, "breakup": 18 * 2, "accumulation": 18 * 3}
    for cost in (result.estimated_cost, result.simulated_cost):
        assert {name: getattr(cost, name) for name in by_hand} == by_hand


def test_wagons_miss_a_through_train_that_is_cancelled():
    schedule = Schedule(build(**EXCHANGE), dict.fromkeys(("R1", "T", "F"), "A"))
    cancelled = [[(repeat, train) == (0, "T") for train in ("R1", "T", "F")] for repeat in schedule.repeats]
    records = replay(schedule, Realization(cancelled=np.array(cancelled)))
    (group,) = (group for group in records.groups if records.runs[group.inbound].day == 0)
    assert (group.missed, records.runs[group.outbound].done) == (True, 1440 + 570)


def test_a_stop_that_is_too_short_is_named():
    slow = operations("A").replace("departure,1,15", "departure,1,45")
    result = check(operations=slow, trains=f"{THROUGH} / T,through,w,e,08:00,08:10", consists=ACTIONS)
    assert "35 minutes late. The chief cause is a stop that is shorter" in finding(result, "punctuality").message
