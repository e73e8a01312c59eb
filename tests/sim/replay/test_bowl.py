"""The bowl's tracks and the mixed track, against days worked by hand."""

from dataclasses import replace

import pytest
from helpers import (
    TULSA_DAY,
    TWO_YARDS,
    WOIPPY,
    build,
    check,
    codes,
    events,
    fault_case,
    finding,
    leaves,
    needs_tulsa_day,
    needs_woippy,
    railway_case,
    service,
    space,
    starts,
)

import scenarios
import sim

TWO_BLOCKS = {"yards": "yard,bowl_tracks / A,1", "consists": "R1,a,20 / R2,b,10 / F1,a, / F2,b,"}
ARRIVALS = "R1,inbound,w,,06:00 / R2,inbound,w,,07:00"


THREE_BLOCKS = {
    "yards": "yard,bowl_tracks / A,1",
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,15:00",
    "consists": "R1,x,10 / R1,y,10 / R1,z,10 / F1,x, / F1,y, / F1,z,",
}


def test_one_track_and_the_mixed_one_hold_60_of_200_wagons():
    result = fault_case("one-bowl-track")
    assert result.verdict == "fail"
    assert finding(result, "backlog").cause.name == "bowl"
    assert next(row for row in result.to_dict()["space"] if row["space"] == "bowl")["limit"] == 60


def test_the_block_that_leaves_last_gives_up_its_track():
    # F2 is called at 10:20. Its 10 wagons take the track, and F1's 20 come back when F2 is pulled out at 10:45.
    result = check(**TWO_BLOCKS, trains=f"{ARRIVALS} / F1,outbound,,e,23:00 / F2,outbound,,e,12:00")
    assert events(result, "mixed_track") == [("A", 600), ("A", 645)]
    assert (result.service.rehumped_wagons, leaves(result)) == (30, {"F1": "23:00", "F2": "12:00"})


def test_a_train_waits_while_the_only_track_is_being_made_up():
    # Both are called at 10:20. F1 has the track until 10:45, and F2's wagons are over the hump again at 11:05.
    result = check(
        **TWO_BLOCKS,
        trains=f"{ARRIVALS} / F1,outbound,,e,12:00 / F2,outbound,,e,12:00",
        operations="yard,stage,minutes_per_train / A,arrival,30 / A,breakup,20 / A,makeup,25 / A,departure,15",
    )
    assert starts(result, "makeup") == {"F1": 620, "F2": 665}
    assert result.service.max_wait_minutes == 45


def test_a_train_with_more_blocks_than_there_are_tracks_still_leaves():
    result = check(
        yards="yard,bowl_tracks / A,1",
        trains=f"{ARRIVALS} / F1,outbound,,e,12:00",
        consists="R1,a,20 / R2,b,10 / F1,a, / F1,b,",
    )
    assert (leaves(result), result.service.rehumped_wagons) == ({"F1": "12:00"}, 10)


def test_wagons_for_another_yard_give_up_their_track_before_their_trip_is_due():
    # R1's wagons for B would keep the track until 14:50. F2 is called at 10:20, and takes it.
    result = check(
        TWO_YARDS,
        yards="yard,bowl_tracks / A,1 / B,",
        approaches="yard,direction / A,w / B,e",
        trains=f"{ARRIVALS} / F1,outbound,,e,23:00 / F2,outbound,,w,12:00",
        consists=TWO_BLOCKS["consists"],
        settings="transfer_wait_minutes,480",
    )
    assert leaves(result) == {"F1": "23:00", "F2": "12:00"}
    assert ("A→B", 890) in events(result, "leaves")


def test_a_track_that_comes_free_in_the_same_minute_is_used():
    # R2 is over the hump at 10:45, as F1 is pulled out.
    trains = "R1,inbound,w,,06:00 / R2,inbound,w,,09:55 / F1,outbound,,e,12:00 / F2,outbound,,e,23:00"
    work = "yard,stage,minutes_per_train / A,arrival,20 / A,breakup,30 / A,makeup,25 / A,departure,15"
    assert check(**TWO_BLOCKS, trains=trains, operations=work).service.rehumped_wagons == 0


def test_opening_stock_needs_tracks_too():
    result = check(
        yards="yard,bowl_tracks / A,1",
        trains="F1,outbound,,e,2026-03-04 12:00 / F2,outbound,,e,2026-03-04 18:00",
        consists="F1,a, / F2,b,",
        stock="yard,block,wagons / A,a,20 / A,b,10",
    )
    assert result.service.rehumped_wagons == 10


def test_wagons_beyond_the_mixed_track_take_a_further_one():
    # Three tracks of 20. Block d's 30 wagons overflow the mixed track, so c, which leaves last, joins them.
    def rehumped_blocks(wagons):
        result = check(
            yards="yard,bowl_tracks,track_wagons / A,3,20",
            trains=f"{ARRIVALS} / Fa,outbound,,e,14:00 / Fb,outbound,,e,14:30 / Fc,outbound,,e,23:00 / "
            "Fd,outbound,,e,20:00",
            consists=f"R1,a,5 / R1,b,5 / R1,c,5 / R2,d,{wagons} / Fa,a, / Fb,b, / Fc,c, / Fd,d,",
        )
        table = result.events
        return table[(table.event == "mixed_track") & (table.train_day == 0)].wagons.tolist()[0]

    assert (rehumped_blocks(20), rehumped_blocks(30)) == (20, 35)


