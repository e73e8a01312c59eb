"""How busy crews are, by shift and by day."""

import pytest
from helpers import (
    SHIFTS,
    check,
    codes,
    fault_case,
    finding,
    leaves,
)


def test_work_that_ends_with_its_shift_is_finished():
    assert leaves(fault_case("shift-end-pause", late={"J": 180}))["O"] == "14:00"


def test_a_full_shift_is_not_hidden_by_an_idle_one():
    result = fault_case("full-shift")
    assert result.verdict == "fail"
    assert "100% on the shift 06:00–14:00" in finding(result, "utilization").message


def test_a_night_shift_counts_whole_on_the_day_that_it_begins():
    result = fault_case("night-shift")
    assert result.verdict == "pass"
    assert result.to_dict()["resources"][0]["utilization"] == pytest.approx(110 / 480, abs=1e-4)


def test_work_beyond_a_shift_counts():
    result = fault_case("trip-overtime", "p")
    assert (result.verdict, codes(result)) == ("fail", {"utilization"})
    assert result.to_dict()["resources"][0]["utilization"] == pytest.approx(240 / 105, abs=1e-4)


@pytest.mark.parametrize(("day_shift", "is_found"), [(" / g,crew,,arrival,1,06:00,14:00", False), ("", True)])
def test_one_busy_night_is_a_finding_only_if_it_makes_the_day_busy(day_shift, is_found):
    # Tuesday's night shift works 450 of its 480 minutes, and no other works at all.
    result = check(
        trains="train,kind,from_direction,time,days / R1,inbound,w,22:00,Tue",
        consists="R1,local,30",
        operations="yard,stage,minutes_per_train / A,arrival,450",
        resources=f"{SHIFTS} / g,crew,,arrival,1,22:00,06:00{day_shift}",
    )
    assert ["94% on Tuesday" in found.message for found in result.findings] == [True] * is_found
