"""The commands as a user runs them."""

import json
import os
import subprocess
import sys

import openpyxl
import pytest
from helpers import CASES, TWO_YARDS, YARDCHECK, flat, run, run_apart, run_json, write

import scenarios
from sim.cli import waiting


@pytest.mark.slow
def test_validate_makes_a_plan_and_fits_a_screen():
    done = run("validate", "three-yards")
    text = flat(done.stdout)
    assert done.exit_code == 0
    assert len(done.stdout.splitlines()) <= 20
    order = [text.index(words) for words in ("AT RISK", "made by TSCOP", "Do this", "Warning", "Capacity", "--details")]
    assert order == sorted(order)
    assert "The optimum is 9,880.86" in text


def test_the_json_keys_of_validate():
    document = run_json("validate", "three-yards", "--plan", "published-tscop", "--no-bound", "--quick")
    assert (document["verdict"], document["optimum"], document["times_generated"]) == ("at_risk", None, True)
    assert set(document["findings"][0]) == {"code", "severity", "message", "yard", "stage", "train"}
    transfer = document["stages"][-1]
    assert [transfer[key] for key in ("yard", "stage", "capacity", "planned", "simulated", "attainable")] == [
        *(None, "transfer", 550, 387, 387, 550)
    ]
    assert {"utilization", "mean_wait_minutes", "max_wait_minutes"} <= set(transfer)
    assert document["cost"]["estimated"]["total"] == document["cost"]["simulated"]["total"] == 12308.66
    service = document["service"]
    assert [service[key] for key in ("transit_wagons", "transfer_wagons", "missed_wagons", "stranded_wagons")] == [
        *(1483, 387, 0, 0)
    ]
    assert (service["held_minutes"], service["on_time_share"], len(document["departures"])) == (0, None, 54)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["validate", CASES / "queue", "--strict"], 0),
        (["validate", CASES / "missed"], 0),
        (["validate", CASES / "missed", "--strict"], 1),
        (["validate", CASES / "gridlock"], 1),
        (["validate", "three-yards", "--plan", "published-tscop", "--claimed-cost", 11505.5, "--quick"], 1),
        (["validate", "three-yard"], 2),
        (["validate", "three-yards", "--plan", "nowhere.csv"], 2),
        (["validate", CASES / "queue", "--claimed-cost", "nan"], 2),
        (["validate", CASES / "queue" / "yards.csv"], 2),
        (["validate", CASES / "queue", "--out", CASES / "queue"], 2),
        (["validate", CASES / "queue", "--out", CASES / "queue" / "yards.csv"], 2),
        (["optimize", "three-yards", "--method", "exact", "--headroom", 0.5], 1),
        (["optimize", "three-yards", "--headroom", 0], 2),
        (["optimize", "three-yards", "--time-limit", -1], 2),
        (["stress", CASES / "queue", "--replications", 5], 0),
        (["stress", CASES / "gridlock", "--replications", 5], 1),
        (["stress", CASES / "queue", "--outage", "A:breakup"], 2),
        (["stress", CASES / "queue", "--deviation-minutes", 5], 2),
        (["stress", CASES / "queue", "--deviation", "observed"], 2),
        (["compare", "three-yards", "--plan", "published-ga"], 2),
        (["harden", CASES / "missed", "--replications", 10, "--workers", 1], 1),
        (["harden", CASES / "queue", "--target", 1], 2),
    ],
)
@pytest.mark.parametrize("as_json", [False, True])
def test_exit_statuses(arguments, status, as_json):
    done = run(*arguments, *["--json"] * as_json)
    assert done.exit_code == status
    assert bool(done.stderr) == (status == 2)
    if as_json:
        assert ("error" in json.loads(done.stdout)) == (status == 2)


def test_bad_input_lists_the_plans_problems_too_and_keeps_earlier_output(tmp_path):
    folder, out = write(tmp_path / "in"), tmp_path / "out"
    run("validate", folder, "--out", out)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    write(folder, yards="yard,breakup_capacty / A,5", plan="train,yard / R1,B")
    done = run_apart("validate", folder, "--plan", "plan", "--out", out)
    assert (done.returncode, done.stdout) == (2, "")
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == [
        "2 problems in the input",
        "plan.csv row 2, column yard",
        "yards.csv row 1, column breakup_capacty",
    ]
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before
    assert {"report.html", "report.xlsx", "stages.csv", "events.csv", "plan.csv"} <= set(before)


@pytest.mark.parametrize(("example", "plan"), [("three-yards", "published-tscop"), ("river-junction", "current")])
def test_example_folder_and_workbook_give_the_same_json(tmp_path, example, plan):
    documents = [run_json("validate", example, "--plan", plan, "--quick")]
    for name in ("folder", "book.xlsx"):
        assert run("init", tmp_path / name, "--example", example).exit_code == 0
        documents.append(run_json("validate", tmp_path / name, "--plan", plan, "--quick"))
    assert documents[0] == documents[1] == documents[2]


