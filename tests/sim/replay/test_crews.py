"""Crews and engines, against days worked by hand."""

import random
from dataclasses import replace

import pytest
from helpers import (
    SHIFTS,
    TWO_YARDS,
    WOIPPY,
    build,
    check,
    codes,
    finding,
    leaves,
    needs_woippy,
    railway_case,
    starts,
)
from terminals import tight_tables

import scenarios
import sim
from scenarios.model import Shift


def shares(result):
    return [row["utilization"] for row in result.to_dict()["resources"]]


def test_an_engine_is_shared_by_two_stages():
    result = railway_case("shared-engine")
    assert (starts(result, "makeup"), starts(result, "breakup")) == ({"F1": 530}, {"R1": 510, "R2": 555})
    assert shares(result) == pytest.approx([65 / 1440], abs=1e-6)


def test_work_pauses_at_a_shifts_end_or_is_handed_over():
    paused, handed = railway_case("shift-end"), railway_case("hand-over")
    assert (leaves(paused), leaves(handed)) == ({"F1": "11:20"}, {"F1": "09:30"})
    assert shares(paused) == pytest.approx([10 / 130, 20 / 480], abs=1e-6)
    assert (paused.service.max_wait_minutes, handed.service.max_wait_minutes) == (110, 0)


def test_paused_work_goes_on_ahead_of_new_work():
    # R1 is humped from 08:30 until the shift ends at 08:40, and for 10 minutes more from 10:00.
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:35",
        consists="R1,local,10 / R2,local,10",
        resources=f"{SHIFTS} / gang,,,arrival;breakup,1,06:00,08:40 / gang,,,arrival;breakup,1,10:00,18:00",
    )
    assert starts(result, "arrival") == {"R1": 480, "R2": 610}


def test_a_step_takes_every_kind_at_once_and_holds_none_while_it_waits():
    # R1 waits for the engine until 12:00, and meanwhile the gang inspects R2.
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,09:00",
        consists="R1,local,10 / R2,local,10",
        resources=f"{SHIFTS} / gang,crew,,arrival;breakup,1 / shunter,engine,,breakup,1,12:00,20:00",
    )
    assert (starts(result, "arrival")["R2"], starts(result, "breakup")) == (540, {"R1": 720, "R2": 740})


def test_the_unit_that_can_do_fewest_things_is_taken():
    result = check(resources=f"{SHIFTS} / all,,,arrival;departure,1 / one,,,arrival,1")
    assert shares(result) == pytest.approx([15 / 1440, 30 / 1440], abs=1e-6)


def test_units_are_kept_through_recovery():
    steps = "yard,stage,servers,minutes_per_train,recovery_minutes / A,arrival,1,30,40 / A,breakup,1,20"
    result = check(operations=steps, resources=f"{SHIFTS} / gang,,,arrival;breakup,1")
    assert starts(result, "breakup") == {"R1": 480 + 30 + 40}


def test_a_trip_keeps_its_engine_until_it_is_back():
    # The trip leaves at 08:50 and is back an hour later, so R2 is humped from 09:50 and not from 09:00.
    result = check(
        TWO_YARDS,
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:30 / F1,outbound,,e",
        consists="R1,x,50 / R2,local,10 / F1,x,50",
        resources=f"{SHIFTS} / shunter,engine,A,breakup;transfer,1",
    )
    assert starts(result, "breakup") == {"R1": 510, "A→B": 560, "R2": 590}


def test_a_trip_waits_for_its_engine_and_that_is_the_cause():
    shifts = f"{SHIFTS} / pilot,engine,,transfer,1,18:00,18:10"
    result = check(TWO_YARDS, resources=shifts)
    assert starts(result, "breakup")["A→B"] == 18 * 60 + 30
    assert "waited 430 minutes" in finding(result, "wait").message
    assert "a lack of “pilot”" in finding(result, "wait").message


def test_a_train_is_called_before_its_crew_goes_home():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e,23:00"
    result = check(trains=trains, resources=f"{SHIFTS} / gang,,,makeup;departure,1,06:00,14:00")
    assert (result.verdict, leaves(result)) == ("pass", {"F1": "23:00"})


