"""An engine that has taken a trip out may work one back. The trip out leaves A at 10:00, and takes an hour."""

import pytest
from helpers import CASES, build

import scenarios
import sim


def shuttle(back, resources="shuttle,engine,,transfer,1"):
    """When the trip back leaves, and the hours for which the engines are kept."""
    scenario = build(
        yards="yard / A / B",
        approaches="yard,direction / A,a / B,b",
        links="from_yard,to_yard,km / A,B,30",
        trains="R1,inbound,a,,06:00 / R2,inbound,b,,06:00 / F1,outbound,,b,20:00 / F2,outbound,,a,20:00",
        consists="R1,x,10 / R2,y,10 / F1,x, / F2,y,",
        trips=f"trip,from_yard,to_yard,time / out,A,B,10:00 / back,B,A,{back}",
        resources=f"resource,kind,yard,works,count / {resources}",
    )
    result = sim.validate(scenario, bound_seconds=0)
    (leaves,) = [run.left_origin for run in result.facts.measures.journeys.runs if run.train == "back"]
    return round(leaves), [round(row["busy_hours"], 2) for row in result.to_dict()["resources"]]


def test_the_case_of_the_shuttle_engine_passes():
    assert sim.validate(scenarios.load(CASES / "one-off" / "shuttle-engine"), bound_seconds=0).verdict == "pass"


@pytest.mark.parametrize(("back", "leaves", "hours"), [("11:15", 675, 2.25), ("10:30", 660, 2), ("12:30", 750, 4)])
def test_an_engine_works_a_trip_back_from_when_it_has_arrived_until_it_would_be_home(back, leaves, hours):
    assert shuttle(back) == (leaves, [hours])


@pytest.mark.parametrize(("own", "hours"), [(1, [2, 2]), (0, [2.25, 0])])
def test_an_engine_of_the_other_yard_helps_only_if_the_yards_own_is_not_free(own, hours):
    assert shuttle("11:15", f"a,engine,A,transfer,1 / b,engine,B,transfer,{own}") == (675, hours)


def test_a_trip_back_still_needs_the_kinds_that_did_not_come_along():
    assert shuttle("11:15", "a,engine,,transfer,1 / guard,crew,B,transfer,1") == (675, [2.25, 2])
