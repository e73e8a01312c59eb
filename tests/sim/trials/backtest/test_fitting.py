"""Fitting work times to records, and keeping only those that do no harm."""

import csv
import random

import pandas as pd
import pytest
from helpers import (
    SHIFTS,
    TULSA_HUMPING,
    WOIPPY,
    WOIPPY_RECORDS,
    answer,
    build,
    needs_tulsa_humping,
    needs_woippy_records,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from recording import records_of, slower
from tiny_records import DAILY, DWELL, RECORDS, TO_HUMP, backtest, tiny

import scenarios
import sim
from sim.report.kinds import view_of


def humpings(minutes_of, lengths=(10, 20, 30, 40, 50, 60)):
    """A run every three hours of one day, with no arrivals."""
    starts = pd.date_range("2026-03-02", periods=len(lengths), freq="3h")
    rows = [
        {"train": f"run{start.hour}", "wagons": wagons, "breakup_start": start}
        | {"breakup_end": start + pd.Timedelta(minutes=minutes_of(wagons))}
        for start, wagons in zip(starts, lengths, strict=True)
    ]
    return {"trains": pd.DataFrame(rows)}


def hump_of(result):
    (step,) = result.fitted_scenario.steps["A", "breakup"]
    return pytest.approx((step.minutes_per_train, step.minutes_per_wagon))


def test_a_recorded_stage_is_fitted_without_its_outlier():
    result = backtest(humpings(lambda n: 170 if n == 35 else 12 + 0.5 * n, (10, 20, 30, 35, 40, 50, 60)), fit=True)
    assert hump_of(result) == (12, 0.5)
    assert result.tables["work_times"][["records", "outliers"]].to_numpy().tolist() == [[6, 1]]
    assert result.verdict == "inconclusive"


def test_a_stated_closure_is_not_counted_as_work():
    closures = " / ".join(f"A,breakup,{hour:02d}:05,{hour:02d}:25" for hour in range(0, 24, 3))
    result = sim.backtest(build(**DAILY, closures=closures), humpings(lambda n: 20 + 12 + 0.5 * n), fit=True)
    assert hump_of(result) == (12, 0.5)


def test_a_stage_of_two_steps_keeps_their_shares():
    operations = "yard,stage,step,minutes_per_train,minutes_per_wagon / A,breakup,a,1,0 / A,breakup,b,3,0.1"
    result = sim.backtest(build(**DAILY, operations=operations), humpings(lambda n: 12 + 0.5 * n), fit=True)
    steps = result.fitted_scenario.steps["A", "breakup"]
    assert [(step.minutes_per_train, step.minutes_per_wagon) for step in steps] == [(3, 0), (9, 0.5)]


def test_only_the_first_half_of_the_days_is_fitted_to():
    records = tiny(days=12, humped="08:50")
    for row in records["trains"][18:]:
        if row["train"] == "R1":
            row["breakup_start"] = row["breakup_start"].replace("08:50", "09:30")
    fitted = backtest(records, fit=True).to_dict()["fitted"]
    assert fitted["fitted_to"] == {"first": "2026-03-02", "last": "2026-03-07"}
    assert fitted["measures"][TO_HUMP] == {"recorded": 90, "simulated": 50, "records": 5}
    assert fitted["verdict"] == "differs"


def test_a_timetable_with_generated_times_is_fitted():
    believed = build(trains="R1,inbound,w / F1,outbound,,e,13:00", consists="R1,x,30 / F1,x,")
    records = records_of(slower(believed, 0.5), {"R1": "A", "F1": "A"}, 12)
    assert sim.backtest(believed, records, fit=True).fitted_verdict == "agrees"


@needs_tulsa_humping
def test_tulsa_humps_a_car_in_047_minutes():
    assert backtest(TULSA_HUMPING, fit=True).fitted_scenario.steps["A", "breakup"][
        0
    ].minutes_per_wagon == pytest.approx(600 / 1271, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["every-stage", pytest.param("hump-only", marks=pytest.mark.slow)])
def test_a_month_differs_as_believed_and_agrees_once_fitted(case):
    document = sim.backtest(scenarios.load(RECORDS / case / "terminal"), RECORDS / case / "records", fit=True).to_dict()
    fitted = document["fitted"]
    assert (document["verdict"], fitted["verdict"], document["standstills"]) == ("differs", "agrees", [])
    assert fitted["measures"][DWELL]["simulated"] == pytest.approx(fitted["measures"][DWELL]["recorded"], rel=0.05)
    assert fitted["same_train_share"] >= 0.92
    truth = csv.DictReader((RECORDS / case / "true-work-times.csv").read_text().splitlines())
    for time, true in zip(fitted["work_times"], truth, strict=True):
        minutes, true_minutes = (
            float(t["minutes_per_train"]) + 35 * float(t["minutes_per_wagon"]) for t in (time, true)
        )
        assert minutes == pytest.approx(true_minutes, rel=0.05 if time["method"] == "recorded" else 0.15)
        assert (time["together"] == "makeup;departure") == (
            case == "hump-only" and time["stage"] in ("makeup", "departure")
        )


def left_standing(records, minutes_on):
    """The same records, with the hump and the departures of each day put off."""
    for row in records["trains"]:
        if row["train"] == "R1":
            start = pd.Timestamp(row["breakup_start"])
            row["breakup_start"] = str(start + pd.Timedelta(minutes=minutes_on(start.day)))
    return records


def test_trains_left_standing_are_a_finding_and_no_inspection_time():
    records = left_standing(tiny(days=18), lambda day: 0 if day % 3 == 0 else 150)
    result = backtest(records, fit=True)
    document = result.to_dict()
    assert document["standing"] == [{"yard": "A", "trains": 12, "recorded": 18, "minutes": 150}]
    assert document["standstills"] == []
    assert result.fitted_scenario.steps["A", "arrival"][0].minutes_per_train == 30


def test_a_time_that_makes_the_other_days_worse_is_dropped_and_no_copy_is_written(tmp_path):
    records = left_standing(tiny(days=12), lambda day: 40 if day < 8 else 0)
    result = backtest({"trains": records["trains"]}, fit=tmp_path / "new")
    assert result.to_dict()["fitted"]["dropped"] == [{"yard": "A", "stage": "arrival", "worse": [TO_HUMP]}]
    assert not (tmp_path / "new").exists()
    assert "no copy" in answer(result, "fit")


def test_that_true_times_fail_the_plan_is_said_first():
    tables = DAILY | {"consists": DAILY["consists"] + " / F1,local,5 / F2,local,5"}
    scenario = build(**tables, settings="min_connection_share,0.9 / min_connection_minutes,120")
    records = tiny(days=12, humped="11:30", train="F2", leaves="20:00")  # F1 is called before the hump has finished.
    for row in records["trains"]:
        if row["train"] == "R1":
            row |= {"arrival_start": row["actual_arrival"], "arrival_end": row["breakup_start"]}
    result = sim.backtest(scenario, records, fit=True)
    fitted = result.to_dict()["fitted"]
    assert (fitted["given_measures"][TO_HUMP]["simulated"], fitted["measures"][TO_HUMP]["simulated"]) == (30, 210)
    assert fitted["plan_fails"]
    assert view_of(result.facts).lines[0].text.say().startswith("With the fitted work times, the plan fails")


@pytest.mark.slow
@needs_woippy_records
def test_woippy_s_standing_trains_do_not_spoil_its_fit():
    result = sim.backtest(scenarios.load(WOIPPY), WOIPPY_RECORDS / "deferred", fit=True)
    document = result.to_dict()
    dwell = document["fitted"]["measures"][DWELL]
    assert dwell["simulated"] == pytest.approx(dwell["recorded"], rel=0.01)
    assert (len(document["standing"]), document["standstills"], document["fitted"]["plan_fails"]) == (1, [], [])
    assert sum(step.minutes_per_train for step in result.fitted_scenario.steps["Woippy", "arrival"]) < 80


def terminal_and_its_reality(seed):
    """A random terminal, and the same with a cause of delay that is no work time."""
    dice = random.Random(seed)
    arrivals = sorted(dice.sample(range(48), 8))
    departures = sorted(dice.sample(range(48), 4))
    trains = [f"R{n},inbound,w,,{half // 2}:{half % 2 * 30:02d}" for n, half in enumerate(arrivals)]
    trains += [f"F{n},outbound,,e,{half // 2}:{half % 2 * 30:02d}" for n, half in enumerate(departures)]
    consists = [f"R{n},{'xy'[n % 2]},{dice.randint(5, 20)}" for n in range(8)]
    consists += [f"F{n},{'xy'[n % 2]}," for n in range(4)]
    tables = {"trains": " / ".join(trains), "consists": " / ".join(consists)}
    crew = SHIFTS + " / gang,crew,A,arrival;breakup;makeup;departure,{count},00:00,24:00"
    hour = dice.randrange(18)
    causes = [
        {"closures": f"A,breakup,{hour}:00,{hour + dice.randint(2, 6)}:00"},
        {"resources": crew.format(count=1)},
        {"resources": f"{SHIFTS} / humpers,crew,A,breakup,1,{hour}:00,{hour + 6}:00"},  # Trains stand for hours.
    ]
    return build(**tables), build(**tables, **dice.choice(causes))


@pytest.mark.slow
@settings(max_examples=24)
@given(st.integers(0, 10**6), st.sampled_from([("breakup",), ("arrival", "breakup", "makeup", "departure")]))
def test_the_fitted_copy_is_never_plainly_worse_than_the_given_one(seed, stages):
    believed, real = terminal_and_its_reality(seed)
    records = records_of(real, dict.fromkeys(real.runs, "A"), 10, sim.Disturbance(work_variation=0.1), stages, seed)
    result = sim.backtest(believed, records, fit=True)
    again = sim.backtest(result.fitted_scenario, records)
    assert again.to_dict()["compared_days"] == result.to_dict()["compared_days"]
    for measure in (DWELL, TO_HUMP, "wagons_per_day", "on_time_share", "same_train_share"):
        before, after = result.measures[measure], again.measures[measure]
        allowed = 0.1 if measure.endswith("share") else max(0.1 * before.recorded, 10 if measure == TO_HUMP else 1 / 6)
        assert abs(after.difference) <= abs(before.difference) + allowed / 2 + 1e-6, measure