@pytest.mark.slow
def test_an_edit_in_the_workbook_changes_the_verdict_and_is_never_overwritten(tmp_path):
    path = tmp_path / "terminal.xlsx"
    run("init", path)
    book = openpyxl.load_workbook(path)
    (column,) = (cell.column_letter for cell in book["yards"][1] if cell.value == "departure_capacity")
    assert book["yards"]["A3"].value == "II"
    for capacity, verdict in ((1100, "pass"), (849, "fail")):
        book["yards"][f"{column}3"] = capacity
        book.save(path)
        assert [run("init", path).exit_code, run("generate", path).exit_code, run("init", tmp_path).exit_code] == [
            2
        ] * 3
        assert run_json("validate", path, "--plan", "published-tscop", "--quick")["verdict"] == verdict


def test_generate_optimize_and_validate(tmp_path):
    run("generate", tmp_path / "t", "--yards", 2, "--trains", 20, "--seed", 7)
    assert scenarios.load(tmp_path / "t") == scenarios.generate(2, 20, 7)
    solved = run_json("optimize", tmp_path / "t", "--method", "exact", "--out", tmp_path / "best.csv")
    assert (solved["method"], solved["status"], solved["bound"]) == ("exact", "optimal", solved["cost"])
    checked = run_json("validate", tmp_path / "t", "--plan", tmp_path / "best.csv", "--quick")
    assert (checked["cost"]["estimated"]["total"], checked["optimum"]["gap"]) == (solved["cost"], 0)


def test_optimize_explains_an_infeasible_case(tmp_path):
    done = run("optimize", write(tmp_path, yards="yard,breakup_capacity / A,25"), "--method", "exact")
    assert "would do: 5 wagons a day in breakup at yard A (limit 25)" in flat(done.stdout)


def test_stress_options_reach_the_replay(tmp_path):
    (tmp_path / "delays.csv").write_text("train;Delay minutes\nany;7,5\n")
    options = ["stress", write(tmp_path / "in"), "--delays", tmp_path / "delays.csv", "--scale", 2]
    assert run_json(*options, "--replay", 3)["departures"][0]["minute"] == 570 + 15
    document = run_json(*options, "--outage", "A:解体:60@08:45", "--replications", 4)
    assert (document["replications"], document["hold_probability"]["mean"]) == (4, 1)
    assert [document["transit_dwell_hours"][key] for key in ("mean", "low", "high")] == [2.5] * 3
    varied = ["--direction-delay", 5, "--cancel-share", 0.1, "--wagon-variation", 0.2, "--work-variation", 0.3]
    said = " ".join(run_json(*options[:2], *varied, "--replications", 2)["assumptions"])
    assert all(words in said for words in ("5 min on average", "10.0%", "counts vary by 20%", "times vary by 30%"))


def test_harden_writes_only_a_plan_that_reached_the_target(tmp_path):
    for case, reached in (("queue", True), ("missed", False)):
        out = tmp_path / f"{case}.csv"
        document = run_json("harden", CASES / case, "--target", 0.8, "--replications", 20, "--workers", 1, "--out", out)
        assert (document["reached"], out.exists(), document["cost"]) == (reached, reached, 0)


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", YARDCHECK, "--help"], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "validate" in done.stdout
    assert "typer" in imported
    assert not imported & {"pandas", "matplotlib", "highspy", "openpyxl", "distributed"}


@pytest.mark.parametrize(
    ("encoding", "lang", "read_as"),
    [("gbk", "en", "gbk"), ("gbk", "zh", "gbk"), ("cp1252", "en", "cp1252"), ("cp1252", "zh", "utf-8")],
)
def test_redirected_output_holds_no_escapes(tmp_path, encoding, lang, read_as):
    folder = write(
        tmp_path,
        TWO_YARDS,
        approaches="yard,direction / A,w / B,w / B,e",
        plan1="train,yard / R1,A / F1,B",
        plan2="train,yard / R1,B / F1,B",
    )
    command = [
        YARDCHECK,
        "compare",
        folder,
        "--plan",
        "plan1",
        "--plan",
        "plan2",
        "--details",
        "--replications",
        "2",
        "--lang",
        lang,
    ]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}, timeout=120)
    text = flat(done.stdout.decode(read_as))
    assert (done.returncode, done.stderr, "\\" in text, "?" in text) == (0, b"", False, False)
    assert ("R1 A->B" if read_as == "cp1252" else "R1 A→B") in text


def test_a_long_run_says_what_it_is_doing(monkeypatch):
    monkeypatch.setattr(waiting, "LARGE_TRAINS", 90)
    monkeypatch.setattr(waiting, "_LINE_SECONDS", 0.01)
    assert "Running tscop for 30 s at most: best cost" in run("validate", "three-yards", "--no-bound", "--quick").stderr


@pytest.mark.slow
def test_the_report_is_written_even_if_nobody_reads_the_output(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    subprocess.run([YARDCHECK, "validate", CASES / "queue", "--out", tmp_path], stdout=writing, timeout=120)
    os.close(writing)
    assert (tmp_path / "report.html").exists()


def test_optimize_names_the_tightest_limit(tmp_path):
    tables = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,20:00", "consists": "R1,x,30 / F1,x,"}
    folder = write(tmp_path, yards="yard,arrival_capacity,breakup_capacity / A,100,40", **tables)
    assert "breakup at yard A, with 30 of 40" in flat(run("optimize", folder).stdout)


def test_a_million_replications_are_the_most():
    done = run("stress", "three-yards", "--plan", "published-tscop", "--replications", 1_000_001)
    assert (done.exit_code, "1,000,000" in done.stderr) == (2, True)
