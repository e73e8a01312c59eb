"""Calling and loading trains and trips, on their own."""

import pytest
from helpers import TWO_YARDS, build, check, starts
from made_records import DAY, group, inbound, outbound
from replay_parts import schedule_of, three_untimed, tracks_with, trips_for
from simpy import Environment

from scenarios.model import Settings
from sim.replay import Schedule
from sim.replay.bowl_tracks import Holder, Priority
from sim.replay.calls import Calls
from sim.replay.gathering import Debt
from sim.replay.records import NEVER, Records
from sim.replay.resources import Pool
from sim.replay.transfers import TransferService


def calls_for(scenario, now=0):
    started = []
    records = Records(runs=[inbound()])
    return Calls(Environment(now), records, schedule_of(scenario), started.append, {}), records, started


TIMED = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00,,30", "consists": "R1,x,30 / F1,x"}


def test_missed_wagons_bring_the_next_trains_call_forward_as_far_as_it_has_room():
    # R1's 30 wagons miss F1. F2 takes 20 of them beside its own 10, at 2 minutes each, and F3 the others.
    result = check(
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,08:30 / F2,outbound,,e,14:00,,30 / F3,outbound,,e,20:00",
        consists="R1,x,30 / F1,x / F2,x / F2,local,10 / F3,x / F3,local,1",
        operations="yard,stage,minutes_per_train,minutes_per_wagon / A,arrival,30, / A,breakup,20, / A,makeup,,2"
        " / A,departure,15,",
        settings="min_connection_minutes,0 / call_margin_minutes,0",
    )
    assert starts(result, "makeup") == {"F2": 840 - 15 - 60, "F3": 1200 - 15 - 22}


@pytest.mark.parametrize(
    ("offered", "withdrawn", "taken", "missed"),
    [([29, 5], False, [29, 1], [4]), ([30, 5], False, [30], [5]), ([3], True, [], [3])],
)
def test_a_train_is_filled_to_the_wagon_and_the_rest_miss_it(offered, withdrawn, taken, missed):
    calls, records, _ = calls_for(build(**TIMED))
    splits = []
    calls.on_split.append(lambda part, rest: splits.append((part.wagons, rest.wagons)))
    records.groups += [group(wagons) for wagons in offered]
    gathering = calls.gathering("F1", 0)
    gathering.groups = list(records.groups)
    gathering.called = True
    calls.load(gathering, outbound(withdrawn=withdrawn))
    assert [one.wagons for one in gathering.groups] == taken
    assert [one.wagons for one in records.groups if one.missed] == missed
    assert splits == ([(1, 4)] if taken == [29, 1] else [])


def test_wagons_expect_their_own_train_or_once_that_has_gone_the_next():
    calls, _, _ = calls_for(build(**TIMED), now=2 * DAY + 700)
    assert calls.expected_times(group(1, day=2)) == (2 * DAY + 620, 2 * DAY + 720)
    calls.gathering("F1", 2).called = True
    assert calls.expected_times(group(1, day=2)) == (3 * DAY + 620, 3 * DAY + 720)
    assert calls.expected_times(group(1, day=2, block="other")) == (NEVER, NEVER)
    assert calls.expected_times(group(1, train=None)) == (NEVER, NEVER)
    assert calls_for(build())[0].expected_times(group(1, day=2)) == (2 * DAY + 480, 2 * DAY + 480)


def test_a_new_plan_takes_the_trains_that_are_not_called_and_the_wagons_that_are_not_humped():
    scenario = build(TWO_YARDS, approaches="yard,direction / A,w / A,e / B,e", **TIMED)
    schedule = schedule_of(scenario)
    records = Records(runs=[inbound(), inbound(done=5)], groups=[group(1, day=1), group(2, 1, day=1), group(3)])
    calls = Calls(Environment(), records, schedule, print, {})
    gone, to_come = calls.gathering("F1", 0), calls.gathering("F1", 1)
    gone.called = True
    schedule.follow(Schedule(scenario, {"R1": "A", "F1": "B"}))
    calls.follow_new_plan()
    assert (gone.itinerary.yard, to_come.itinerary.yard) == ("A", "B")
    assert [one.yard for one in records.groups] == ["B", "A", "A"]


def test_a_lender_stops_waiting_once_no_more_wagons_will_come_for_its_debtor():
    trains = "R1,inbound,w,,01:00 / R2,inbound,w,,02:00 / F1,outbound,,e / F2,outbound,,e"
    calls, _, started = calls_for(build(trains=trains, consists="R1,x,10 / R2,x,10 / F1,x,10 / F2,x,10"))
    debtor, lender = calls.gathering("F1", 0), calls.gathering("F2", 0)
    debtor.called = True
    debtor.awaited = 2
    debtor.debts = [Debt(lender, "x", 5)]
    calls.count_off(debtor)
    assert started == []
    calls.count_off(debtor)
    assert started == [lender]


def test_a_loan_of_one_wagon_and_one_from_several_groups():
    _, loans, (first, second, _) = three_untimed()
    first.groups = [group(9)]
    second.groups = [group(4)]
    loans.possible_borrowers(second)
    assert (loans.borrow(first), [one.wagons for one in second.groups]) == (True, [3])
    first.groups = [group(3)]
    second.groups = [group(2), group(9), group(1)]
    assert (loans.borrow(first), [one.wagons for one in second.groups]) == (True, [4, 1])


def test_a_trip_is_filled_with_whole_groups_in_order():
    assert trips_for((0, 60), (1, 10), (2, 15), (3, 25), (4, 1), transfer_capacity=8640) == [
        (0, 0, [60]),
        (10, 3, [10, 15, 25]),
        (124, 124, [1]),
    ]
    assert trips_for((0, 50), (0, 50)) == [(0, 0, [50]), (0, 0, [50])]


def test_only_linked_yards_with_some_capacity_are_served():
    def service(**settings):
        return TransferService(Environment(), Settings(**settings), {("A", "B"): 15}, print)

    assert [service(transfer_capacity=limit).is_served(("A", "B")) for limit in (None, 1, 0)] == [True, True, False]
    assert not service().is_served(("B", "A"))
    assert service().needed_by(("A", "B"), 30, now=40) == 150


def test_room_that_comes_free_goes_to_the_first_in_the_queue_or_to_nobody():
    bowl = Pool(Environment(), Records(), "A", "bowl", 10)
    assert bowl.request(inbound(), "breakup", 10) is None
    long, short = bowl.request(inbound(), "breakup", 6), bowl.request(inbound(), "breakup", 1)
    bowl.release(5)
    assert (long.triggered, short.triggered) == (False, False)
    bowl.release(1)
    assert (long.triggered, short.triggered, bowl.in_use) == (True, False, 10)


def test_a_block_that_is_one_wagon_over_must_give_up_a_further_group():
    holders = [Holder(Priority(True, leaves), group(wagons)) for wagons, leaves in ((20, 100), (2, 300), (1, 200))]
    tracks = tracks_with(*(holder.group for holder in holders), group(1))
    tracks.mixed_wagons = 1
    assert tracks.eviction_for([group(1, block="w")], holders[1:]) == ([], False)
