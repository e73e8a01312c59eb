"""The cases of tests/cases/faults, each with its answer worked by hand, and their near relatives."""

import math
from dataclasses import replace

import pytest
from helpers import (
    CASES,
    SHIFTS,
    TWO_YARDS,
    WOIPPY,
    build,
    check,
    codes,
    finding,
    flat,
    leaves,
    needs_woippy,
    run,
    run_json,
    starts,
)

import scenarios
import sim

FAULTS = CASES / "faults"
THROUGH = "train,kind,from_direction,to_direction,time,departure_time,wagons"


def case(name, plan=None, **options):
    return sim.validate(scenarios.load(FAULTS / name), plan, bound_seconds=0, **options)


def remarks(result):
    return " ".join(result.to_dict()["remarks"])


def minutes_of(result, event):
    table = result.events
    found = table[(table.event == event) & (table.train_day == 0)]
    return list(zip(found.train, found.minute, strict=True))


def with_settings(scenario, **settings):
    return replace(scenario, settings=replace(scenario.settings, **settings))


# The bowl


def test_one_track_and_the_mixed_one_hold_60_of_200_wagons():
    result = case("one-bowl-track")
    assert result.verdict == "fail"
    assert finding(result, "backlog").cause.name == "bowl"
    assert next(row for row in result.to_dict()["space"] if row["space"] == "bowl")["limit"] == 60


TWO_BLOCKS = {"yards": "yard,bowl_tracks / A,1", "consists": "R1,a,20 / R2,b,10 / F1,a, / F2,b,"}
ARRIVALS = "R1,inbound,w,,06:00 / R2,inbound,w,,07:00"


def test_the_block_that_leaves_last_gives_up_its_track():
    # F2 is called at 10:20. Its 10 wagons take the track, and F1's 20 come back when F2 is pulled out at 10:45.
    result = check(**TWO_BLOCKS, trains=f"{ARRIVALS} / F1,outbound,,e,23:00 / F2,outbound,,e,12:00")
    assert minutes_of(result, "mixed_track") == [("A", 600), ("A", 645)]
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
    assert ("A→B", 890) in minutes_of(result, "leaves")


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


# Calls and shifts


def test_an_idle_crew_starts_early_on_two_trains_for_one_time():
    # Alone, each is called at 08:40: 120 minutes of makeup, 20 of departure and 60 of margin before noon.
    result = case("idle-crew-late-call")
    assert sorted(minute for _, minute in minutes_of(result, "called")) == [400, 520]
    assert (result.verdict, leaves(result)) == ("pass", {"O": "12:00", "P": "12:00"})


def test_of_two_trains_the_one_whose_wagons_come_later_is_made_up_later():
    # F2 leaves last, but F1's wagons are in only at 09:30. One server needs 120 minutes for each.
    result = check(
        trains="R1,inbound,w,,08:40 / R2,inbound,w,,02:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:30",
        consists=TWO_BLOCKS["consists"],
        operations="yard,stage,servers,minutes_per_train / A,arrival,,30 / A,breakup,,20 / A,makeup,1,120 / "
        "A,departure,,15",
    )
    assert starts(result, "makeup") == {"F2": 405, "F1": 570}
    assert leaves(result) == {"F1": "12:00", "F2": "12:30"}


def test_a_call_allows_for_a_crew_that_inspects_an_arrival():
    # R2 keeps the gang from 11:00 to 11:30, so F1's 25 minutes of makeup must begin by 10:35, not by 11:20.
    result = check(
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,11:00 / F1,outbound,,e,12:00",
        consists="R1,x,20 / R2,local,5 / F1,x,",
        resources=f"{SHIFTS} / gang,crew,,arrival;makeup,1,,",
    )
    assert minutes_of(result, "called") == [("F1", 635 - 60)]


def test_trains_that_compete_for_nothing_are_called_a_margin_before_their_cut_off():
    result = check(trains=f"{ARRIVALS} / F1,outbound,,e,12:00 / F2,outbound,,e,12:25", consists=TWO_BLOCKS["consists"])
    assert minutes_of(result, "called") == [("F1", 620), ("F2", 645)]


@needs_woippy
def test_woippy_passes_with_its_own_crews():
    result = sim.validate(scenarios.load(WOIPPY.with_name("woippy-crews")))
    assert (result.verdict, result.service.on_time_share, len(result.departures)) == ("pass", 1, 106)


def test_work_that_ends_with_its_shift_is_finished():
    assert leaves(case("shift-end-pause", late={"J": 180}))["O"] == "14:00"


