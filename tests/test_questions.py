"""The weekly questions: when is best, and how many on each shift."""

import shutil

import pytest
from helpers import CASES, SHIFTS, TWO_YARDS, build, flat, run, run_json, write

import scenarios
import sim

ADVICE = CASES / "advice"
ON_TIME = {"scale": 0, "replications": 1, "workers": 1}
WEEK = "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,Mon-Fri / F1,outbound,,e,11:00,Mon-Fri"


def test_the_hump_is_best_stopped_at_night():
    scenario = scenarios.load(ADVICE / "quiet-night")
    slots = sim.slot(scenario, outage=sim.Outage("A", "hump", 240), replications=8, workers=1).slots
    assert not "05:00" < slots[0].time < "21:00"
    assert next(slot for slot in slots if slot.time == "12:00").hold_probability.mean < 0.3


def test_a_stop_on_a_wednesday_is_ranked_by_the_wagons_that_it_makes_miss():
    # R1 is ready for the hump at 08:30, and must begin by 10:00. A stop that begins from 06:30 to 08:30 hurts.
    scenario = build(trains=WEEK, consists="R1,x,30 / F1,x,")
    slots = sim.slot(scenario, outage=sim.Outage("A", "hump", 240), between=("Wed", "Wed"), **ON_TIME).slots
    assert len(slots) == 48
    assert {slot.time for slot in slots if slot.missed_wagons} == {
        f"Wed {t}" for t in ("06:30", "07:00", "07:30", "08:00", "08:30")
    }
    assert not any(slot.missed_wagons for slot in slots[:43])


def test_a_train_gets_the_yard_and_the_time_with_the_fewest_wagon_hours():
    # Its wagons need 90 minutes at B, where they leave at 15:00.
    scenario = build(
        TWO_YARDS, approaches="yard,direction / A,w / B,w / B,e", trains="R1,inbound,w / F1,outbound,,e,15:00"
    )
    slots = sim.slot(scenario, {"F1": "B"}, train="R1", between=("12:00", "14:00"), **ON_TIME).slots
    assert (slots[0].time, slots[0].yard, slots[0].verdict, slots[0].wagon_hours) == ("13:30", "B", "pass", 30 * 1.5)
    assert len(slots) == 2 * 9


def test_a_span_may_cross_midnight():
    slots = sim.slot(build(), outage=sim.Outage("A", "hump", 60), between=("23:30", "00:15"), **ON_TIME).slots
    assert {slot.time for slot in slots} == {"23:30", "23:45", "00:00", "00:15"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "Give one of --outage and --train"),
        (("--outage", "A:hump:60@08:00"), "its start is what is sought"),
        (("--outage", "Q:hump:60"), '"Q" is not one of A'),
        (("--train", "R9"), "is not among those that run"),
        (("--train", "R1", "--between", "Wed", "Thu"), "is not a time of day"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(tmp_path, options, cause):
    result = run("slot", write(tmp_path), *options)
    assert (result.exit_code, cause in flat(result.output)) == (2, True)


def test_the_slots_document_and_report(tmp_path):
    options = ("--train", "R1", "--between", "08:00", "09:00", "--replications", 3, "--workers", 1)
    document = run_json("slot", write(tmp_path / "in"), *options, "--out", tmp_path / "out", "--lang", "zh")
    assert document["slots"][0].keys() >= {
        "time",
        "yard",
        "verdict",
        "hold_probability",
        "missed_wagons",
        "wagon_hours",
    }
    assert document == run_json("slot", tmp_path / "in", *options)
    assert "最佳时间" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_roster_is_cut_to_the_shifts_that_have_work():
    shifts = f"{SHIFTS} / exam,crew,,arrival,3,06:00,14:00 / exam,crew,,arrival,2,14:00,22:00"
    result = sim.roster(
        build(trains=WEEK, consists="R1,x,30 / F1,x,", resources=shifts), **ON_TIME | {"replications": 10}
    )
    assert (result.reached, result.hours_before, result.hours) == (True, 7 * 5 * 8, 5 * 8)
    on_duty = [
        (shift.start_minute, shift.days, shift.count) for shift in result.staffed_scenario.resources if shift.count
    ]
    assert on_duty == [(360, (0, 1, 2, 3, 4), 1)]


def test_a_roster_adds_where_trains_wait_and_is_written_as_a_table(tmp_path):
    terminal = shutil.copytree(ADVICE / "one-shift", tmp_path / "terminal")
    options = ("--scale", 0, "--replications", 10, "--workers", 1)
    document = run_json("roster", terminal, *options, "--out", tmp_path / "resources.csv")
    assert (document["hours_before"], document["hours"]) == (168, 8 * 8)  # each morning, and a second on Sunday
    shutil.copy(tmp_path / "resources.csv", terminal)
    assert run_json("validate", terminal, "--quick")["verdict"] == "pass"
    assert run("roster", terminal, *options, "--out", terminal / "resources.csv").exit_code == 2


def test_a_target_that_no_roster_reaches_is_said_so_and_nothing_is_written(tmp_path):
    tables = {
        "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,09:30",
        "resources": "resource,works,count / exam,arrival,1",
    }
    result = run(
        "roster", write(tmp_path / "in", **tables), "--replications", 30, "--workers", 1, "--out", tmp_path / "new.csv"
    )
    assert (result.exit_code, (tmp_path / "new.csv").exists()) == (1, False)
    assert "Even with three more on every shift" in flat(result.stdout)


def test_a_roster_needs_shifts_to_start_from():
    with pytest.raises(scenarios.InputError, match="no crews or engines"):
        sim.roster(build())
