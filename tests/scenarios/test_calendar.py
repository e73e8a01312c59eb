"""A timetable that is laid over dates, with its holidays and dated rows."""

import shutil

import pytest
from helpers import (
    CASES,
    SHIFTS,
    TRAINS,
    build,
    check,
    flat,
    run,
    run_json,
    service,
    starts,
)

import scenarios
import sim

WORKING = CASES / "working"
WEEK = ("2026-04-27", "2026-05-03")
DATES = ("--from", WEEK[0], "--to", WEEK[1])


ONE_DATE = {"trains": "R1,inbound,w,,2026-05-01 08:00 / R2,inbound,w,,2026-05-01 08:00 / F1,outbound,,e"}
ONE_DATE |= {"consists": "R1,x,10 / R2,x,10 / F1,x,20"}
ONE_DATE |= {"operations": "yard,stage,servers,minutes_per_train / A,arrival,9,30"}
ONE_DATE |= {"resources": f"{SHIFTS},date / a,crew,,arrival,1,06:00,14:00, / a,crew,,arrival,1,06:00,14:00,2026-05-01"}


def test_thursdays_wagons_wait_over_a_holiday_for_monday():
    document = run_json("validate", WORKING / "holiday", *DATES)
    assert document["service"]["transit_wagons"] == 40
    assert document["service"]["transit_dwell_hours"] == pytest.approx((3 * 18 + 90) / 4)
    assert document["verdict"] == "pass"


def test_a_holiday_s_backlog_goes_oldest_first_and_strands_nobody():
    # O has room for one day's wagons. Thursday's wait for Monday's train, and each later day's for the next.
    trains = (
        f"{TRAINS},days / I,inbound,w,,16:00,,,Mon-Thu / J,inbound,w,,16:00,,,Fri-Sun / O,outbound,,e,10:00,,10,Mon-Fri"
    )
    week = build(trains=trains, consists="I,x,10 / J,x,1 / O,x,", calendar="date,runs_as / 2026-05-01,Sun")
    result = sim.validate(scenarios.on_dates(week, *WEEK), bound_seconds=0)
    thursday = result.tables["connections"].set_index("inbound_train").actual_train["I@2026-04-30"]
    assert (thursday, service(result)["stranded_wagons"]) == ("O@2026-05-04", 0)


def test_without_dates_the_calendar_is_said_to_be_left_out():
    document = run_json("validate", WORKING / "holiday")
    assert document["service"]["transit_wagons"] == 50
    assert any("--from" in line for line in document["assumptions"])


@pytest.mark.parametrize("name", ["moor-cross", "two-humps"])
def test_a_week_laid_over_plain_dates_gives_the_weeks_figures(name):
    week = scenarios.load(name)
    plan = "current"
    usual = sim.validate(week, plan, bound_seconds=0).to_dict()
    laid = sim.validate(scenarios.on_dates(week, "2026-03-02", "2026-03-08"), plan, bound_seconds=0).to_dict()
    assert laid["verdict"] == usual["verdict"]
    assert laid["service"] == pytest.approx(usual["service"])
    assert laid["cost"]["simulated"] == pytest.approx(usual["cost"]["simulated"])


def test_a_dated_closure_in_a_repeating_day_applies_on_its_date_alone():
    day = build(closures="A,breakup,2026-04-28 08:00,2026-04-28 10:00")
    assert starts(sim.validate(day, bound_seconds=0), "breakup") == {"R1": 510}
    events = sim.validate(scenarios.on_dates(day, "2026-04-27", "2026-04-29"), bound_seconds=0).events
    humped = events[(events.event == "work_starts") & (events.stage == "breakup") & events.minute.between(0, 3 * 1440)]
    assert list(humped.minute) == [510, 1440 + 600, 2880 + 510]


def test_a_dated_count_of_zero_takes_a_shift_off():
    result = sim.validate(scenarios.load(CASES / "faults" / "holiday-zero-crew"), bound_seconds=0)
    assert service(result)["missed_wagons"] == 10
    assert result.verdict != "pass"


def test_a_dated_shift_replaces_the_ordinary_one_but_is_added_in_format_2():
    assert starts(check(**ONE_DATE), "arrival") == {"R1": 480, "R2": 510}
    assert starts(check(**ONE_DATE, settings="format_version,2"), "arrival") == {"R1": 480, "R2": 480}


@pytest.mark.parametrize("command", [("stress", "--quick"), ("compare", "--plan", "same")])
def test_trials_take_dates(tmp_path, command):
    shutil.copytree(WORKING / "holiday", tmp_path / "holiday")
    (tmp_path / "holiday" / "plans").mkdir()
    for name in ("current", "same"):
        (tmp_path / "holiday" / "plans" / f"{name}.csv").write_text("train,yard\nI,A\nO,A\n")
    options = ("--plan", "current", "--replications", 4, "--workers", 1)
    document = run_json(command[0], tmp_path / "holiday", *command[1:], *DATES, *options)
    assert document["period"] == {"kind": "dated", "days": 7}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--from", "2026-04-27"), "--to"),
        (("--from", "2026-04-27", "--to", "2026-04-26"), "is before"),
        (("--from", "2026-04-27", "--to", "2028-04-26"), "too long after"),
        (("--from", "soon", "--to", "2026-04-26"), "2026-04-27"),
        (("--from", "2026-05-01", "--to", "2026-05-03"), "no train runs"),
    ],
)
def test_dates_that_cannot_be_used_are_refused(options, cause):
    result = run("validate", WORKING / "holiday", *options)
    assert result.exit_code == 2
    assert cause in flat(result.output)


@pytest.mark.parametrize(("time", "minute"), [("25:10", 1440 + 70), ("01:10", 70)])
def test_a_train_after_midnight_is_laid_on_the_day_after_its_running_day(time, minute):
    week = build(trains=f"{TRAINS},days / R1,inbound,w,,{time},,,Mon / F1,outbound,,e,10:00,,,Tue")
    laid = scenarios.on_dates(week, "2026-05-11", "2026-05-17")
    assert laid.train["R1@2026-05-11"].minute == minute
