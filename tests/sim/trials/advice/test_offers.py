"""Advice starts with what a planner controls, and says what it makes worse."""

from types import SimpleNamespace

import pytest
from helpers import CASES, TWO_YARDS, advised, answer, build, flat, run, run_json

import scenarios
import sim
from sim.trials.advice.evaluators import _gains_nearly_all
from sim.trials.advice.offers import _does_new_harm

ADVICE = CASES / "advice"
TRIPS = "trip,from_yard,to_yard,time,max_wagons"


def cells(remedy):
    return [(change.table, change.name, change.old, change.new) for change in remedy.changes]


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
    assert "It books 10 wagons on a train about a day later." in answer(result, "do")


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
    assert answer(result, "do").startswith("Set the departure of train F1 to 12:20")  # the trip leaves at 10:50
    assert "Move F1 to yard A" in answer(result, "or")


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
    result = sim.compare(scenario, plans, replications=5, scale=0, workers=1)
    assert "“A” has the fewest wagon-hours" in answer(result)


def test_no_offer_may_leave_more_wagons_in_stock():
    def judged(stock):
        service = SimpleNamespace(stranded_wagons=0, closing_stock_wagons=stock)
        return SimpleNamespace(service=service, assessment=SimpleNamespace(misassigned=(), unlinked=()))

    assert (_does_new_harm(judged(8), judged(5)), _does_new_harm(judged(2), judged(5))) == (True, False)


def test_a_smaller_change_is_as_good_if_it_gives_up_a_tenth_of_the_gain_at_most():
    before, goal = SimpleNamespace(badness=10), SimpleNamespace(badness=6)
    assert [_gains_nearly_all(SimpleNamespace(badness=left), goal, before) for left in (6.3, 6.5)] == [True, False]


def test_trouble_on_two_dates_of_a_daily_timetable_moves_no_train_for_good():
    daily = build(TWO_YARDS, approaches="yard,direction / A,w / A,e / B,w / B,e", settings="max_wait_minutes,60")
    dates = scenarios.on_dates(daily, "2026-05-04", "2026-05-05")
    outage = sim.Outage("A", "breakup", 300, "2026-05-04 08:00")
    result = sim.validate(dates, {"R1": "A", "F1": "A"}, outages=[outage], mend=True, bound_seconds=0)
    assert (result.verdict, result.mend) == ("fail", None)
