"""Named receiving and departure tracks. Arrival takes 30 minutes, breakup 20, makeup 25 and departure 15."""

import pytest
from helpers import CASES, TRAINS, TWO_YARDS, build, check, codes, finding, leaves, remarks, service

import scenarios
import sim

TRACKS = "yard,track,use,wagons"
CLOSED = "yard,track,start,end"
THROUGH = f"{TRAINS},departure_time"
EXCHANGE = "train,block,wagons,action"


def case(name, plan=None, **options):
    return sim.validate(scenarios.load(CASES / "tracks" / name), plan, bound_seconds=0, **options)


def entries(result):
    """The track that each train of the planning day took, and when."""
    table = result.events
    found = table[(table.event == "enters") & (table.train_day == 0)]
    return {row.train: (row.track, row.minute) for row in found.itertuples()}


def test_a_long_train_that_waits_does_not_hold_up_a_short_one():
    result = case("long-train-waits")
    assert entries(result) == {"I1": ("R1", 480), "I2": ("R1", 530), "I3": ("R2", 500)}
    assert service(result)["held_minutes"] == 40


def test_a_train_takes_the_shortest_track_that_it_fits():
    assert entries(case("shortest-that-fits")) == {"I1": ("R2", 480), "I2": ("R1", 490)}


def test_a_closed_track_takes_nothing_new():
    result = case("closed-track")
    assert (entries(result), service(result)["held_minutes"]) == ({"I1": ("R1", 540)}, 60)


def test_an_arrival_waits_for_the_departure_on_a_shared_track():
    result = case("two-way-track")
    assert entries(result) == {"O": ("1", 600), "I": ("1", 720)}
    assert [row["track"] for row in result.to_dict()["departures"]] == ["1"]


def test_one_engine_out():
    result = case("engine-out", outages=[sim.Outage("A", "hump engine", 240, "08:00")])
    assert service(result)["max_wait_minutes"] == 210


@pytest.mark.parametrize(("outages", "wait"), [(1, 0), (2, 210)])
def test_an_outage_takes_one_unit_of_several(outages, wait):
    resources = "resource,kind,yard,works,count / engine,engine,A,breakup,2"
    out = [sim.Outage("A", "engine", 240, "08:00")] * outages
    result = sim.validate(build(resources=resources), bound_seconds=0, outages=out)
    assert service(result)["max_wait_minutes"] == wait


def test_a_track_of_one_use_comes_before_a_shorter_shared_one():
    result = check(tracks=f"{TRACKS} / A,S,receiving;departure,30 / A,R,receiving,60")
    assert (entries(result)["R1"][0], entries(result)["F1"][0]) == ("R", "S")


@pytest.mark.parametrize(("closes", "track"), [("08:49", "long"), ("08:50", "short")])
def test_a_train_avoids_a_track_that_will_close_under_it(closes, track):
    tracks = f"{TRACKS} / A,short,receiving,30 / A,long,receiving,60"
    result = check(tracks=tracks, closures=f"{CLOSED} / A,short,{closes},12:00")
    assert (entries(result)["R1"][0], result.verdict) == (track, "pass")


def test_what_stands_on_a_track_as_it_closes_is_reported():
    result = check(tracks=f"{TRACKS} / A,1,receiving,30", closures=f"{CLOSED} / A,1,08:10,12:00")
    assert "closes at 08:10 under R1, and is not clear for 40 minutes" in finding(result, "closed_track").message


def test_an_outage_of_a_track_is_not_foreseen_and_is_remarked_on():
    scenario = build(tracks=f"{TRACKS} / A,1,receiving,30 / A,2,receiving,60")
    result = sim.validate(scenario, bound_seconds=0, outages=[sim.Outage("A", "1", 120, "08:10")])
    assert (entries(result)["R1"][0], "under R1" in remarks(result)) == ("1", True)
    before = sim.validate(scenario, bound_seconds=0, outages=[sim.Outage("A", "1", 120, "08:00")])
    assert entries(before)["R1"][0] == "2"


