"""Reading a terminal's records: their rows, numbers and times."""

import pandas as pd
import pytest
from helpers import CASES, ROOT, answer, build, run_json, write
from recording import write_records
from tiny_records import DAILY, DWELL, TO_HUMP, at, backtest, both, counts, refused, tiny

import sim
from scenarios import limits
from scenarios.files.record_schema import RECORD_TABLES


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


@pytest.mark.parametrize(("copies", "is_said"), [(1, False), (2, True)])
def test_rows_that_are_left_out_count_towards_the_headline_s_tenth(copies, is_said):
    records = tiny()
    records["trains"] += records["trains"][:copies]  # 1 of 16 rows, or 2 of 17
    assert ("Over a tenth" in answer(backtest(records), "doubt")) == is_said


def test_a_later_row_completes_and_corrects_a_run():
    records = tiny()
    arrivals = [row for row in records["trains"] if row["train"] == "R1"]
    for row in arrivals:
        del row["breakup_start"]
    for clock in ("08:35", "08:50"):
        for day in range(2, 7):
            later = {"train": "R1", "planned_arrival": at(day, "08:00"), "breakup_start": at(day, clock)}
            records["trains"].append(later)
    result = backtest(records)
    assert (both(result, TO_HUMP), counts(result)) == ((50, 30), {"completed": 5, "corrected": 5})


@pytest.mark.parametrize("number", ["3.18067E+11", "318067000000", "0", "unknown", "999999"])
def test_rounded_wagon_numbers_and_placeholders_identify_nothing(number):
    records = tiny()
    result = backtest(records | {"wagons": [row | {"wagon": number} for row in records["wagons"]]})
    assert (result.measures[DWELL].records, counts(result)) == (30, {})


@pytest.mark.parametrize("placeholder", ["1900-01-01 00:00", "9999-12-31 23:59", "0000-00-00 00:00"])
def test_a_placeholder_date_is_a_blank(placeholder):
    records = tiny()
    for row in records["wagons"][20:25]:
        row |= {"outbound_train": "0", "departure": placeholder}
    result = backtest(records)
    assert (result.measures[DWELL], counts(result)) == ((4, 4, 25), {})


@pytest.mark.parametrize(("humped", "minutes"), [("23:00", 15 * 60), ("06:59", 23 * 60 - 1), ("07:00", None)])
def test_a_hump_follows_its_arrival_unless_it_is_up_to_an_hour_before(humped, minutes):
    row = {"train": "R1", "actual_arrival": "08:00", "breakup_start": humped}
    result = backtest({"trains": [row | {"date": f"2026-03-0{day}"} for day in range(2, 7)]})
    if minutes is None:
        assert counts(result) == {"impossible_time": 5}
    else:
        assert result.measures[TO_HUMP].recorded == minutes


@pytest.mark.parametrize("arrival", ["2026-03-11 00:20", "2026-04-04 08:00"])
def test_a_train_over_the_last_midnight_or_a_mistyped_month_adds_no_days(arrival):
    trains = DAILY["trains"] + " / R2,inbound,w,,15:00 / R3,inbound,w,,23:50"
    scenario = build(trains=trains, consists=DAILY["consists"] + " / R2,x,1 / R3,x,1")
    records = {"trains": tiny(days=9)["trains"]}
    for number, clock in (("R2", "15:00"), ("R3", "23:50")):
        records["trains"] += [{"train": number, "actual_arrival": at(day, clock)} for day in range(2, 11)]
    records["trains"][-1]["actual_arrival"] = arrival
    document = sim.backtest(scenario, records).to_dict()
    assert document["recorded_days"] == {"first": "2026-03-02", "last": "2026-03-10"}
    assert document["irregularity_counts"].get("did_not_run", 0) <= 1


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