def test_a_full_shift_is_not_hidden_by_an_idle_one():
    result = case("full-shift")
    assert result.verdict == "fail"
    assert "100% on the shift 06:00–14:00" in finding(result, "utilization").message


def test_a_night_shift_counts_whole_on_the_day_that_it_begins():
    result = case("night-shift")
    assert result.verdict == "pass"
    assert result.to_dict()["resources"][0]["utilization"] == pytest.approx(110 / 480, abs=1e-4)


def test_work_beyond_a_shift_counts():
    result = case("trip-overtime", "p")
    assert (result.verdict, codes(result)) == ("fail", {"utilization"})
    assert result.to_dict()["resources"][0]["utilization"] == pytest.approx(240 / 105, abs=1e-4)


@pytest.mark.parametrize(("day_shift", "is_found"), [(" / g,crew,,arrival,1,06:00,14:00", False), ("", True)])
def test_one_busy_night_is_a_finding_only_if_it_makes_the_day_busy(day_shift, is_found):
    # Tuesday's night shift works 450 of its 480 minutes, and no other works at all.
    result = check(
        trains="train,kind,from_direction,time,days / R1,inbound,w,22:00,Tue",
        consists="R1,local,30",
        operations="yard,stage,minutes_per_train / A,arrival,450",
        resources=f"{SHIFTS} / g,crew,,arrival,1,22:00,06:00{day_shift}",
    )
    assert ["94% on Tuesday" in found.message for found in result.findings] == [True] * is_found


# Dated periods


def test_25_minutes_too_much_on_every_shift_is_a_backlog():
    result = case("dated-overload")
    assert (result.verdict, finding(result, "backlog").stage) == ("fail", "arrival")


def test_a_weekend_without_crews_is_no_backlog():
    result = case("weekend-backlog")
    assert (result.verdict, codes(result)) == ("at_risk", {"wait"})


def test_full_trains_that_leave_more_behind_each_day_are_a_backlog():
    result = case("dated-shortfall")
    assert (result.verdict, result.service.closing_stock_wagons) == ("fail", 60)
    assert "12 on 2026-03-02, and 60 on 2026-03-06" in finding(result, "backlog").message
    assert sim.stress(result.scenario, replications=2, scale=0, workers=1).hold_probability.mean == 0


@pytest.mark.parametrize(("arrives", "found"), [("06:00", {"left_behind"}), ("20:00", set())])
def test_closing_stock_is_a_warning_if_a_full_train_left_it(arrives, found):
    result = check(
        trains=f"R1,inbound,w,,2026-03-02 05:00 / R2,inbound,w,,2026-03-02 {arrives} / "
        "F1,outbound,,e,2026-03-02 18:00,,30",
        consists="R1,x,30 / R2,x,12 / F1,x,",
    )
    assert (codes(result), result.service.closing_stock_wagons) == (found, 12)


def test_a_train_just_after_midnight_strands_nothing():
    result = case("straggler")
    assert (result.verdict, result.service.closing_stock_wagons) == ("pass", 15)


# Trains


def test_a_through_train_that_stands_for_its_pick_up_waits():
    result = case("through-waits", late={"I": 600})
    assert (result.verdict, result.service.max_wait_minutes) == ("fail", 300)
    assert finding(result, "wait").train == "T"


PICK_UP = {
    "trains": f"{THROUGH} / R1,inbound,w,,06:00 / T,through,w,e,08:00,16:00,30",
    "consists": "train,block,wagons,action / R1,x,10, / T,x,,pick_up",
}


def test_a_timetabled_stop_is_no_wait():
    assert check(**PICK_UP).service.max_wait_minutes == 0


def test_picked_up_wagons_have_their_trains_departure_work():
    departure = next(row for row in check(**PICK_UP).to_dict()["dwell"] if row["stage"] == "departure")
    assert departure["work_minutes"] == 15


def test_wagons_that_are_set_off_keep_the_track():
    # The receiving track is free at 11:10. U then has 20 minutes of departure work.
    result = case("set-off-nowhere")
    assert (leaves(result)["T"], leaves(result)["U"]) == ("08:20", "11:30")
    assert finding(result, "punctuality").cause.name == "receiving_track"
    assert result.service.held_minutes == 130  # U's, as the wagons stand inside


def test_an_untimed_train_takes_the_wagons_that_stand_ready():
    # i0 comes at 13:00. o1 takes i4's wagons in its place, and o2 takes i0's with the last at 15:20.
    result = case("full-train-waits", late={"i0": 720})
    assert leaves(result) == {"o1": "09:40", "o2": "15:40"}
    assert (result.departures.wagons.tolist(), result.service.missed_wagons) == ([40, 40], 0)


