"""Measures and explanations, each on a day small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SHIFTS, TWO_YARDS, build, check, finding, leaves, operations, stage, starts

import sim
from scenarios.hours import OpenHours
from sim.measures.growing_queues import rises_day_by_day, rises_week_by_week
from sim.measures.steady_state import find_steady_state
from sim.replay import Schedule, replay
from sim.replay.profiles import BACKWARD, FORWARD, Demand, Profile, book_work, open_profile
from sim.replay.schedule import Past
from sim.trials.disturbances.logged import _intraclass_correlation, _same_day_share
from sim.verdict.on_paper import cost_gap


def test_the_relief_of_a_hump_counts_its_trips():
    # B humps R2's 30 wagons and a trip of 30, at 24 minutes each: all day. 85% of the day is 51 wagons.
    result = check(
        TWO_YARDS,
        yards="yard,breakup_capacity / A, / B,60",
        operations=None,
        trains="R1,inbound,w,,08:00 / R2,inbound,e,,20:00 / F1,outbound,,e",
        consists="R1,x,30 / R2,local,30 / F1,x,30",
    )
    assert "Move 9 wagons a day" in finding(result, "utilization").message


def test_a_train_with_several_times_is_listed_with_that_of_its_first_run():
    result = check(
        trains="train,kind,from_direction,time,days / R1,inbound,w,08:00,Mon / R1,inbound,w,09:30,Tue",
        consists="R1,local,5",
    )
    assert [row.minute for row in result.facts.planned_trains] == [480]


def test_a_plain_queue_is_not_said_to_end_in_a_closure():
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:00",
        consists="R1,local,5 / R2,local,5",
        settings="max_wait_minutes,10",
    )
    assert "owing to a queue behind other trains; the target is 10." in finding(result, "wait").message


def test_a_stock_of_missed_wagons_that_never_grows_is_a_settled_state():
    # R1's wagons miss F1 every day, and it runs on two days of the week only, so they stand for days.
    scenario = build(
        trains="train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,Mon-Sun / "
        "F1,outbound,,e,08:30,Mon;Tue",
        consists="R1,x,10 / F1,x,",
        settings="min_connection_minutes,0",
    )
    steady = find_steady_state(scenario, {"R1": "A", "F1": "A"})
    assert (steady.is_cyclic, steady.cycle_days, steady.backlogs) == (True, 7, [])


@pytest.mark.parametrize(
    ("amounts", "rises"), [([1, 2, 3], True), ([1, 3, 3], False), ([2, 3], False), ([3, 0, 0, 0, 0, 1, 2, 3], False)]
)
def test_rising_day_by_day_takes_three_days_and_more_than_a_week_before(amounts, rises):
    assert rises_day_by_day(amounts, range(len(amounts))) == rises


@pytest.mark.parametrize(
    ("weeks", "days", "rises"),
    [([1, 2], 10, True), ([1, 2], 9, False), ([1, 1], 14, False), ([3, 1, 2], 21, False), ([9, 1, 2, 3], 28, True)],
)
def test_rising_week_by_week_tops_the_last_two_weeks_on_three_days_at_least(weeks, days, rises):
    amounts = [amount for amount in weeks for _ in range(7)]
    assert rises_week_by_week(amounts, days - 1) == rises


def test_booked_work_pauses_for_a_closure_and_not_for_other_work():
    demand = Demand(open_profile(OpenHours([(100, 200)])), [[Profile(1)]])
    assert book_work(demand, 230, 50, BACKWARD) == (80, False)
    assert book_work(demand, 260, 50, BACKWARD) == (30, True)
    assert book_work(demand, 0, 40, FORWARD) == (270, True)


def test_two_teams_take_two_pieces_of_work_at_once():
    demand = Demand(open_profile(OpenHours()), [[Profile(1), Profile(0, [(50, 1)])]])
    assert [book_work(demand, 100, 40, BACKWARD).reached for _ in range(3)] == [60, 60, 20]


def test_a_call_allows_for_recovery():
    # Each makeup keeps the server for 25 + 35 minutes, so the first of two trains for noon starts an hour sooner.
    result = check(
        trains="F1,outbound,,e,12:00 / F2,outbound,,e,12:00",
        consists="F1,local,5 / F2,local,5",
        operations="yard,stage,servers,minutes_per_train,recovery_minutes / A,makeup,1,25,35 / A,departure,,15,",
    )
    assert starts(result, "makeup") == {"F1": 560, "F2": 620}


def test_calls_compete_round_the_weeks_end():
    # F2 needs the server from 22:05 on Sunday to be made up for Monday 00:20, so F1 must be done by then.
    result = check(
        trains="train,kind,to_direction,time,days / F1,outbound,e,23:50,Sun / F2,outbound,e,00:20,Mon",
        consists="F1,local,5 / F2,local,5",
        operations="yard,stage,servers,minutes_per_train / A,makeup,1,120 / A,departure,,15",
        settings="call_margin_minutes,0",
    )
    assert [row["late_minutes"] for row in result.to_dict()["departures"]] == [0, 0]


def test_a_call_allows_for_a_through_trains_departure_work():
    # T has the only inspector from 11:40 to 11:55, so F1's inspection ends by 11:40.
    result = check(
        trains="T,through,w,e,11:40 / F1,outbound,,e,12:00", consists="F1,local,5", settings="call_margin_minutes,0"
    )
    assert (starts(result, "makeup"), leaves(result)["F1"]) == ({"F1": 660}, "12:00")


def test_overlapping_shifts_share_their_work_by_their_counts():
    # R1's 30 minutes fall in both shifts, with one unit and two.
    result = check(resources=f"{SHIFTS} / g,crew,,arrival,1,06:00,14:00 / g,crew,,arrival,2,08:00,12:00")
    assert [row["busy_hours"] for row in result.to_dict()["resources"]] == pytest.approx([1 / 6, 1 / 3], abs=1e-4)


def test_the_last_night_of_a_dated_period_counts_whole():
    result = check(
        trains="R1,inbound,w,,2026-03-02 22:00",
        consists="R1,local,5",
        operations="yard,stage,minutes_per_train / A,arrival,240",
        resources=f"{SHIFTS} / g,crew,,arrival,1,22:00,06:00",
    )
    assert result.to_dict()["resources"][0]["utilization"] == 0.5


def test_dated_rows_with_the_same_hours_are_judged_as_one_shift():
    # The first night works 450 of 480 minutes, and the second none. Each day also has an idle day shift.
    rows = [f"g,crew,,arrival,1,2026-03-0{day} 22:00,2026-03-0{day + 1} 06:00" for day in (2, 3)]
    result = check(
        trains="R1,inbound,w,,2026-03-02 22:00 / T,through,w,e,2026-03-03 23:00",
        consists="R1,local,5",
        operations="yard,stage,minutes_per_train / A,arrival,450",
        resources=" / ".join([SHIFTS, *rows, "g,crew,,arrival,1,06:00,14:00"]),
    )
    assert result.verdict == "pass"


def test_a_late_train_repays_two_lenders():
    # F1 lacks R1's 20 wagons, and takes 10 each from F2 and F3, which get them back when R1 is humped at 20:50.
    hours = {"R1": 1, "R2": 2, "R3": 3, "R4": 4, "R5": 5}
    trains = [f"{name},inbound,w,,0{hour}:00" for name, hour in hours.items()]
    scenario = build(
        trains=" / ".join([*trains, "F1,outbound,,e", "F2,outbound,,e", "F3,outbound,,e"]),
        consists="R1,x,20 / R2,x,10 / R3,x,10 / R4,x,10 / R5,x,10 / F1,x,20 / F2,x,20 / F3,x,20",
    )
    result = sim.validate(scenario, late={"R1": 1140, "R3": 1200, "R5": 1140})
    assert leaves(result)["F1"] == "05:30"
    assert (result.departures.wagons.tolist(), result.service.missed_wagons) == ([20, 20, 20], 0)


def test_the_intraclass_correlation_is_that_of_the_analysis_of_variance():
    # Means of 1 and 5 give a mean square of 16 between the days and 2 within: (16 - 2) / (16 + 2).
    values, days = np.array([0.0, 2, 4, 6]), np.array([0, 0, 1, 1])
    assert _intraclass_correlation(values, days) == pytest.approx(7 / 9)
    assert _same_day_share(values, days) == pytest.approx((7 / 8) ** 0.5)


def test_a_stage_s_mean_wait_is_over_the_trains_that_came_to_it():
    # F1 and F2 are called together, so one waits 25 minutes for makeup. The through train is not made up.
    result = check(
        trains="R1,inbound,w,,08:00 / F1,outbound,,e / F2,outbound,,e / T,through,w,e,15:00",
        consists="R1,x,10 / R1,y,10 / F1,x,10 / F2,y,10",
    )
    assert stage(result, "A", "makeup")["mean_wait_minutes"] == 12.5


@pytest.mark.parametrize(("metered", "rehumped", "is_blamed"), [(120, 5, True), (120, 0, False), (80, 5, False)])
def test_rehumping_is_blamed_for_a_cost_gap_only_if_it_could_be_the_cause(metered, rehumped, is_blamed):
    estimate = replace(check().estimated_cost, breakup=100.0)
    (gap,) = cost_gap(estimate, metered, 0.0, rehumped)
    assert (gap.cause is not None) == is_blamed


def test_transfer_settings_are_assumed_only_where_yards_are_linked():
    assert "transfer_wait_minutes" in " ".join(check(TWO_YARDS).to_dict()["assumptions"])
    assert "transfer_wait_minutes" not in " ".join(check().to_dict()["assumptions"])


def test_a_train_that_is_moved_at_now_is_called_for_its_new_yard():
    # F1 needs 40 minutes at A, but 215 at B, so there it must be called before A would call it.
    tables = {
        "approaches": "yard,direction / A,w / A,e / B,w / B,e",
        "operations": operations("A", "B").replace("B,makeup,1,25", "B,makeup,1,200"),
        "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,15:00",
    }
    past = Past({"R1": "A", "F1": "A"}, now=60, warmup_days=3)
    records = replay(Schedule(build(TWO_YARDS, **tables), {"R1": "B", "F1": "B"}, 3, past=past))
    assert [(run.yard, run.done) for run in records.runs if (run.train, run.day) == ("F1", 0)] == [("B", 900)]
