"""Advice starts with what a planner controls, and says what it makes worse."""

import pytest
from helpers import CASES, TWO_YARDS, advised, build, flat, run, run_json

import scenarios
import sim
from sim.report.kinds import view_of

ADVICE = CASES / "advice"
TRIPS = "trip,from_yard,to_yard,time,max_wagons"


def cells(remedy):
    return [(change.table, change.name, change.old, change.new) for change in remedy.changes]


def said(result):
    return [sentence.say() for sentence in view_of(result.facts).tried]


def test_one_late_sunday_gets_one_shift():
    result = advised(scenarios.load(ADVICE / "one-shift"))
    (remedy,) = result.to_dict()["remedies"]
    assert (remedy["verdict"], remedy["added_hours"]) == ("pass", 8)
    (row,) = result.tables["advice"].to_dict("records")
    assert (row["name"], row["start"], row["days"], row["new"], row["added_hours"]) == (
        "inspectors",
        "06:00",
        "Sun",
        2,
        8,
    )


def test_a_train_is_retimed_rather_than_its_wagons_booked_a_day_later():
    (remedy,) = advised(scenarios.load(ADVICE / "retime")).remedies
    assert cells(remedy) == [("trains", "O", "08:50", "09:20")]
    assert (remedy.verdict, remedy.transit_dwell_hours) == ("pass", pytest.approx(80 / 60))


def test_no_train_is_retimed_by_over_two_hours_and_the_lost_day_is_told():
    # The wagons are in the bowl at 11:20, and the cut-off is 08:10.
    operations = "yard,stage,minutes_per_train / A,arrival,180 / A,breakup,20 / A,makeup,20 / A,departure,20"
    tables = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,08:50", "consists": "R1,x,10 / F1,x,"}
    result = advised(build(operations=operations, settings="min_connection_minutes,45", **tables))
    (remedy,) = result.remedies
    assert (remedy.changes[0].column, remedy.wagons_a_day_later) == ("min_connection_minutes", 10)
    assert said(result)[0] == "Nothing was found that helps without costing wagons a day."
    assert "It books 10 wagons on a train about a day later." in said(result)[1]


@pytest.mark.parametrize(
    ("trips", "change"),
    [
        ("t1,A,B,08:40,50 / t2,A,B,20:00,50", ("trips", "t1", "08:40", "08:50")),  # humping ends at 08:50
        ("t1,A,B,13:45,50", ("trips", "t1", "13:45", "13:30")),  # 30 minutes to run and 20 to hump, by 14:20
    ],
)
def test_a_trip_is_retimed(trips, change):
    scenario = build(TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,15:00", trips=f"{TRIPS} / {trips}")
    assert [change] in [cells(remedy) for remedy in advised(scenario).remedies if remedy.verdict == "pass"]


def test_a_retiming_comes_before_a_move_that_works_too():
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / A,e / B,e",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00",
        consists="R1,x,30 / F1,x,",
    )
    result = advised(scenario, {"R1": "A", "F1": "B"})
    assert result.mend.verdict == "pass"
    assert said(result)[0].startswith("Set the departure of train F1 to 12:20")  # the trip leaves at 10:50
    assert any(sentence.startswith("Or move F1 to yard A") for sentence in said(result))


def test_the_report_has_the_scenario_with_the_first_remedy(tmp_path):
    assert "remedied_scenario.xlsx" in flat(
        run("validate", ADVICE / "one-shift", "--out", tmp_path, "--workers", 1).stdout
    )
    document = run_json("validate", tmp_path / "remedied_scenario.xlsx", "--quick")
    assert document["verdict"] == "pass"
    assert sum(shift["duty_hours"] for shift in document["resources"]) == 7 * 24 + 8


@pytest.mark.slow
def test_no_offer_lowers_the_odds():
    result = advised(scenarios.load(CASES / "two-humps" / "slow-transfers"), "current", odds=True)
    offers = result.facts.advice.offers
    assert offers
    assert all(offer.hold_probability.mean >= result.hold_probability.mean - 0.02 for offer in offers)


def test_where_the_odds_tie_a_comparison_goes_by_the_wagon_hours():
    scenario = build(TWO_YARDS, approaches="yard,direction / A,w / A,e / B,e")
    plans = [scenarios.Plan({"R1": "A", "F1": yard}, yard) for yard in "BA"]
    sentences = view_of(sim.compare(scenario, plans, replications=5, scale=0, workers=1).facts).sentences
    assert "“A” has the fewest wagon-hours" in sentences[0].say()
