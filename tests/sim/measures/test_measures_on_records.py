"""Each measure on records that are written out by hand, with the cases on both sides of its limits."""

from dataclasses import replace

import pytest
from helpers import SHIFTS, TWO_YARDS, build, check
from made_records import DAY, cut, dated_trains, group, inbound, outbound, replayed, stock, through, trip, work

import scenarios
import sim
from sim.measures import levels, metering, overloads
from sim.measures.as_read import traffic_by_day, units_on_duty
from sim.measures.backlogs import Backlog, find_backlogs
from sim.measures.dwell import dwell_split
from sim.measures.events import event_log
from sim.measures.gridlocks import gridlocks
from sim.measures.growing_queues import growing_queues
from sim.measures.leftovers import leftovers
from sim.measures.staffing import Staffing
from sim.measures.stays import Stay, lanes_of, stays_by_yard
from sim.measures.steady_state import _find_cycle, _is_plain, _lengths_to_try, _state, _summaries, find_steady_state
from sim.measures.trains import departures, planned_trains
from sim.measures.utilization import Utilization, busy_spans
from sim.measures.waits import visits_of
from sim.replay.records import NEVER, Allocation, Wait

DAILY = build()
TWO = build(TWO_YARDS)
WEEKLY = build(trains="train,kind,from_direction,time,days / R1,inbound,w,08:00,Mon", consists="R1,local,5")
THREE_DAYS = build(**dated_trains(3))
HUMP = ("A", "breakup")
TRANSFER = (None, "transfer")


# Backlogs of a repeating timetable


def backlogs_of(means, scenario=DAILY):
    """The backlogs if so many wagons wait for the hump all through each repeat, from minute 100."""
    length = scenario.period.minutes
    runs = [inbound(wagons=wagons) for wagons in means]
    waits = [Wait(n, *HUMP, "server", 100 + n * length, 100 + (n + 1) * length) for n in range(len(means))]
    return find_backlogs(replayed(scenario, runs, waits=waits).records, 100, len(means))


@pytest.mark.parametrize(
    ("means", "wagons_a_day"),
    [
        ([90, 90, 6, 9, 12, 15, 18, 21], 3),  # the first quarter is a warm-up
        ([0, 0, 0, 0, 69, 69, 80, 80], 20),  # the last step is 11 of 80, which is over an eighth
        ([0, 0, 0, 0, 71, 71, 80, 80], None),
        ([0, 0, 15, 8, 21, 14, 27, 20], 3),  # a rise of 12, with swings of 5
        ([0, 0, 17, 6, 23, 12, 29, 18], None),  # and of 7
        ([5] * 8, None),
        ([0, 0, 21, 18, 15, 12, 9, 6], None),
        (list(range(16)), 1),
    ],
)
def test_a_backlog_rises_steadily_and_by_more_than_it_swings(means, wagons_a_day):
    assert backlogs_of(means) == ([(HUMP, pytest.approx(wagons_a_day))] if wagons_a_day else [])


def test_a_weeks_backlog_is_told_in_wagons_a_day():
    assert backlogs_of([0, 14, 28, 42], WEEKLY) == [(HUMP, pytest.approx(2))]


def test_wagons_pile_up_where_they_stand_and_the_steepest_come_first():
    runs, groups = [], []
    for day in range(8):
        came = len(runs)
        runs += [inbound(done=day * DAY), trip(wagons=9, left_origin=day * DAY, done=day * DAY)]
        groups += [
            group(3, came, "B", missed=True),  # never gets a trip
            group(5, came, "B", missed=True, trip=came + 1),
            group(2, came, None, train=None),
            group(40, came, "A"),  # waits for its own train
        ]
    waits = [Wait(n, *TRANSFER, "transfer_service", n * DAY / 2) for n in range(1, 16, 2)]
    found = find_backlogs(replayed(TWO, runs, groups=groups, waits=waits).records, 0, 8)
    assert [(site, round(rate, 6)) for site, rate in found] == [
        (("B", "accumulation"), 5),
        (TRANSFER, 3),
        (("A", "accumulation"), 2),
    ]


# Growing queues of a dated period


def queues_of(days, stays, works=(), **tables):
    """The growing queues if trains of 10 wagons wait at the hump over these spans of days."""
    scenario = build(**dated_trains(days), **tables)
    waits = [Wait(n, *HUMP, "server", since * DAY, until * DAY) for n, (since, until) in enumerate(stays)]
    result = replayed(scenario, [inbound(wagons=10)] * 30, waits=waits, works=list(works), end=60 * DAY)
    return [(queue.site, queue.days, queue.trains, queue.head[0].run) for queue in growing_queues(result)]


EACH_DAY_ONE_MORE = [(0.5, 40), (1.5, 40), (2.5, 40)]


def test_a_queue_that_gains_on_three_days_is_growing():
    assert queues_of(3, EACH_DAY_ONE_MORE) == [(HUMP, range(3), 3, 0)]
    assert queues_of(5, [(4.5, 40), (2.5, 40), (3.5, 40)]) == [(HUMP, range(2, 5), 3, 1)]
    assert queues_of(3, [(-0.5, 40), (1.5, 40), (2.5, 40)]) == [(HUMP, range(3), 3, 0)]
    assert queues_of(3, [(0.9, 3.1), (1.5, 3.1), (2.5, 3.1)]) == [(HUMP, range(3), 3, 0)]
    assert queues_of(3, EACH_DAY_ONE_MORE[1:]) == []
    assert queues_of(3, [(0.5, 40), (0.6, 40), (2.5, 40)]) == []
    assert queues_of(2, EACH_DAY_ONE_MORE) == []


