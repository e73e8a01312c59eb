"""Timetabled trips. In TWO_YARDS, R1's 30 wagons are humped at A by 08:50, and the link takes 30 minutes."""

import pytest
from helpers import (
    CASES,
    SHIFTS,
    TWO_YARDS,
    build,
    check,
    codes,
    finding,
    leaves,
    problems,
    write,
)

import optimizer
import scenarios
import sim

WORKING = CASES / "working"
TRIPS = "trip,from_yard,to_yard,time,max_wagons,arrival_time"


def case(name):
    return sim.validate(scenarios.load(WORKING / name), bound_seconds=0)


def trips_of(result):
    """When each trip of the planning day left and came, with its wagons."""
    runs = [run for run in result.facts.measures.records.runs if run.origin and 0 <= run.left_origin < 1440]
    return [(round(run.left_origin, 5), round(run.appeared, 5), run.wagons) for run in runs]


# F1 may leave from either yard, and B is the cheaper by far.
CHOICE = TWO_YARDS | {
    "approaches": "yard,direction,inbound_km,outbound_km / A,w,10,10 / A,e,100,100 / B,e,5,5",
    "settings": "setting,value / wagon_km_cost,1",
}

# Timetabled trips. In TWO_YARDS, R1's 30 wagons are humped at A by 08:50, and the link takes 30 minutes.


def test_wagons_wait_for_the_timetabled_trip():
    result = case("timetabled-trip")
    assert trips_of(result) == [(570, 600, 30)]
    assert leaves(result) == {"F1": "11:00"}
    assert result.verdict == "pass"


def test_thirty_wagons_a_day_do_not_fit_twenty_places():
    result = case("too-few-trips")
    assert result.verdict == "fail"
    assert codes(result) >= {"capacity", "backlog"}
    assert "30 wagons a day from yard A to yard B, whose trips have 20 places" in finding(
        result, "capacity"
    ).reason.say("en")


def test_a_group_is_split_over_trips_and_no_trip_runs_empty():
    result = check(
        TWO_YARDS, trips=f"{TRIPS} / t0,A,B,07:00,20 / t1,A,B,09:30,20 / t2,A,B,12:00,20,12:45 / t3,A,B,15:00,20"
    )
    assert trips_of(result) == [(570, 600, 20), (720, 765, 10)]


def test_a_trip_takes_the_oldest_wagons():
    result = check(
        TWO_YARDS,
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,06:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,10 / R2,y,10 / F1,x,10 / F2,y,10",
        trips=f"{TRIPS} / t1,A,B,09:30,10 / t2,A,B,14:00,10",
    )
    # From a trip's arrival, 20 minutes of hump and 40 of makeup and departure.
    assert leaves(result) == {"F2": "11:00", "F1": "15:30"}


def test_a_trip_waits_for_its_crew():
    crew = f"{SHIFTS} / driver,crew,,transfer,1,10:00,18:00"
    result = check(TWO_YARDS, trips=f"{TRIPS} / t1,A,B,09:30,50", resources=crew)
    assert trips_of(result) == [(600, 630, 30)]


def test_the_other_direction_stays_on_demand_and_that_is_said():
    result = check(TWO_YARDS, trips=f"{TRIPS} / t1,B,A,09:30,50")
    assert trips_of(result) == trips_of(check(TWO_YARDS))
    assert "these transfers run when wagons are there: A→B" in " ".join(result.to_dict()["assumptions"])


@pytest.mark.parametrize("method", ["exact", "tscop", "ga", "dpso"])
@pytest.mark.parametrize(("places", "yard"), [(30, "B"), (29, "A")])
def test_optimizers_keep_to_the_places_of_the_trips(method, places, yard):
    scenario = build(CHOICE, trips=f"{TRIPS} / t1,A,B,09:30,{places}")
    assert optimizer.solve(scenario, method=method).plan["F1"] == yard


def test_harden_sees_when_the_trips_run():
    tables = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,20:00"}
    plans = {}
    for time in ("15:00", "23:00"):
        scenario = build(CHOICE, trips=f"{TRIPS} / t1,A,B,{time},50", **tables)
        plans[time] = sim.harden(scenario, target=0.5, replications=40, workers=1).plan["F1"]
    assert plans == {"15:00": "B", "23:00": "A"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("t1,A,A,09:30,20", "from a yard to itself"),
        ("t1,A,C,09:30,20", "C"),
        ("t1,A,B,,20", "time"),
        ("t1,A,B,09:30,20 / t1,A,B,09:30,20", "already stands in row 2"),
    ],
)
def test_a_bad_trip_is_refused_with_its_row(tmp_path, row, cause):
    (problem,) = problems(write(tmp_path, TWO_YARDS, trips=f"{TRIPS} / {row}"))
    assert "trips.csv" in problem
    assert cause in problem


def test_an_empty_file_of_trips_is_a_warning(tmp_path):
    (write(tmp_path, TWO_YARDS) / "trips.csv").write_text("")
    assert (
        "trips.csv is empty" in finding(sim.validate(scenarios.load(tmp_path), bound_seconds=0), "unread_input").message
    )


def test_a_calendar_that_lacks_runs_as_is_a_warning(tmp_path):
    result = sim.validate(scenarios.load(write(tmp_path, calendar="date,Like / 2026-05-01,x")), bound_seconds=0)
    assert "runs_as" in finding(result, "unread_input").message


def test_too_many_trips_are_refused(tmp_path):
    rows = " / ".join(f"t{number},A,B,09:30,20" for number in range(5001))
    assert "limit of 5,000 trips" in problems(write(tmp_path, TWO_YARDS, trips=f"{TRIPS} / {rows}"))[0]
