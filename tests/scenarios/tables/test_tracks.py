"""The tracks table, and closures of tracks."""

import pytest
from helpers import CASES, build, problems, write

import scenarios
from scenarios.errors import Unread
from scenarios.model import Track

TRACKS = "yard,track,use,wagons,blocks"
LISTED = f"{TRACKS} / A,1,receiving;departure,50, / A,007,bowl,,x;A"


def test_a_railway_s_list_in_metres(tmp_path):
    tables = {"tracks": "yard,track,use,length (m) / A,1,到发线,740", "settings": "wagon_metres,15"}
    assert build(**tables).tracks == (Track("A", "1", ("receiving", "departure"), 49),)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_tracks_and_their_closures_are_saved_as_version_4(tmp_path, name):
    closures = "yard,stage,track,start,end / A,breakup,,01:00,02:00 / A,,1,03:00,04:00"
    closures += " / A,,007,2026-05-01 03:00,2026-05-02 04:00"
    scenario = build(tracks=LISTED, closures=closures)
    assert [(row.stage, row.track) for row in scenario.closures] == [("breakup", None), ("", "1")]
    scenarios.save(scenario, tmp_path / name)
    assert scenarios.load(tmp_path / name) == scenario
    if name == "copy":
        assert "format_version,4" in (tmp_path / name / "settings.csv").read_text()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"tracks": f"{TRACKS} / A,1,recieving,50,"}, 'row 2, column use: "recieving" is not one of'),
        ({"tracks": f"{TRACKS} / A,1,bowl;departure,50,"}, "a bowl track has no other use"),
        ({"tracks": f"{TRACKS} / A,1,receiving,50,x"}, "only a bowl track is kept for blocks"),
        ({"tracks": f"{TRACKS} / A,1,receiving,0,"}, "0 is out of range"),
        ({"tracks": f"{TRACKS} / Z,1,receiving,50,"}, 'yard "Z" is not in yards'),
        ({"tracks": f"{TRACKS} / A,1,receiving,50, / A,1,departure,50,"}, "already stands in row 2"),
        ({"tracks": TRACKS + " / A,1,bowl,5," * 2001}, "over the limit of 2,000 tracks"),
        ({"tracks": LISTED, "closures": "yard,track,start,end / A,2,01:00,02:00"}, 'track "2" is not in tracks'),
        ({"closures": "yard,track,start,end / A,2,01:00,02:00"}, 'track "2" is not in tracks'),
        ({"tracks": LISTED, "closures": "yard,stage,track,start,end / A,hump,1,01:00,02:00"}, "both a stage and a"),
        ({"tracks": LISTED, "closures": "yard,stage,track,start,end / A,,,01:00,02:00"}, "the cell is blank"),
    ],
)
def test_mistakes_are_named_with_their_row(tmp_path, tables, message):
    assert message in " ".join(problems(write(tmp_path, **tables)))


def test_rows_replace_the_counts_of_their_use_only_with_a_note():
    yards = "yard,receiving_tracks,departure_tracks,bowl_tracks,track_wagons / A,3,2,5,20"
    scenario = build(yards=yards, tracks=f"{TRACKS} / A,1,receiving,50, / A,2,bowl,40,")
    assert [scenario.layout["A"].count(use) for use in ("receiving", "departure", "bowl")] == [1, 2, 1]
    assert len([note for note in scenario.notes if "replace" in note]) == 3


def test_a_misspelt_block_is_doubted():
    scenario = build(tracks=f"{TRACKS} / A,1,bowl,40,Ashbey", consists="R1,Ashby,30 / F1,Ashby,30")
    assert [note.hint for note in scenario.notes if isinstance(note, Unread)] == ['Did you mean "Ashby"?']


def test_older_files_with_a_track_column_or_a_list_of_their_own_still_open(tmp_path):
    closures = "yard,stage,track,start,end / A,breakup,7,01:00,02:00"
    scenario = scenarios.load(write(tmp_path, closures=closures, tracks="yard,track,laid / A,7,1987"))
    assert (scenario.tracks, scenario.closures[0].track) == ((), None)


def test_the_case_of_a_track_that_is_closed():
    (closure,) = scenarios.load(CASES / "tracks" / "closed-track").closures
    assert (closure.track, closure.start_minute) == ("R1", 420)
