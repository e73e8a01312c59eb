"""Known trouble at a stated time: which run is meant, and what may still change."""

from helpers import (
    build,
    codes,
    fault_case,
)

import sim


def test_the_nearest_run_may_be_in_the_next_week():
    result = fault_case("now-week-wrap", now="Sun 23:00", late={"I": 180})
    assert (result.service.missed_wagons, result.verdict) == (10, "at_risk")
    assert "I@Mon by 180" in " ".join(result.to_dict()["assumptions"])


def test_the_nearest_run_may_be_in_the_week_before():
    scenario = build(trains="train,kind,from_direction,time,days / I,inbound,w,23:00,Mon-Sun", consists="I,local,5")
    result = sim.validate(scenario, now="Mon 00:30", late={"I": 180})
    assert "I@Sun by 180" in " ".join(result.to_dict()["assumptions"])


def test_no_mend_calls_a_train_in_the_past():
    outage = sim.Outage("A", "makeup", 200, "2026-03-02 14:00")
    result = fault_case("now-mend-in-past", "p", now="2026-03-02 14:00", outages=[outage], mend=True)
    assert "punctuality" in codes(result)
    assert result.mend is None or result.mend.verdict != "pass"


def test_trains_after_midnight_can_be_moved():
    result = fault_case(
        "now-midnight-mend", "p", now="23:30", outages=[sim.Outage("A", "breakup", 400, "23:30")], mend=True
    )
    assert {(move.train, move.to_yard) for move in result.mend.moves} == {("I", "B"), ("O", "B")}
    assert result.mend.verdict == "pass"


def test_an_outage_just_after_midnight_is_tonights():
    result = fault_case(
        "now-midnight-mend", "p", now="23:30", outages=[sim.Outage("A", "breakup", 400, "00:10")], mend=True
    )
    assert {move.train for move in result.mend.moves} == {"I", "O"}
