"""Trains that are too long for a yard, through the verdict and every search, and stops of tracks and units."""

import shutil

import pytest
from helpers import CASES, SHIFTS, TRAINS, build, check, codes, finding, run, run_json

import optimizer
import scenarios
import sim
from sim.report import figures

TRACKS = "yard,track,use,wagons"


@pytest.fixture(scope="module")
def too_long():
    return scenarios.load(CASES / "tracks" / "too-long")


def test_a_train_longer_than_any_track_fails_and_is_mended(too_long):
    result = sim.validate(too_long, "short", bound_seconds=0, mend=True)
    assert (result.verdict, codes(result)) == ("fail", {"track_length"})
    assert "45 wagons, and the longest receiving track at yard A takes 30. Send it to B" in result.findings[0].message
    assert (dict(result.mend.plan), result.mend.verdict) == ({"I": "B"}, "pass")


@pytest.mark.parametrize("method", ["tscop", "ga", "dpso", "exact"])
def test_the_optimizers_give_a_train_only_yards_that_it_fits(too_long, method):
    solution = optimizer.solve(too_long, method, polish=True)
    assert (dict(solution.plan), solution.cost) == ({"I": "B"}, 90)


def test_so_do_harden_and_slot(too_long):
    assert dict(sim.harden(too_long, target=0.5, workers=1).plan) == {"I": "B"}
    assert {slot.yard for slot in sim.slot(too_long, train="I", replications=1, workers=1).slots} == {"B"}


def test_a_pin_to_a_yard_that_is_too_short_is_refused(too_long):
    with pytest.raises(scenarios.InputError, match="has no track that is long enough"):
        optimizer.solve(too_long, pins="I=A")


def test_a_train_that_fits_nowhere_has_no_plan_and_a_remedy():
    scenario = build(tracks=f"{TRACKS} / A,1,departure,24")
    document = optimizer.solve(scenario, "exact").to_dict()
    assert (document["status"], [row["train"] for row in document["too_long"]]) == ("infeasible", ["F1"])
    (change,) = sim.validate(scenario, bound_seconds=0, mend=True).remedies[0].changes
    assert (change.table, change.name, change.new) == ("tracks", "1", 30)


@pytest.mark.parametrize(("length", "fails"), [(34, True), (35, False)])
def test_a_through_train_is_as_long_as_it_comes_or_goes(length, fails):
    result = check(
        tracks=f"{TRACKS} / A,1,departure,{length}",
        trains=f"{TRAINS},departure_time / T,through,w,e,08:00,30,,12:00",
        consists="train,block,wagons,action / T,local,5,set_off / T,local,10,pick_up",
    )
    assert ("track_length" in codes(result)) == fails


def test_a_holiday_can_make_a_train_too_long():
    scenario = build(
        tracks=f"{TRACKS} / A,1,departure,40",
        trains=f"{TRAINS},days / R,inbound,w,,06:00,,,Daily / F,outbound,,e,12:00,,,Mon-Sat",
        consists="R,x,15 / F,x,",
        calendar="date,runs_as / 2026-05-04,Sun",
    )
    assert sim.validate(scenario, bound_seconds=0).verdict == "pass"
    result = sim.validate(scenarios.on_dates(scenario, "2026-05-04", "2026-05-06"), bound_seconds=0)
    assert "F@2026-05-05 is booked with 45 wagons" in finding(result, "track_length").message


@pytest.mark.parametrize("what", ["1", "gang"])
def test_slot_keeps_a_track_or_a_crew_for_its_train(what):
    scenario = build(
        tracks=f"{TRACKS} / A,1,receiving,40",
        resources=f"{SHIFTS} / gang,crew,A,arrival,1,,",
        settings="max_wait_minutes,60",
    )
    ranking = sim.slot(scenario, outage=sim.Outage("A", what, 180), scale=0, replications=1, workers=1)
    failing = sorted(slot.time for slot in ranking.slots if slot.verdict == "fail")
    assert failing[:4] == ["06:30", "07:00", "07:30", "08:00"]
    assert failing[4:] == []


def test_an_outage_of_an_unknown_thing_is_refused_with_the_names():
    done = run("validate", CASES / "tracks" / "engine-out", "--outage", "A:hump engin:240@08:00")
    assert (done.exit_code, 'Did you mean "hump engine"?' in done.output) == (2, True)


@pytest.mark.slow
def test_a_busy_week_with_a_track_closed_on_wednesday(tmp_path):
    folder = shutil.copytree(CASES / "brzezinka" / "terminal", tmp_path / "terminal")
    shutil.copy(CASES / "brzezinka" / "tracks.csv", folder)
    (folder / "closures.csv").write_text("yard,track,start,end,days\nBrzezinka Tow.,101,00:00,24:00,Wed\n")
    document = run_json("validate", folder, "--quick", "--out", tmp_path / "out")
    (use,) = (use for use in document["track_use"] if use["track"] == "101")
    assert (document["verdict"], use["wagons"], use["closed_hours"]) == ("pass", 50, 24)
    result = sim.validate(scenarios.load(folder), bound_seconds=0)
    assert result.events.query("track == '101' and 2880 <= minute < 4320").empty
    assert len(figures.track_occupation(result, "Brzezinka Tow.", 2).axes[0].get_yticklabels()) == 20
