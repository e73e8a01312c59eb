"""Backtests: tiny records worked by hand, a replay's own events, and months from a separate simulation."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from helpers import (
    CASES,
    TWO_YARDS,
    WOIPPY,
    WOIPPY_RECORDS,
    answer,
    build,
    flat,
    needs_woippy_records,
    run,
    write,
)
from recording import records_of, slower, write_records
from tiny_records import DAILY, DWELL, RECORDS, TO_HUMP, at, backtest, both, counts, tiny

import scenarios
import sim
from scenarios.model import Closure
from sim.report import figures


def test_records_as_the_timetable_agree():
    result = backtest(tiny())
    assert (result.verdict, result.same_train_share, counts(result)) == ("agrees", 1, {})
    assert both(result, DWELL) == (4, 4)
    assert both(result, TO_HUMP) == (30, 30)
    assert result.measures[DWELL].records == 30  # the first day and the last are left out


def test_recorded_hump_and_departure_times_do_not_steer_the_replay():
    result = backtest(tiny(humped="09:18", train="F2", leaves="20:30"))
    assert (result.verdict, result.same_train_share) == ("differs", 0)
    assert both(result, DWELL) == (12.5, 4)
    assert both(result, TO_HUMP) == (78, 30)
    assert "Wagons reach the hump 48 minutes later than in the replay at A." in result.to_dict()["gaps"]


def test_the_replay_has_the_actual_arrivals():
    result = backtest(tiny(arrives="11:00", humped="11:30", train="F2", leaves="20:00"))
    assert both(result, DWELL) == (9, 9)
    assert result.same_train_share == 1


def test_an_early_train_s_wagons_take_the_first_train_that_they_make():
    scenario = build(**DAILY | {"trains": DAILY["trains"].replace("12:00", "09:00")})
    result = sim.backtest(scenario, tiny(arrives="07:00", humped="07:30", leaves="09:00"))
    assert both(result, DWELL) == (2, 2)


def test_a_run_that_did_not_go_is_cancelled():
    records = tiny(train="F2", leaves="20:00")
    records["trains"] = [row for row in records["trains"] if row["train"] != "F1"]
    result = backtest(records)
    assert both(result, DWELL) == (12, 12)
    assert counts(result) == {"did_not_run": 5}


def test_records_with_no_departures_cancel_no_outbound_train():
    records = {"trains": [row for row in tiny()["trains"] if row["train"] == "R1"], "wagons": tiny()["wagons"]}
    result = backtest(records)
    assert (counts(result), both(result, DWELL)) == ({}, (4, 4))
    assert any("punctuality" in line for line in result.to_dict()["unchecked"])


def test_the_replay_has_the_recorded_yards_and_wagons():
    operations = "yard,stage,servers,minutes_per_train,minutes_per_wagon / A,arrival,1,30,0 / B,arrival,1,5,2"
    scenario = build(TWO_YARDS, **DAILY, operations=operations)
    trains = [row | {"yard": "B"} for row in tiny()["trains"]]
    assert both(sim.backtest(scenario, {"trains": trains}, {"R1": "A"}), TO_HUMP) == (30, 5 + 2 * 10)


@pytest.mark.parametrize(
    ("humped", "tolerance", "differing"),
    [("08:40", 0.1, []), ("08:41", 0.1, [TO_HUMP]), ("09:00", 0.5, []), ("09:01", 0.5, [TO_HUMP])],
)
def test_the_tolerance_is_a_share_or_ten_minutes(humped, tolerance, differing):
    assert backtest(tiny(humped=humped), tolerance=tolerance).to_dict()["differing"] == differing


@pytest.mark.parametrize(
    ("leaves", "differing"),
    [("12:15", []), ("12:26", ["on_time_share"]), ("12:27", [DWELL, "on_time_share"])],
)
def test_punctuality_and_dwell_each_make_it_differ(leaves, differing):
    document = backtest(tiny(leaves=leaves)).to_dict()  # 26 of 266 minutes are under a tenth.
    assert (document["differing"], document["verdict"]) == (differing, "differs" if differing else "agrees")


@pytest.mark.parametrize(("others", "differing"), [(1, []), (2, ["same_train_share"])])
def test_nine_wagons_in_ten_must_take_their_recorded_train(others, differing):
    records = tiny()
    for position, row in enumerate(records["wagons"]):
        if position % 10 < others:
            row |= {"outbound_train": "F2", "departure": row["departure"].replace("12:00", "20:00")}
    assert backtest(records, tolerance=0.5).to_dict()["differing"] == differing


@pytest.mark.parametrize(("sent", "differing"), [(11, []), (12, ["wagons_per_day"])])
def test_the_wagons_a_day_decide(sent, differing):
    records = tiny()
    for row in records["trains"]:
        row.setdefault("wagons", sent if row["train"] == "F1" else 0)
    assert backtest(records).to_dict()["differing"] == differing


def doubts(result):
    assert result.verdict == "inconclusive"
    return result.to_dict()["doubts"], answer(result, "do") + answer(result, "next")


def test_records_with_neither_dwell_nor_the_hump_cannot_tell():
    trains = [{name: cell for name, cell in row.items() if name != "breakup_start"} for row in tiny()["trains"]]
    reasons, advice = doubts(backtest({"trains": trains}))
    assert (reasons, "breakup_start" in advice) == (["no_main_measure"], True)


def test_records_that_agree_with_work_twice_as_long_cannot_tell(tmp_path):
    records = tiny()
    for row in records["trains"]:
        row.pop("breakup_start", None)
    reasons, advice = doubts(backtest(records))  # 180 minutes of work would still fit between 08:00 and 12:00.
    assert (reasons, "breakup_start" in advice) == (["insensitive"], True)
    folders = write(tmp_path / "terminal", **DAILY), write_records(tmp_path / "records", {"wagons": records["wagons"]})
    pd.DataFrame(records["trains"]).to_csv(folders[1] / "trains.csv", index=False)
    assert run("backtest", folders[0], "--records", folders[1]).exit_code == 1


def test_records_that_are_mostly_unused_cannot_tell():
    records = tiny()
    records["trains"] += [row | {"yard": "Q"} for row in records["trains"] * 2]
    assert doubts(backtest(records))[0] == ["mostly_unused"]


@pytest.mark.parametrize(
    ("case", "measure", "figures", "verdict"),
    [
        ("updated-rows", DWELL, (14, 6), "differs"),
        ("long-wait", TO_HUMP, (405, 30), "differs"),
        ("leading-zeros", DWELL, (30, 6), "differs"),
        ("blank-departure", DWELL, (6, 6), "agrees"),
        ("clock-change", DWELL, (6, 6), "agrees"),
    ],
)
def test_the_small_cases(case, measure, figures, verdict):
    folder = CASES / "backtests" / case
    result = sim.backtest(scenarios.load(folder / "terminal"), folder / "records")
    assert (both(result, measure), result.verdict) == (figures, verdict)
    assert "--fit" not in flat(run("backtest", folder / "terminal", "--records", folder / "records").stdout)


@pytest.mark.slow
def test_a_month_that_is_less_punctual_than_its_replay_differs():
    folder = CASES / "brzezinka"
    result = sim.backtest(scenarios.load(folder / "terminal"), folder / "records")
    assert result.measures["on_time_share"][:2] == pytest.approx((0.805, 0.971), abs=0.01)
    assert "on_time_share" in result.to_dict()["differing"]


@needs_woippy_records
def test_woippy_s_week_has_no_closure_and_most_of_it_is_compared():
    result = sim.backtest(scenarios.load(WOIPPY), WOIPPY_RECORDS / "prompt")
    assert result.to_dict()["standstills"] == []
    assert result.measures[DWELL].records > 338 / 2


@needs_woippy_records
def test_woippy_s_dwell_says_nothing_of_its_work_times():
    scenario = scenarios.load(WOIPPY)
    hasty = tuple(replace(step, minutes_per_train=1.0, minutes_per_wagon=0.0) for step in scenario.operations)
    assert sim.backtest(replace(scenario, operations=hasty), WOIPPY_RECORDS / "dwell-only").verdict == "inconclusive"


def test_wagons_that_the_replay_never_sends_are_no_agreement():
    scenario = build(**DAILY, yards="yard,makeup_capacity / A,0")
    assert sim.backtest(scenario, tiny()).verdict == "differs"


def test_a_dated_scenario_takes_records_of_its_own_dates_only():
    trains = " / ".join(f"R1,inbound,w,,{at(day, '08:00')} / F1,outbound,,e,{at(day, '12:00')}" for day in range(2, 7))
    consists = "train,date,block,wagons / R1,every,x,30 / F1,every,x,"
    assert both(sim.backtest(build(trains=trains, consists=consists), tiny()), DWELL) == (4, 4)
    with pytest.raises(scenarios.InputError, match="not of the scenario's dates"):
        sim.backtest(build(trains=trains.replace("2026", "2025"), consists=consists), tiny())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["river-junction", "moor-cross", "two-humps", "three-yards"])
def test_a_replay_s_own_events_agree_exactly(name):
    scenario = scenarios.load(name)
    plan = "published-tscop" if name == "three-yards" else "current"
    result = sim.backtest(scenario, records_of(scenario, plan, 9), plan)
    assert (result.verdict, result.same_train_share, result.to_dict()["gaps"]) == ("agrees", 1, [])
    for measure, figure in result.measures.items():
        assert figure.simulated == pytest.approx(figure.recorded, abs=0.01), measure


@pytest.mark.parametrize(("days", "weekday"), [(None, None), pytest.param((2,), "Wed", marks=pytest.mark.slow)])
def test_an_unstated_closure_is_found_and_not_fitted_away(days, weekday):
    believed = slower(scenarios.load(RECORDS / "hump-only" / "terminal"), 1.8)
    real = replace(believed, closures=(Closure("North", "breakup", 60, 300, True, days),))
    records = records_of(real, "current", 22 if days else 10, sim.Disturbance(work_variation=0.1), ("breakup",))
    document = sim.backtest(believed, {"trains": records["trains"]}, fit=True).to_dict()
    (found,) = document["standstills"]
    assert (found["yard"], found["stage"], found["days"]) == ("North", "breakup", weekday)
    assert "05:00" <= found["end"] <= "05:35"  # a train that the closure stopped is finished first
    assert not "01:05" < found["start"] < "22:00"
    for time in document["fitted"]["work_times"]:
        assert time["minutes"] == pytest.approx(time["believed_minutes"], rel=0.08)


# The command


def test_the_command_fits_a_copy_with_its_plans_and_never_replaces_it(tmp_path):
    terminal = write(tmp_path / "terminal", **DAILY)
    (terminal / "plans").mkdir()
    (terminal / "plans" / "mine.csv").write_text("train,yard\nR1,A\nF1,A\nF2,A\n")
    records = write_records(
        tmp_path / "records", {"trains": [row for row in tiny(12, humped="08:50")["trains"] if row["train"] == "R1"]}
    )
    command = ("backtest", terminal, "--records", records, "--fit", tmp_path / "new")
    assert run(*command).exit_code == 1
    assert run("backtest", tmp_path / "new", "--records", records).exit_code == 0
    said = flat(run("validate", tmp_path / "new", "--plan", "mine", "--quick", "--details").stdout)
    assert "fitted to the records of 2026-03-02 to 2026-03-07 for arrival at yard A" in said
    assert "format_version,3" in (tmp_path / "new" / "settings.csv").read_text("utf-8-sig")
    again = run(*command)
    assert (again.exit_code, "already exists" in again.output) == (2, True)


@pytest.mark.parametrize(("tolerance", "status"), [("30%", 0), ("0.1", 1), ("10", 2), ("nan", 2)])
def test_the_tolerance_option(tolerance, status):
    assert run("backtest", "river-junction", "--records", "records", "--tolerance", tolerance).exit_code == status


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_the_report_keeps_names_as_text(tmp_path, lang):
    records = tiny(12, humped="08:50")
    records["trains"].append({"train": "=<b>x", "wagons": 5, "actual_arrival": at(4, "02:00")})
    result = backtest(records, fit=True)
    page = result.save(tmp_path, lang).read_text("utf-8")
    assert "=&lt;b&gt;x" in page
    assert "<b>x" not in page
    assert "'=<b>x" in (tmp_path / "irregularities.csv").read_text("utf-8-sig")
    for chart in (figures.agreement, figures.by_day, figures.by_hour):
        assert chart(result).axes


def test_a_report_is_not_written_among_the_records(tmp_path):
    shutil.copytree(scenarios.load("river-junction").source / "records", tmp_path / "records")
    assert (
        run("backtest", "river-junction", "--records", tmp_path / "records", "--out", tmp_path / "records").exit_code
        == 2
    )