def test_a_queue_that_clears_before_the_last_train_is_not_growing():
    stays = [(0.5, 3.5), (1.5, 3.5), (2.5, 3.5)]
    assert queues_of(5, stays) == [(HUMP, range(3), 3, 0)]
    assert queues_of(5, stays, [work(9, "breakup", 4.5 * DAY, 20)]) == []
    for elsewhere in (
        work(9, "breakup", 5 * DAY, 20),  # after the period
        work(9, "arrival", 4.5 * DAY, 20),
        work(9, "breakup", 4.5 * DAY, 20, step=1),
    ):
        assert queues_of(5, stays, [elsewhere]) == [(HUMP, range(3), 3, 0)]


def test_only_the_last_long_queue_counts():
    assert queues_of(9, [(0.5, 3.5), (5.5, 40), (6.5, 40), (7.5, 40)]) == [(HUMP, range(5, 8), 3, 1)]


def test_a_last_day_with_few_trains_does_not_hide_a_growing_queue():
    stays = [(0.5, 3.2), (1.5, 3.4), (2.5, 40), (3.1, 40)]  # 10, 20, 30 and then 20 wagons at midnight
    assert queues_of(4, stays) == [(HUMP, range(3), 3, 0)]


@pytest.mark.parametrize(("target", "grows"), [(3599, True), (3600, False)])
def test_a_short_rise_needs_a_wait_over_the_target(target, grows):
    assert bool(queues_of(3, EACH_DAY_ONE_MORE, settings=f"max_wait_minutes,{target}")) == grows


def test_a_rise_from_week_to_week_needs_no_long_wait():
    stays = [(0.5, 40), (7.5, 40), (9.9, 9.95)]
    assert queues_of(10, stays, settings="max_wait_minutes,99999") == [(HUMP, range(10), 2, 0)]


def test_a_closed_day_is_not_one_of_the_three():
    closed = "A,breakup,2026-03-02 00:00,2026-03-03 00:00"
    assert queues_of(3, EACH_DAY_ONE_MORE, closures=closed) == []
    assert queues_of(4, [(0.5, 40), (2.5, 40), (3.5, 40)], closures=closed) == [(HUMP, range(4), 3, 0)]


@pytest.mark.parametrize(("first_done", "second_done", "grows"), [(300, 180, True), (300, 320, False)])
def test_work_under_way_counts_by_what_is_left_of_it(first_done, second_done, grows):
    # At the third midnight a third train has come, and the first two are partly humped, of 600 minutes each.
    starts = [3 * DAY - first_done, 3 * DAY - second_done]
    stays = [(0.5, starts[0] / DAY), (1.5, starts[1] / DAY), (2.5, 40)]
    works = [work(run, "breakup", start, 600, recovery=50) for run, start in enumerate(starts)]
    assert bool(queues_of(3, stays, works)) == grows


# Wagons that full trains leave


def leftovers_of(wagons_by_day, loads=None, ready=600, missed=True):
    """F, for 10 wagons, is called each day at minute 600. So many more wagons are ready by then, and stay."""
    days = len(wagons_by_day)
    trains = [f"F{day},outbound,,e,2026-03-{day + 1:02} 12:00,,10" for day in range(days)]
    consists = [f"F{day},x" for day in range(days)]
    scenario = build(
        trains=" / ".join(["R1,inbound,w,,2026-03-01 01:00", *trains]),
        consists=" / ".join(["R1,x,1", *consists]),
        settings="min_connection_minutes,100",
    )
    runs, groups = [], []
    for day, wagons in enumerate(wagons_by_day):
        midnight = day * DAY
        load = loads[day] if loads else 10
        runs.append(inbound(day=day, planned=midnight + ready - 100, done=midnight + ready))
        runs.append(outbound(f"F{day}", day, wagons=load, planned=midnight + 600, appeared=midnight + 600, done=9e3))
        groups.append(group(load, 2 * day, outbound=2 * day + 1))
        if wagons:
            groups.append(group(wagons, 2 * day, missed=missed, may_stay=True))
    found = leftovers(replayed(scenario, runs, groups=groups).journeys())
    return [(one.train.train, one.wagons_by_day, one.growing_days) for one in found]


@pytest.mark.parametrize("missed", [True, False])
def test_wagons_are_left_behind_if_they_were_in_time_for_a_full_train(missed):
    assert leftovers_of([4], missed=missed) == [("F0", [4], None)]
    assert leftovers_of([4], ready=601, missed=missed) == []
    assert leftovers_of([4], loads=[9], missed=missed) == []


def test_leftovers_grow_from_the_day_after_they_were_last_cleared():
    assert leftovers_of([1, 1, 1]) == [("F2", [1, 2, 3], range(3))]
    assert leftovers_of([0, 0, 2, 1, 1]) == [("F4", [0, 0, 2, 3, 4], range(2, 5))]
    assert leftovers_of([0, 1, 1]) == [("F2", [0, 1, 2], None)]
    assert leftovers_of([1, 1, 0], loads=[10, 10, 9]) == [("F1", [1, 2, 2], None)]
    assert leftovers_of([1, 0, 0, 0, 0, 0, 0, 1, 0, 0])[0][2] == range(10)  # only from week to week


# Gridlock


def locked(since=8 * DAY, others=(), works=(), groups=(), scenario=DAILY, until=NEVER):
    """The gridlocks on day 10, if R1 has waited at the hump for room since some minute, and R2 behind it."""
    waits = [Wait(0, *HUMP, "bowl", since, until), Wait(1, *HUMP, "bowl", since + 5, until)]
    runs = [inbound(), inbound("R2"), *others]
    lists = {"waits": waits, "works": list(works), "groups": list(groups), "bowl_stock": {"A": 7}}
    return gridlocks(replayed(scenario, runs, end=10 * DAY, **lists).records)


