"""The workbook of `init`: every sheet, a hint on each header, lists to pick from, and the same scenario."""

import re

import openpyxl
import pytest
from helpers import flat, run, run_json

import scenarios
from scenarios.files import schema


def started(folder, *options):
    path = folder / "terminal.xlsx"
    assert run("init", path, *options).exit_code == 0
    return path, openpyxl.load_workbook(path)


def list_at(sheet, cell):
    return [rule.formula1.strip('"') for rule in sheet.data_validations.dataValidation if cell in rule.sqref]


def below(sheet, header):
    return next(f"{cell.column_letter}500" for cell in sheet[1] if cell.value == header)


@pytest.mark.parametrize(("lang", "letters"), [("en", "[a-z]"), ("zh", "[\u4e00-\u9fff]")])
def test_every_sheet_is_there_and_explained_with_a_hint_on_each_header(tmp_path, lang, letters):
    _, book = started(tmp_path, "--lang", lang)
    about, *sheets = book
    assert {table.name for table in (*schema.SCENARIO_TABLES, schema.COLUMNS)} < set(book.sheetnames)
    assert {sheet.title for sheet in sheets} < {cell.value for cell in about["A"]}
    hinted = [cell for sheet in sheets for cell in sheet[1]] + list(book["settings"]["A"])
    assert all(re.search(letters, cell.comment.text) for cell in hinted)
    assert len(book["settings"]["A"]) == 1 + len(schema.SETTING_VALUES)


def test_keywords_and_yards_are_picked_from_lists_and_days_stay_text(tmp_path):
    _, book = started(tmp_path)
    trains = book["trains"]
    assert list_at(trains, below(trains, "kind")) == ["inbound,outbound,through"]
    assert list_at(trains, below(trains, "yard")) == ["yards!$A$2:$A$51"]
    assert list_at(book["closures"], below(book["closures"], "stage")) == ["arrival,breakup,makeup,departure"]
    row = next(cell.row for cell in book["settings"]["A"] if cell.value == "hump_order")
    assert list_at(book["settings"], f"B{row}") == ["arrival,urgency"]
    days = trains[below(trains, "days")].column
    formats = [one.number_format for one in trains.column_dimensions.values() if one.min <= days <= one.max]
    assert formats == ["@"]


@pytest.mark.parametrize("example", ["three-yards", "river-junction", "moor-cross", "two-humps", "salt-quay"])
def test_the_workbook_reads_back_as_the_example_with_no_note(tmp_path, example):
    path, _ = started(tmp_path, "--example", example)
    read, bundled = scenarios.load(path), scenarios.load(example)
    assert len(read.notes) == len(bundled.notes)
    for table in (
        "yards",
        "tracks",
        "trains",
        "operations",
        "closures",
        "resources",
        "trips",
        "calendar",
        "connections",
    ):
        assert getattr(read, table) == getattr(bundled, table)


def test_a_sheet_that_the_example_left_empty_is_read_once_filled(tmp_path):
    path, book = started(tmp_path, "--example", "river-junction")
    book["trips"].append(["T1", "Westbank", "Eastbank", "10:00", None, 1])
    book.save(path)
    assert dict(book["settings"].values)["format_version"] == 4
    assert run_json("validate", path, "--plan", "current", "--quick")["verdict"] == "fail"  # one place a day


def test_init_names_a_command_that_checks_a_stored_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = flat(run("init", "my yard.xlsx", "--example", "two-humps").stdout)
    assert "yardcheck validate 'my yard.xlsx' --plan current" in said


def test_the_starter_leads_with_what_most_need_prints_added_rows_and_names_its_own_settings(tmp_path):
    _, book = started(tmp_path, "--example", "two-humps")
    assert [cell.value for cell in book["trains"][1]][:5] == ["train", "kind", "time", "days", "yard"]
    assert not any(sheet.print_area for sheet in book)
    assert any("can decide a verdict: booking = replay." in str(cell.value) for cell in book["about"]["C"])
