"""The parts of the replay, each on its own: bowl tracks, profiles, loans, trips, urgency and the planning of calls."""

import numpy as np
import pytest
from helpers import SHIFTS, TWO_YARDS, build, check, operations, starts
from made_records import DAY, group, inbound, outbound
from simpy import Environment

from scenarios.hours import OpenHours
from scenarios.model import Settings, Yard
from sim.replay import Realization, Schedule, replay
from sim.replay.bowl_tracks import BowlTracks, Holder, Priority, track_key
from sim.replay.calls import Calls
from sim.replay.gathering import Debt, Gathering
from sim.replay.loans import Loans
from sim.replay.profiles import BACKWARD, FORWARD, Demand, Profile, book_work, open_profile
from sim.replay.records import NEVER, Records
from sim.replay.resources import Pool
from sim.replay.start_time import quiet_minute
from sim.replay.transfers import TransferService
from sim.replay.urgency import Urgency


def schedule_of(scenario, **options):
    return Schedule(scenario, {train: scenario.allowed_yards(train)[0] for train in scenario.runs}, **options)


# Bowl tracks


def tracks_with(*groups, **yard):
    tracks = BowlTracks(Yard("A", bowl_tracks=3, track_wagons=10, **yard))
    tracks.count(groups, 1)
    return tracks


def test_wagons_share_a_track_by_their_other_yard_or_else_their_train_or_block():
    assert track_key(group(1, yard="B", sorted_for=("F1", 0)), "A") == ("B",)
    assert track_key(group(1, sorted_for=("F1", 0)), "A") == ("F1", 0)
    assert track_key(group(1, yard=None), "A") == "x"


def test_a_block_has_the_rest_of_its_track_and_all_that_are_free():
    tracks = tracks_with(group(13))
    assert (tracks.free, tracks.room_for(group(1)), tracks.room_for(group(1, block="y"))) == (1, 17, 10)
    overfull = tracks_with(group(33))
    assert (overfull.free, overfull.room_for(group(1))) == (-1, 7)
    overfull.count([group(13)], -1)
    assert overfull.free == 1


@pytest.mark.parametrize(
    ("room", "mixed", "free"), [(None, 10, 3), (None, 11, 2), (None, 21, 1), (55, 25, 3), (55, 26, 2)]
)
def test_wagons_beyond_the_mixed_track_take_further_tracks(room, mixed, free):
    tracks = tracks_with(group(mixed), bowl_wagons=room)
    tracks.mix([group(mixed)])
    assert tracks.free == free
    tracks.sort_out([group(mixed)])
    assert tracks.mixed_wagons == 0


def test_the_track_whose_wagons_all_leave_last_is_given_up():
    standing = {(2, "x"): 900, (3, "x"): 100, (4, "y"): 500, (5, "z"): 300}  # with when each leaves
    holders = [
        Holder(Priority(True, leaves), group(wagons, block=block)) for (wagons, block), leaves in standing.items()
    ]
    tracks = tracks_with(*(holder.group for holder in holders))
    tracks.mixed_wagons = 1
    newcomer = [group(1, block="w")]
    assert tracks.eviction_for(newcomer, holders) == ([holders[2].group], True)
    assert tracks.eviction_for(newcomer, holders[:2]) == ([holders[0].group, holders[1].group], True)
    assert tracks.eviction_for(newcomer, holders[:1]) == ([], False)
    assert tracks.eviction_for([group(1)], holders) == ([], True)


def test_a_block_on_two_tracks_gives_up_only_what_clears_one():
    holders = [Holder(Priority(True, leaves), group(wagons)) for wagons, leaves in ((20, 100), (2, 300), (1, 200))]
    tracks = tracks_with(*(holder.group for holder in holders))
    tracks.mixed_wagons = 1
    assert [one.wagons for one in tracks.eviction_for([group(1, block="w")], holders).groups] == [2, 1]


# Profiles


def test_a_profile_keeps_its_units_and_bookings_where_it_is_split():
    profile = Profile(1, [(10, 2), (50, -3)])
    profile.book(0, 30)
    profile.book(20, 50)
    assert profile.edges == [-NEVER, 0, 10, 20, 30, 50, NEVER]
    assert (profile.units, profile.booked) == ([1, 1, 3, 3, 3, 0], [0, 1, 1, 2, 1, 0])
    assert (profile.interval(10, FORWARD), profile.interval(10, BACKWARD)) == (2, 1)
    assert open_profile(OpenHours([(5, 9)])).units == [1, 0, 1]


