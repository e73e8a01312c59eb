"""Who goes first in the replay, each on a day small enough to work by hand."""

import numpy as np
import pytest
from helpers import SHIFTS, TWO_YARDS, build, check, operations, starts

import sim
from sim.replay import Realization, Schedule, replay
from sim.replay.realization import WorkFactors

STEPS = "yard,stage,servers,minutes_per_train"


@pytest.mark.parametrize(
    ("through", "inbound", "inspected", "sent"), [("08:10", "08:20", 525, 510), ("08:20", "08:10", 510, 540)]
)
def test_a_free_crew_goes_to_the_work_that_has_waited_longest(through, inbound, inspected, sent):
    # The gang inspects R1 until 08:30. By then T waits for its departure work, and R2 for its inspection.
    result = check(
        trains=f"R1,inbound,w,,08:00 / R2,inbound,w,,{inbound} / T,through,w,e,{through}",
        consists="R1,local,10 / R2,local,10",
        resources=f"{SHIFTS} / gang,,,arrival;departure,1",
    )
    assert (starts(result, "arrival")["R2"], starts(result, "departure")["T"]) == (inspected, sent)


@pytest.mark.parametrize("resources", [None, f"{SHIFTS} / gang,,,breakup,2"])
def test_a_short_train_does_not_jump_the_queue_for_bowl_room(resources):
    # R3's 5 wagons would fit beside R1's 40, and the second hump is free. But R2 came first, and waits until F1,
    # which is called at 10:20, is made up at 10:45.
    result = check(
        yards="yard,bowl_wagons / A,50",
        operations=f"{STEPS} / A,arrival,1,30 / A,breakup,2,20 / A,makeup,1,25 / A,departure,1,15",
        trains="R1,inbound,w,,06:00 / R2,inbound,w,,07:00 / R3,inbound,w,,08:00"
        " / F1,outbound,,e,12:00 / F2,outbound,,e,20:00",
        consists="R1,x,40 / R2,y,30 / R3,y,5 / F1,x / F2,y",
        resources=resources,
    )
    assert starts(result, "breakup") == {"R1": 390, "R2": 645, "R3": 645}


def test_missed_wagons_leave_oldest_first():
    # Both groups are booked on F1, whose cut-off at 08:20 comes before either is humped. F2 has room for one.
    result = check(
        trains="R1,inbound,w,,2026-03-02 08:00 / R2,inbound,w,,2026-03-02 08:40 / F1,outbound,,e,2026-03-02 09:00"
        " / F2,outbound,,e,2026-03-02 15:00,,10 / F3,outbound,,e,2026-03-02 18:00",
        consists="R1,x,10 / R2,x,10 / F1,x / F2,x / F3,x",
        settings="min_connection_minutes,0",
    )
    rows = result.to_dict()["connections"]
    assert {row["inbound_train"]: row["actual_train"] for row in rows} == {"R1": "F2", "R2": "F3"}


@pytest.mark.parametrize(("leaves", "first"), [("12:45", "R2"), ("12:55", "R1")])
def test_urgency_allows_for_the_trip_and_the_second_hump(leaves, first):
    # F1's cut-off is 11:20. F2's is 12:05 or 12:15 at the other yard, which is 30 minutes away and humps for 20.
    result = check(
        TWO_YARDS,
        operations=operations("A", "B").replace("A,arrival,1", "A,arrival,3"),
        trains="R0,inbound,w,,08:00 / R1,inbound,w,,08:01 / R2,inbound,w,,08:02"
        f" / F1,outbound,,w,12:00 / F2,outbound,,e,{leaves}",
        consists="R0,local,10 / R1,x,10 / R2,y,10 / F1,x / F2,y",
        settings="hump_order,urgency",
    )
    assert starts(result, "breakup")[first] == 530


def test_a_trip_is_humped_at_the_pace_of_the_train_that_brought_its_wagons():
    schedule = Schedule(build(TWO_YARDS), {"R1": "A", "F1": "B"})
    factors = np.ones((len(WorkFactors._fields), len(schedule.repeats), 2))
    factors[WorkFactors._fields.index("rebreakup"), schedule.repeats.index(0), 0] = 2
    records = replay(schedule, Realization(work_factors=factors))
    humping = [work for work in records.works if work.stage == "breakup" and records.runs[work.run].day == 0]
    assert [(work.yard, work.minutes) for work in humping] == [("A", 20), ("B", 40)]


def test_work_variation_reaches_trips():
    varied = sim.Disturbance(work_variation=0.5)
    events = sim.stress(build(TWO_YARDS), replications=1, scale=0, disturbance=varied, workers=1).replay().events
    at_hump = events[(events.train == "A→B") & (events.train_day == 0) & (events.stage == "breakup")]
    minutes = dict(zip(at_hump.event, at_hump.minute, strict=True))
    assert minutes["work_ends"] - minutes["work_starts"] != pytest.approx(20)