@pytest.mark.parametrize(("capacity", "is_broken"), [(60, False), (59, True)])
def test_wagons_humped_again_count_against_the_breakup_capacity(capacity, is_broken):
    # 30 wagons come, and 30 are humped again.
    tables = TWO_BLOCKS | {"yards": f"yard,bowl_tracks,breakup_capacity / A,1,{capacity}"}
    result = check(**tables, trains=f"{ARRIVALS} / F1,outbound,,e,23:00 / F2,outbound,,e,12:00")
    assert ("capacity" in codes(result), result.verdict == "fail") == (is_broken, is_broken)


@pytest.mark.parametrize(
    ("again", "target", "severity"), [(10, None, None), (11, None, "warning"), (10, 0.19, "fail"), (11, 0.5, None)]
)
def test_humping_over_a_fifth_again_is_a_finding(again, target, severity):
    # F1's block has the only track and leaves first, so F2's is humped again once. 50 wagons come.
    result = check(
        yards="yard,bowl_tracks / A,1",
        trains=f"{ARRIVALS} / F1,outbound,,e,12:00 / F2,outbound,,e,23:00",
        consists=f"R1,a,{50 - again} / R2,b,{again} / F1,a, / F2,b,",
        settings=target and f"max_rehump_share,{target}",
    )
    assert {found.severity for found in result.findings if found.code == "rehumping"} == {severity} - {None}


def test_the_rehump_target_is_saved_as_format_3(tmp_path):
    scenario = build(settings="max_rehump_share,0.2")
    scenarios.save(scenario, tmp_path / "saved")
    assert "format_version,3" in (tmp_path / "saved" / "settings.csv").read_text("utf-8-sig")
    assert scenarios.load(tmp_path / "saved") == scenario


@needs_woippy
@pytest.mark.parametrize(("tracks", "passes"), [(1, False), (15, False), (26, True)])
def test_woippy_needs_its_bowl_tracks(tracks, passes):
    woippy = scenarios.load(WOIPPY)
    scenario = replace(woippy, yards=(replace(woippy.yards[0], bowl_tracks=tracks),))
    assert (sim.validate(scenario).verdict == "pass") == passes


def test_the_blocks_of_one_train_share_a_track():
    assert service(check(**THREE_BLOCKS))["rehumped_wagons"] >= 20
    assert service(check(**THREE_BLOCKS, settings="bowl_sorting,train"))["rehumped_wagons"] == 0


def test_one_block_on_two_trains_takes_two_tracks():
    tables = THREE_BLOCKS | {
        "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,15:00 / F2,outbound,,e,19:00",
        "consists": "R1,x,30 / F1,x,20 / F2,x,10",
    }
    assert service(check(**tables))["rehumped_wagons"] == 0
    assert service(check(**tables, settings="bowl_sorting,train"))["rehumped_wagons"] == 10


@needs_tulsa_day
def test_tulsa_humps_few_cars_again():
    assert service(sim.validate(scenarios.load(TULSA_DAY), bound_seconds=0))["rehumped_wagons"] <= 200


def test_wagons_without_a_track_are_humped_again():
    result = railway_case("mixed-track")
    assert events(result, "mixed_track") == [("Ash", 645)]
    assert events(result, "humped") == [("R1", 530), ("Ash", 665)]
    assert (result.service.on_time_share, result.service.rehumped_wagons) == (1, 10)
    assert (result.estimated_cost.total, result.simulated_cost.total) == (30, 50)
    assert (space(result, "bowl_track")["peak"], space(result, "bowl_track")["limit"]) == (2, 1)
    assert "add bowl tracks" in finding(result, "cost_gap").message


def test_a_long_block_takes_more_tracks():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e,16:00"
    enough, short = (check(yards=f"yard,bowl_tracks,track_wagons / A,{n},12", trains=trains) for n in (3, 2))
    assert [(space(r, "bowl_track")["peak"], r.service.rehumped_wagons) for r in (enough, short)] == [(3, 0), (3, 6)]
    assert leaves(short) == {"F1": "16:00"}


def test_a_cut_passes_a_hump_that_a_full_bowl_blocks():
    # R2 waits for room that only F2 can free, and F2's wagons are on the mixed track.
    trains = "R1,inbound,w,,06:00 / R2,inbound,w,,07:00 / F1,outbound,,e,23:00 / F2,outbound,,e,12:00"
    consists = "R0,a,10 / R1,b,20 / R2,a,15 / F1,a, / F2,b,"
    result = check(
        yards="yard,bowl_tracks,bowl_wagons / A,1,30", trains=f"R0,inbound,w,,05:00 / {trains}", consists=consists
    )
    assert leaves(result) == {"F1": "23:00", "F2": "12:00"}
    # F2 is made up by 10:45. Block a, which gave up the track, is humped again first.
    assert dict(events(result, "humped"))["R2"] == 645 + 20 + 20
