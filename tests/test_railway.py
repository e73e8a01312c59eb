"""Weeks, through trains, opening stock, bowl tracks and hump order, against days worked by hand."""

import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import CASES, TWO_YARDS, build, check, codes, finding, leaves, operations, run, stage
from terminals import random_plan, random_scenario, tight_tables

import optimizer
import scenarios
import sim
from scenarios.files.cells.weekdays import parse_days
from sim.replay import Realization, Schedule, replay

WEEK = "train,kind,from_direction,to_direction,time,days"
THROUGH = "train,kind,from_direction,to_direction,time,departure_time,wagons"
ACTIONS = "train,block,wagons,action"
CALM = {"deviation": "uniform", "deviation_minutes": 0}


def case(name):
    return sim.validate(scenarios.load(CASES / "railway" / name), bound_seconds=0)


def events(result, event, day=0):
    table = result.events
    found = table[(table.event == event) & (table.train_day == day)]
    return list(zip(found.train, found.minute, strict=True))


def space(result, name):
    return next(row for row in result.to_dict()["space"] if row["space"] == name)


@pytest.mark.parametrize("text", ["Mon-Fri", "1-5", "12345", "1;2;3;4;5", "1111100", "周一至周五"])
def test_running_days_in_every_form(text):
    assert parse_days(text) == (0, 1, 2, 3, 4)


def test_a_week_is_judged_day_by_day():
    result = case("running-days")
    assert (result.verdict, result.service.transit_wagons) == ("pass", 210)
    assert stage(result, "Ash", "breakup")["peak_planned"] == 30
    both = f"{WEEK} / R1,inbound,w,,08:00,Mon-Fri / R2,inbound,w,,09:00,Fri-Sun / F,outbound,,e,14:00,"
    result = check(yards="yard,breakup_capacity / A,40", trains=both, consists="R1,x,30 / R2,x,30 / F,x,")
    assert "60 wagons on Friday" in finding(result, "capacity").message


def test_sundays_wagons_take_mondays_train():
    result = check(trains=f"{WEEK} / R1,inbound,w,,20:00,Sun / F1,outbound,,e,06:00,Mon", consists="R1,x,30 / F1,x,")
    assert (result.verdict, result.service.transit_dwell_hours) == ("pass", 10)
    assert leaves(result) == {"F1@Mon": "Mon 06:00"}


def test_a_weekend_that_the_week_cannot_clear_is_a_backlog():
    # Five trains of 30 hours each need 9,000 minutes of a hump that is open for 7,200 in the week.
    result = check(
        operations=operations("A").replace("breakup,1,20", "breakup,1,1800"),
        closures="yard,stage,start,end,days / A,breakup,00:00,24:00,Sat-Sun",
        trains=f"{WEEK} / R1,inbound,w,,08:00,Mon-Fri",
        consists="R1,local,30",
    )
    assert "need 1,286 minutes a day" in finding(result, "backlog").message


def test_a_number_has_one_yard_all_week():
    scenario = scenarios.load("moor-cross")
    plan = optimizer.solve(scenario, "exact").plan
    assert set(plan) == {train.number for train in scenario.trains}


@pytest.mark.parametrize("seed", range(12))
def test_a_week_of_daily_trains_is_the_repeating_day(seed):
    tables, plan = tight_tables(random.Random(seed))
    week = tables | {"trains": [train | {"days": "Mon-Sun"} for train in tables["trains"]]}
    day, week = (sim.validate(scenarios.from_tables(given), plan, bound_seconds=0) for given in (tables, week))
    assert (week.verdict == "pass", "backlog" in codes(week)) == (day.verdict == "pass", "backlog" in codes(day))
    assert week.estimated_cost.total == pytest.approx(7 * day.estimated_cost.total)
    if "backlog" not in codes(day) and not any("cycle" in remark for remark in day.to_dict()["remarks"]):
        assert (week.verdict, codes(week)) == (day.verdict, codes(day))
        assert week.service.wagon_hours == pytest.approx(7 * day.service.wagon_hours)


def test_an_outage_on_sunday_night_is_charged_to_monday():
    scenario = build(trains=f"{WEEK} / R1,inbound,w,,01:00,Mon;Thu / F1,outbound,,e,04:00,Mon;Thu")
    disturbance = sim.Disturbance(outages=[sim.Outage("A", "breakup", 300, "Sun 23:00")], **CALM)
    result = sim.stress(scenario, disturbance=disturbance, replications=2, workers=1)
    assert (result.hold_probability.mean, result.period_hold_probability.mean) == (0.5, 0)
    with pytest.raises(scenarios.InputError, match="a weekday and a time"):
        sim.stress(scenario, disturbance=sim.Disturbance(outages=[sim.Outage("A", "breakup", 300, "23:00")]))


def test_a_through_train_keeps_its_track_until_it_is_due():
    result = case("standing-train")
    assert leaves(result) == {"T": "11:00", "F": "11:40"}
    assert result.service.on_time_share == 0.5
    assert "100 minutes late. The chief cause is a lack of departure tracks" in finding(result, "punctuality").message


def test_a_through_train_exchanges_wagons():
    result = case("block-swap")
    assert [(row["time"], row["wagons"]) for row in result.to_dict()["departures"]] == [("09:30", 40), ("14:00", 8)]
    assert result.service.transit_dwell_hours == pytest.approx((8 * 6 + 10 * 7.5) / 18)
    assert result.service.wagon_hours == pytest.approx(8 * 6 + 10 * 7.5 + 30 * 1.5)


