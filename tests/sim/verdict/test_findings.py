"""Each finding, on either side of its threshold."""

from dataclasses import replace

import pytest
from helpers import TWO_YARDS, build, check, codes, finding, operations

import sim

THREE_DAYS = {
    "trains": "R1,inbound,w,,2026-03-01 08:00 / R2,inbound,w,,2026-03-02 08:00 / R3,inbound,w,,2026-03-02 18:00"
    " / F1,outbound,,e,2026-03-03 12:00",
    "consists": "R1,x,30 / R2,x,30 / R3,x,30 / F1,x",
}


@pytest.mark.parametrize("stage", ["arrival", "breakup", "accumulation", "makeup", "departure"])
def test_capacity_holds_to_the_wagon(stage):
    assert "capacity" not in codes(check(yards=f"yard,{stage}_capacity / A,30"))
    result = check(yards=f"yard,{stage}_capacity / A,29")
    assert (result.verdict, finding(result, "capacity").stage) == ("fail", stage)
    assert "1 over the limit of 29" in finding(result, "capacity").message
    assert result.service.transit_dwell_hours == 1.5  # still replayed


def test_transfers_load_the_second_hump_but_not_its_arrival():
    result = check(TWO_YARDS, yards="yard,arrival_capacity,breakup_capacity / A / B,0,29")
    assert [(f.yard, f.stage) for f in result.findings if f.code == "capacity"] == [("B", "breakup")]


def test_dated_capacity_applies_to_each_day():
    assert "capacity" not in codes(check(yards="yard,arrival_capacity / A,60", **THREE_DAYS))
    message = finding(check(yards="yard,arrival_capacity / A,59", **THREE_DAYS), "capacity").message
    assert "60 wagons on 2026-03-02" in message


def test_a_closure_takes_its_share_of_that_days_capacity():
    tables = {"yards": "yard,breakup_capacity / A,100", **THREE_DAYS}
    assert "capacity" not in codes(check(closures="A,breakup,2026-03-01 10:00,2026-03-01 22:00", **tables))
    result = check(closures="A,breakup,2026-03-02 00:00,2026-03-02 12:00", **tables)
    assert "the limit of 50 (100 less the closed time)" in finding(result, "capacity").message


def test_a_daily_closure_does_not_make_a_capacity_unattainable():
    assert (
        check(yards="yard,breakup_capacity / A,100", operations=None, closures="A,breakup,22:00,02:00").findings == ()
    )


@pytest.mark.parametrize(("capacity", "warned"), [(3670, False), (3680, True)])
def test_a_capacity_two_percent_out_of_reach(capacity, warned):
    assert ("capacity_unattainable" in codes(check(yards=f"yard,breakup_capacity / A,{capacity}"))) == warned  # 3,600


def test_assignment():
    unconnected = check(TWO_YARDS, {"R1": "A", "F1": "A"})
    assert "F1 is sent to yard A, which is not connected to direction e" in finding(unconnected, "assignment").message
    missing = check(TWO_YARDS, {"R1": "A"})
    assert (missing.verdict, finding(missing, "assignment").train) == ("fail", "F1")
    assert check(TWO_YARDS, {}).verdict == "fail"


@pytest.mark.parametrize(("needed", "balanced"), [("12", True), ("13", False)])
def test_empties_balance_by_type(needed, balanced):
    result = check(
        consists="R1,x,30,empty,flat / R1,local,12,empty,open / F1,x / F1,local,5,empty,tank",
        loading_points=f"point,wagon_type,empties_needed / Mine,open,{needed} / Depot,tank,-5",
    )
    assert ("empty_balance" not in codes(result)) == balanced
    assert result.tables["empties"].implied_need.tolist() == [0, 12, -5]


def test_without_loading_points_the_need_is_only_reported():
    result = check(consists="R1,x,30 / R1,local,12,empty,open / F1,x")
    assert (result.verdict, result.to_dict()["empties"][0]["implied_need"]) == ("pass", 12)


def test_only_a_train_of_local_empties_pays_the_empty_rate():
    result = check(
        yards="yard,loaded_accumulation_cost,empty_accumulation_cost / A,1,0.1",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,30,empty / F1,x / F2,local,20,empty",
    )
    assert (result.estimated_cost.accumulation, result.simulated_cost.accumulation) == (32, 32)


@pytest.mark.parametrize(("claim", "fails"), [(30, False), (30.029, False), (30.031, True), (29.969, True)])
def test_a_claim_may_be_a_thousandth_out(claim, fails):
    result = sim.validate(build(yards="yard,breakup_cost / A,1"), claimed_cost=claim)
    assert ("claimed_cost" in codes(result)) == fails


def test_time_is_priced_only_at_the_users_rates():
    assert check(TWO_YARDS).time_cost is None
    result = check(TWO_YARDS, settings="wagon_hour_cost,2 / transfer_trip_cost,100")
    assert (result.time_cost, result.estimated_cost.total) == (pytest.approx(30 * 260 / 60 * 2 + 100), 0)


