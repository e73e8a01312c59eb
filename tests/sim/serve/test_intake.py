"""The guesses of the page, and the copy that it saves."""

import openpyxl
import pytest
from brzezinka import with_columns
from helpers import codes, write

import scenarios
import sim
from sim.serve.intake import Intake
from sim.serve.workspace import Workspace

TIMETABLE = [
    ["Fahrplan"],
    ["Zug", "Art", "Uhr", "Bf", "Reihung", "Tage"],
    [401, "an", "08:00", "Nord", "Kiel 30", "Mon-Fri"],
    [502, "ab", "18:00", "Nord", "Kiel", "Mon-Fri"],
]
PICKS = {"sheet|0": "trains", "was|0": "trains", "word|0|1|an": "inbound", "word|0|1|ab": "outbound"}
PICKS |= {f"column|0|{i}": means for i, means in enumerate(("train", "kind", "time", "yard", "consist", "days"))}


@pytest.fixture
def workspace(tmp_path):
    book = openpyxl.Workbook()
    for row in TIMETABLE:
        book.active.append(row)
    book.save(tmp_path / "own.xlsx")
    return Workspace(tmp_path)


def test_a_newly_picked_sheet_s_times_and_days_are_guessed(workspace):
    (sheet,) = Intake(workspace.source("own.xlsx"), {"sheet|0": "trains"}).picks.sheets
    assert [pick.means for pick in sheet.columns] == ["", "", "time", "", "", "days"]


def test_the_copy_has_the_missing_sheets_and_warns_until_the_work_times_are_filled_in(workspace):
    copy, _ = Intake(workspace.source("own.xlsx"), PICKS).save(workspace)
    book = openpyxl.load_workbook(copy.path)
    assert book.sheetnames == ["Sheet", "columns", "yards", "operations", "resources", "closures", "settings"]
    assert [row[:2] for row in book["operations"].values][1:3] == [("Nord", "arrival"), ("Nord", "breakup")]
    assert "unread_input" in codes(sim.validate(scenarios.load(copy.path)))
    for row in range(2, 6):
        book["operations"].cell(row, 3, 20)
    book.save(copy.path)
    assert sim.validate(scenarios.load(copy.path)).verdict == "pass"


def test_a_column_that_is_left_open_is_still_doubted_and_one_that_is_not_needed_is_not(workspace):
    def doubts(means):
        form = PICKS | {"column|0|5": means, "had|0|5": "days"}
        return [note.header for note in Intake(workspace.source("own.xlsx"), form).read().doubts]

    assert ("Tage" in doubts(""), "Tage" in doubts("ignore")) == (True, False)


def test_a_workbook_s_own_columns_table_is_where_the_picks_start(tmp_path):
    path = with_columns(tmp_path / "week.xlsx")
    workspace = Workspace(tmp_path)
    copy, _ = Intake(workspace.source("week.xlsx"), {}).save(workspace)
    assert scenarios.load(copy.path) == scenarios.load(path)


def test_a_filter_that_only_the_table_can_say_is_kept_in_a_folder_s_copy(tmp_path):
    trains = "train,kind,from_direction,time,Bf / R1,inbound,w,08:00,N / R2,inbound,w,09:00,S"
    write(tmp_path / "in", trains=trains, consists="R1,local,3", columns="table,header,means,only / trains,Bf,,N")
    workspace = Workspace(tmp_path)
    copy, _ = Intake(workspace.source("in"), {}).save(workspace)
    assert [train.name for train in scenarios.load(copy.path).trains] == ["R1"]
