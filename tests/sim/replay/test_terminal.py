"""One tiny day per rule of the replay, each worked by hand. Work takes 30, 20, 25 and 15 minutes."""

import gc

import pytest
from helpers import TWO_YARDS, check, codes, finding, leaves, operations, stage

TWO_IN = "R1,inbound,w,,08:00 / R2,inbound,w,,08:10"
STEPS = "yard,stage,step,servers,minutes_per_train,minutes_per_wagon,recovery_minutes"


def times(result, event, **where):
    log = result.events.query(f"train_day == 0 and event == '{event}'")
    for column, value in where.items():
        log = log[log[column] == value]
    return list(zip(log.train, log.minute, strict=True))


def test_a_last_part_load_is_collected():
    # 50 wagons go at once at 09:20. The last 3 are humped at 09:50 and go when they have waited two hours.
    result = check(
        TWO_YARDS,
        trains=f"{TWO_IN} / R3,inbound,w,,08:20 / F1,outbound,,e",
        consists="R1,x,30 / R2,x,20 / R3,x,3 / F1,x,53",
    )
    assert times(result, "leaves", stage="transfer") == [("A→B", 560), ("A→B", 710)]
    assert (leaves(result)["F1"], result.service.stranded_wagons) == ("13:20", 0)


def test_trips_load_whole_groups_and_share_one_service():
    # A wagon keeps the service 2 minutes. Both are due at 08:50; the group of 60 goes alone.
    result = check(
        TWO_YARDS,
        consists="R1,x,60 / R1,y,30 / R1,z,30 / F1,x / F1,y / F1,z",
        settings="transfer_capacity,720",
    )
    assert [minute for _, minute in times(result, "leaves", stage="transfer")] == [530, 650, 710]
    assert stage(result, None, "transfer")["max_wait_minutes"] == 120
    assert stage(result, None, "transfer")["utilization"] == pytest.approx(240 / 1440, abs=1e-6)
    assert (stage(result, "B", "arrival")["simulated"], stage(result, "B", "breakup")["simulated"]) == (0, 120)


def test_a_link_has_its_own_length_the_other_way():
    result = check(TWO_YARDS, links="from_yard,to_yard,km / B,A,15 / A,B,30")
    assert leaves(result)["F1"] == "12:50"


def test_trains_with_no_transit_wagons():
    result = check(
        yards="yard,bowl_wagons / A,0",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e",
        consists="R1,local,30 / F1,local,20",
    )
    assert (result.verdict, leaves(result)["F1"]) == ("pass", "12:40")  # called at the generated 12:00
    assert (result.service.transit_dwell_hours, result.service.connection_share) == (None, None)
    assert result.service.wagon_hours == pytest.approx((30 * 50 + 20 * 40) / 60)


def test_a_yard_with_no_trains():
    result = check(yards="yard,arrival_capacity / A / Idle,500")
    idle = stage(result, "Idle", "arrival")
    assert (result.verdict, idle["simulated"], idle["utilization"], idle["max_wait_minutes"]) == ("pass", 0, 0, None)


@pytest.mark.parametrize("shut", ["arrival", "breakup", "makeup", "departure"])
@pytest.mark.parametrize("stated", [operations("A"), None])
def test_zero_capacity_shuts_a_stage(shut, stated):
    result = check(yards=f"yard,{shut}_capacity / A,0", operations=stated)
    assert {"capacity", "backlog", "stranded"} <= codes(result)
    assert (stage(result, "A", shut)["simulated"], stage(result, "A", shut)["attainable"]) == (0, 0)
    assert (finding(result, "stranded").stage, leaves(result)["F1"]) == (shut, None)


@pytest.mark.parametrize(
    ("tables", "code"), [({"settings": "transfer_capacity,0"}, "capacity"), ({"links": None}, "assignment")]
)
def test_wagons_that_cannot_transfer_are_stranded(tables, code):
    result = check(TWO_YARDS, **tables)
    assert (finding(result, code).stage, finding(result, "stranded").stage) == ("transfer", "transfer")