def test_a_stated_target_fails_where_the_default_warns():
    tables = {"yards": "yard,breakup_capacity / A,32", "operations": None}  # 94%
    assert check(**tables).verdict == "at_risk"
    assert check(settings="max_utilization,0.85", **tables).verdict == "fail"
    assert check(settings="max_utilization,95%", **tables).verdict == "pass"


def test_a_target_changed_in_python_counts_as_stated():
    scenario = build(closures="A,breakup,08:00,10:00")
    assert sim.validate(replace(scenario, settings=replace(scenario.settings, max_wait_minutes=60))).verdict == "fail"


def test_a_wait_is_set_against_its_target_and_names_its_cause():
    assert check(closures="A,breakup,08:00,12:30", settings="max_wait_minutes,240").findings == ()
    message = finding(check(closures="A,breakup,08:00,12:31", settings="max_wait_minutes,240"), "wait").message
    assert "R1 waited 241 minutes for breakup at yard A from 08:30, owing to a closure" in message


def test_punctuality_names_the_cause():
    # F1 keeps the track until 12:00, so F2 is made up from then and leaves at 12:40.
    result = check(
        yards="yard,departure_tracks / A,1",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:10",
        consists="R1,x,30 / F1,x / F2,local,10",
    )
    message = finding(result, "punctuality").message
    assert "F2, due at 12:10, which left 30 minutes late. The chief cause is a lack of departure tracks" in message


def test_a_miss_caused_by_changing_yards_says_so():
    result = check(
        TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x / F1,local,1"
    )
    assert "the time it takes to change yards" in finding(result, "connections").message


@pytest.mark.parametrize(("minutes", "backlog"), [(1440, False), (1441, True)])
def test_backlog_begins_past_a_full_day(minutes, backlog):
    result = check(yards="yard,breakup_cost / A,1", operations=operations("A").replace(",1,20", f",1,{minutes}"))
    assert ("backlog" in codes(result)) == backlog


def test_too_few_tracks_are_a_backlog_too():
    # Each train keeps the only track for 800 minutes, though no step is short of servers.
    result = check(
        yards="yard,receiving_tracks,breakup_cost / A,1,1",
        operations="yard,stage,minutes_per_train / A,arrival,780 / A,breakup,20",
        trains="R1,inbound,w,,02:00 / R2,inbound,w,,14:00",
        consists="R1,local,30 / R2,local,30",
    )
    assert "1,600 minutes a day of the receiving tracks" in finding(result, "backlog").message


def test_work_that_does_not_flow_shows_as_a_cost_gap():
    result = check(yards="yard,breakup_capacity,breakup_cost / A,0,1")
    assert "30.00 (100.0%) below the estimate" in finding(result, "cost_gap").message


def test_wagons_too_late_for_the_period_are_a_finding():
    result = check(trains="R1,inbound,w,,2026-03-01 11:00 / F1,outbound,,e,2026-03-01 12:00")
    assert "No train is left to take 30 wagons of block x" in finding(result, "stranded").message


def test_with_no_feasible_plan_the_least_overload_is_replayed():
    result = check(
        TWO_YARDS,
        yards="yard,arrival_capacity / A,10 / B,25",
        approaches="yard,direction / A,w / B,w / B,e",
    )
    assert (result.plan["R1"], result.verdict) == ("B", "fail")
    assert "5 over the limit of 25" in finding(result, "capacity").message


def test_a_closure_is_not_blamed_for_what_a_lack_of_tracks_began():
    # R2 would be humped by 09:20. Held for R1's track until 08:50, it meets the closure of arrival instead.
    result = check(
        yards="yard,receiving_tracks / A,1",
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:10",
        consists="R1,local,30 / R2,local,20",
        closures="A,arrival,08:45,14:00",
        settings="max_wait_minutes,240",
    )
    assert "owing to a lack of receiving tracks, which pushed it into a closure" in finding(result, "wait").message


def test_misses_within_the_target_are_still_remarked_on():
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:10 / F1,outbound,,e,09:45", consists="R1,x,30 / R2,x,2 / F1,x"
    )
    assert result.verdict == "pass"
    assert "2 from R2 (in at 08:10), missed F1" in result.to_dict()["remarks"][0]


def test_the_capacity_to_state_is_that_of_a_day_without_closures():
    # 50 wagons every 20 minutes is 3,600 a day, and 3,000 in the 20 open hours.
    result = check(yards="yard,breakup_capacity / A,6000", closures="A,breakup,22:00,02:00")
    message = finding(result, "capacity_unattainable").message
    assert "handles 3,000 wagons a day, 40% short of its capacity of 5,000" in message
    assert "State 3,600 in place of 6,000" in message
