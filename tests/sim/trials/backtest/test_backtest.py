"""Backtests: tiny records worked by hand, a replay's own events, and months from a separate simulation."""

import csv
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from helpers import CASES, ROOT, TULSA_HUMPING, TWO_YARDS, build, flat, needs_tulsa_humping, run, run_json, write
from recording import records_of, slower, write_records

import scenarios
import sim
from scenarios import limits
from scenarios.files.record_schema import RECORD_TABLES
from scenarios.model import Closure
from sim.report import figures
from sim.report.kinds import view_of

RECORDS = CASES / "records"
DWELL = "transit_dwell_hours"
TO_HUMP = "arrival_to_hump_minutes"

# R1 is inspected for 30 minutes and humped for 20, and a train needs 40 more to leave.
DAILY = {
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,20:00",
    "consists": "R1,x,30 / F1,x, / F2,x,",
}


def at(day, clock):
    return f"2026-03-{day:02d} {clock}"


def tiny(days=5, arrives="08:00", humped="08:30", train="F1", leaves="12:00"):
    """The same on each day from 2 March. Both outbound trains run."""
    trains = []
    wagons = []
    for day in range(2, 2 + days):
        times = {
            "planned_arrival": at(day, "08:00"),
            "actual_arrival": at(day, arrives),
            "breakup_start": at(day, humped),
        }
        trains.append({"train": "R1", "yard": "A", "wagons": 10} | times)
        for number, clock in ({"F1": "12:00", "F2": "20:00"} | {train: leaves}).items():
            trains.append({"train": number, "yard": "A", "actual_departure": at(day, clock)})
        way = {
            "inbound_train": "R1",
            "arrival": at(day, arrives),
            "outbound_train": train,
            "departure": at(day, leaves),
        }
        wagons += [{"wagon": f"w{day}-{number}", "block": "x"} | way for number in range(10)]
    return {"trains": trains, "wagons": wagons}


def backtest(records, **options):
    return sim.backtest(build(**DAILY), records, **options)


def both(result, measure):
    return pytest.approx(result.measures[measure][:2], abs=1e-6)


def counts(result):
    return result.to_dict()["irregularity_counts"]


def refused(records, **options):
    with pytest.raises(scenarios.InputError) as caught:
        backtest(records, **options)
    return str(caught.value)


# Comparing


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
    ("humped", "tolerance", "verdict"),
    [("08:40", 0.1, "agrees"), ("08:41", 0.1, "differs"), ("09:00", 0.5, "agrees"), ("09:01", 0.5, "differs")],
)
def test_the_tolerance_is_a_share_or_ten_minutes(humped, tolerance, verdict):
    assert backtest(tiny(humped=humped), tolerance=tolerance).verdict == verdict


@pytest.mark.parametrize(("leaves", "verdict"), [("12:26", "agrees"), ("12:27", "differs")])
def test_dwell_alone_can_make_it_differ(leaves, verdict):
    assert backtest(tiny(leaves=leaves)).verdict == verdict  # 26 of 266 minutes are under a tenth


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


@pytest.mark.slow
@pytest.mark.parametrize(("days", "weekday"), [(None, None), ((2,), "Wed")])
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


# Reading


def test_irregular_rows_are_counted_and_listed_with_their_rows():
    records = tiny(days=20)
    trains = records["trains"]
    wagons = records["wagons"]
    trains[3]["breakup_start"] = at(3, "07:00")  # before it arrived
    trains += [trains[6], {"train": "Z9", "yard": "A", "wagons": 5, "actual_arrival": at(4, "02:00")}]
    trains += [
        trains[9] | {"yard": "Q"},
        trains[9] | {"planned_arrival": None, "actual_arrival": "2062-03-04 08:00", "breakup_start": None},
    ]
    wagons[20]["departure"] = at(1, "12:00")
    wagons[21]["arrival"] = "2026-02-30 08:00"
    wagons[22]["block"] = "nowhere"
    wagons[23]["inbound_train"] = "R7"
    wagons.append(wagons[30])
    listed = backtest(records).tables["irregularities"]
    assert set(zip(listed.kind, listed.file, listed.row, strict=True)) == {
        ("impossible_time", "trains", 5),
        ("duplicate", "trains", 62),
        ("unknown_train", "trains", 63),
        ("unknown_yard", "trains", 64),
        ("impossible_time", "trains", 65),
        ("impossible_time", "wagons", 22),
        ("unreadable", "wagons", 23),
        ("unknown_block", "wagons", 24),
        ("no_arrival", "wagons", 25),
        ("duplicate", "wagons", 202),
    }


