"""Weeks and running days, against answers worked by hand."""

import random

import pytest
from helpers import (
    build,
    check,
    codes,
    fault_case,
    finding,
    leaves,
    operations,
    railway_case,
    run,
    stage,
)
from terminals import tight_tables

import optimizer
import scenarios
import sim
from scenarios.files.cells.weekdays import parse_days

WEEK = "train,kind,from_direction,to_direction,time,days"
CALM = {"deviation": "uniform", "deviation_minutes": 0}


def test_a_run_is_named_for_the_day_that_it_is_written_for(tmp_path):
    # Friday's, Saturday's and Sunday's runs bring 10, 20 and 30 wagons.
    result = fault_case("run-name-2437", cancel=["I@Sun"])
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


@pytest.mark.parametrize("text", ["Mon-Fri", "1-5", "12345", "1;2;3;4;5", "1111100", "周一至周五"])
def test_running_days_in_every_form(text):
    assert parse_days(text) == (0, 1, 2, 3, 4)


def test_a_week_is_judged_day_by_day():
    result = railway_case("running-days")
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


def test_the_bundled_week_passes_and_has_its_report(tmp_path):
    done = run("validate", "moor-cross", "--plan", "current", "--quick", "--lang", "zh", "--out", tmp_path)
    assert done.exit_code == 0
    assert "pilot engines" in (tmp_path / "report.html").read_text("utf-8")
    assert len((tmp_path / "resources.csv").read_text("utf-8-sig").splitlines()) == 17