def test_work_pauses_between_shifts_without_giving_way():
    crew = Profile(1, [(20, -1), (50, 1)])
    assert book_work(Demand(open_profile(OpenHours()), [[crew]]), 0, 30, FORWARD) == (60, False)
    assert (crew.edges[1:-1], crew.booked) == ([0, 20, 50, 60], [0, 1, 0, 1, 0])


def test_work_that_meets_other_work_is_begun_afresh_beyond_it():
    server = Profile(1)
    server.book(20, 50)
    assert book_work(Demand(open_profile(OpenHours()), [[server]]), 0, 30, FORWARD) == (80, True)
    assert (server.edges[1:-1], server.booked) == ([20, 50, 80], [0, 1, 1, 0])


def test_work_for_which_nobody_ever_comes_stops_where_the_last_shift_does():
    assert book_work(Demand(open_profile(OpenHours()), [[Profile(1, [(20, -1)])]]), 0, 30, FORWARD) == (20, False)


# Planning calls. Makeup takes 100 minutes on one server, and departure 20 on any number.

STEPS = "yard,stage,servers,minutes_per_train / A,arrival,,30 / A,breakup,,20 / A,makeup,1,100 / A,departure,,20"


def calls_of(trains, consists, **tables):
    tables = {"operations": STEPS, "settings": "call_margin_minutes,0 / min_connection_minutes,0"} | tables
    schedule = schedule_of(build(trains=trains, consists=consists, **tables))
    timed = [itinerary for itinerary in schedule.leavers.values() if itinerary.timed]
    return {itinerary.train: schedule.call_times(itinerary, itinerary.wagons).call for itinerary in timed}


def test_of_two_trains_for_one_time_the_one_whose_wagons_come_later_gets_the_later_turn():
    trains = "R1,inbound,w,,05:00 / R2,inbound,w,,04:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:00"
    assert calls_of(trains, "R1,x,5 / R2,y,5 / F1,x / F2,y") == {"F1": 600, "F2": 500}


@pytest.mark.parametrize(("arrives", "calls"), [("07:40", {"F1": 510, "F2": 610}), ("07:50", {"F1": 600, "F2": 500})])
def test_a_train_whose_wagons_would_not_be_ready_chooses_before_a_later_one(arrives, calls):
    trains = f"R1,inbound,w,,{arrives} / R2,inbound,w,,04:00 / F1,outbound,,e,12:00 / F2,outbound,,e,12:10"
    assert calls_of(trains, "R1,x,5 / R2,y,5 / F1,x / F2,y") == calls


def test_calls_compete_across_midnight():
    trains = "F1,outbound,,e,23:30 / F2,outbound,,e,00:30"
    assert calls_of(trains, "F1,local,5 / F2,local,5") == {"F1": 1250, "F2": -90}


def test_a_call_allows_for_an_untimed_train_that_is_made_up_when_its_wagons_are_in():
    trains = "R1,inbound,w,,09:00 / F1,outbound,,e / F2,outbound,,e,12:00"  # F1 has the server from minute 590
    assert calls_of(trains, "R1,x,5 / F1,x,5 / F2,local,5") == {"F2": 490}


def test_a_call_allows_for_a_crew_that_an_arriving_train_needs():
    trains = "R1,inbound,w,,11:00 / F1,outbound,,e,12:00"  # R1 is humped from minute 690
    resources = f"{SHIFTS} / g,crew,,breakup;makeup,1,,"
    assert calls_of(trains, "R1,local,5 / F1,local,5", resources=resources) == {"F1": 590}


def test_no_call_is_brought_forward_by_over_twelve_hours():
    trains = " / ".join(f"F{number},outbound,,e,2026-03-02 22:00" for number in range(10))
    calls = calls_of(trains, " / ".join(f"F{number},local,5" for number in range(10)))
    assert sorted(calls.values()) == [480, 480, *range(500, 1201, 100)]


def test_the_margin_and_the_work_count_open_minutes():
    schedule = schedule_of(
        build(trains="F1,outbound,,e,12:00", consists="F1,local,5", closures="A,departure,11:00,11:30")
    )
    itinerary = schedule.leavers["F1"]
    assert schedule.call_times(itinerary, 5) == (590, 680, 25, False)  # 75 open minutes of departure, then makeup
    assert [schedule.is_open_for(itinerary, minute, 25) for minute in (634, 635, 665)] == [True, False, True]