def test_a_bowl_is_locked_after_standing_still_for_a_day_more_than_the_timetable_takes():
    assert [(jam.blocked.train, jam.since, jam.stock) for jam in locked()] == [("R1", 8 * DAY, 7)]
    assert not locked(since=8 * DAY + 1)
    assert not locked(until=9 * DAY)
    assert (len(locked(2 * DAY, scenario=WEEKLY)), len(locked(2 * DAY + 1, scenario=WEEKLY))) == (1, 0)


@pytest.mark.parametrize(
    ("run", "clears"),
    [
        (outbound(transit_wagons=5, made_up=8 * DAY + 1), True),
        (outbound(transit_wagons=5, made_up=8 * DAY), False),
        (outbound(transit_wagons=5), False),
        (outbound(wagons=5, made_up=9 * DAY), False),
        (outbound(yard="B", transit_wagons=5, made_up=9 * DAY), False),
        (trip(transit_wagons=5, left_origin=9 * DAY), True),
    ],
)
def test_a_bowl_that_wagons_have_lately_left_is_not_locked(run, clears):
    assert bool(locked(others=[run])) != clears


@pytest.mark.parametrize(
    ("stage", "start", "clears"),
    [
        ("makeup", 10 * DAY, True),
        ("makeup", 10 * DAY - 25, False),
        ("makeup", NEVER, False),
        ("arrival", 10 * DAY, False),
    ],
)
def test_a_bowl_from_which_a_train_is_being_made_up_is_not_locked(stage, start, clears):
    assert bool(locked(works=[work(1, stage, start, 25)])) != clears


def test_a_gridlock_knows_the_wagons_inside_and_those_that_they_wait_for():
    groups = [
        group(1, 2),
        group(2, 2, train="F2", missed=True),
        group(3, 0),  # awaited
        group(4, 0, train="F2"),
        group(5, 0, day=1),
        group(6, 0, missed=True),
        group(7, 0, yard="B"),
        group(8, 2, outbound=3),
    ]
    [jam] = locked(others=[inbound("R0", done=5), outbound(made_up=9)], groups=groups)
    assert ([one.wagons for one in jam.holding], [one.wagons for one in jam.awaited]) == ([1, 2], [3])


# Overloads


def test_a_step_is_overloaded_by_its_work_and_recovery_on_the_mean_day():
    scenario = build(
        operations="yard,stage,servers,minutes_per_train / A,breakup,2,1", closures="A,breakup,00:00,04:00"
    )
    runs = [inbound(), inbound(day=1), inbound(day=2), cut(day=1)]

    def day_with(recovery):
        works = [work(run, "breakup", 0, 1500, recovery=recovery) for run in range(4)]
        return replayed(scenario, runs, works=works).journeys(range(2))

    assert list(overloads.of_servers(day_with(100))) == []  # 3 x 1,600 in two days of 2 x 1,200
    [overload] = overloads.of_servers(day_with(120))
    assert (overload.site, overload.needed_minutes, overload.open_minutes) == (HUMP, 2430, 2400)
    assert (overload.excess_minutes, overloads.rehumping_minutes(day_with(120), overload)) == (30, 810)
    assert overloads.rehumping_minutes(day_with(120), overload._replace(step=1)) == 0


def test_a_weeks_overload_is_of_its_mean_day():
    journeys = replayed(WEEKLY, [inbound()], works=[work(0, "breakup", 0, 7 * 1500)]).journeys()
    assert [(one.needed_minutes, one.open_minutes) for one in overloads.of_servers(journeys)] == [(1500, DAY)]


def test_a_trips_humping_counts_for_the_days_of_its_wagons():
    runs = [inbound(), inbound(day=1), inbound(day=2), trip(wagons=40)]
    groups = [group(10, 0, "B", trip=3), group(20, 1, "B", trip=3), group(10, 2, "B", trip=3)]
    result = replayed(TWO, runs, groups=groups, works=[work(3, "breakup", 0, 4000, "B")])
    assert [one.needed_minutes for one in overloads.of_servers(result.journeys(range(2)))] == [1500]


@pytest.mark.parametrize(("wagons", "minutes"), [(60, []), (75, [1800])])
def test_the_transfer_service_is_overloaded_beyond_its_capacity(wagons, minutes):
    groups = [group(wagons, 0, "B"), group(99, 0, "A"), group(99, 0, None)]
    day = replayed(build(TWO_YARDS, settings="transfer_capacity,30"), [inbound()], groups=groups).journeys(range(2))
    assert [one.needed_minutes for one in overloads.of_servers(day)] == minutes


@pytest.mark.parametrize(("wagons", "is_short"), [(40, False), (41, True)])
def test_timetabled_trips_are_short_of_places_and_do_not_load_the_service(wagons, is_short):
    trips = "from_yard,to_yard,time,max_wagons / A,B,10:00,20"
    scenario = build(TWO_YARDS, trips=trips, settings="transfer_capacity,1")
    result = replayed(scenario, [inbound(), outbound(done=1)], groups=[group(wagons, 0, "B", outbound=1)])
    assert overloads.is_short_of_places(result.journeys(range(2))) == is_short
    assert overloads.could_last(result, TRANSFER, range(2)) == is_short
    assert not overloads.could_last(result, HUMP, range(2))


@pytest.mark.parametrize(("stay", "minutes"), [(2880, []), (2900, [2900])])
def test_tracks_are_overloaded_if_trains_stand_for_longer_than_they_have(stay, minutes):
    runs = [inbound(day=day, entered=50, done=50 + stay) for day in (0, 1)] + [inbound(entered=50), cut(done=9)]
    day = replayed(build(yards="yard,receiving_tracks / A,2"), runs).journeys(range(2))
    assert list(overloads.of_tracks(day)) == [(("A", "arrival"), one, 2880, 0, "receiving_track") for one in minutes]