def test_wagons_set_off_on_a_shared_track_are_humped_from_it():
    result = check(
        tracks=f"{TRACKS} / A,1,receiving;departure,50",
        trains=f"{THROUGH} / T,through,w,e,08:00,30,,08:20 / R,inbound,w,,08:30 / F,outbound,,e,14:00",
        consists=f"{EXCHANGE} / T,x,10,set_off / R,x,5 / F,x,",
    )
    assert (leaves(result), entries(result)["R"]) == ({"T": "08:20", "F": "14:00"}, ("1", 530))


def test_an_arrival_with_no_room_in_the_bowl_leaves_the_last_way_out_free():
    result = check(
        yards="yard,bowl_wagons / A,30",
        tracks=f"{TRACKS} / A,1,receiving;departure,50",
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,18:00",
        consists="R1,x,30 / R2,y,30 / F1,x, / F2,y,",
        settings="max_wait_minutes,100",
    )
    assert (leaves(result), entries(result)["R2"]) == ({"F1": "12:00", "F2": "18:00"}, ("1", 720))
    assert finding(result, "wait").cause.name == "bowl"


def test_a_train_that_never_fits_the_bowl_is_a_gridlock_on_a_shared_track_too():
    result = check(yards="yard,bowl_wagons / A,20", tracks=f"{TRACKS} / A,1,receiving;departure,50")
    assert "gridlock" in codes(result)


def test_a_trip_that_fits_no_track_takes_the_longest():
    tracks = f"{TRACKS} / B,short,receiving,10 / B,long,receiving,20"
    result = check(TWO_YARDS, tracks=tracks)
    assert (entries(result)["A→B"][0], result.verdict) == ("long", "pass")


def test_a_train_takes_missed_wagons_only_as_far_as_its_track_allows():
    scenario = build(
        tracks=f"{TRACKS} / A,D,departure,30",
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,13:00 / F1,outbound,,e,10:00 / F2,outbound,,e,18:00",
        consists="R1,x,20 / R2,x,25 / F1,x, / F2,x,",
    )
    result = sim.validate(scenario, bound_seconds=0, cancel=["F1"])
    assert {row["train"]: row["wagons"] for row in result.to_dict()["departures"]}["F2"] == 30


def test_a_finding_says_when_the_want_was_of_a_long_track_and_advice_lengthens_one():
    scenario = build(
        tracks=f"{TRACKS} / A,R1,receiving,50 / A,R2,receiving,30",
        trains="I1,inbound,w,,08:00 / I2,inbound,w,,08:10",
        consists="I1,local,45 / I2,local,44",
        operations="yard,stage,minutes_per_train / A,arrival,30 / A,breakup,20",
        settings="max_wait_minutes,30",
    )
    result = sim.validate(scenario, bound_seconds=0, mend=True)
    assert "owing to a lack of long tracks" in finding(result, "wait").message
    offers = {change.column: (change.name, change.new) for remedy in result.remedies for change in remedy.changes}
    assert offers == {"wagons": ("R2", 44), "receiving_tracks": (None, 3)}


def test_a_wait_for_a_closed_track_is_put_down_to_its_closure():
    tracks = f"{TRACKS} / A,1,receiving,30"
    result = check(tracks=tracks, closures=f"{CLOSED} / A,1,07:00,13:00")
    assert "R1 waited 300 minutes for arrival at yard A from 08:00, owing to the closure of track 1" in (
        finding(result, "wait").message
    )


def test_the_use_of_each_track():
    uses = case("long-train-waits").to_dict()["track_use"]
    assert [(use["track"], use["trains"], use["most_wagons"]) for use in uses] == [("R1", 2, 45), ("R2", 1, 20)]
    assert [use["occupied_share"] for use in uses] == pytest.approx([100 / 1440, 50 / 1440])