def test_a_replay_begins_after_the_longest_gap_and_leaves_the_whole_warm_up():
    trains = "R1,inbound,w,,02:00 / R2,inbound,w,,20:00 / R3,inbound,w,,22:00"
    scenario = build(trains=trains, consists="R1,local,5 / R2,local,5 / R3,local,5")
    assert quiet_minute(scenario) == 1200
    schedule = schedule_of(scenario, days_before=2, days_after=4)
    assert (schedule.start_minute, schedule.repeats, schedule.horizon) == (-240 - 2 * DAY, range(-3, 5), 5 * DAY)
    assert schedule.start_minutes[0].tolist() == [NEVER, 1200 - 3 * DAY, 1320 - 3 * DAY]
    assert schedule_of(scenario, days_before=0).start_minute == 0


def test_equal_gaps_are_told_apart_by_the_trains_after_them():
    trains = "R1,inbound,w,,00:00 / R2,inbound,w,,08:00 / R3,inbound,w,,16:00"
    assert quiet_minute(build(trains=trains, consists="R1,local,9 / R2,local,1 / R3,local,9")) == 960
    closed = build(trains="R1,inbound,w,,02:00", consists="R1,local,5", closures="A,makeup,20:00,21:00")
    assert quiet_minute(closed) == 1200


# Untimed trains and their loans


def three_untimed():
    """F1, F2 and F3 each take 10 wagons of x, from R1, R2 and R3."""
    trains = [f"R{n},inbound,w,,0{n}:00" for n in (1, 2, 3)] + [f"F{n},outbound,,e" for n in (1, 2, 3)]
    consists = [f"{kind}{n},x,10" for kind in "RF" for n in (1, 2, 3)]
    schedule = schedule_of(build(trains=" / ".join(trains), consists=" / ".join(consists)))
    gatherings = {}

    def gathering(train, day=0):
        if (train, day) not in gatherings:
            gatherings[train, day] = Gathering(schedule.leavers[train], day, 1, [], called=day < 0)
        return gatherings[train, day]

    def split(whole, wagons):
        rest = group(whole.wagons - wagons, block=whole.block)
        whole.wagons = wagons
        return rest

    return schedule, Loans(schedule, gathering, split), [gathering(f"F{n}") for n in (1, 2, 3)]


def test_an_untimed_train_follows_those_of_the_same_day_and_of_the_day_before():
    schedule, _, _ = three_untimed()
    earlier = [(one.itinerary.train, one.days_back) for one in schedule.earlier_untimed["F2"]]
    assert earlier == [("F2", 1), ("F3", 1), ("F1", 0)]


@pytest.mark.parametrize(("last_has", "debts"), [(4, []), (5, [3, 5]), (9, [3, 5])])
def test_a_train_borrows_all_that_it_lacks_or_nothing_from_the_next_trains_first(last_has, debts):
    _, loans, (first, second, third) = three_untimed()
    first.groups = [group(2)]
    second.groups = [group(7, block="y"), group(3)]
    third.groups = [group(last_has)]
    assert loans.possible_borrowers(third) == [first, second, third]
    loans.possible_borrowers(second)
    assert loans.borrow(first) == bool(debts)
    assert [debt.wagons for debt in first.debts or []] == debts
    assert sum(one.wagons for one in first.groups) == 2 + sum(debts)
    assert sum(one.wagons for one in third.groups) == last_has - sum(debts[1:])
    assert (second.awaited, second.groups[0].block) == (1 + bool(debts), "y")


def test_a_train_borrows_neither_from_an_earlier_one_nor_from_one_that_is_complete():
    _, loans, (first, second, third) = three_untimed()
    first.groups = [group(10)]
    third.groups = [group(10)]
    loans.possible_borrowers(third)
    third.awaited = 0
    assert not loans.borrow(second)


@pytest.mark.parametrize(
    ("late", "shares", "paid_off", "owed"),
    [(2, [2], 0, [1, 5]), (3, [3], 1, [5]), (7, [3, 4], 1, [1]), (9, [3, 6], 2, [])],
)
def test_late_wagons_repay_the_lenders_in_turn_and_the_last_gets_any_more(late, shares, paid_off, owed):
    _, loans, (first, second, third) = three_untimed()
    first.debts = [Debt(second, "x", 3), Debt(third, "x", 5)]
    repayment = loans.repay(first, group(late))
    assert [(one.wagons, one.booked_train) for one in repayment.groups] == list(zip(shares, ("F2", "F3"), strict=False))
    assert (repayment.paid_off, [debt.wagons for debt in first.debts]) == ([second, third][:paid_off], owed)
    assert (second.awaited, len(loans.write_off(first)), first.debts) == (2, len(owed), None)