@pytest.mark.parametrize(
    ("site", "more", "could_last"),
    [
        (HUMP, {}, False),
        (("A", "accumulation"), {}, True),
        (HUMP, {"groups": [group(1)]}, True),  # which never leaves
        (HUMP, {"works": [work(0, "arrival", 0, 1441)]}, True),
        (HUMP, {"works": [work(0, "arrival", 0, 1441, "B")]}, False),
        (HUMP, {"waits": [Wait(0, *HUMP, "resource", 0, 1)]}, True),
        (HUMP, {"waits": [Wait(0, "B", "breakup", "bowl", 0, 1), Wait(0, *HUMP, "server", 0, 1)]}, False),
    ],
)
def test_a_pile_can_last_only_where_something_is_short(site, more, could_last):
    assert overloads.could_last(replayed(TWO, [inbound()], **more), site, range(1)) == could_last


def test_a_pile_can_last_at_a_stage_that_never_opens():
    scenario = build(closures="A,breakup,00:00,24:00")
    assert overloads.could_last(replayed(scenario, [inbound()]), HUMP, range(1))


# Levels, stays and utilization


def test_a_level_nets_each_minute_and_starts_with_what_came_before():
    found = levels.level([(-5, 2), (20, 1), (30, -1), (30, 1), (60, -3), (110, 9)], (10, 110))
    assert (found.minutes, found.values, found.peak) == ([10, 20, 60], [2, 3, 0], 3)
    assert found.mean == (10 * 2 + 40 * 3) / 100
    assert levels.level([], (10, 110)) == ([10], [0], 110)


@pytest.mark.parametrize(
    ("runs", "days"),
    [
        ([], (0, 3)),
        ([inbound(appeared=-1, done=4 * DAY)], (-1, 4)),
        ([inbound(appeared=-DAY - 1, done=4 * DAY + 1), stock(appeared=-9 * DAY)], (-2, 5)),
        ([inbound(appeared=DAY + 5)], (0, 3)),
    ],
)
def test_a_dated_period_is_shown_with_the_whole_days_on_which_anything_happened(runs, days):
    assert levels.shown_span(THREE_DAYS, replayed(THREE_DAYS, runs).records) == (days[0] * DAY, days[1] * DAY)


TRANSFERRED = {
    "runs": [
        inbound(wagons=30, transit_wagons=25, appeared=0, entered=5, inspected=40, room_taken=50, done=70),
        trip(wagons=25, transit_wagons=25, left_origin=100, appeared=130, entered=130, room_taken=140, done=165),
        outbound(yard="B", wagons=28, transit_wagons=25, appeared=200, entered=205, made_up=235, done=300),
    ],
    "groups": [group(25, 0, "B", trip=1, outbound=2)],
    "works": [
        work(0, "arrival", 10, 30),
        work(0, "breakup", 50, 20, recovery=7),
        work(1, "breakup", 145, 20, "B"),
        work(2, "makeup", 210, 25, "B"),
        work(2, "departure", 240, 15, "B"),
    ],
    "waits": [Wait(0, "A", "arrival", "receiving_track", 0, 5), Wait(0, *HUMP, "bowl", 40, 50)],
}


def test_space_is_taken_and_given_back_along_a_transfer():
    scenario = build(TWO_YARDS, yards="yard,bowl_tracks,track_wagons / A,9,10 / B,9,20")
    records = replayed(scenario, **TRANSFERRED).records
    found = {site: level[:2] for site, level in levels.space_levels(records, scenario, (0, DAY)).items()}
    assert found["A", "receiving_track"] == ([0, 5, 70], [0, 1, 0])
    assert found["B", "departure_track"] == ([0, 205, 300], [0, 1, 0])
    assert (found["A", "bowl"], found["B", "bowl"]) == (([0, 50, 100], [0, 25, 0]), ([0, 140, 235], [0, 25, 0]))
    assert found["A", "bowl_track"] == ([0, 70, 100], [0, 3, 0])
    assert found["B", "bowl_track"] == ([0, 165, 235], [0, 2, 0])
    assert levels.queue_levels(records, [HUMP], (0, DAY))[HUMP][:2] == ([0, 40, 50], [0, 1, 0])


def test_dwell_is_split_into_work_and_waiting_at_each_stage():
    assert dwell_split(replayed(TWO, **TRANSFERRED).journeys()) == [
        ("arrival", 30, 10),
        ("breakup", 40, 25),
        ("transfer", 30, 30),
        ("accumulation", 0, 35),
        ("makeup", 25, 10),
        ("departure", 15, 50),
    ]
    assert dwell_split(replayed(TWO, [inbound()], groups=[group(5)]).journeys()) == []


def test_the_service_of_one_transfer():
    journeys = replayed(TWO, **TRANSFERRED).journeys()
    service = journeys.service
    assert (service.transfer_wagons, service.transfer_trips, service.transit_dwell_hours) == (25, 1, 5)
    assert service.wagon_hours == (25 * 300 + 5 * 70 + 3 * 100) / 60
    assert (service.held_minutes, service.max_wait_minutes, service.mean_wait_minutes) == (5, 15, 15 / 6)
    assert (service.connection_share, service.on_time_share, service.stranded_wagons) == (1, None, 0)


def test_wagons_that_stay_count_until_the_replay_or_the_period_ends():
    runs = [
        inbound(wagons=9, transit_wagons=7, appeared=60),
        inbound(wagons=8, transit_wagons=8, appeared=120, done=180),
        inbound(wagons=1, transit_wagons=1, appeared=4 * DAY, done=4 * DAY),
    ]
    groups = [group(7), group(8, 1, missed=True, rehumps=2), group(1, 2, missed=True)]
    service = replayed(THREE_DAYS, runs, groups=groups, end=5 * DAY).journeys().service
    assert (service.stranded_wagons, service.closing_stock_wagons, service.rehumped_wagons) == (9, 9, 16)
    assert service.wagon_hours == 9 * 119 + 8 * 70
    assert (service.connection_share, service.mean_wait_minutes) == (7 / 16, 0)


