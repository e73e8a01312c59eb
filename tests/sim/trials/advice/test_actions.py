"""What known trouble changes against the plan, and the actions for today alone."""

import pytest
from helpers import CASES, TWO_YARDS, build, flat, run, run_json

import scenarios
import sim
from sim.report.playback import playback_data

HOLD_TRAIN = CASES / "advice" / "hold-train"
DAYS = "train,kind,from_direction,to_direction,time,days"


def today(scenario, plan=None, **trouble):
    return sim.validate(scenario, plan, bound_seconds=0, mend=True, **trouble)


def actions(result):
    return [(a.action, a.train, a.minutes, a.yard, a.missed_wagons) for a in result.today.actions]


def test_holding_a_train_for_ten_minutes_saves_its_wagons():
    options = ("validate", HOLD_TRAIN, "--now", "08:00", "--late", "I=50", "--workers", 1)
    document = run_json(*options)["today"]
    assert document["missed_wagons"] == 10
    assert (document["misses"][0]["next_train"], document["misses"][0]["minute"]) == ("O", 1440 + 600)
    (action,) = document["actions"]
    assert (action["action"], action["train"], action["minutes"], action["missed_wagons"]) == ("hold", "O", 10, 0)
    assert "Hold O for up to 10 min. That saves 10 of the 10 wagons, and delays no other train" in flat(
        run(*options).stdout
    )


ONE_CONNECTION = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,10:00", "consists": "R1,x,10 / F1,x, / F1,local,5"}


def test_a_train_that_has_been_called_cannot_be_held():
    # The cut-off is 09:20, and the wagons are in at 09:50.
    assert actions(today(build(**ONE_CONNECTION), now="09:15", late={"R1": 60})) == [("hold", "F1", 30, None, 0)]
    assert actions(today(build(**ONE_CONNECTION), now="09:25", late={"R1": 60})) == []


def test_no_train_is_held_for_over_two_hours():
    assert actions(today(build(**ONE_CONNECTION), now="08:00", late={"R1": 155})) == []


def test_late_trains_are_those_that_the_trouble_delays():
    # F1's departure work would begin at 08:45, and the stop lasts until 10:30.
    result = today(build(**ONE_CONNECTION), outages=[sim.Outage("A", "departure", 150, "08:00")])
    assert [(train.train, train.minute, train.minutes) for train in result.today.late_trains] == [("F1", 645, 45)]


def test_wagons_that_miss_anyway_are_not_put_down_to_the_trouble():
    scenario = build(
        **ONE_CONNECTION | {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,08:50"},
        settings="min_connection_minutes,45",
    )
    result = today(scenario, late={"R1": 10})
    assert (result.service.missed_wagons, result.today.missed_wagons) == (10, 0)


def test_humping_by_urgency_is_tried_for_today():
    # Both wait for the hump until 10:00. R2's wagons must be over it by 10:20, and R1's have all day.
    scenario = build(
        trains="R1,inbound,w,,07:00 / R2,inbound,w,,08:00 / F1,outbound,,e,20:00 / F2,outbound,,e,11:00",
        consists="R1,x,10 / R2,y,10 / F1,x, / F2,y,",
    )
    result = today(scenario, now="07:00", outages=[sim.Outage("A", "breakup", 180, "07:00")])
    assert actions(result) == [("hump_order", None, None, None, 0), ("hold", "F2", 20, None, 0)]


def test_one_run_is_sent_to_another_yard_and_no_week_is_changed():
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / B,w / B,e",
        trains=f"{DAYS} / R1,inbound,w,,08:00,Mon-Fri / F1,outbound,,e,14:00,Mon-Fri",
        consists="R1,x,10 / F1,x,",
    )
    result = today(
        scenario, {"R1": "A", "F1": "B"}, now="Wed 07:00", outages=[sim.Outage("A", "breakup", 600, "07:00")]
    )
    assert actions(result) == [("move", "R1@Wed", None, "B", 0)]
    assert (result.mend, result.remedies) == (None, ())


def test_the_playback_has_closures_and_outages():
    scenario = build(closures="A,breakup,02:00,03:00")
    result = sim.validate(scenario, bound_seconds=0, outages=[sim.Outage("A", "breakup", 60, "02:30")])
    stops = playback_data(result.facts, "en")["yards"][0]["stops"]
    assert stops == [[120, 180, "breakup: closed"], [180, 210, "breakup: outage"]]


def test_a_finding_names_wagons_that_have_its_cause():
    # R1's 12 wagons come too late for F1 at their own yard, and R2's and R3's 8 each miss it by changing yards.
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / B,e",
        trains="R1,inbound,e,,10:40 / R2,inbound,w,,08:00 / R3,inbound,w,,09:00 / F1,outbound,,e,12:00",
        consists="R1,x,12 / R2,x,8 / R3,x,8 / F1,x,",
        settings="min_connection_minutes,60",
    )
    result = sim.validate(scenario, bound_seconds=0)
    (reason,) = [finding.reason.say() for finding in result.findings if finding.code == "connections"]
    assert result.service.missed_wagons == 28
    assert "8 from R2" in reason
    assert "change yards" in reason


@pytest.mark.parametrize(("now", "moves"), [("07:55", 1), ("08:05", 0)])
def test_a_train_that_has_arrived_is_not_diverted(now, moves):
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction / A,w / B,w / B,e",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,14:00",
        consists="R1,x,10 / F1,x,",
    )
    result = today(scenario, {"R1": "A", "F1": "B"}, now=now, outages=[sim.Outage("A", "breakup", 600, "07:00")])
    assert actions(result) == [("move", "R1", None, "B", 0)] * moves


def test_known_trouble_is_offered_no_rebooking():
    # Four hours late, R1 misses F1. A connection time of over two hours would book its wagons on F2, after the fact.
    scenario = build(
        trains="R1,inbound,w,,2026-03-02 08:00 / F1,outbound,,e,2026-03-02 10:00 / F2,outbound,,e,2026-03-02 16:00",
        consists="R1,x,10 / F1,x, / F2,x, / F1,local,5 / F2,local,5",
    )
    result = today(scenario, late={"R1": 240})
    assert (result.service.missed_wagons, result.remedies) == (10, ())
    assert "min_connection_minutes" not in result.to_dict()["tried_in_vain"]


def test_no_train_is_sent_to_a_yard_that_some_of_its_wagons_could_not_leave():
    result = today(scenarios.load(CASES / "one-off" / "move-without-link"), now="05:00", late={"I1": 300})
    assert [action.action for action in result.today.actions] == ["hold"]
