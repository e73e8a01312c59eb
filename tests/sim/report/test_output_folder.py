"""--out replaces only what yardcheck wrote there and is unchanged since, and never an input."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from helpers import CASES, ROOT, build, run, write

import scenarios
import sim
from sim.report import sheets

OLD_REPORT = ROOT / "tests" / "released" / "1eebb41" / "report"
QUEUE = CASES / "queue"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def refused(folder, *arguments):
    """The message of a command that is refused before any work, and leaves the folder as it was."""
    before = contents(folder)
    done = run(*arguments)
    assert (done.exit_code, done.stdout, contents(folder)) == (2, "", before)
    return done.stderr


@pytest.mark.parametrize("name", ["cost.csv", "plan.csv", "report.html", "report.xlsx"])
def test_a_users_file_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("train,yard\nR1,A\n")
    assert f"{name}: yardcheck has no record of writing this" in refused(tmp_path, "validate", QUEUE, "--out", tmp_path)
    with pytest.raises(scenarios.InputError, match=name):
        sim.validate(build()).save(tmp_path)


def test_a_report_is_replaced_until_it_is_edited_or_used_as_input(tmp_path):
    (tmp_path / "mine.csv").write_text("kept")
    assert [run("validate", QUEUE, "--out", tmp_path, "--seed", seed).exit_code for seed in (1, 2)] == [0, 0]
    assert "<dt>Seed</dt><dd>2</dd>" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "mine.csv").read_text() == "kept"
    again = ("stress", QUEUE, "--out", tmp_path, "--plan", tmp_path / "plan.csv")
    assert "plan.csv: this is an input" in refused(tmp_path, *again)
    (tmp_path / "stages.csv").write_text("my notes")
    assert "stages.csv: this was changed since" in refused(tmp_path, "validate", QUEUE, "--out", tmp_path)


def test_a_scenario_called_report_is_safe(tmp_path):
    scenarios.save(build(), tmp_path / "report.xlsx")
    assert "this is an input" in refused(tmp_path, "validate", tmp_path / "report.xlsx", "--out", tmp_path)


def test_a_plan_replaces_only_one_that_was_written_there(tmp_path):
    write(tmp_path, trains="train,kind,from_direction,to_direction,yard / R1,inbound,w,,A / F1,outbound,,e,A")
    (tmp_path / "plan.csv").write_text("train,yard\nR1,A\n")
    for command in ("optimize", "harden"):
        for name in ("trains.csv", "plan.csv"):
            assert name in refused(tmp_path, command, tmp_path, "--out", tmp_path / name)
    assert [run("optimize", tmp_path, "--out", tmp_path / "plan-new.csv").exit_code for _ in range(2)] == [0, 0]
    with pytest.raises(scenarios.InputError, match="is not a plan"):
        scenarios.save_plan({"R1": "A"}, tmp_path / "trains.csv")


def test_an_earlier_reports_tables_go_unless_they_are_edited_or_inputs(tmp_path):
    run("stress", QUEUE, "--replications", 2, "--out", tmp_path)
    run("optimize", QUEUE, "--out", tmp_path / "best.csv")
    (tmp_path / "events.csv").write_text("edited")
    plan = ("--plan", tmp_path / "plan.csv")
    assert run("compare", QUEUE, *plan, *plan, "--replications", 2, "--out", tmp_path).exit_code == 0
    assert {path.stem for path in tmp_path.glob("*.csv")} == {*sheets.COMPARISON_TABLES, "best", "events", "plan"}


def test_the_names_that_are_checked_first_are_those_that_are_written():
    plan, few = {"R1": "A", "F1": "A"}, {"replications": 2, "workers": 1}
    test = sim.stress(build(), plan, **few)
    assert (tuple(test.tables), tuple(test.undisturbed.tables)) == (sheets.STRESS_TABLES, sheets.VALIDATION_TABLES)
    assert tuple(sim.compare(build(), [plan, plan], **few).tables) == sheets.COMPARISON_TABLES


def test_if_one_file_cannot_be_replaced_none_is(tmp_path, monkeypatch):
    run("stress", QUEUE, "--replications", 2, "--out", tmp_path)
    before, move = contents(tmp_path), Path.replace

    def locked(source, target):
        if target.name == "report.xlsx":
            raise PermissionError(13, "Permission denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    done = run("validate", CASES / "held", "--out", tmp_path, "--seed", 2)
    assert (done.exit_code, contents(tmp_path)) == (2, before)
    assert "report.xlsx: cannot be written (Permission denied). Close it" in done.stderr


def test_a_folder_of_the_first_release_is_written_again(tmp_path):
    folder = shutil.copytree(OLD_REPORT, tmp_path / "out")
    assert run("validate", QUEUE, "--out", folder).exit_code == 0
    assert {path.stem for path in folder.glob("*.csv")} == set(sheets.VALIDATION_TABLES)


@pytest.mark.parametrize("name", ["plan.csv", "cost.csv", "report.xlsx"])
def test_but_not_a_file_of_it_that_was_edited(tmp_path, name):
    folder = shutil.copytree(OLD_REPORT, tmp_path / "out")
    if name == "report.xlsx":
        book = openpyxl.load_workbook(folder / name)
        book.create_sheet("my sums")
        book.save(folder / name)
    else:
        (folder / name).write_text((folder / name).read_text().replace("A\n", "B\n").replace(",0\n", ",1\n"))
    assert name in refused(folder, "validate", QUEUE, "--out", folder)