def test_visits_are_counted_at_the_stages_that_a_run_reached():
    runs = [
        inbound(wagons=5),
        inbound(),
        trip(),
        cut(),
        outbound(),
        outbound(made_up=1, part=True),
        outbound(cancelled=True),
        through(),
        through(cancelled=True),
    ]
    counts = replayed(TWO, runs).journeys().visit_counts()
    assert counts == {("A", "arrival"): 1, TRANSFER: 1, HUMP: 1, ("A", "makeup"): 2, ("A", "departure"): 1}


def test_a_visit_joins_its_waits_and_stands_on_from_a_wait_for_a_track():
    waits = [
        Wait(0, "A", "arrival", "receiving_track", 0, 5),
        Wait(0, "A", "arrival", "server", 5, 12),
        Wait(0, *HUMP, "server", 40, 50),
        Wait(0, *HUMP, "bowl", 50),
        Wait(1, *HUMP, "server", 7, 7),
    ]
    visits = visits_of(waits, replayed(DAILY, [inbound(), inbound()], end=80).records)
    assert [(visit.minutes, visit.stood_minutes, len(visit.waits)) for visit in visits] == [(12, 12, 2), (40, 45, 3)]
    assert visits[1].own_waits == waits[2:4]


def test_stays_have_each_place_and_what_was_done_there():
    stays = stays_by_yard(TWO, replayed(TWO, **TRANSFERRED, outages={("A", "arrival"): [(20, 25)]}).records)
    assert [stay[1:5] for stay in stays["A"]] == [
        ("outside", 0, 5, 5),
        ("receiving_track", 5, 70, 70),
        ("hump", 40, 70, 77),
    ]
    assert [stay.place for stay in stays["B"]] == ["receiving_track", "hump", "makeup", "departure_track"]
    assert sorted(stays["A"][0].phases) == [
        (0, 5, "wait"),
        (10, 20, "work"),
        (25, 40, "work"),
        (40, 50, "blocked"),
        (50, 70, "work"),
    ]


def test_runs_that_never_stood_anywhere_have_no_stay():
    runs = [outbound(appeared=1, cancelled=True), inbound(entered=9, done=9), inbound(entered=1)]
    stays = stays_by_yard(DAILY, replayed(DAILY, runs, works=[work(2, "breakup", NEVER, 20)]).records)
    assert [(stay.run.id, stay.place, stay.phases) for stay in stays["A"]] == [(2, "receiving_track", [])]


def test_a_lane_is_taken_again_as_soon_as_it_is_freed():
    stays = [Stay(None, "hump", start, start + 1, freed, []) for start, freed in ((10, 20), (0, 10), (19, 30))]
    assert [[stay.start for stay in lane] for lane in lanes_of(stays)] == [[0, 10], [19]]


def test_utilization_is_of_the_busiest_step_and_of_open_minutes():
    steps = "yard,stage,step,servers,minutes_per_train / A,breakup,push,2,1 / A,breakup,hump,1,1 / A,arrival,,,1"
    scenario = build(operations=steps, closures="A,breakup,03:00,04:30")
    works = [
        work(0, "breakup", 30, 60, recovery=15),
        work(0, "breakup", 165, 15, step=1),
        work(0, "breakup", 280, 500, step=1),
        work(0, "breakup", NEVER, 9),
    ]
    utilization = Utilization(scenario, replayed(scenario, [inbound()], works=works).records)
    assert utilization.over(HUMP, 60, 300, 4) == [45 / 2 / 60, 15 / 60, None, 20 / 30]
    assert utilization.over(("A", "arrival"), 0, 60) == [None]


def test_accumulation_and_transfers_are_set_against_their_capacity():
    scenario = build(TWO_YARDS, yards="yard,accumulation_capacity / A,80 / B,", settings="transfer_capacity,100")
    made_up = {99: 7, 100: 10, 819: 10, 820: 90, 1540: 7}
    runs = [outbound(wagons=wagons, made_up=minute) for minute, wagons in made_up.items()]
    utilization = Utilization(scenario, replayed(scenario, [*runs, trip(left_origin=0, service_freed=360)]).records)
    assert utilization.over(("A", "accumulation"), 100, 1540, 2) == [0.5, 1]
    assert utilization.over(("B", "accumulation"), 0, DAY, 2) == [None, None]
    assert utilization.over(TRANSFER, 0, DAY) == [0.25]
    assert Utilization(TWO, replayed(TWO).records).over(TRANSFER, 0, DAY) == [None]


def test_work_that_never_ends_is_busy_until_the_replay_stops_less_its_pauses():
    assert busy_spans(work(0, "makeup", 10, 99, freed=NEVER), 50) == [(10, 50)]
    paused = work(0, "makeup", 10, 99, freed=NEVER, pauses=((20, 30), (40, NEVER)))
    assert busy_spans(paused, 50) == [(10, 20), (30, 40)]


# The meter, the log and the departures


def test_each_event_is_metered_on_the_day_on_which_it_happens():
    yards = "yard,breakup_cost,rebreakup_cost,loaded_accumulation_cost,empty_accumulation_cost / A,3,5,0,0 / B,0,7,11,2"
    scenario = build(TWO_YARDS, yards=yards, settings="wagon_km_cost,2")

    def metered(shift, repeats=1):
        times = ("appeared", "entered", "inspected", "left_origin", "made_up", "done")
        runs = [replace(run, **{name: getattr(run, name) + shift for name in times}) for run in TRANSFERRED["runs"]]
        records = replayed(scenario, runs).records
        cost = metering.metered_cost(scenario, records, repeats)
        parts = (cost.inbound_running, cost.transfer_running, cost.breakup, cost.accumulation, cost.outbound_running)
        return parts, metering.departed_wagons(scenario, records), metering.throughput(scenario, records).total()

    whole = (30 * 10 * 2, 25 * 15 * 2, 30 * 3 + 25 * 7, 28 * 11, 28 * 5 * 2)
    assert metered(0) == (whole, 28, 2 * 30 + 2 * 25 + 3 * 28)
    assert metered(-70) == ((0, *whole[1:]), 28, 30 + 2 * 25 + 3 * 28)  # humped at midnight
    assert metered(-236) == ((0, 0, 0, 0, whole[4]), 28, 28)
    assert metered(DAY - 100) == ((whole[0], 0, 90, 0, 0), 0, 60)  # the trip leaves at the next midnight
    assert metered(DAY - 300) == ((*whole[:4], 0), 0, 2 * 30 + 2 * 25 + 2 * 28)
    assert metered(DAY - 100, repeats=2)[0] == whole


