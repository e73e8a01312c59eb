"""What is written reads back the same, and replaces nothing that it should not."""

import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import build
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_scenario

import scenarios
from scenarios.files.formats.replacing import write_files
from scenarios.files.formats.writing import Sheet, workbook_bytes

NAMES = ["=1+1", "+1", "-x", "@SUM(A1)", "'=quoted", "'plain", "<script>", "007", '郑州,"北"']


@settings(max_examples=25)
@given(seed=st.integers(0, 10**9), name=st.sampled_from(["folder", "book.xlsx"]))
def test_a_saved_scenario_reads_back_the_same(tmp_path_factory, seed, name):
    scenario, path = random_scenario(random.Random(seed)), tmp_path_factory.mktemp("saved") / name
    scenarios.save(scenario, path)
    again = scenarios.load(path)
    assert (again, again.digest) == (scenario, scenario.digest)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_repeated_numbers_and_generated_terminals_survive_saving(tmp_path, name):
    repeating = build(
        trains="7,inbound,w,,2026-03-01 08:00 / 7,inbound,w,,2026-03-02 08:00:30",
        consists="7@2026-03-01,local,1 / 7@2026-03-02,local,2",
        closures="A,makeup,00:00,24:00 / A,departure,22:00,24:00",
    )
    for i, scenario in enumerate([repeating, scenarios.generate(3, 30)]):
        scenarios.save(scenario, tmp_path / str(i) / name)
        assert scenarios.load(tmp_path / str(i) / name).digest == scenario.digest


@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
def test_names_stay_text_and_read_back(tmp_path, file):
    trains = [
        {"train": "'" * name.startswith("'") + name, "kind": "through", "from_direction": "w", "to_direction": "w"}
        for name in NAMES
    ]
    scenario = scenarios.from_tables(
        {"yards": [{"yard": "=A"}], "approaches": [{"yard": "=A", "direction": "w"}], "trains": trains, "consists": []}
    )
    plan = dict.fromkeys(NAMES, "=A")
    scenarios.save_plan(plan, tmp_path / file)
    assert scenarios.load_plan(scenario, tmp_path / file) == plan
    if file.endswith("csv"):
        assert "\n'=1+1,'=A\n'+1," in (tmp_path / file).read_text("utf-8-sig")
    else:
        sheet = openpyxl.load_workbook(tmp_path / file).active
        assert {cell.data_type for row in sheet.iter_rows() for cell in row} == {"s"}


def test_a_plan_replaces_only_a_plan(tmp_path):
    (tmp_path / "trains.csv").write_text("train,kind\nR1,inbound\n")
    scenarios.save(build(), tmp_path / "terminal.xlsx", [scenarios.Plan({"R1": "A"})])
    for name in ("trains.csv", "terminal.xlsx"):
        with pytest.raises(scenarios.InputError, match="is not a plan"):
            scenarios.save_plan({"R1": "A"}, tmp_path / name)
    for yard in "AB":
        scenarios.save_plan({"R1": yard}, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text() == "train,yard\nR1,B\n"


def test_a_failed_write_leaves_every_earlier_file_as_it_was(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    (tmp_path / "file").write_text("")
    with pytest.raises(scenarios.InputError, match="cannot be written"):
        write_files({tmp_path / "a.csv": b"new", tmp_path / "file" / "b.csv": b"new"})
    assert {path.name: path.read_text() for path in Path(tmp_path).iterdir()} == {"a.csv": "old", "file": ""}


def test_a_long_sheet_with_a_wide_cell_has_each_row_once_and_in_order(tmp_path):
    rows = [[number, "x" * (90 if number == 450 else 1)] for number in range(2_100)]
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes({"long": Sheet(["number", "text"], rows)}, {}))
    assert pd.read_excel(tmp_path / "book.xlsx").to_numpy().tolist() == rows


@pytest.mark.parametrize(
    ("target", "names"),
    [
        ("book.xlsx", ["the summer timetable of 2026, first", "the summer timetable of 2026, second"]),
        ("book.xlsx", ["Summer", "summer"]),
        ("book.xlsx", ["a/b", "a:b"]),
        ("folder", ["Summer", "summer"]),
        ("folder", ["summer", "summer"]),
    ],
)
def test_plans_that_would_share_a_sheet_or_a_file_are_refused(tmp_path, target, names):
    plans = [scenarios.Plan({train: "A"}, name) for train, name in zip(("R1", "F1"), names, strict=True)]
    with pytest.raises(scenarios.InputError, match="would share the"):
        scenarios.save(build(), tmp_path / target, plans)
    assert not list(tmp_path.iterdir())
