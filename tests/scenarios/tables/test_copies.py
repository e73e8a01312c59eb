"""The copies that a fit or a remedy writes: the user's own files, with only the changed cells changed."""

from dataclasses import replace
from datetime import time

import openpyxl
import pytest
import xlsxwriter
from brzezinka import with_columns
from helpers import CASES, flat, run, texts, write

import scenarios
from scenarios.tables.copies import save_copy
from sim.trials.advice.parameters import changed
from sim.trials.advice.tried import Change


def cells(path, **options):
    book = openpyxl.load_workbook(path, **options)
    return {
        (sheet.title, cell.coordinate): cell
        for sheet in book
        for row in sheet
        for cell in row
        if cell.value is not None
    }


def changes(original, copy):
    """The cells that differ, each of which must be marked."""
    before, after = cells(original), cells(copy)
    assert before.keys() <= after.keys()
    differing = {key: cell for key, cell in after.items() if key not in before or cell.value != before[key].value}
    assert all(cell.fill.fgColor.rgb.endswith("FFF2A8") for cell in differing.values())
    return {key: cell.value for key, cell in differing.items()}


def with_slower_hump(scenario):
    steps = [replace(step, minutes_per_train=31.5) if step.stage == "breakup" else step for step in scenario.operations]
    return replace(scenario, operations=tuple(steps))


@pytest.fixture
def with_formulas(tmp_path):
    """A workbook as Excel would save it, with a formula in a table, a remark, a sheet of sums and a text box."""
    with xlsxwriter.Workbook(tmp_path / "mine.xlsx") as book:
        book.calc_on_load = False
        for name, text in texts().items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, [int(cell) if cell.isdecimal() else cell for cell in line.split(",")])
        operations = book.get_worksheet_by_name("operations")
        operations.write_formula("D2", "=15*2", None, 30)
        operations.write_column("E1", ["Remark", "two men", "ask Jan"])
        sums = book.add_worksheet("Sums")
        for place, formula, value in (("A1", "=1-1", 0), ("A2", '="a"&"<b"', "a<b"), ("A3", "=TRUE()", "TRUE")):
            sums.write_formula(place, formula, None, value)
        sums.insert_textbox("C3", "Draft")
    return tmp_path / "mine.xlsx"


def test_only_the_changed_cell_changes_and_formulas_keep_their_values(with_formulas, tmp_path):
    wanted = with_slower_hump(scenarios.load(with_formulas))
    lost = save_copy(wanted, tmp_path / "copy.xlsx")
    assert changes(with_formulas, tmp_path / "copy.xlsx") == {("operations", "D3"): 31.5}
    values = {key: cell.value for key, cell in cells(tmp_path / "copy.xlsx", data_only=True).items()}
    assert [values[key] for key in (("operations", "D2"), ("Sums", "A1"), ("Sums", "A2"), ("Sums", "A3"))] == [
        30,
        0,
        "a<b",
        "TRUE",
    ]
    assert (scenarios.load(tmp_path / "copy.xlsx"), lost) == (wanted, ("shapes", "recalculation"))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (Change("tracks", "wagons", 41, 46, (4,)), {("Tory", "D8"): 690}),
        (Change("trips", "time", "06:45", "07:00", (0,), minutes=15), {("Przekazy", "D4"): time(7, 0)}),
        (Change("settings", "max_hold_minutes", 0, 15), {("settings", "B13"): 15}),
    ],
)
def test_a_remedy_goes_into_the_railway_s_own_sheets_and_units(tmp_path, change, expected):
    original = with_columns(tmp_path / "week.xlsx")
    assert save_copy(changed(scenarios.load(original), [change]), tmp_path / "copy.xlsx") == ()
    found = changes(original, tmp_path / "copy.xlsx")
    assert [value for key, value in found.items() if key not in expected] == [4]  # the format version
    assert found.items() >= expected.items()


def test_a_change_on_one_weekday_splits_its_row(tmp_path):
    original = with_columns(tmp_path / "week.xlsx")
    scenario = scenarios.load(original)
    runs = tuple(row for row, train in enumerate(scenario.trains) if train.name == "43604@Wed")
    edits = [
        Change("trains", "time", "22:20", "22:50", runs, minutes=30),
        Change("resources", "count", 1, 2, (2,), days="Sun"),
    ]
    assert save_copy(changed(scenario, edits), tmp_path / "copy.xlsx") == ()
    read = scenarios.load(tmp_path / "copy.xlsx")
    assert [read.minutes[f"43604@{day}"] % 1440 for day in ("Tue", "Wed")] == [1340, 1370]
    assert [(shift.count, shift.days) for shift in read.resources if shift.days == (6,)] == [(2, (6,))]


def test_a_folder_keeps_its_other_files_and_its_separators(tmp_path):
    folder = write(tmp_path / "mine")
    (folder / "operations.csv").write_text("yard;stage;minutes_per_train;Remark\nA;breakup;20;=ask Jan\n")
    (folder / "notes.docx").write_bytes(b"mine")
    assert save_copy(with_slower_hump(scenarios.load(folder)), tmp_path / "copy") == ("marks",)
    assert (tmp_path / "copy" / "operations.csv").read_text().splitlines()[1] == "A;breakup;31.5;'=ask Jan"
    for name in ("notes.docx", "trains.csv"):
        assert (tmp_path / "copy" / name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.parametrize("name", ["copy.xlsx", "copy"])
@pytest.mark.parametrize(
    "source", ["three-yards", "moor-cross", next((CASES / "reading" / "xls-no-author").glob("bad*"))]
)
def test_any_source_gives_a_copy_with_its_plans_and_its_new_rows(tmp_path, source, name):
    scenario = scenarios.load(source)
    steps = tuple(
        replace(step, minutes_per_train=9.5, recovery_minutes_per_wagon=0.0)
        for step in scenario.steps[scenario.yards[0].name, "breakup"]
    )
    others = tuple(step for step in scenario.operations if (step.yard, step.stage) != (steps[0].yard, "breakup"))
    wanted = replace(scenario, operations=(*others, *steps))
    assert "layout" not in save_copy(wanted, tmp_path / name)
    assert scenarios.load(tmp_path / name).steps == wanted.steps


def test_a_change_that_does_not_fit_the_layout_gives_plain_tables_and_says_so(with_formulas, tmp_path):
    scenario = scenarios.load(with_formulas)
    wanted = replace(scenario, approaches=(replace(scenario.approaches[0], inbound_km=99), *scenario.approaches[1:]))
    assert save_copy(wanted, tmp_path / "copy.xlsx") == ("layout",)
    assert scenarios.load(tmp_path / "copy.xlsx") == wanted


def test_the_command_says_what_a_remedy_s_copy_has_lost(with_formulas, tmp_path):
    book = openpyxl.load_workbook(with_formulas, data_only=True)
    book.create_sheet("tracks").append(["yard", "track", "use", "wagons"])
    book["tracks"].append(["A", "1", "receiving", 20])
    book["Sums"]["A1"] = "=1+1"
    book.save(with_formulas)
    said = flat(run("validate", with_formulas, "--out", tmp_path / "out", "--workers", 1).stdout)
    assert "Formulas keep their old values" in said
    assert cells(tmp_path / "out" / "remedied_scenario.xlsx")["tracks", "D2"].value == 30