# Trips on demand


def trips_for(*comings, **settings):
    """The minute and the wagons of each trip, if groups come as (minute, wagons, minutes that they have waited)."""
    env = Environment()
    sent = []
    service = TransferService(
        env,
        Settings(**settings),
        {("A", "B"): 15},
        lambda dispatch: sent.append((env.now, dispatch.due, [one.wagons for one in dispatch.groups])),
    )

    def come():
        for minute, wagons, *waited in comings:
            yield env.timeout(minute - env.now)
            service.gather(("A", "B"), group(wagons), *waited)

    env.process(come())
    env.run(until=5000)
    return sent


def test_a_trip_leaves_when_it_is_full_or_its_oldest_wagons_have_waited_long_enough():
    assert trips_for((10, 20), (30, 29)) == [(130, 130, [20, 29])]
    assert trips_for((10, 20), (30, 30)) == [(30, 30, [20, 30])]
    assert trips_for((10, 20), (30, 31)) == [(30, 30, [20]), (150, 150, [31])]
    assert trips_for((10, 5), (30, 5, 100)) == [(50, 50, [5, 5])]
    assert trips_for((10, 5, 500)) == [(10, 10, [5])]


def test_a_trip_keeps_the_service_by_its_wagons():
    assert trips_for((10, 60), (20, 50), transfer_capacity=720) == [(10, 10, [60]), (130, 20, [50])]
    assert trips_for((10, 60), transfer_capacity=0) == []


# Urgency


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


# Calls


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


def calls_for(scenario, now=0):
    started = []
    records = Records(runs=[inbound()])
    return Calls(Environment(now), records, schedule_of(scenario), started.append, {}), records, started


TIMED = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00,,30", "consists": "R1,x,30 / F1,x"}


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


# Whole replays, read from their records


def day_of(base=None, day=0, realization=None, **tables):
    """The records of a replay, and the runs and the waits of one of its days, with that day's own minutes."""
    schedule = schedule_of(build(*[base] if base else [], **tables))
    records = replay(schedule, realization and realization(schedule), range(day + 1))
    runs = [run for run in records.runs if run.day == day]
    waits = [
        (records.runs[wait.run].train, wait.cause, round(wait.start - day * DAY), round(wait.end - day * DAY))
        for wait in records.waits
        if records.runs[wait.run].day == day and wait.end - wait.start > 0.001
    ]
    return records, runs, sorted(waits)


def local_trains(*times):
    trains = [f"R{number},inbound,w,,{time}" for number, time in enumerate(times, 1)]
    return {"trains": " / ".join(trains), "consists": " / ".join(f"R{n + 1},local,5" for n in range(len(times)))}


def test_a_run_has_the_times_of_its_own_day_and_the_replay_ends_with_the_last_day():
    records, (arriving, leaving), _ = day_of(day=2, **TIMED)
    assert (arriving.planned, leaving.planned, leaving.due) == (2 * DAY + 480, 2 * DAY + 720, 2 * DAY + 720)
    assert 3 * DAY <= records.end <= 3 * DAY + 480
    assert day_of(trains="R1,inbound,w,,2026-03-02 08:00", consists="R1,local,5")[0].end == DAY


def test_the_first_in_a_queue_waits_for_the_crew_and_the_others_for_the_server():
    shift = f"{SHIFTS} / g,crew,,arrival,1,09:00,17:00"
    _, _, waits = day_of(**local_trains("08:00", "08:00", "08:10"), resources=shift)
    assert waits == [("R1", "resource", 480, 540), ("R2", "server", 480, 570), ("R3", "server", 490, 600)]


def test_paused_work_waits_for_the_closure_and_then_for_the_crew():
    shifts = f"{SHIFTS} / g,crew,,arrival,1,06:00,08:20 / g,crew,,arrival,1,09:00,17:00"
    _, (run,), waits = day_of(**local_trains("08:00"), resources=shifts, closures="A,arrival,08:10,08:30")
    assert (waits, run.inspected) == ([("R1", "closure", 490, 510), ("R1", "resource", 510, 540)], 560)


def test_recovery_that_is_paused_keeps_the_server_and_is_no_wait_of_the_train_that_has_gone():
    steps = "yard,stage,servers,minutes_per_train,recovery_minutes / A,arrival,1,30,20 / A,breakup,,1,"
    shifts = f"{SHIFTS} / g,crew,,arrival,1,06:00,08:40 / g,crew,,arrival,1,09:00,17:00"
    _, _, waits = day_of(**local_trains("08:00", "08:05"), resources=shifts, operations=steps)
    assert waits == [("R2", "server", 485, 550)]