def test_the_headline_says_when_the_records_hardly_fit_the_scenario():
    renamed = [row | {"train": f"No. {row['train']}"} for row in tiny()["trains"]]
    assert "Over a tenth of the records" in view_of(backtest({"trains": renamed}).facts).headline.say()
    assert "Over a tenth" not in view_of(backtest(tiny()).facts).headline.say()


def test_an_unknown_train_takes_its_turn_at_the_hump():
    records = tiny()
    records["trains"] += [{"train": "Z9", "wagons": 5, "actual_arrival": at(day, "07:50")} for day in range(2, 7)]
    assert both(backtest(records), TO_HUMP) == (30, 50)  # Z9 has the inspection until 08:20


def test_clock_times_take_the_date_of_their_row_and_cross_midnight():
    row = {"train": "R1", "planned_arrival": "23:40", "actual_arrival": "23:50", "breakup_start": "00:35"}
    scenario = build(**DAILY | {"trains": DAILY["trains"].replace("08:00", "23:40")})
    result = sim.backtest(scenario, {"trains": [row | {"date": f"2026-03-0{day}"} for day in range(2, 7)]})
    assert both(result, TO_HUMP) == (45, 30)


def test_a_workbook_and_dataframes_read_the_same(tmp_path):
    frames = {name: pd.DataFrame(rows) for name, rows in tiny(humped="09:00").items()}
    with pd.ExcelWriter(tmp_path / "records.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, index=False)
    for records in (frames, tmp_path / "records.xlsx"):
        result = backtest(records)
        assert (both(result, DWELL), both(result, TO_HUMP)) == ((4, 4), (60, 30))


@pytest.mark.parametrize("beside", ["records", "terminal"])
def test_a_columns_table_explains_an_export(tmp_path, beside):
    own = {"train": "Zug", "actual_arrival": "Ist an", "breakup_start": "Ablauf"}
    trains = [{own[name]: row[name] for name in own} for row in tiny(humped="09:00")["trains"] if row["train"] == "R1"]
    write_records(tmp_path / "records", {"trains": trains})
    write(tmp_path / "terminal", **DAILY)
    table = "trains" if beside == "records" else "recorded_trains"
    rows = "".join(f"{table},{header},{means}\n" for means, header in own.items())
    (tmp_path / beside / "columns.csv").write_text(f"table,header,means\n{rows}")
    document = run_json("backtest", tmp_path / "terminal", "--records", tmp_path / "records")
    assert document["measures"][TO_HUMP] == {"recorded": 60, "simulated": 30, "records": 3}


@pytest.mark.slow
def test_a_railway_s_exports_are_used_unedited():
    document = run_json("backtest", CASES / "two-humps" / "terminal", "--records", CASES / "two-humps" / "records")
    wagons = pd.read_csv(CASES / "two-humps" / "records" / "wagons.csv", sep=";")
    came, left = (pd.to_datetime(wagons[f"{end} time"], dayfirst=True) for end in ("Arrival", "Departure"))
    days = document["compared_days"]
    dwell = (left - came)[came.dt.strftime("%Y-%m-%d").between(days["first"], days["last"])]
    assert document["measures"][DWELL]["recorded"] == pytest.approx(dwell.mean().total_seconds() / 3600)
    assert document["irregularity_counts"]["unknown_trip"] == 2 * 24


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ({"wagons": tiny()["wagons"]}, "no table trains"),
        (
            {"trains": [{"train": "R1", "actual_arrival": "08:00"}]},
            "row 2, column actual_arrival: the time has no date",
        ),
        ({"trains": [{"train": "R1", "actual_arrival": "soon"}]}, "row 2, column actual_arrival"),
        ({"trains": [{"train": "R1"}]}, "no row has a time"),
        ({"trains": [{"train": "R1", "actual_arrival": at(2, "08:00")}]}, "nothing to compare"),
        ("no-such-folder", "no such folder"),
    ],
)
def test_records_that_cannot_be_used_are_refused_with_the_cause(records, cause):
    assert cause in refused(records)


def test_too_many_runs_are_refused(tmp_path):
    (tmp_path / "trains.csv").write_text(
        "train,actual_arrival\n" + "R1,2026-03-02 08:00\n" * (limits.MAX_RECORDED_RUNS + 600)
    )
    assert "over the limit of 100,000" in refused(tmp_path)


def test_the_manual_lists_every_column_of_the_records():
    page = (ROOT / "docs" / "file-format.md").read_text("utf-8")
    for column in (column for table in RECORD_TABLES for column in table.columns):
        assert f"`{column.name}`" in page
        assert any(alias in page for alias in column.aliases.split() if not alias.isascii())


# Fitting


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
    assert result.verdict == "differs"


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
    said = flat(run("validate", tmp_path / "new", "--plan", "mine", "--quick").stdout)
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