@pytest.mark.parametrize("order", [["R1", "R2"], ["R2", "R1"]])
def test_simultaneous_arrivals_go_in_the_order_of_the_table(order):
    trains = " / ".join(f"{name},inbound,w,,08:00" for name in order)
    result = check(trains=f"{trains} / F1,outbound,,e", consists="R1,x,30 / R2,x,20 / F1,x,50")
    assert times(result, "humped") == [(order[0], 530), (order[1], 560)]


def test_a_track_given_back_and_taken_in_one_minute_counts_once():
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:50 / F1,outbound,,e", consists="R1,x,30 / R2,x,20 / F1,x,50"
    )
    assert result.tables["space"].peak[0] == 1


def test_wagons_humped_at_the_cut_off_make_their_train():
    result = check(trains="R1,inbound,w,,08:00 / F1,outbound,,e,09:30")
    assert (result.service.missed_wagons, result.to_dict()["departures"][0]["minute"]) == (0, 570)


@pytest.mark.parametrize(("departure", "minute", "dwell"), [("01:30", 90, 120), ("", 60, 90)])
def test_a_connection_across_midnight(departure, minute, dwell):
    result = check(trains=f"R1,inbound,w,,23:30 / F1,outbound,,e,{departure}")
    assert result.departures.minute[0] % 1440 == minute
    assert result.service.transit_dwell_hours * 60 == pytest.approx(dwell)
    assert (result.verdict, result.stages.simulated[:5].tolist()) == ("pass", [30] * 5)


def test_events_at_midnight_are_metered_once():
    result = check(trains="R1,inbound,w,,23:10 / F1,outbound,,e")  # humped at 24:00 exactly
    assert result.stages.simulated[:5].tolist() == [30] * 5


def test_a_timed_train_is_called_with_its_margin_and_never_leaves_early():
    result = check(trains="R1,inbound,w,,08:00 / F1,outbound,,e,14:00")
    assert (times(result, "called"), leaves(result)["F1"]) == ([("F1", 740)], "14:00")


@pytest.mark.parametrize(("hold", "time", "missed"), [(14, "09:59", 20), (15, "10:00", 0), (60, "10:00", 0)])
def test_a_train_is_held_for_its_wagons(hold, time, missed):
    result = check(
        trains=f"{TWO_IN} / F1,outbound,,e,09:45",
        consists="R1,x,30 / R2,x,20 / F1,x",
        settings=f"max_hold_minutes,{hold}",
    )
    assert (leaves(result)["F1"], result.service.missed_wagons, result.service.on_time_share) == (time, missed, 1)


def test_missed_wagons_take_later_trains_as_far_as_there_is_room():
    result = check(
        trains=f"{TWO_IN} / F1,outbound,,e,09:45 / F2,outbound,,e,14:00,,12 / F3,outbound,,e,18:00",
        consists="R1,x,30 / R2,x,20 / F1,x / F2,x / F3,x",
    )
    assert result.departures.wagons.tolist() == [30, 12, 8]
    assert result.service.transit_dwell_hours * 60 == pytest.approx((30 * 105 + 12 * 350 + 8 * 590) / 50)


def test_a_train_with_no_wagon_is_cancelled_and_not_late():
    result = check(
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,18:00", consists="R1,x,30 / F1,x / F2,x"
    )
    assert (result.departures.status.tolist(), result.verdict) == (["left", "cancelled"], "pass")


def test_a_full_bowl_blocks_the_hump_until_makeup_ends():
    # F1 is made up 10:20-10:45. R2 stands at the hump from 09:00 until then, and R3 behind it from 09:30.
    result = check(
        yards="yard,bowl_wagons / A,40",
        trains=f"{TWO_IN} / R3,inbound,w,,08:20 / F1,outbound,,e,12:00 / F2,outbound,,e",
        consists="R1,x,30 / R2,y,20 / R3,local,5 / F1,x / F2,y",
    )
    assert times(result, "humped") == [("R1", 530), ("R2", 665), ("R3", 685)]
    assert times(result, "wait_starts", detail="bowl") == [("R2", 540)]
    assert (stage(result, "A", "breakup")["max_wait_minutes"], result.verdict) == (105, "pass")


def test_a_train_longer_than_the_bowl_is_a_gridlock():
    assert "would not fit even in an empty bowl" in finding(check(yards="yard,bowl_wagons / A,29"), "gridlock").message


