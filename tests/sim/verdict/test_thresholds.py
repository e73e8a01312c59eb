"""The thresholds of the verdict, each on a day small enough to work by hand."""

import pytest
from helpers import TWO_YARDS, check, codes

from optimizer.paper import Cost
from sim.verdict import on_paper

STEPS = "yard,stage,servers,minutes_per_train"


@pytest.mark.parametrize(("work", "on_time_share"), [(15, 1), (16, 0)])
def test_on_time_is_within_15_minutes(work, on_time_share):
    result = check(
        operations=f"{STEPS} / A,departure,1,{work}",
        trains="train,kind,from_direction,to_direction,time,departure_time / T,through,w,e,08:00,08:00"
        " / R1,inbound,w,,12:00",
        consists="R1,local,10",
    )
    assert result.service.on_time_share == on_time_share


def test_the_run_between_yards_is_work_and_no_wait():
    # 30 wagons are less than a load, so they gather for 120 minutes. 15 km then take half an hour.
    result = check(TWO_YARDS)
    transfer = next(row for row in result.to_dict()["dwell"] if row["stage"] == "transfer")
    assert (transfer["work_minutes"], transfer["wait_minutes"], result.service.max_wait_minutes) == (30, 120, 0)


@pytest.mark.parametrize(("metered", "found"), [(102, False), (102.1, True), (98, False), (97.9, True)])
def test_the_cost_gap_is_two_percent(metered, found):
    findings = on_paper.cost_gap(Cost(breakup=100), metered, 0, 0)
    assert [finding.code for finding in findings] == (["cost_gap"] if found else [])


@pytest.mark.parametrize(("made", "verdict"), [(27, "pass"), (26, "fail")])
def test_exactly_meeting_the_connection_target_meets_it(made, verdict):
    # R2's 3 wagons come after F1's cut-off, and leave on F2. 27 of 30 are 90%.
    result = check(
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,11:30 / F1,outbound,,e,12:00 / F2,outbound,,e,20:00",
        consists=f"R1,x,{made} / R2,x,3 / F1,x / F2,x",
        settings="min_connection_minutes,0 / min_connection_share,0.9",
    )
    assert (result.service.missed_wagons, result.verdict) == (3, verdict)
    assert codes(result) <= {"connections"}


def test_failures_are_listed_before_warnings():
    # R2 waits 300 minutes, which only warns. Arrival works 600 minutes of 1,440, against a stated 30%.
    result = check(
        operations=f"{STEPS} / A,arrival,1,300",
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:00",
        consists="R1,local,10 / R2,local,10",
        settings="max_utilization,0.3",
    )
    assert [(f.code, f.severity) for f in result.findings] == [("utilization", "fail"), ("wait", "warning")]