def test_a_train_that_has_lent_wagons_goes_short_when_the_last_is_cancelled():
    result = case("full-train-waits", late={"i0": 720}, cancel=["i7"])
    assert (leaves(result), result.departures.wagons.tolist()) == ({"o1": "09:40", "o2": "15:20"}, [40, 30])


def test_a_group_is_split_to_make_up_what_a_train_lacks():
    # F1 lacks R1's 5 wagons, and takes 5 of R2's 12. F2 gets R1's at 12:50.
    scenario = build(
        trains="R0,inbound,w,,05:00 / R1,inbound,w,,06:00 / R2,inbound,w,,07:00 / R3,inbound,w,,09:00 / "
        "F1,outbound,,e / F2,outbound,,e",
        consists="R0,x,15 / R1,x,5 / R2,x,12 / R3,x,8 / F1,x,20 / F2,x,20",
    )
    result = sim.validate(scenario, late={"R1": 360})
    assert (leaves(result), result.departures.wagons.tolist()) == ({"F1": "08:30", "F2": "13:30"}, [20, 20])


# Now


def test_the_nearest_run_may_be_in_the_next_week():
    result = case("now-week-wrap", now="Sun 23:00", late={"I": 180})
    assert (result.service.missed_wagons, result.verdict) == (10, "at_risk")
    assert "I@Mon by 180" in " ".join(result.to_dict()["assumptions"])


def test_the_nearest_run_may_be_in_the_week_before():
    scenario = build(trains="train,kind,from_direction,time,days / I,inbound,w,23:00,Mon-Sun", consists="I,local,5")
    result = sim.validate(scenario, now="Mon 00:30", late={"I": 180})
    assert "I@Sun by 180" in " ".join(result.to_dict()["assumptions"])


def test_no_mend_calls_a_train_in_the_past():
    outage = sim.Outage("A", "makeup", 200, "2026-03-02 14:00")
    result = case("now-mend-in-past", "p", now="2026-03-02 14:00", outages=[outage], mend=True)
    assert "punctuality" in codes(result)
    assert result.mend is None or result.mend.verdict != "pass"


def test_trains_after_midnight_can_be_moved():
    result = case("now-midnight-mend", "p", now="23:30", outages=[sim.Outage("A", "breakup", 400, "23:30")], mend=True)
    assert {(move.train, move.to_yard) for move in result.mend.moves} == {("I", "B"), ("O", "B")}
    assert result.mend.verdict == "pass"


def test_an_outage_just_after_midnight_is_tonights():
    result = case("now-midnight-mend", "p", now="23:30", outages=[sim.Outage("A", "breakup", 400, "00:10")], mend=True)
    assert {move.train for move in result.mend.moves} == {"I", "O"}


def test_a_run_is_named_for_the_day_that_it_is_written_for(tmp_path):
    # Friday's, Saturday's and Sunday's runs bring 10, 20 and 30 wagons.
    result = case("run-name-2437", cancel=["I@Sun"])
    assert {row["inbound_train"]: row["wagons"] for row in result.to_dict()["connections"]} == {
        "I@Fri": 10,
        "I@Sat": 20,
    }
    scenarios.save(result.scenario, tmp_path / "saved")
    assert scenarios.load(tmp_path / "saved") == result.scenario


def test_two_runs_of_one_running_day_have_two_names(tmp_path):
    scenario = build(
        trains="train,kind,from_direction,time,days / I,inbound,w,10:00,Sat / I,inbound,w,24:37,Sat",
        consists="I,local,5",
    )
    assert list(scenario.train) == ["I@Sat", "I@Sat 24:37"]
    scenarios.save(scenario, tmp_path / "saved")
    assert scenarios.load(tmp_path / "saved") == scenario


# Figures and words


@pytest.mark.parametrize("target", [239, 240, 240.0, 241])
def test_a_target_that_is_set_from_python_is_stated(target):
    scenario = build(resources=f"{SHIFTS} / g,crew,,arrival,1,13:00,21:00")  # R1 waits for 300 minutes
    assert sim.validate(scenario).verdict == "at_risk"
    assert sim.validate(with_settings(scenario, max_wait_minutes=target)).verdict == "fail"
    assert sim.validate(with_settings(scenario, train_wagons=40)).verdict == "at_risk"


def test_a_closure_and_an_outage_are_logged_each_for_its_own_minutes():
    scenario = build(closures="A,arrival,07:00,12:00")
    table = sim.validate(scenario, outages=[sim.Outage("A", "arrival", 1, "12:00")]).events
    begun = table[(table.event == "wait_starts") & (table.train_day == 0)]
    assert list(zip(begun.minute, begun.detail, strict=True)) == [(480, "closure"), (720, "outage")]