def test_closing_stock_has_its_way_out_still_to_pay():
    scenario = build(yards="yard,loaded_accumulation_cost / A,3", settings="wagon_km_cost,2")
    assert metering.cost_to_come(scenario, [group(4), group(9, yard=None, train=None)]) == 4 * (5 * 2 + 3)


def test_the_log_has_each_kind_of_run_until_the_replay_stopped():
    runs = [
        stock(wagons=4, appeared=0),
        outbound(appeared=1, cancelled=True),
        outbound("T", appeared=2, cancelled=True, part=True),
        cut(wagons=6, appeared=3, done=4),
        inbound("T", wagons=2, appeared=5, done=6, part=True),
        outbound("T", wagons=3, appeared=7, made_up=8, part=True),
        through(wagons=20, attached=3, appeared=9, done=10),
        inbound(appeared=11),
    ]
    waits = [Wait(6, "A", "departure", "resource", 9, 10, ("a", "b")), Wait(6, "A", "departure", "server", 9, 9)]
    log = event_log(DAILY, replayed(DAILY, runs, waits=waits, end=10).records)
    assert [(entry.minute, entry.event, entry.wagons) for entry in log] == [
        (0, "in_stock", 4),
        (1, "cancelled", 0),
        (3, "mixed_track", 6),
        (4, "humped", 6),
        (5, "set_off", 2),
        (6, "humped", 2),
        (7, "called", 3),
        (8, "picked_up", 3),
        (9, "arrives", 20),
        (9, "wait_starts", 20),
        (10, "wait_ends", 20),
        (10, "leaves", 23),
    ]
    assert log[-2].detail == "a / b"


def test_departures_are_listed_in_order_with_those_that_did_not_leave_last():
    trains = [f"F{number},outbound,,e,10:00" for number in range(4)]
    consists = [f"F{number},local,5" for number in range(4)]
    scenario = build(trains=" / ".join([*trains, "T,through,w,e,09:00"]), consists=" / ".join(consists))
    runs = [
        outbound("F0", cancelled=True),
        outbound("F1", wagons=5),
        outbound("F2", wagons=5, done=612),
        through(wagons=20, attached=3, done=555),
        outbound("T", wagons=3, done=555, part=True),
    ]
    rows = departures(replayed(scenario, runs).journeys(), dict.fromkeys(scenario.runs, "A"), {})
    assert [(row.train, row.status, row.wagons, row.late_minutes) for row in rows] == [
        ("T", "left", 23, None),
        ("F2", "left", 5, 12),
        ("F0", "cancelled", 0, None),
        ("F1", "never_left", 5, None),
        ("F3", "never_left", None, None),
    ]


# Crews


def staffing_of(tables, shifts, *spans):
    """The staffing if one unit is at work over each of these spans of hours: at arrival, unless a stage is named."""
    scenario = build(**tables, resources=f"{SHIFTS} / {shifts}")
    allocations = [Allocation(0, ("A", *(stage or ["arrival"])), [0], 60 * a, 60 * b) for a, b, *stage in spans]
    return Staffing(scenario, replayed(scenario, [inbound()], allocations=allocations).records)


def hours_of(staffing):
    return [(use.duty_hours, use.busy_hours) for use in staffing.shifts]


def test_overtime_counts_for_the_shift_that_has_ended():
    shifts = "g,crew,,arrival,1,06:00,14:00 / g,crew,,arrival,1,14:00,22:00 / g,crew,,arrival,0,22:00,23:00"
    staffing = staffing_of({}, shifts, (13, 15), (14, 23, "makeup"))
    assert hours_of(staffing) == [(8, 2), (8, 9), (0, 0)]
    assert [(peak.utilization, peak.day, peak.site) for peak in staffing.peaks()] == [(9 / 8, None, ("A", "makeup"))]
    assert [use.utilization for use in staffing.shifts] == [0.25, 9 / 8, None]


def test_the_night_before_a_repeating_day_stands_for_the_night_after():
    assert hours_of(staffing_of({}, "g,crew,,arrival,1,22:00,06:00", (-1, 2), (23, 26))) == [(8, 3)]


def test_the_night_before_a_dated_period_counts_only_if_it_did_work():
    night = "g,crew,,arrival,1,22:00,06:00"
    assert hours_of(staffing_of(dated_trains(2), night, (23, 26))) == [(16, 3)]
    assert hours_of(staffing_of(dated_trains(2), night, (-1, 2))) == [(24, 3)]
    assert hours_of(staffing_of(dated_trains(2), "g,crew,,arrival,1,00:00,08:00")) == [(16, 0)]


def test_a_resource_peaks_on_its_busiest_day_if_that_is_busier_than_any_shift():
    shifts = "g,crew,,arrival,1,06:00,14:00 / g,crew,,arrival,1,14:00,22:00"
    for spans, expected in (([(30, 42)], (1, 0.75)), ([(6, 18)], (0, 0.75)), ([(6, 12), (30, 36)], (None, 0.75))):
        [peak] = staffing_of(dated_trains(2), shifts, *spans).peaks()
        assert (peak.day, peak.utilization) == expected
    assert list(staffing_of(dated_trains(2), shifts).peaks()) == []


