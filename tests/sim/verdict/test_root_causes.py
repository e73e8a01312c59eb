"""A cause belongs to the train or the wagons that it is said of, and is where their harm began."""

import shutil

import pytest
from helpers import CASES, SHIFTS, TWO_YARDS, build, check, finding

import scenarios
import sim

BY_TRIP = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,13:00", "consists": "R1,x,30 / F1,x, / F1,local,1"}
TRIPS = "trip,from_yard,to_yard,time,max_wagons"


def cause(result, code="connections"):
    return finding(result, code).cause.name


def test_cancelled_trains_at_brzezinka_are_put_down_to_the_hump_engine_and_the_late_feeder(tmp_path):
    folder = shutil.copytree(CASES / "brzezinka" / "terminal", tmp_path / "terminal")
    with (folder / "resources.csv").open("a", encoding="utf-8") as file:
        file.write("lok. górkowa,engine,Brzezinka Tow.,breakup,0,2026-12-22 06:00,2026-12-22 10:00,\n")
    week = scenarios.on_dates(scenarios.load(folder), "2026-12-21", "2026-12-27")
    message = finding(sim.validate(week, bound_seconds=0, late={"47501@2026-12-22": 180}), "punctuality").message
    assert ("lok. górkowa" in message, "late arrivals" in message, "manewrowa" in message) == (True, True, False)
    assert "connection time" not in message


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"trips": f"{TRIPS} / T,A,B,09:00,", "closures": "A,breakup,08:30,08:45"}, "closure"),
        ({"trips": f"{TRIPS} / T,A,B,08:45,", "closures": "A,breakup,08:30,08:45"}, "trip_times"),
        ({"trips": f"{TRIPS} / T,A,B,09:00,", "closures": "B,breakup,09:00,12:30"}, "closure"),
        ({"trips": f"{TRIPS} / T,A,B,09:00,20 / U,A,B,20:00,20"}, "trip_places"),
        # On demand they are in B's bowl at 11:40, for a cut-off of 12:20.
        ({"closures": "A,breakup,08:30,09:15"}, "closure"),
        ({"closures": "A,breakup,08:30,09:15", "settings": "transfer_wait_minutes,200"}, "changing_yards"),
    ],
)
def test_the_way_between_yards_is_to_blame_only_if_the_wagons_would_miss_unhindered(tables, expected):
    assert cause(check(TWO_YARDS, **BY_TRIP, **tables)) == expected


def test_wagons_that_find_their_trip_full_of_a_possessions_wagons_blame_the_possession():
    scenario = build(
        TWO_YARDS,
        **BY_TRIP,
        trips=f"{TRIPS} / T,A,B,09:00,45",
        closures="A,breakup,2026-05-11 08:00,2026-05-11 10:00",
    )
    result = sim.validate(scenarios.on_dates(scenario, "2026-05-12", "2026-05-12"), bound_seconds=0)
    assert (result.service.missed_wagons, cause(result)) == (15, "closure")


def test_a_possession_of_makeup_that_has_a_train_called_before_its_wagons_is_the_cause():
    scenario = build(**BY_TRIP, closures="A,makeup,2026-05-11 08:00,2026-05-11 13:00")
    result = sim.validate(scenarios.on_dates(scenario, "2026-05-11", "2026-05-11"), bound_seconds=0)
    assert finding(result, "connections").cause[:3] == ("A", "makeup", "closure")


def test_the_latest_train_has_its_own_cause_and_not_that_of_the_others():
    # F1 finds no wagons. F2 and F3 wait 50 minutes each for an outage, which is far more waiting.
    scenario = build(
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00 / F2,outbound,,e,16:00 / F3,outbound,,e,16:30",
        consists="R1,x,30 / F1,x, / F2,local,5 / F3,local,5",
    )
    result = sim.validate(
        scenario, bound_seconds=0, late={"R1": 200}, outages=[sim.Outage("A", "departure", 150, "14:30")]
    )
    assert (finding(result, "punctuality").train, cause(result, "punctuality")) == ("F1", "late_arrival")


def test_a_queue_that_formed_while_nobody_was_on_duty_is_put_down_to_the_crew():
    # Four trains wait from 07:00 to 09:00. R5 comes at 08:55, and waits 125 minutes, nearly all behind them.
    queue = " / ".join(f"R{number},inbound,w,,07:00" for number in range(1, 5))
    result = check(
        trains=f"{queue} / R5,inbound,w,,08:55 / F1,outbound,,e,11:00",
        consists=" / ".join(f"R{number},local,5" for number in range(1, 5)) + " / R5,x,10 / F1,x,",
        resources=f"{SHIFTS} / exam,crew,,arrival,1,09:00,07:00",
    )
    assert finding(result, "connections").cause.resources == ("exam",)
