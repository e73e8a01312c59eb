"""How many are needed on each shift."""

import shutil

import pytest
from helpers import CASES, SHIFTS, answer, build, flat, run, run_json, write

import scenarios
import sim
from sim.report.kinds import view_of
from sim.trials.replications.screening import Screen

ADVICE = CASES / "advice"
ON_TIME = {"scale": 0, "replications": 1, "workers": 1}
WEEK = "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,Mon-Fri / F1,outbound,,e,11:00,Mon-Fri"


def test_a_roster_is_cut_to_the_shifts_that_have_work():
    shifts = f"{SHIFTS} / exam,crew,,arrival,3,06:00,14:00 / exam,crew,,arrival,2,14:00,22:00"
    result = sim.roster(
        build(trains=WEEK, consists="R1,x,30 / F1,x,", resources=shifts), **ON_TIME | {"replications": 10}
    )
    assert (result.reached, result.hours_before, result.hours) == (True, 7 * 5 * 8, 5 * 8)
    on_duty = [
        (shift.start_minute, shift.days, shift.count) for shift in result.staffed_scenario.resources if shift.count
    ]
    assert on_duty == [(360, (0, 1, 2, 3, 4), 1)]


def test_a_roster_adds_where_trains_wait_and_is_written_as_a_table(tmp_path):
    terminal = shutil.copytree(ADVICE / "one-shift", tmp_path / "terminal")
    options = ("--scale", 0, "--replications", 10, "--workers", 1)
    document = run_json("roster", terminal, *options, "--out", tmp_path / "resources.csv")
    assert (document["hours_before"], document["hours"]) == (168, 8 * 8)  # each morning, and a second on Sunday
    shutil.copy(tmp_path / "resources.csv", terminal)
    assert run_json("validate", terminal, "--quick")["verdict"] == "pass"
    assert run("roster", terminal, *options, "--out", terminal / "resources.csv").exit_code == 2


def test_a_target_that_no_roster_reaches_is_said_so_and_nothing_is_written(tmp_path):
    tables = {
        "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,09:30",
        "resources": "resource,works,count / exam,arrival,1",
    }
    result = run(
        "roster", write(tmp_path / "in", **tables), "--replications", 30, "--workers", 1, "--out", tmp_path / "new.csv"
    )
    assert (result.exit_code, (tmp_path / "new.csv").exists()) == (1, False)
    assert "Even with three more on every shift" in flat(result.stdout)


def test_a_roster_needs_shifts_to_start_from():
    with pytest.raises(scenarios.InputError, match="no crews or engines"):
        sim.roster(build())


THREE_EXAMINERS = f"{SHIFTS} / exam,crew,,arrival,3,06:00,14:00"


@pytest.mark.parametrize(("replications", "hours"), [(8, 24), (9, 8)])
def test_a_cut_is_accepted_only_if_the_fresh_days_prove_the_target(replications, hours):
    # If all n fresh days hold, Wilson's interval begins at n / (n + 3.84): 89.3% for 32, and 90.4% for 36.
    result = sim.roster(build(resources=THREE_EXAMINERS), **ON_TIME | {"replications": replications})
    assert result.hours == hours


def noting_the_days(method, noted):
    def noting(screen, candidate, days, is_decided=None):
        noted.update(days)
        return method(screen, candidate, days, is_decided)

    return noting


def test_the_fresh_days_are_none_of_the_searchs_own(monkeypatch):
    asked = {"screen": set(), "confirm": set()}
    for name, days in asked.items():
        monkeypatch.setattr(Screen, name, noting_the_days(getattr(Screen, name), days))
    result = sim.roster(build(resources=THREE_EXAMINERS), **ON_TIME | {"replications": 10})
    assert asked == {"screen": set(range(10)), "confirm": set(range(10, 50))}
    assert result.to_dict()["replications"] == 40


def test_the_page_and_the_table_give_the_counts_before_and_after():
    result = sim.roster(build(resources=THREE_EXAMINERS), **ON_TIME | {"replications": 10})
    table = view_of(result.facts).table
    shown = {title.key: cell for title, cell in zip(table.header, table.rows[0], strict=True)}
    assert (shown["column.count_before"], shown["column.count_after"]) == ("3", "1")
    (row,) = result.to_dict()["shifts"]
    assert (row["count_before"], row["count"], row["added_hours"]) == (3, 1, -16)


ONE_OFF = CASES / "one-off"
TEN_WEEKS = ON_TIME | {"replications": 10}


@pytest.mark.parametrize(("name", "harm"), [("roster-one-day", "made_up_sooner"), ("roster-rebooks", "later_train")])
def test_a_daily_yard_is_not_staffed_on_one_day(name, harm):
    document = sim.roster(scenarios.load(ONE_OFF / name), **TEN_WEEKS).to_dict()
    assert (document["hours"], harm in document["refused"]) == (56, True)


def test_a_shift_that_the_dates_do_not_try_keeps_its_count():
    week = scenarios.on_dates(scenarios.load(ONE_OFF / "roster-holiday-week"), "2026-05-11", "2026-05-17")
    counts = {row["days"]: row["count"] for row in sim.roster(week, **TEN_WEEKS).to_dict()["shifts"]}
    assert counts == {"Mon": 1, "Tue": 1, "Wed": 1, "Thu": 2, "Fri": 1}


def test_a_shift_that_serves_a_train_after_the_dates_is_not_cut():
    # Monday's shift has no work of Monday's trains, but makes up Tuesday's. Without it, Sunday's would have to.
    week = build(
        trains=WEEK.replace("11:00,Mon-Fri", "01:00,Tue").replace("08:00,Mon-Fri", "08:00,Sun"),
        consists="R1,x,30 / F1,x,",
        resources=f"{SHIFTS} / gang,crew,,makeup,1,14:00,22:00",
    )
    dates = scenarios.on_dates(week, "2026-05-09", "2026-05-11")
    counts = {row["days"]: row["count"] for row in sim.roster(dates, **TEN_WEEKS).to_dict()["shifts"]}
    assert (counts["Mon"], counts["Sat"], counts["Sun"]) == (1, 0, 0)


def test_a_roster_says_what_gets_worse():
    scenario = build(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:00 / F1,outbound,,e,15:00",
        consists="R1,x,10 / R2,x,10 / F1,x,",
        operations="yard,stage,servers,minutes_per_train / A,arrival,2,30",
        resources=f"{SHIFTS} / exam,crew,,arrival,2,06:00,14:00",
    )
    result = sim.roster(scenario, **TEN_WEEKS)
    assert result.to_dict()["worse"] == [{"measure": "max_wait_minutes", "before": 0, "after": 30}]
    assert "the longest wait from 0 to 30 min" in answer(result, "price")


def test_a_week_is_screened_on_140_days_and_confirmed_on_four_times_as_many():
    week = build(trains=WEEK, consists="R1,x,30 / F1,x,", resources=f"{SHIFTS} / exam,crew,,arrival,2,06:00,14:00")
    assert sim.roster(week, scale=0, workers=1).to_dict()["replications"] == 4 * 140 / 7
