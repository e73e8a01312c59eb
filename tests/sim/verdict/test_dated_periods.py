"""The verdict on a dated period, with its opening and closing stock."""

import pytest
from helpers import (
    TWO_YARDS,
    check,
    codes,
    events,
    fault_case,
    finding,
    railway_case,
    space,
    stage,
)

import sim


def test_25_minutes_too_much_on_every_shift_is_a_backlog():
    result = fault_case("dated-overload")
    assert (result.verdict, finding(result, "backlog").stage) == ("fail", "arrival")


def test_a_weekend_without_crews_is_no_backlog():
    result = fault_case("weekend-backlog")
    assert (result.verdict, codes(result)) == ("at_risk", {"wait"})


def test_full_trains_that_leave_more_behind_each_day_are_a_backlog():
    result = fault_case("dated-shortfall")
    assert (result.verdict, result.service.closing_stock_wagons) == ("fail", 60)
    assert "12 on 2026-03-02, and 60 on 2026-03-06" in finding(result, "backlog").message
    assert sim.stress(result.scenario, replications=2, scale=0, workers=1).hold_probability.mean == 0


@pytest.mark.parametrize(("arrives", "found"), [("06:00", {"left_behind"}), ("20:00", set())])
def test_closing_stock_is_a_warning_if_a_full_train_left_it(arrives, found):
    result = check(
        trains=f"R1,inbound,w,,2026-03-02 05:00 / R2,inbound,w,,2026-03-02 {arrives} / "
        "F1,outbound,,e,2026-03-02 18:00,,30",
        consists="R1,x,30 / R2,x,12 / F1,x,",
    )
    assert (codes(result), result.service.closing_stock_wagons) == (found, 12)


def test_a_train_just_after_midnight_strands_nothing():
    result = fault_case("straggler")
    assert (result.verdict, result.service.closing_stock_wagons) == ("pass", 15)


def test_a_train_with_no_wagons_does_not_run():
    result = railway_case("empty-path")
    assert (result.verdict, result.service.transit_dwell_hours) == ("pass", 5)
    assert result.to_dict()["notes"] == ["trains.csv: with no wagons, train R2 will not run"]


def test_opening_stock_is_not_humped():
    result = railway_case("opening-stock")
    assert result.to_dict()["departures"][0]["wagons"] == 45
    assert stage(result, "Ash", "breakup")["simulated"] == stage(result, "Ash", "breakup")["planned"] == 20
    assert space(result, "bowl")["peak"] == 45


def test_stock_in_another_yard_is_transferred():
    # It leaves after two hours of gathering, runs for 30 minutes, and is humped for 20.
    trains, stock = "F1,outbound,,e,2026-03-04 12:00", "yard,block,wagons / A,x,25"
    result = check(TWO_YARDS, trains=trains, consists="F1,x,", stock=stock)
    assert events(result, "humped") == [("A→B", 170)]
    assert (result.verdict, result.service.transfer_wagons) == ("pass", 25)