def test_a_gridlock_is_found_while_other_trains_still_run():
    result = check(
        yards="yard,bowl_wagons / A,40",
        trains=f"{TWO_IN} / F1,outbound,,e / T,through,w,e,12:00",
        consists="R1,x,30 / R2,x,20 / F1,x",
    )
    assert (leaves(result)["T"], finding(result, "gridlock").train) == ("12:15", "R2")


def test_a_through_train_is_held_for_a_departure_track():
    # F1 has the only track from 10:20 until it leaves at 12:00.
    result = check(
        yards="yard,departure_tracks / A,1", trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / T,through,w,e,11:00"
    )
    assert (leaves(result)["T"], result.service.held_minutes) == ("12:15", 60)


def test_steps_servers_and_recovery():
    # R1: check 08:00-08:25 (10 + 30 x 0.5), hump to 08:45, recovery to 09:15. R2: check 08:10-08:30, hump from 09:15.
    result = check(
        operations=f"{STEPS} / A,arrival,in,,0 / A,breakup,check,2,10,0.5 / A,breakup,hump,1,20,,30",
        trains=f"{TWO_IN} / F1,outbound,,e",
        consists="R1,x,30 / R2,x,20 / F1,x",
    )
    assert times(result, "humped") == [("R1", 525), ("R2", 575)]
    assert stage(result, "A", "breakup")["attainable"] == 1440  # 50 wagons every 50 minutes


def test_a_derived_stage_passes_a_train_in_the_standard_time():
    # 30 wagons at 0.7 + 0.4 + 0.6 + 0.6 minutes each. The hump is then busy for 30 x 1440 / 300 minutes in all.
    result = check(yards="yard,breakup_capacity / A,300", operations=None)
    assert (leaves(result)["F1"], stage(result, "A", "breakup")["utilization"]) == ("09:09", 0.1)


def test_a_closure_pauses_work():
    assert leaves(check(closures="A,breakup,08:40,10:00"))["F1"] == "10:50"


def test_a_daily_closure_across_midnight():
    result = check(trains="R1,inbound,w,,23:00 / F1,outbound,,e", closures="A,breakup,22:00,02:00")
    assert leaves(result)["F1"] == "03:00 on day +1"
    assert stage(result, "A", "breakup")["max_wait_minutes"] == 150
    assert stage(result, "A", "breakup")["attainable"] == 3000  # 20 open hours


def test_the_cut_off_counts_open_minutes_only():
    # Departure work starts by 13:45. Makeup has 15 open minutes before that and needs 10 more before 11:00.
    result = check(trains="R1,inbound,w,,08:00 / F1,outbound,,e,14:00", closures="A,makeup,11:00,13:30")
    assert (times(result, "called"), leaves(result)["F1"]) == ([("F1", 590)], "14:00")


def test_a_stage_that_never_opens():
    assert {"backlog", "stranded"} <= codes(check(closures="A,breakup,00:00,24:00"))


def test_a_dated_period_runs_once_with_dated_and_daily_closures():
    result = check(
        trains="R1,inbound,w,,2026-03-01 23:00 / R2,inbound,w,,2026-03-03 08:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,30 / R2,y,20 / F1,x / F2,y",
        closures="A,breakup,2026-03-01 20:00,2026-03-02 06:00 / A,departure,09:00,10:00",
    )
    assert leaves(result) == {"F1": "2026-03-02 07:00", "F2": "2026-03-03 10:15"}
    assert result.departures.minute.tolist() == [1860, 3495]


def test_no_warm_up_leaves_yesterdays_wagons_out():
    result = check(trains="R1,inbound,w,,23:30 / F1,outbound,,e,06:00", settings="warmup_days,0")
    assert (result.departures.status[0], result.service.transit_dwell_hours) == ("cancelled", 6.5)


def test_the_default_warm_up_covers_a_long_booking():
    result = check(trains="R1,inbound,w,,08:00 / F1,outbound,,e,09:00", settings="min_connection_minutes,5000")
    assert (result.departures.wagons[0], result.service.transit_dwell_hours) == (30, 97)


@pytest.mark.parametrize("switch, collecting", [(gc.enable, True), (gc.disable, False)])
def test_the_cycle_collector_is_left_as_it_was_found(switch, collecting):
    switch()
    try:
        check(TWO_YARDS)
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