EXCHANGE = {
    "yards": "yard,breakup_cost,loaded_accumulation_cost / A,2,3",
    "settings": "wagon_km_cost,1",
    "trains": f"{THROUGH} / R1,inbound,w,,02:00 / T,through,w,e,08:00,09:30,38 / F,outbound,,e,14:00",
    "consists": f"{ACTIONS} / R1,y,10 / T,x,8,set_off / T,y,,pick_up / F,x,",
}


def test_exchanged_wagons_are_costed_as_inbound_and_outbound_ones():
    result = check(**EXCHANGE)
    by_hand = {"inbound_running": 48 * 10, "outbound_running": 48 * 5, "breakup": 18 * 2, "accumulation": 18 * 3}
    for cost in (result.estimated_cost, result.simulated_cost):
        assert {name: getattr(cost, name) for name in by_hand} == by_hand


def test_wagons_miss_a_through_train_that_is_cancelled():
    schedule = Schedule(build(**EXCHANGE), dict.fromkeys(("R1", "T", "F"), "A"))
    cancelled = [[(repeat, train) == (0, "T") for train in ("R1", "T", "F")] for repeat in schedule.repeats]
    records = replay(schedule, Realization(cancelled=np.array(cancelled)))
    (group,) = (group for group in records.groups if records.runs[group.inbound].day == 0)
    assert (group.missed, records.runs[group.outbound].done) == (True, 1440 + 570)


def test_a_stop_that_is_too_short_is_named():
    slow = operations("A").replace("departure,1,15", "departure,1,45")
    result = check(operations=slow, trains=f"{THROUGH} / T,through,w,e,08:00,08:10", consists=ACTIONS)
    assert "35 minutes late. The chief cause is a stop that is shorter" in finding(result, "punctuality").message


def test_a_train_with_no_wagons_does_not_run():
    result = case("empty-path")
    assert (result.verdict, result.service.transit_dwell_hours) == ("pass", 5)
    assert result.to_dict()["notes"] == ["trains.csv: with no wagons, train R2 will not run"]


def test_opening_stock_is_not_humped():
    result = case("opening-stock")
    assert result.to_dict()["departures"][0]["wagons"] == 45
    assert stage(result, "Ash", "breakup")["simulated"] == stage(result, "Ash", "breakup")["planned"] == 20
    assert space(result, "bowl")["peak"] == 45


def test_stock_in_another_yard_is_transferred():
    # It leaves after two hours of gathering, runs for 30 minutes, and is humped for 20.
    trains, stock = "F1,outbound,,e,2026-03-04 12:00", "yard,block,wagons / A,x,25"
    result = check(TWO_YARDS, trains=trains, consists="F1,x,", stock=stock)
    assert events(result, "humped") == [("A→B", 170)]
    assert (result.verdict, result.service.transfer_wagons) == ("pass", 25)


def test_wagons_without_a_track_are_humped_again():
    result = case("mixed-track")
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


def test_the_most_urgent_train_is_humped_first():
    result = case("urgent-first")
    assert ([train for train, _ in events(result, "humped")], result.service.missed_wagons) == (["R0", "R2", "R1"], 0)
    scenario = result.scenario
    in_order = replace(scenario, settings=replace(scenario.settings, hump_order="arrival"))
    assert sim.validate(in_order, bound_seconds=0).service.missed_wagons == 20


def test_urgency_is_decided_when_the_hump_opens_and_skips_a_lost_cause():
    # At 10:00 R2's cut-off of 09:20 has passed, and R3's of 10:20 can just be made.
    result = check(
        closures="A,breakup,07:00,10:00",
        settings="hump_order,urgency",
        trains="R1,inbound,w,,07:00 / R2,inbound,w,,07:30 / R3,inbound,w,,08:00 / "
        "F1,outbound,,e,18:00 / F2,outbound,,e,10:00 / F3,outbound,,e,11:00",
        consists="R1,a,20 / R2,b,20 / R3,c,20 / F1,a, / F2,b, / F3,c,",
    )
    assert [train for train, _ in events(result, "humped")] == ["R3", "R1", "R2"]


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_all_of_it_is_saved_and_read_again(seed, suffix, tmp_path):
    scenario = random_scenario(random.Random(seed), railway=True)
    scenarios.save(scenario, tmp_path / f"saved{suffix}")
    assert scenarios.load(tmp_path / f"saved{suffix}").digest == scenario.digest


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_model_agrees_with_the_paper_check(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=True)
    best, tried = optimizer.solve(scenario, "exact"), [random_plan(scenario, rng) for _ in range(30)]
    feasible = [found.cost.total for plan in tried if (found := optimizer.assess(scenario, plan)).feasible]
    assert (best.cost or 0) <= min(feasible, default=float("inf")) + 1e-6
    assert optimizer.assess(scenario, best.plan).feasible if best.plan else not feasible


def test_the_bundled_week_passes_and_has_its_report(tmp_path):
    done = run("validate", "moor-cross", "--plan", "current", "--quick", "--lang", "zh", "--out", tmp_path)
    assert done.exit_code == 0
    assert "pilot engines" in (tmp_path / "report.html").read_text("utf-8")
    assert len((tmp_path / "resources.csv").read_text("utf-8-sig").splitlines()) == 17
