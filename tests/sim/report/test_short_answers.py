"""A console's answer: its size, its order, and its short forms."""

from dataclasses import replace

import pytest
from brzezinka import BRZEZINKA
from helpers import CASES, SHIFTS, TWO_YARDS, answer, build, check, flat, run, write
from rich.cells import cell_len

import scenarios
import sim
from sim.report.console import Printer
from sim.report.kinds import view_of
from sim.report.views.parts import Statement
from sim.wording import Phrase

WEEK = BRZEZINKA / "terminal"
FEW = ("--replications", 2, "--workers", 1)
TROUBLE = ("--now", "Tue 02:00", "--outage", "Nordfeld:hump:900@03:00", "--late", "54314=600")
THREE_PLANS = ("--plan", "published-tscop", "--plan", "published-ga", "--plan", "published-dpso")


def assert_short(done):
    rows = done.output.splitlines()
    assert 3 <= len(rows) <= 20
    assert max(map(cell_len, rows)) <= 100


@pytest.mark.parametrize("lang", ["en", "zh"])
@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param(["validate", WEEK, "--quick"], id="a busy week"),
        pytest.param(
            ["validate", "three-yards", "--plan", "published-ga", "--quick", "--claimed-cost", 1], id="failing"
        ),
        pytest.param(["validate", "two-humps", "--plan", "current", "--quick", *TROUBLE], id="today"),
        pytest.param(["stress", "salt-quay", "--sweep", "--growth", "--quick", *FEW], id="stress"),
        pytest.param(["compare", "three-yards", *THREE_PLANS, *FEW], id="compare"),
        pytest.param(["harden", CASES / "plans" / "slow-yard", "--target", 0.5, *FEW], id="harden"),
        pytest.param(["roster", CASES / "advice" / "one-shift", "--scale", 0, "--replications", 10], id="roster"),
        pytest.param(["slot", CASES / "queue", "--outage", "A:hump:60", *FEW], id="slot"),
        pytest.param(["backtest", "river-junction", "--records", "records"], id="backtest"),
    ],
)
def test_every_command_answers_in_twenty_lines_of_a_hundred_columns(arguments, lang):
    assert_short(run(*arguments, "--lang", lang))


def test_the_longest_names_and_many_findings_do_not_lengthen_it(tmp_path):
    names = [letter * 100 for letter in "甲乙丙"]
    trains = " / ".join(f"{name},inbound,w,,08:00" for name in names)
    consists = " / ".join(f"{name},local,900" for name in names)
    closures = "yard,stage,start,end,Tage / A,arrival,01:00,02:00,Sat"
    folder = write(
        tmp_path / ("x" * 90), trains=trains, consists=consists, settings="max_wait_minutes,1", closures=closures
    )
    done = run("validate", folder, "--workers", 1)
    assert_short(done)
    assert [label in done.stdout for label in ("FAIL", "Doubt", "Fails", "Cost")] == [True] * 4


def test_the_details_add_the_tables_and_the_assumptions():
    short, long = (flat(run("validate", WEEK, "--quick", *more).stdout) for more in ([], ["--details"]))
    for only_in_the_details in ("Attainable", "Assumed:", "As read"):
        assert (only_in_the_details in short, only_in_the_details in long) == (False, True)


def test_what_recurs_is_said_once():
    # R1 is at the hump from 08:30 to 08:50, and F1 then needs 40 minutes.
    trains = "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,1-5 / F1,outbound,,e,09:00,1-5"
    settings = "min_connection_minutes,0 / max_hold_minutes,60 / min_on_time_share,0"
    result = check(trains=trains, consists="R1,x,30 / F1,x,", settings=settings)
    assert answer(result, "late").startswith("F1 leaves 30 min late, Mon–Fri.")