def test_a_trip_has_the_day_and_the_pace_of_its_oldest_wagons():
    def slow_on_day_1(schedule):
        factors = np.ones((5, len(schedule.repeats), 3))
        factors[2, schedule.repeats.index(1), 0] = 3
        return Realization(work_factors=factors)

    tables = {
        "trains": "R1,inbound,w,,23:00 / R2,inbound,w,,00:30 / F1,outbound,,e",
        "consists": "R1,x,5 / R2,x,5 / F1,x,10",
    }
    _, runs, _ = day_of(TWO_YARDS, 1, slow_on_day_1, **tables)
    [trip] = [run for run in runs if run.kind == "trip"]
    assert (trip.wagons, trip.left_origin, trip.done - trip.appeared) == (10, DAY + 1550, 60)


def test_a_cancelled_through_train_takes_no_track_and_no_work():
    def all_cancelled(schedule):
        return Realization(cancelled=np.ones((len(schedule.repeats), 3), bool))

    trains = "T,through,w,e,08:00,30 / R1,inbound,w,,01:00 / F1,outbound,,e"
    consists = "train,block,wagons,action / T,local,5,set_off / R1,x,5, / F1,x,5,"
    records, runs, _ = day_of(realization=all_cancelled, trains=trains, consists=consists)
    assert (records.works, {run.cancelled for run in runs}, {run.entered for run in runs}) == ([], {True}, {NEVER})


def test_a_through_train_keeps_its_track_after_its_set_off_wagons_have_gone():
    # R1 has the receiving track until 08:50. T stays until 10:00 all the same, so U gets the departure track then.
    trains = "train,kind,from_direction,to_direction,arrival_time,departure_time / R1,inbound,w,,08:00,"
    trains += " / T,through,w,e,08:10,10:00 / U,through,w,e,08:20,"
    consists = "train,block,wagons,action / R1,local,5, / T,local,5,set_off"
    _, _, waits = day_of(yards="yard,receiving_tracks,departure_tracks / A,1,1", trains=trains, consists=consists)
    assert waits == [("T", "receiving_track", 490, 530), ("U", "departure_track", 500, 600)]


@pytest.mark.parametrize(("first_places", "loads"), [(0, [30]), (29, [29, 1]), (30, [30]), (1, [1, 29])])
def test_a_timetabled_trip_runs_only_if_it_has_places_and_wagons(first_places, loads):
    trips = f"from_yard,to_yard,time,max_wagons / A,B,10:00,{first_places} / A,B,10:30,30"
    for resources in (None, f"{SHIFTS} / g,crew,,transfer,2,11:00,20:00"):
        _, runs, _ = day_of(TWO_YARDS, trips=trips, resources=resources)
        sent = [run for run in runs if run.kind == "trip"]
        assert [run.wagons for run in sent] == loads
        assert all(run.service_freed == run.left_origin for run in sent)


@pytest.mark.parametrize(("capacity", "second_leaves"), [(None, 600), (1440, 650)])
def test_two_trips_that_are_due_when_the_crews_come_leave_as_the_service_allows(capacity, second_leaves):
    _, runs, waits = day_of(
        TWO_YARDS,
        consists="R1,x,50 / R1,y,50 / F1,x,50 / F1,y,50",
        resources=f"{SHIFTS} / g,crew,,transfer,2,10:00,20:00",
        settings=f"transfer_capacity,{capacity or ''}",
    )
    assert [run.left_origin for run in runs if run.kind == "trip"] == [600, second_leaves]
    assert ("A→B", "resource", 530, 600) in waits


def test_a_block_that_fills_the_last_track_does_not_push_another_off():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e,12:00 / F2,outbound,,e,14:00 / F3,outbound,,e,16:00"
    records, runs, _ = day_of(
        yards="yard,bowl_tracks,track_wagons / A,2,10",
        trains=trains,
        consists="R1,x,10 / R1,y,10 / R1,z,10 / F1,x / F2,y / F3,z",
        operations=operations("A"),
    )
    own = [one for one in records.groups if records.runs[one.inbound].day == 0]
    assert {one.block: one.rehumps for one in own} == {"x": 0, "y": 0, "z": 1}
    assert [(run.appeared, run.wagons) for run in runs if run.kind == "mixed"] == [(645, 10)]  # once F1 is pulled out
