"""Named bowl tracks: their lengths, the blocks that they are kept for, and their closures."""

import shutil

import pytest
from helpers import CASES, TWO_YARDS, build, check, finding, leaves, service

import scenarios
import sim

TRACKS = "yard,track,use,wagons,blocks"
TWO_BLOCKS = {
    "trains": "R,inbound,w,,06:00 / Fx,outbound,,e,12:00 / Fy,outbound,,e,18:00",
    "consists": "R,x,25 / R,y,8 / Fx,x, / Fy,y,",
}


def most_wagons(result):
    return {use["track"]: use["most_wagons"] for use in result.to_dict()["track_use"]}


@pytest.mark.parametrize(("kept_for", "rehumped"), [("y", 10), ("", 0)])
def test_a_block_overflows_to_the_mixed_track_while_another_s_stands_empty(tmp_path, kept_for, rehumped):
    folder = shutil.copytree(CASES / "tracks" / "dedicated", tmp_path / "case")
    (folder / "tracks.csv").write_text(f"{TRACKS}\nA,B1,bowl,30,x\nA,B2,bowl,30,{kept_for}\n")
    assert service(sim.validate(scenarios.load(folder), bound_seconds=0))["rehumped_wagons"] == rehumped


def test_a_block_fills_its_own_track_and_then_a_spare():
    result = check(**TWO_BLOCKS, tracks=f"{TRACKS} / A,spare,bowl,40, / A,own,bowl,20,x / A,other,bowl,40,y")
    assert most_wagons(result) == {"own": 20, "spare": 5, "other": 8}


@pytest.mark.parametrize("first", ["short,bowl,10", "long,bowl,30"])
def test_each_block_takes_the_spare_that_suits_its_length(first):
    second = "long,bowl,30" if first.startswith("short") else "short,bowl,10"
    result = check(**TWO_BLOCKS, tracks=f"{TRACKS} / A,{first}, / A,{second},")
    assert most_wagons(result) == {"short": 8, "long": 25}


def test_a_track_may_be_kept_for_the_wagons_to_a_yard():
    result = check(TWO_YARDS, tracks=f"{TRACKS} / A,1,bowl,40,x / A,2,bowl,40,B")
    assert most_wagons(result) == {"1": 0, "2": 30}


def test_a_kept_track_is_lent_only_to_a_train_that_has_been_called():
    result = check(**TWO_BLOCKS, tracks=f"{TRACKS} / A,1,bowl,30,x / A,2,bowl,30,x")
    humped_again = result.events.query("event == 'mixed_track' and train_day == 0")
    assert list(humped_again.time) == ["16:20"]  # Fy's call is 40 minutes of work and a margin of 60 before 18:00.
    assert leaves(result) == {"Fx": "12:00", "Fy": "18:00"}


def test_advice_frees_a_kept_track():
    scenario = build(**TWO_BLOCKS, tracks=f"{TRACKS} / A,1,bowl,30,x / A,2,bowl,30,x")
    result = sim.validate(scenario, bound_seconds=0, mend=True)
    assert "Free a track" in finding(result, "rehumping").message
    (change,) = result.remedies[0].changes
    assert (change.name, change.column, change.new, result.remedies[0].verdict) == ("2", "blocks", "", "pass")


@pytest.mark.parametrize(("closes", "used"), [("05:00", "spare"), ("11:00", "spare"), ("12:00", "own")])
def test_a_block_keeps_off_a_track_that_is_closed_or_will_close_under_it(closes, used):
    result = check(
        trains="R,inbound,w,,06:00 / F,outbound,,e,12:00",
        consists="R,x,25 / F,x,",
        tracks=f"{TRACKS} / A,own,bowl,30,x / A,spare,bowl,30,",
        closures=f"yard,track,start,end / A,own,{closes},13:00",
    )
    assert ([track for track, wagons in most_wagons(result).items() if wagons], result.verdict) == ([used], "pass")


def test_no_train_is_made_up_while_every_bowl_track_is_closed():
    result = check(
        trains="R,inbound,w,,06:00 / F,outbound,,e,12:00",
        consists="R,x,25 / F,x,",
        tracks=f"{TRACKS} / A,1,bowl,30,",
        closures="yard,track,start,end / A,1,05:00,13:00",
    )
    assert leaves(result) == {"F": "14:00"}  # It is humped again for 20 minutes, and then takes 40.


def test_wagons_on_a_track_as_it_closes_are_reported():
    result = check(
        **TWO_BLOCKS,
        tracks=f"{TRACKS} / A,1,bowl,30,x / A,2,bowl,30,y",
        closures="yard,track,start,end / A,2,09:00,10:00",
    )
    assert "under 8 wagons for y, and is not clear for 60 minutes" in finding(result, "closed_track").message


def test_the_mixed_track_is_as_long_as_the_longest_bowl_track():
    scenario = build(tracks=f"{TRACKS} / A,1,bowl,30, / A,2,bowl,12,")
    rooms = {row["space"]: row["limit"] for row in sim.validate(scenario, bound_seconds=0).to_dict()["space"]}
    assert (rooms["bowl"], rooms["bowl_track"]) == (30 + 12 + 30, 2)