@pytest.mark.parametrize(("last", "time"), [("2026-12-22", "Wed 10:00"), ("2026-12-31", "23 Dec 10:00")])
def test_a_time_is_as_short_as_is_unambiguous(last, time):
    daily = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x,")
    result = sim.validate(scenarios.on_dates(daily, "2026-12-21", last), late={"R1@2026-12-22": 120}, bound_seconds=0)
    (row,) = view_of(result.facts).table.rows
    assert [*row[:-1], row[-1].say()] == ["30", "R1", "F1", "F1", time]


def test_the_odds_of_trouble_are_of_its_own_days_beside_the_same_without_it():
    trains = "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,1-7 / F1,outbound,,e,23:00,1-7"
    week = build(trains=trains, consists="R1,x,30 / F1,x,")
    result = sim.validate(week, cancel=["F1@Tue"], odds=True, workers=1, bound_seconds=0)
    odds = result.to_dict()["today"]["odds"]
    # No train is over 12 hours late, so every day holds but the one on which all wagons lose their train.
    assert (odds["days"], odds["hold_probability"]["mean"], odds["without_trouble"]["mean"]) == ([1], 0, 1)
    assert "0% chance of holding on Tue" in answer(result)
    assert view_of(result.facts).badges[1].tone == "fail"


def test_poor_odds_are_not_green():
    tight = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x,")
    result = sim.validate(tight, odds=True, workers=1, bound_seconds=0)  # A quarter of the days are 30 minutes late.
    assert [badge.tone for badge in view_of(result.facts).badges] == ["pass", "at_risk"]


@pytest.mark.parametrize(
    ("tables", "is_named"), [({}, False), ({"approaches": "yard,direction / A,w / A,e / B,w / B,e"}, True)]
)
def test_harden_is_named_only_where_a_train_can_move(tables, is_named):
    tables = {"approaches": "yard,direction / A,w / A,e / B,n"} | tables
    tight = build(TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", consists="R1,x,30 / F1,x,", **tables)
    result = sim.stress(tight, {"R1": "A", "F1": "A"}, replications=40, workers=1)
    assert ("yardcheck harden" in answer(result, "next")) == is_named


def test_empty_columns_and_sections_are_left_out():
    view = view_of(check(resources=f"{SHIFTS} / exam,crew,,arrival,1,06:00,14:00").facts)
    assert not {"cost", "transfers", "findings", "passed_over"} & {one.name for one in (*view.sections, *view.folded)}
    (plan,) = (section.table for section in view.folded if section.name == "plan")
    assert "column.cost" not in [title.key for title in plan.header]


@pytest.mark.slow
def test_the_demo_is_a_plan_that_fits_on_paper_jams_and_is_mended():
    result = sim.validate(scenarios.load("salt-quay"), mend=True, odds=True, workers=1)
    assert (result.plan.name, result.assessment.feasible, result.verdict) == ("tscop", True, "fail")
    assert result.hold_probability.high < 0.2
    assert sim.validate(result.scenario, result.mend.plan).verdict == "pass"
    assert sim.stress(result.scenario, result.mend.plan, seed=2, workers=1).hold_probability.mean > 0.85


def test_a_dated_closure_that_is_left_out_is_said_without_the_details():
    result = check(closures="A,breakup,2026-05-04 08:00,2026-05-04 20:00")
    assert "the rows with dates are left out" in answer(result, "assumed")


def test_in_a_crowded_answer_the_first_lines_stay_whole_and_the_others_are_cut_between_words(capsys):
    lines = [
        Statement("do", Phrase("word.sentence", text=f"{n} " + "wagons " * 18), is_essential=True) for n in range(9)
    ]
    Printer().show(replace(view_of(check().facts), actions=lines, reasons=[]))
    rows = capsys.readouterr().out.splitlines()
    # A badge, the subject, four figures and the last line leave 13 rows, so four of the nine lines get their second.
    assert len(rows) == 20
    assert [row.endswith("wagons …") for row in rows[2:15]] == [False] * 8 + [True] * 5