def test_units_on_duty_are_listed_day_by_day():
    scenario = build(**dated_trains(2), resources=f"{SHIFTS} / g,crew,,arrival,2,22:00,06:00 / g,crew,,arrival,1,,")
    spans = [(0, 360, 3), (360, 1320, 1), (1320, 1440, 3)]
    assert [duty[2:] for duty in units_on_duty(scenario)] == [(day, *span) for day in (0, 1) for span in spans]


def test_the_stages_of_a_period_give_means_and_the_busiest_day():
    result = check(
        yards="yard,arrival_capacity / A,480",
        trains="R1,inbound,w,,2026-03-01 08:00 / R2,inbound,w,,2026-03-02 08:00 / R3,inbound,w,,2026-03-02 08:00",
        consists="R1,local,10 / R2,local,20 / R3,local,30",
        closures="A,arrival,00:00,06:00 / A,arrival,2026-03-01 12:00,2026-03-01 18:00",
        resources=f"{SHIFTS} / g,crew,,arrival,3,04:00,12:00",
    )
    arrival = result.facts.measures.stages[0]
    assert (arrival.planned, arrival.simulated, arrival.peak_planned, arrival.peak_day) == (30, 30, 50, 1)
    assert (arrival.open_capacity, arrival.day_limit) == (360, (240 + 360) / 2)
    assert (arrival.utilization, arrival.peak_utilization) == (90 / 1800, 60 / 1080)
    assert (arrival.mean_wait_minutes, arrival.max_wait_minutes, arrival.max_queue_trains) == (10, 30, 1)
    assert arrival.attainable == 6 * 2 * 50  # one server, staffed and open from 06:00 to 12:00
    assert result.facts.measures.busiest_yard_days == [(0, 1), (0, 0)]


def test_wagon_hours_are_split_by_stage_with_local_wagons_apart():
    result = check(consists="R1,x,30 / R1,local,6 / F1,x,30")
    hours = result.facts.measures.wagon_hours_by_stage(result.service)
    assert hours == pytest.approx({"arrival": 15, "breakup": 10, "makeup": 12.5, "departure": 7.5, None: 5})


# The state of a terminal at midnight


def state_of(day, runs, **lists):
    return _state(replayed(TWO, runs, **lists).records, 100, day)


@pytest.mark.parametrize(("start", "end", "counts"), [(1540, 1541, 1), (1541, 1600, 0), (1500, 1540, 0)])
def test_the_state_has_what_is_under_way_at_that_minute(start, end, counts):
    idle = [inbound()]
    for found in (
        state_of(1, [inbound(wagons=5, appeared=start, done=end)]),
        state_of(1, [trip(left_origin=start, service_freed=end)]),
        state_of(1, idle, works=[work(0, "arrival", start, end - start)]),
        state_of(1, idle, waits=[Wait(0, *HUMP, "server", start, end)]),
        state_of(1, idle, allocations=[Allocation(0, HUMP, [0], start, end)]),
        state_of(1, [inbound(done=start), outbound(appeared=end)], groups=[group(1, outbound=1)]),
    ):
        assert found.total() == counts


def test_states_are_equal_if_all_is_as_far_on():
    def at(day, minute):
        return state_of(day, [inbound(day=day, wagons=5, appeared=day * DAY + minute, entered=day * DAY + 200)])

    assert at(1, 50) == at(3, 50) != at(3, 51)
    assert list(at(3, 50)) == [(("R1", 0), 5, (NEVER, 50, NEVER, NEVER))]


def test_missed_wagons_become_plain_stock_after_a_day_in_their_bowl():
    def standing(done, **fields):
        return state_of(1, [inbound(done=done)], groups=[group(4, **fields)])

    assert standing(100, missed=True) == standing(-900, missed=True) == {("A", "x"): 4}
    for other in (standing(101, missed=True), standing(100), standing(100, missed=True, yard="B")):
        assert (other.total(), ("A", "x") in other, ("B", "x") in other) == (4, False, False)


def test_a_group_in_the_state_is_on_its_trip_from_when_that_leaves():
    def whereabouts(leaves, mixed_until=-NEVER):
        groups = [group(4, 0, "B", trip=1, mixed_until=mixed_until)]
        [(*_, found)] = state_of(0, [inbound(done=70), trip(left_origin=leaves, service_freed=0)], groups=groups)
        return found

    assert whereabouts(100, mixed_until=100) == (True, (NEVER,), False)
    assert whereabouts(101, mixed_until=101) == (False, (30,), True)


def cycle_of(wagons):
    """The cycle if a train of so many wagons is at work at the start of each day."""
    runs = [inbound(day=n, wagons=count, appeared=n * DAY + 90, done=n * DAY + 110) for n, count in enumerate(wagons)]
    return _find_cycle(replayed(DAILY, runs).records, 100, len(wagons) - 1)


@pytest.mark.parametrize(
    ("wagons", "cycle"),
    [
        ([1, 2, 3, 5, 5, 5, 5, 5, 5], (3, 1)),
        ([5] * 9, (0, 1)),
        ([1, 2, 7, 8, 7, 8, 7, 8, 7], (2, 2)),
        ([1, 2, 3, 4, 1, 2, 3, 4, 1], (0, 4)),
        ([9, 1, 2, 3, 4, 5, 1, 2, 3], None),
        ([1, 2, 3, 4, 5, 6, 7, 8, 8], None),
    ],
)
def test_the_shortest_cycle_is_found_with_its_first_day(wagons, cycle):
    assert cycle_of(wagons) == cycle