def test_a_log_with_one_train_a_day_gives_independent_delays():
    # Six trains an hour apart are each 0 or 60 late. The day breaks if a late one is followed by one on time,
    # which leaves 7 of the 64 patterns.
    folder = FAULTS / "thin-log"
    chance = run_json("stress", folder, "--delays", folder / "logs" / "log.csv", "--replications", 800, "--workers", 1)
    assert abs(chance["hold_probability"]["mean"] - 7 / 64) < 3 * math.sqrt(7 / 64 * 57 / 64 / 800)


def test_a_yard_without_crews_is_among_the_assumptions():
    assumed = " ".join(case("crewless-yard", "p").to_dict()["assumptions"])
    assert "No crews or engines are listed at yard B" in assumed
    assert "departure tracks, train length." in assumed


def test_cancelled_and_overlong_trains_are_remarked_on():
    said = remarks(case("long-and-cancelled"))
    assert "6 runs" in said
    assert "350 wagons" in said


def test_the_input_digest_covers_the_trouble_and_the_log():
    scenario = scenarios.load(FAULTS / "thin-log")
    results = [sim.validate(scenario, **trouble) for trouble in ({}, {"late": {"I0": 5}}, {"late": {"I0": 6}})]
    results.append(sim.validate(scenario, cancel=["I0"]))
    for name in ("log.csv", "pooled.csv"):
        delays = scenarios.load_delays(FAULTS / "thin-log" / "logs" / name)
        disturbance = sim.Disturbance("observed", observed_delays=delays)
        results.append(sim.stress(scenario, disturbance=disturbance, replications=2, workers=1))
    digests = [result.to_dict()["input_digest"] for result in results]
    assert (digests[0], len(set(digests))) == (scenario.digest, 6)


def test_a_headline_and_its_badge_give_the_same_chance():
    arguments = ("stress", FAULTS / "thin-log", "--replications", 30, "--workers", 1)
    share = math.floor(run_json(*arguments)["hold_probability"]["mean"] * 1000) / 10
    assert f"HOLDS {share:g}% The plan holds on {share:.1f}%" in flat(run(*arguments).stdout)


@pytest.mark.parametrize(("days", "period"), [("", "a day"), ("Mon-Fri", "a week")])
def test_too_many_wagons_are_one_error_with_both_totals(days, period):
    with pytest.raises(scenarios.InputError) as caught:
        build(
            trains=f"train,kind,from_direction,to_direction,time,days,max_wagons / R1,inbound,w,,06:00,{days} / "
            f"R2,inbound,w,,07:00,{days} / F1,outbound,,e,18:00,{days},25",
            consists="R1,x,30 / R2,y,10 / F1,x, / F1,y,",
        )
    [problem] = caught.value.problems
    runs = 5 if days else 1
    assert f"{40 * runs} wagons {period} for {25 * runs} places" in str(problem)


def test_growth_gives_the_wagons_and_the_places_of_a_full_block():
    # Two trains of 35 take 60 wagons. At 1.18 times there are 71.
    scenario = build(
        trains=f"{ARRIVALS} / F1,outbound,,e,18:00,,35 / F2,outbound,,e,20:00,,35",
        consists="R1,x,30 / R2,x,30 / F1,x, / F2,x,",
    )
    growth = sim.stress(scenario, replications=2, scale=0, growth=True, workers=1).growth
    assert "71 wagons a day for 70 places" in growth.limit.reason.say()


@pytest.mark.parametrize("method", ["exact", "tscop"])
def test_with_no_cost_rates_the_fewest_transfers_are_sought(method, tmp_path):
    # R1 and F1 are tied to different yards. F2 is free, and gets more of its wagons from R2 at B.
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / B,e / A,n / B,n",
        trains="R1,inbound,w,,06:00 / R2,inbound,e,,07:00 / F1,outbound,,e,18:00 / F2,outbound,,n,20:00",
        consists="R1,x,7 / R1,y,5 / R2,y,20 / F1,x, / F2,y,",
    )
    scenarios.save(scenario, tmp_path / "s")
    found = run_json("optimize", tmp_path / "s", "--method", method)
    assert (found["objective"], {"train": "F2", "yard": "B"} in found["plan"]) == ("transfers", True)
    said = flat(run("optimize", tmp_path / "s", "--method", method).stdout)
    assert "No cost rates were given" in said
    assert "12 wagons a day" in said
