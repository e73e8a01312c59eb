"""The order in which trains are humped."""

from dataclasses import replace

import pytest
from helpers import TWO_YARDS, build, check, events, railway_case
from made_records import DAY, group, inbound
from replay_parts import schedule_of

import sim
from sim.replay.records import NEVER
from sim.replay.urgency import Urgency


def first_to_be_humped(now, scenario, in_force=(-NEVER, NEVER), day=0):
    """Which of three trains is chosen: one with local wagons, one with wagons for F2, and one with wagons for F1."""
    urgency = Urgency(schedule_of(scenario), in_force)
    runs = [inbound(wagons=5) for _ in range(3)]
    for number, (run, train) in enumerate(zip(runs, (None, "F2", "F1"), strict=True)):
        run.id = number
        urgency.register(run, [group(5, train=train, day=day)])
    return urgency.discipline(0)(runs, now)


TWO_DEPARTURES = {
    "trains": "R1,inbound,w,,01:00 / F1,outbound,,e,12:00 / F2,outbound,,e,20:00",
    "consists": "R1,x,5 / R1,y,5 / F1,x / F2,y",
}


def test_the_most_urgent_train_is_humped_first():
    result = railway_case("urgent-first")
    assert ([train for train, _ in events(result, "humped")], result.service.missed_wagons) == (["R0", "R2", "R1"], 0)
    scenario = result.scenario
    in_order = replace(scenario, settings=replace(scenario.settings, hump_order="arrival"))
    assert sim.validate(in_order, bound_seconds=0).service.missed_wagons == 20


def test_urgency_is_decided_when_the_hump_opens_and_skips_a_lost_cause():
    # At 10:00 R2's cut-off of 09:20 has passed, and R3's of 10:20 can just be made.
    result = check(
        closures="A,breakup,07:00,10:00",
        settings="hump_order,urgency",
        trains="R1,inbound,w,,07:00 / R2,inbound,w,,07:30 / R3,inbound,w,,08:00 / "
        "F1,outbound,,e,18:00 / F2,outbound,,e,10:00 / F3,outbound,,e,11:00",
        consists="R1,a,20 / R2,b,20 / R3,c,20 / F1,a, / F2,b, / F3,c,",
    )
    assert [train for train, _ in events(result, "humped")] == ["R3", "R1", "R2"]


@pytest.mark.parametrize(
    ("base", "tables", "last_start"),
    [
        (None, {}, 720 - 40 - 20),
        (None, {"settings": "max_hold_minutes,10"}, 720 - 40 - 20 + 10),
        (TWO_YARDS, {}, 720 - 40 - 20 - 30 - 20),
        (TWO_YARDS, {"trips": "from_yard,to_yard,time / A,B,09:00 / A,B,10:31"}, 540 - 20),
    ],
)
def test_a_train_is_urgent_until_its_wagons_can_no_longer_make_their_cut_off(base, tables, last_start):
    scenario = build(*[base] if base else [], **TWO_DEPARTURES, **tables)
    assert [first_to_be_humped(now, scenario) for now in (last_start, last_start + 1, 1400)] == [2, 1, 0]
    assert first_to_be_humped(2 * DAY + last_start, scenario, day=2) == 2


def test_urgency_that_is_ordered_for_some_hours_holds_only_then():
    scenario = build(**TWO_DEPARTURES)
    assert [first_to_be_humped(now, scenario, (100, 200)) for now in (99, 100, 200, 201)] == [0, 2, 2, 0]
