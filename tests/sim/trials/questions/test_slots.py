"""The best time for a stop of work, or for a train."""

import pytest
from helpers import CASES, TWO_YARDS, build, flat, run, run_json, write

import scenarios
import sim

ADVICE = CASES / "advice"
ON_TIME = {"scale": 0, "replications": 1, "workers": 1}
WEEK = "train,kind,from_direction,to_direction,time,days / R1,inbound,w,,08:00,Mon-Fri / F1,outbound,,e,11:00,Mon-Fri"


@pytest.mark.slow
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


def test_a_failing_slot_ranks_last_however_good_its_figures():
    # At B the wagons need no trip, but 30 of them break its limit of 10.
    scenario = build(
        TWO_YARDS,
        yards="yard,arrival_capacity / A, / B,10",
        approaches="yard,direction / A,w / B,w / B,e",
        trains="R1,inbound,w / F1,outbound,,e",
    )
    first, last = sim.slot(scenario, {"F1": "B"}, train="R1", between=("08:00", "08:00"), **ON_TIME).slots
    assert (first.yard, first.verdict, last.yard, last.verdict) == ("A", "pass", "B", "fail")
    assert last.wagon_hours < first.wagon_hours


def test_a_through_train_that_is_moved_keeps_the_length_of_its_stop():
    # Its 10 wagons stand for 40 minutes. With the old departure of 08:40 it would be hours late.
    scenario = build(
        trains="train,kind,from_direction,to_direction,time,departure_time,wagons / T,through,w,e,08:00,08:40,10",
        consists="train,block,wagons",
    )
    (slot,) = sim.slot(scenario, train="T", between=("15:00", "15:00"), **ON_TIME).slots
    assert (slot.verdict, slot.wagon_hours) == ("pass", pytest.approx(10 * 40 / 60))


def test_a_stop_is_known_ahead():
    scenario = scenarios.load(CASES / "one-off" / "slot-is-planned")
    slots = sim.slot(scenario, outage=sim.Outage("A", "makeup", 240), between=("09:00", "10:00"), **ON_TIME).slots
    assert {(slot.verdict, slot.hold_probability.mean) for slot in slots} == {("pass", 1)}


@pytest.mark.parametrize("last", ["26:00", "02:00"])
def test_a_time_after_midnight_is_given_for_its_running_day(last):
    scenario = scenarios.load(CASES / "one-off" / "slot-past-midnight")
    best = sim.slot(scenario, train="O", between=("23:00", last), **ON_TIME).slots[0]
    assert (best.time, best.wagon_hours) == ("24:30", 5 * 20 * 2)


def test_a_time_does_not_win_by_booking_the_wagons_a_day_later():
    # At 09:15 the wagons of 08:00 wait 25 hours and never miss. Up to 10:30, some days in a hundred break.
    scenario = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00", consists="R1,x,30 / F1,x,")
    slots = sim.slot(scenario, train="F1", between=("09:15", "10:30"), replications=40, workers=1).slots
    by_time = {slot.time: slot.hold_probability.mean for slot in slots}
    assert slots[0].time >= "09:30"
    assert by_time["09:15"] > by_time[slots[0].time]


def test_known_trouble_of_a_week_goes_along_with_a_stop():
    scenario = build(trains=WEEK, consists="R1,x,30 / F1,x,")
    trouble = sim.Disturbance(late={"R1@Tue": 300}, outages=[sim.Outage("A", "hump", 240, "Thu 08:00")])
    stop = sim.Outage("A", "hump", 60)
    (slot,) = sim.slot(scenario, outage=stop, between=("Sun 08:00", "Sun 08:00"), disturbance=trouble, **ON_TIME).slots
    assert slot.missed_wagons == 60


def test_many_times_are_screened_and_only_the_best_meet_the_fresh_days(monkeypatch):
    monkeypatch.setattr("sim.trials.questions.slots._TRAINS_REPLAYED", 1)
    scenario = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00", consists="R1,x,30 / F1,x,")
    stop = {"outage": sim.Outage("A", "breakup", 240), "workers": 1}
    screened = sim.slot(scenario, **stop).to_dict()
    in_full = {slot.time: slot for slot in sim.slot(scenario, replications=10, **stop).slots}
    confirmed = [slot for slot in screened["slots"] if slot["confirmed"]]
    assert (len(screened["slots"]), len(confirmed), screened["slots"][0]["confirmed"]) == (48, 4, True)
    assert all(slot["hold_probability"]["mean"] == in_full[slot["time"]].hold_probability.mean for slot in confirmed)
    assert not "04:30" < screened["slots"][0]["time"] < "09:00"  # Those would keep R1 from the hump.
    assert min(screened["slots"], key=lambda slot: slot["hold_probability"]["mean"])["missed_wagons"] > 20