def test_too_few_hours_of_a_crew_are_a_backlog_that_names_it():
    result = check(resources=f"{SHIFTS} / gang,,,arrival,1,08:00,08:20")
    assert "a lack of “gang”, in arrival at yard A" in finding(result, "backlog").message
    assert check(resources=f"{SHIFTS} / gang,,,arrival,1,08:00,08:40").verdict == "pass"


def test_a_busy_crew_and_a_capacity_that_it_cannot_reach_are_found():
    result = check(yards="yard,arrival_capacity / A,100", resources=f"{SHIFTS} / gang,,,arrival,1,08:00,08:30")
    assert "“gang” is 100%" in finding(result, "utilization").message
    assert "handles 50 wagons a day" in finding(result, "capacity_unattainable").message


@pytest.mark.parametrize("seed", range(25))
def test_a_round_the_clock_resource_is_that_many_servers(seed):
    rng = random.Random(seed)
    tables, plan = tight_tables(rng)
    for step in tables["operations"]:  # so that no two things happen in the same instant
        step |= {"minutes_per_train": step["minutes_per_train"] + rng.random(), "recovery_minutes": rng.choice([0, 9])}
    steps = tables["operations"]
    step = rng.choice(steps)
    crew = {"resource": "gang", "yard": step["yard"], "works": step["stage"], "count": step["servers"]}
    crewed = tables | {"operations": [s | {"servers": None} if s is step else s for s in steps], "resources": [crew]}
    plain, crewed = (sim.validate(scenarios.from_tables(given), plan, bound_seconds=0) for given in (tables, crewed))
    assert (crewed.verdict, codes(crewed), leaves(crewed)) == (plain.verdict, codes(plain), leaves(plain))
    assert crewed.service.wagon_hours == pytest.approx(plain.service.wagon_hours)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("gang,,A,arival,1", 'resources row 2, column works: "arival" is not a stage'),
        ("gang,,Z,arrival,1", "resources row 2, column yard"),
        ("gang,,A,arrival,1,06:00", "only one of start and end"),
        ("gang,,A,arrival,-1", "resources row 2, column count"),
    ],
)
def test_a_bad_shift_is_refused(row, cause):
    with pytest.raises(scenarios.InputError, match=cause):
        build(resources=f"{SHIFTS} / {row}")


def woippy_with(formation, both=(2, 2, 3)):
    """With its 40 bowl tracks. Each crew has a count for the shifts from 05:00, 13:00 and 21:00."""
    crews = [
        ("reception", ("arrival", "breakup"), (2, 2, 2), None),
        ("formation", ("makeup",), formation, None),
        ("departure", ("departure",), (1, 1, 0), None),
        ("formation and departure", ("makeup", "departure"), both, None),
        ("reception and departure", ("arrival", "breakup", "departure"), (0, 0, 1), (0, 1, 2, 3, 4)),
    ]
    shifts = [
        Shift(name, works, count, start_minute=60 * hour, end_minute=60 * (hour + 8), days=days)
        for name, works, counts, days in crews
        for hour, count in zip((5, 13, 21), counts, strict=True)
    ]
    scenario = scenarios.load(WOIPPY)
    yards = (replace(scenario.yards[0], bowl_tracks=40),)
    return sim.validate(replace(scenario, yards=yards, resources=tuple(shifts)), bound_seconds=0)


@needs_woippy
def test_woippy_with_its_crews_and_bowl_tracks():
    # Published schedules need 20 to 23 tracks. Crews that never bind must leave the week as it was.
    ample = woippy_with((9, 9, 9))
    peak = next(row["peak"] for row in ample.to_dict()["space"] if row["space"] == "bowl_track")
    assert (ample.service.on_time_share, ample.service.rehumped_wagons) == (1, 0)
    assert 20 <= peak <= 40
    assert "“formation”" in finding(woippy_with((1, 1, 1)), "utilization").message