def test_a_summary_has_the_wagons_at_work_and_the_ages_of_their_trains():
    runs = [
        inbound(wagons=1, appeared=100, done=1541),
        inbound(wagons=2, appeared=1500, done=1540),
        inbound(wagons=4, appeared=1530, done=1600),
        inbound(appeared=0, done=9000),
    ]
    assert _summaries(replayed(DAILY, runs).records, 100, 2) == [(1, 0), (5, 1450), (0, 0)]


def test_a_large_terminal_gets_fewer_repeats():
    many = replace(DAILY, trains=DAILY.trains * 2500)  # 100,000 runs are 20 days of these
    most = replace(DAILY, trains=DAILY.trains * 5000)
    assert [_lengths_to_try(scenario) for scenario in (DAILY, WEEKLY, many, most)] == [
        [8, 32, 256],
        [4, 16, 40],
        [8, 20],
        [8, 16],
    ]


@pytest.mark.parametrize(("rates", "is_plain"), [((1, 2), False), ((1, 2.1), True)])
def test_a_backlog_is_plain_once_half_the_replay_piles_up_more_than_a_days_traffic(rates, is_plain):
    assert _is_plain(replayed(DAILY), [Backlog(HUMP, rate) for rate in rates], 20) == is_plain  # 30 wagons a day


@pytest.mark.parametrize(
    ("scenario", "cycle", "expected"),
    [(DAILY, None, (128, 30, False)), (WEEKLY, None, (140, 28, False)), (WEEKLY, (3, 2), (21, 14, True))],
)
def test_the_warm_up_and_the_judged_days_follow_from_the_cycle_or_the_lack_of_one(
    scenario, cycle, expected, monkeypatch
):
    found = cycle and type("Cycle", (), {"start": cycle[0], "length": cycle[1]})
    monkeypatch.setattr("sim.measures.steady_state._find_cycle", lambda *_: found)
    steady = find_steady_state(scenario, dict.fromkeys(scenario.runs, "A"))
    assert (steady.warmup_days, steady.cycle_days, steady.is_cyclic) == expected


def test_a_weeks_trips_have_their_places_once_a_week():
    scenario = build(TWO_YARDS, trips="from_yard,to_yard,time,max_wagons,days / A,B,10:00,20,Mon")
    for wagons in (20, 21):
        week = replayed(scenario, [inbound()], groups=[group(wagons, 0, "B")]).journeys()
        assert overloads.is_short_of_places(week) == (wagons == 21)


def test_the_traffic_of_each_day_is_counted_by_kind():
    trains = "R1,inbound,w,,08:00 / R2,inbound,w,,09:00 / R3,inbound,w,,09:00 / F1,outbound,,e"
    trains += " / T,through,w,e / U,through,w,e"
    scenario = build(trains=trains, consists="R1,x,30 / R2,local,4 / R3,local,4 / F1,x,30 / F1,local,1")
    assert traffic_by_day(scenario) == [(0, 3, 1, 2, 38, 31)]


def test_units_on_duty_and_at_work_are_levels_over_the_day():
    staffing = staffing_of({}, "g,crew,,arrival,2,06:00,14:00", (7, 9))
    assert (staffing.on_duty[0][:2], staffing.busy[0][:2]) == (([0, 360, 840], [0, 2, 0]), ([0, 420, 540], [0, 1, 0]))


def laid_over_monday():
    trains = "train,kind,from_direction,time,days / R1,inbound,w,08:00,Tue / R2,inbound,w,09:00,Mon"
    week = build(TWO_YARDS, trains=trains, consists="R1,local,5 / R2,local,6")
    return scenarios.on_dates(week, "2026-03-02", "2026-03-02")


def test_a_train_that_does_not_run_on_the_dates_is_listed_with_no_wagons():
    monday = laid_over_monday()
    rows = planned_trains(monday, {"R1": "A", "R2": "A"}, dict.fromkeys(monday.train, 2.0))
    assert [(row.train, row.minute, row.wagons, row.cost) for row in rows] == [("R1", None, 0, 0), ("R2", 540, 6, 2)]


def test_on_dates_a_trip_is_metered_for_the_wagons_of_those_dates():
    monday = laid_over_monday()
    runs = [inbound(day=-1, wagons=7), inbound(wagons=5), trip(day=-1, wagons=10)]
    groups = [group(7, 0, "B", trip=2), group(3, 1, "B", trip=2), group(2, 1)]
    metered = metering.metered_runs(monday, replayed(monday, runs, groups=groups).records)
    assert [(run.kind, run.wagons) for run in metered] == [("inbound", 5), ("trip", 3)]


def test_a_cycle_of_several_days_is_judged_by_its_mean_and_one_of_weeks_by_its_busiest_day():
    for scenario, days, expected in ((DAILY, 2, (0.25, 0)), (WEEKLY, 14, (0.5, 1))):
        measures = sim.validate(scenario, bound_seconds=0).facts.measures
        cycle = replayed(scenario, [inbound()], works=[work(0, "arrival", DAY, 720)]).journeys(range(days))
        arrival = measures.stages_over(cycle)[0]
        assert (arrival.peak_utilization, arrival.peak_day) == expected
        assert measures.stages_over(measures.journeys) is measures.stages


def test_the_mean_wait_of_a_lone_visit_is_its_wait():
    waits = [Wait(0, "A", "departure", "server", 0, 12)]
    assert replayed(DAILY, [through()], waits=waits).journeys().service.mean_wait_minutes == 12


def test_a_large_terminal_that_never_repeats_is_judged_on_a_quarter_of_its_days(monkeypatch):
    monkeypatch.setattr("sim.measures.steady_state._find_cycle", lambda *_: None)
    monkeypatch.setattr("sim.measures.steady_state._lengths_to_try", lambda _: [20])
    steady = find_steady_state(DAILY, {"R1": "A", "F1": "A"})
    assert (steady.warmup_days, steady.cycle_days) == (10, 5)
