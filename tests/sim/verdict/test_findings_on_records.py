"""Each finding's figures, cause, place and gravity, on records that are written out by hand."""

from dataclasses import replace

import pytest
from helpers import SHIFTS, TWO_YARDS, build, check, finding
from made_records import DAY, cut, dated_trains, group, inbound, outbound, replayed, through, trip, work

import optimizer
import sim
from sim.measures.backlogs import Backlog
from sim.measures.gridlocks import Gridlock
from sim.measures.stoppages import Cause
from sim.replay.records import Wait
from sim.verdict import causes, jams, loads, on_paper, rehumping, targets
from sim.verdict.assumptions import assumptions
from sim.verdict.finding import Finding, share_excess
from sim.verdict.remarks import remarks
from sim.verdict.root_causes import CauseTracer
from sim.verdict.stranding import stranded
from sim.verdict.tracing import traces

DAILY = build()
TWO = build(TWO_YARDS)
CLOSED = build(closures="A,breakup,01:00,02:00")  # from minute 60 to 120
ARRIVAL = ("A", "arrival")
HUMP = ("A", "breakup")
MAKEUP = ("A", "makeup")
DEPARTURE = ("A", "departure")
TRANSFER = (None, "transfer")
TRIPS = "from_yard,to_yard,time,max_wagons / A,B,10:00,20"


def said(phrases):
    return " ".join(phrase.say() for phrase in phrases)


# What each minute of a wait is owing to


def blame(wait, *others, scenario=DAILY, runs=None, **more):
    result = replayed(scenario, runs or [inbound(entered=0)] * 4, waits=[*others, wait], **more)
    return {(cause.stage, cause.name): seconds / 60 for cause, seconds in causes.blame_for(result, [wait]).items()}


def test_a_wait_for_a_receiving_track_is_put_down_to_each_stoppage_in_turn():
    others = [
        Wait(1, *HUMP, "bowl", 0, 140),
        Wait(2, *HUMP, "resource", 0, 147, ("g",)),
        Wait(2, *HUMP, "server", 0, 170),
    ]
    scenario = build(
        yards="yard,bowl_tracks / A,9", closures="A,breakup,01:00,02:00", resources=f"{SHIFTS} / g,crew,,breakup,1,,"
    )
    found = blame(
        Wait(0, *ARRIVAL, "receiving_track", 100, 200),
        *others,
        scenario=scenario,
        runs=[inbound(entered=200), inbound(entered=0), inbound(entered=0), cut()],
        works=[work(3, "breakup", 0, 150, recovery=6), work(1, "breakup", 0, 999)],
        outages={HUMP: [(110, 125)]},
    )
    assert found == {
        ("breakup", "closure"): 20,
        ("breakup", "outage"): 5,
        ("breakup", "bowl"): 15,
        ("breakup", "resource"): 7,
        ("breakup", "bowl_track"): 9,
        ("breakup", "server"): 14,
        ("arrival", "receiving_track"): 30,
    }


def test_a_full_bowl_explains_only_waits_that_are_behind_the_hump():
    blocked = Wait(1, *HUMP, "bowl", 0, 30)
    assert blame(Wait(0, *HUMP, "server", 0, 50), blocked) == {("breakup", "bowl"): 30, ("breakup", "server"): 20}
    assert blame(Wait(0, *ARRIVAL, "server", 0, 50), blocked) == {("arrival", "server"): 50}


def test_set_off_wagons_explain_a_wait_for_the_departure_track_that_they_keep():
    runs = [outbound(), through(done=10, set_off_taken=40), through(done=45)]
    found = blame(Wait(0, *MAKEUP, "departure_track", 0), runs=runs, end=60)
    assert found == {("arrival", "receiving_track"): 30, ("makeup", "departure_track"): 30}


@pytest.mark.parametrize(("since", "inherited"), [(130, 20), (110, 10)])
def test_a_queue_that_formed_in_a_closure_inherits_as_many_minutes(since, inherited):
    first = Wait(1, *HUMP, "closure", 100, 135)
    found = blame(Wait(0, *HUMP, "server", since, 200), first, scenario=CLOSED)
    assert (found["breakup", "after_closure"], sum(found.values())) == (inherited, 200 - since)
    after_outage = blame(Wait(0, *HUMP, "server", 130, 140), first, outages={HUMP: [(60, 120)]})
    assert after_outage == {("breakup", "outage"): 10}


def test_a_shut_stage_explains_all_and_outweighs_any_minutes():
    scenario = build(operations="yard,stage,servers,minutes_per_train / A,breakup,0,20")
    assert blame(Wait(0, *ARRIVAL, "receiving_track", 0, 9), scenario=scenario) == {("breakup", "shut"): 9}
    shut, queue = Cause(*HUMP, "shut"), Cause(*HUMP, "server")
    assert causes.chief(causes.Blame({queue: 99, shut: 1})) == shut
    assert causes.chief(causes.Blame({queue: 1, shut: 0})) == queue


@pytest.mark.parametrize(
    ("cause", "sentence", "placed"),
    [
        (
            Cause(*HUMP, "outage"),
            "The chief cause is an outage, in breakup at yard A.",
            "an outage, in breakup at yard A",
        ),
        (Cause(*TRANSFER, "outage"), "The chief cause is an outage.", "an outage"),
        (Cause(*TRANSFER, "shut"), "The cause is that the transfer service is shut.", "a shut stage"),
        (Cause("A", None, "outage"), "The chief cause is an outage.", "an outage"),
    ],
)
def test_a_cause_is_said_with_its_place_if_it_has_one(cause, sentence, placed):
    assert (causes.sentence(cause).say(), causes.placed(cause).say()) == (sentence, placed)


def cause_of_misses(runs, groups, scenario=TWO, **more):
    return CauseTracer(replayed(scenario, runs, groups=groups, **more)).of_groups(groups).name


@pytest.mark.parametrize(("late", "cause"), [(21, "late_arrival"), (19, "server"), (-500, "server")])
def test_a_miss_is_put_down_to_what_cost_it_most_minutes(late, cause):
    runs = [inbound(planned=500, appeared=500 + late)]
    assert cause_of_misses(runs, [group(3, 0)], waits=[Wait(0, *HUMP, "server", 600, 620)]) == cause


@pytest.mark.parametrize(("wagons", "cause"), [(7, "late_arrival"), (5, "server")])
def test_the_chief_cause_of_misses_is_that_of_most_wagons(wagons, cause):
    runs = [inbound(planned=500, appeared=900), inbound(planned=0, appeared=0)]
    assert cause_of_misses(runs, [group(wagons, 0), group(6, 1)], waits=[Wait(1, *HUMP, "server", 0, 20)]) == cause


@pytest.mark.parametrize(
    ("late", "mixed", "cause"), [(0, 29, "changing_yards"), (0, 31, "bowl_track"), (61, 0, "late_arrival")]
)
def test_changing_yards_counts_from_the_hump_less_any_time_on_the_mixed_track(late, mixed, cause):
    runs = [inbound(planned=0, appeared=late, done=100), trip(appeared=160)]
    assert cause_of_misses(runs, [group(4, 0, "B", trip=1, mixed_minutes=mixed)]) == cause


def test_wagons_that_never_reach_the_hump_have_not_begun_to_change_yards():
    assert cause_of_misses([inbound(planned=0, appeared=0)], [group(4, 0, "B")]) == "tight"
    shut = build(TWO_YARDS, settings="transfer_capacity,0")
    assert cause_of_misses([inbound(planned=0, appeared=0, done=9)], [group(4, 0, "B")], shut) == "shut"


@pytest.mark.parametrize(("earlier", "cause"), [(99, "trip_times"), (100, "trip_places")])
def test_a_trip_that_left_without_wagons_that_were_there_was_full(earlier, cause):
    runs = [inbound(planned=0, appeared=0, done=100), trip(left_origin=earlier), trip(left_origin=300, appeared=330)]
    assert cause_of_misses(runs, [group(4, 0, "B", trip=2)], build(TWO_YARDS, trips=TRIPS)) == cause


@pytest.mark.parametrize(("others", "cause"), [(4, "cancelled"), (6, "tight")])
def test_a_cancelled_train_is_the_cause_if_most_wagons_were_booked_on_it(others, cause):
    runs = [inbound(planned=0, appeared=0), outbound(withdrawn=True)]
    assert cause_of_misses(runs, [group(5), group(others, train="F2")]) == cause


def cause_of_lateness(runs, scenario=DAILY, **more):
    return targets.worst_lateness(replayed(scenario, runs, **more).journeys()).cause.name


@pytest.mark.parametrize(("late", "cause"), [(31, "late_through"), (29, "server")])
def test_a_through_train_is_late_by_its_own_arrival_or_by_its_wait(late, cause):
    runs = [through(planned=100, appeared=100 + late, due=110, done=200)]
    assert cause_of_lateness(runs, waits=[Wait(0, *DEPARTURE, "server", 140, 170)]) == cause


def test_a_late_train_that_never_waited_had_too_short_a_stop_or_late_wagons():
    on_time_in = through(planned=100, appeared=100, due=110, done=200)
    assert cause_of_lateness([on_time_in]) == "short_stop"
    runs = [on_time_in, outbound("T", part=True, parent=0), inbound(planned=0, appeared=50)]
    waits = [Wait(0, *DEPARTURE, "pick_up", 100, 180)]
    assert cause_of_lateness(runs, groups=[group(3, 2, train="T")], waits=waits) == "late_arrival"
    assert cause_of_lateness(runs, waits=[*waits, Wait(1, *MAKEUP, "server", 0, 5)]) == "server"


@pytest.mark.parametrize(("due", "cause"), [(109, "closure"), (111, "server")])
def test_a_closure_is_blamed_for_lateness_only_after_the_trains_time(due, cause):
    waits = [Wait(0, *MAKEUP, "server", 40, 50), Wait(0, *MAKEUP, "closure", 60, 120)]
    runs = [outbound(due=due, done=200)]
    assert cause_of_lateness(runs, build(closures="A,makeup,01:00,02:00"), waits=waits) == cause


@pytest.mark.parametrize(("since", "expected"), [(55, ("bowl", True)), (60, ("closure", False))])
def test_a_lack_of_room_that_began_before_a_closure_pushed_the_train_into_it(since, expected):
    result = replayed(CLOSED, [inbound()], waits=[Wait(0, *HUMP, "bowl", since, 125)])
    [visit] = result.visits[0]
    cause, was_pushed = causes.of_visit(result, visit, closures_count=True)
    assert (cause.name, was_pushed) == expected
    assert causes.of_visit(result, visit, closures_count=False) == (Cause(*HUMP, "bowl"), False)


# Targets


def long_waits(waits, scenario=DAILY, **more):
    runs = [inbound(f"R{number}") for number in range(4)]
    return list(targets.waits(replayed(scenario, runs, waits=waits, **more).journeys()))


def test_each_stage_reports_its_longest_wait_and_the_longest_comes_first():
    waits = [
        Wait(0, *ARRIVAL, "server", 0, 300),
        Wait(1, *HUMP, "server", 0, 250),
        Wait(2, *HUMP, "server", 100, 460),
        Wait(3, *HUMP, "server", 0, 240),
    ]
    hump, arrival = long_waits(waits)
    assert (hump.train, hump.excess, hump.minute, arrival.excess) == ("R2", 0.5, 280, 0.25)
    assert hump.reason.say() == (
        "R2 waited 360 minutes for breakup at yard A from 01:40, owing to a queue behind other trains; "
        "the target is 240. 1 other train there passed the target too."
    )
    assert arrival.reason.say().endswith("the target is 240.")


def test_a_wait_tells_of_its_minutes_outside_and_of_those_that_are_excused():
    [found] = long_waits([Wait(0, *ARRIVAL, "receiving_track", 0, 30), Wait(0, *HUMP, "server", 30, 330)], CLOSED)
    assert "waited 270 minutes" in found.message
    assert "began with 30 minutes of waiting for a track. A further 60 minutes of planned closure" in found.message


def test_a_cause_at_another_stage_is_named_with_it_unless_it_is_a_track():
    held = Wait(0, *ARRIVAL, "receiving_track", 0, 300)
    assert "owing to an outage at breakup;" in long_waits([held], outages={HUMP: [(0, 300)]})[0].message
    at_hump = replace(held, stage="breakup")
    assert "owing to an outage;" in long_waits([at_hump], outages={HUMP: [(0, 300)]})[0].message
    found = long_waits([held, Wait(0, *HUMP, "server", 300, 310)])
    assert "for breakup at yard A from 00:00, owing to a lack of receiving tracks;" in found[0].message


def test_a_wait_that_never_ends_is_left_to_the_finding_on_stranded_wagons():
    unended = [Wait(0, *HUMP, "server", 0)]
    assert [found.minute for found in long_waits(unended, end=500)] == [250]
    assert long_waits(unended, end=500, groups=[group(1)]) == []
    assert len(long_waits([Wait(0, *HUMP, "server", 0, 500)], end=500, groups=[group(1)])) == 1


def test_a_target_of_no_wait_is_missed_by_the_minute():
    [found] = long_waits([Wait(0, *HUMP, "server", 0, 5)], build(settings="max_wait_minutes,0"))
    assert (found.severity, found.excess) == ("fail", 4)


@pytest.mark.parametrize(
    ("fields", "fate"),
    [({"done": 650}, "left 50 minutes late"), ({"done": 615.2}, "left 16 minutes late"), ({}, "never left")],
)
def test_the_latest_train_is_named_with_its_fate(fields, fate):
    runs = [outbound("F0", due=100, done=115), outbound("F2", due=900, done=915.1), outbound(due=600, **fields)]
    found = targets.punctuality(replayed(DAILY, runs).journeys())
    assert "Only 1 of 3 timed trains left on time (33%" in found.message
    assert f"Worst was F1, due at 10:00, which {fate}." in found.message
    assert (found.minute, found.excess) == (600, pytest.approx((0.9 - 1 / 3) / 0.1))


def test_the_miss_that_is_named_is_the_largest_of_the_chief_cause():
    runs = [
        inbound("R0", planned=0, appeared=0),
        inbound("R1", planned=0, appeared=60),
        through("F1", appeared=5),
        outbound("F0", appeared=7),
        outbound(appeared=77),
    ]
    for wagons, words in ((5, "For example, 4 from R1 (in at 01:00)"), (4, "The largest group, 4 from R1")):
        groups = [group(wagons, 0, missed=True), group(2, 1, missed=True), group(4, 1, missed=True)]
        worst = targets.worst_miss(replayed(DAILY, runs, groups=groups).journeys())
        assert (words in worst.detail.say(), worst.minute) == (True, 77)


@pytest.mark.parametrize(
    ("settings", "is_told"), [(None, True), ("min_connection_minutes,9", False), ("booking,timetable", False)]
)
def test_misses_under_an_assumed_booking_say_so(settings, is_told):
    result = replayed(build(settings=settings), [inbound(planned=0, appeared=0)], groups=[group(3, missed=True)])
    assert ("The booking was assumed" in targets.connections(result.journeys()).message) == is_told


@pytest.mark.parametrize(("missed", "others"), [((2, 3, 0), " It is missed on 1 other day too."), ((0, 3, 0), "")])
def test_the_worst_day_of_a_period_that_meets_its_target_gets_a_warning(missed, others):
    scenario = build(**dated_trains(3), settings="min_connection_share,0.9 / min_connection_minutes,9")
    runs = [inbound(day=day, planned=0, appeared=0) for day in range(3)]
    groups = [group(wagons, day, missed=True) for day, wagons in enumerate(missed) if wagons]
    groups += [group(10, 0), group(10, 1), group(100, 2)]
    [found] = targets.shares(replayed(scenario, runs, groups=groups).journeys())
    assert found.severity == "warning"
    assert found.reason.say().startswith("The target is met overall, but missed on 2026-03-02. 3 of 13")
    assert found.reason.say().endswith(f"a train that is full.{others}")


@pytest.mark.parametrize(("share", "target", "excess"), [(0.95, 0.8, 0.75), (0.95, 1, 0.5)])
def test_a_share_is_out_by_the_room_that_its_target_leaves(share, target, excess):
    assert share_excess(share, target) == pytest.approx(excess)


# Jams


def backlog_findings(backlogs=(), scenario=TWO, runs=None, **more):
    result = replayed(scenario, runs or [inbound(appeared=-2 * DAY)], end=30 * DAY, **more)
    return list(jams.backlog(result, backlogs))


def test_overloaded_steps_are_reported_worst_first_and_explain_their_yards_pile():
    steps = "yard,stage,step,servers,minutes_per_train / A,arrival,,1,1 / A,breakup,push,1,1 / A,breakup,hump,1,1"
    works = [work(0, "arrival", 0, 1476), work(0, "breakup", 0, 1800, step=1)]
    hump, arrival = backlog_findings([Backlog(ARRIVAL, 5)], build(operations=steps), works=works)
    assert (hump.excess, arrival.excess, hump.cause) == (0.25, pytest.approx(0.025), Cause(*HUMP, "server"))
    assert ("hump" in hump.reason.say(), "grows by 360 minutes a day" in hump.message) == (True, True)
    assert "1,476 minutes a day of arrival at yard A, and 1,440 are open" in arrival.message


@pytest.mark.parametrize(("cut_minutes", "cause"), [(60, "bowl_track"), (59, "server")])
def test_a_hump_that_would_cope_but_for_its_mixed_track_lacks_bowl_tracks(cut_minutes, cause):
    works = [work(0, "breakup", 0, 1500 - cut_minutes), work(1, "breakup", 0, cut_minutes)]
    assert [found.cause.name for found in backlog_findings(runs=[inbound(), cut()], works=works)] == [cause]


@pytest.mark.parametrize(
    ("rate", "words"), [(2.4, "2 more each day"), (0.67, "1 more each day"), (0.25, "every 4 days")]
)
def test_a_pile_is_told_as_it_was_seen(rate, words):
    [found] = backlog_findings([Backlog(("A", "accumulation"), rate)])
    assert f"{words}, and had not settled after 32 days" in found.message
    assert (found.yard, found.stage, found.excess) == ("A", "accumulation", rate / 100)


def test_a_yards_queue_goes_before_its_missed_wagons_and_is_placed_at_its_cause():
    backlogs = [Backlog(("A", "accumulation"), 9), Backlog(ARRIVAL, 2)]
    waits = [Wait(0, *ARRIVAL, "receiving_track", 0)]
    [found] = backlog_findings(backlogs, waits=waits, outages={HUMP: [(0, 40 * DAY)]})
    assert (found.stage, "pile up in arrival at yard A" in found.message) == ("breakup", True)


def test_a_full_bowl_behind_an_overloaded_transfer_service_is_no_second_finding():
    scenario = build(TWO_YARDS, settings="transfer_capacity,10")
    waits = [Wait(0, *HUMP, "bowl", 0), Wait(0, "B", "breakup", "server", 0)]
    backlogs = [Backlog(HUMP, 2), Backlog(("B", "breakup"), 1)]
    found = backlog_findings(backlogs, scenario, waits=waits, groups=[group(20, 0, "B")])
    assert [(one.yard, one.cause.name) for one in found] == [(None, "transfer_service"), ("B", "server")]
    assert [one.yard for one in backlog_findings(backlogs, scenario, waits=waits)] == ["A", "B"]


@pytest.mark.parametrize(("outage_until", "cause"), [(901, "outage"), (900, "receiving_track")])
def test_a_lack_of_space_is_named_for_a_pile_unless_another_cause_has_nine_tenths(outage_until, cause):
    waits = [
        Wait(0, *ARRIVAL, "server", -9, 0),
        Wait(0, *ARRIVAL, "receiving_track", 0),
        Wait(0, *ARRIVAL, "server", 5),
    ]
    result = replayed(DAILY, [inbound()], waits=waits, outages={HUMP: [(0, outage_until)]}, end=1000)
    assert jams.cause_of_backlog(result, ARRIVAL).name == cause


def test_a_pile_is_put_down_to_the_bowl_before_the_tracks_that_it_fills():
    waits = [
        Wait(0, *ARRIVAL, "server", -9, 0),
        Wait(1, *HUMP, "bowl", 0, 10),
        Wait(0, *ARRIVAL, "receiving_track", 0, 60),
    ]
    result = replayed(DAILY, [inbound(), inbound(entered=0)], waits=waits)
    assert jams.cause_of_backlog(result, ARRIVAL).name == "bowl"


@pytest.mark.parametrize(
    ("tables", "wagons", "cause"),
    [
        ({"settings": "transfer_capacity,0"}, 5, "shut"),
        ({"links": None}, 5, "unlinked"),
        ({"trips": TRIPS}, 21, "trip_places"),
        ({"trips": TRIPS}, 20, "trip_times"),
        ({"trips": TRIPS, "settings": "transfer_capacity,9"}, 20, "transfer_service"),
        ({"resources": f"{SHIFTS} / g,crew,,transfer,1,,", "settings": "transfer_capacity,9"}, 9, "resource"),
        ({"resources": f"{SHIFTS} / g,crew,,transfer,1,,", "settings": "transfer_capacity,9"}, 10, "transfer_service"),
        ({"resources": f"{SHIFTS} / g,crew,,arrival,1,,"}, 5, "transfer_service"),
    ],
)
def test_why_wagons_pile_up_for_a_trip(tables, wagons, cause):
    result = replayed(build(TWO_YARDS, **tables), [inbound()], groups=[group(1), group(wagons, 0, "B")])
    assert jams.cause_of_backlog(result, TRANSFER).name == cause


@pytest.mark.parametrize(
    ("wagons", "awaited", "why"),
    [(41, [], "would not fit"), (40, [], "No train collects those wagons (block x)"), (40, [group(5)], "wait for F1")],
)
def test_a_gridlock_says_why_the_bowl_cannot_clear(wagons, awaited, why):
    scenario = build(yards="yard,bowl_wagons / A,40")
    records = replayed(scenario, [inbound(transit_wagons=wagons)]).records
    [found] = jams.gridlock(scenario, records, [Gridlock(records.runs[0], 90, 7, [group(7)], awaited)])
    assert ("the bowl holds 7 of 40" in found.message, why in found.message, found.minute) == (True, True, 90)


def stranding(runs, **more):
    return list(stranded(replayed(TWO, runs, end=1000, **more).journeys()))


def test_stranded_wagons_are_counted_where_they_stand():
    runs = [
        inbound("R0", done=5),
        inbound("R1", wagons=12, transit_wagons=10),
        inbound("R2", wagons=30, transit_wagons=30),
        through(wagons=8),
    ]
    groups = [group(10, 1), group(30, 2), group(20, 0, "B")]
    works = [work(1, "arrival", 990, 30), work(0, "breakup", 980, 20)]
    [found] = stranding(runs, groups=groups, works=works, waits=[Wait(2, *HUMP, "bowl", 1000)])
    places = "30 in breakup at yard A, 20 in the transfer service, 12 in arrival at yard A, and 1 more"
    assert found.reason.say().startswith(f"70 wagons had still not left at 16:40: {places}.")
    assert (found.stage, found.train, found.excess) == ("breakup", "R1", 0.7)


def test_wagons_with_no_train_are_told_apart_once_they_are_in_the_bowl():
    runs = [inbound("R0", appeared=60, done=90), inbound("R1")]
    groups = [group(3, 0, None, train=None), group(4, 1, None, train=None)]
    unbooked, stuck = stranding(runs, groups=groups, works=[work(1, "arrival", 990, 30)])
    assert "No train is left to take 3 wagons of block x, the first of them brought by R0 at 01:00" in unbooked.message
    assert (stuck.train, stuck.cause) == ("R1", None)


def test_stranded_wagons_are_put_down_to_their_own_trains_wait_or_else_to_any():
    runs = [inbound(done=5), inbound(), inbound()]
    waits = [Wait(1, *HUMP, "bowl", 900), Wait(2, "B", "arrival", "server", 0), Wait(0, *HUMP, "server", 0, 1000)]
    assert stranding(runs, groups=[group(3, 1)], waits=waits)[0].cause.name == "bowl"
    assert stranding(runs, groups=[group(3, 0)], waits=waits)[0].cause.name == "server"
    assert stranding(runs, groups=[group(3, 0, missed=True)], waits=waits)[0].cause.name == "no_room"
    assert stranding(runs, groups=[group(3, 1, missed=True)], waits=waits)[0].cause.name == "bowl"


def test_set_off_wagons_stand_where_their_through_train_does():
    runs = [through(), inbound("T", part=True, parent=0)]
    [found] = stranding(runs, groups=[group(3, 1)], waits=[Wait(0, *DEPARTURE, "departure_track", 0)])
    assert found.stage == "departure"


# Humping again, and the limits on paper


def rehumped(again, days=2, **tables):
    runs = [inbound(day=day, wagons=50, done=9) for day in range(days)]
    runs += [inbound(wagons=500), outbound(wagons=500, done=9), cut(wagons=500), cut(wagons=again, done=9)]
    return replayed(build(**tables), runs).journeys(range(days))


def test_the_share_humped_again_is_of_the_wagons_taken_in():
    assert list(rehumping.share(rehumped(20))) == []
    [found] = rehumping.share(rehumped(30))
    assert "humps 15 wagons again a day, which is 30% of the 50 that it takes in" in found.message
    assert found.excess == pytest.approx(0.5)
    assert next(rehumping.share(rehumped(30, settings="max_rehump_share,0"))).excess == pytest.approx(3)


@pytest.mark.parametrize(("capacity", "again", "over"), [(40, 20, None), (40, 21, 1), (40, 40, 10), (29, 40, None)])
def test_wagons_humped_again_count_against_a_limit_that_holds_on_paper(capacity, again, over):
    judged = rehumped(again, yards=f"yard,breakup_capacity / A,{capacity}")  # R1 has 30, and two days are judged
    found = list(rehumping.capacity(judged, optimizer.assess(judged.scenario, {"R1": "A", "F1": "A"})))
    assert [one.excess for one in found] == ([over / 40] if over else [])
    for one in found:
        assert one.reason.say().endswith(
            f"{40 + over} wagons go a day through breakup at yard A, {over} over the limit of 40."
        )


def test_humping_again_is_reported_on_its_worst_day():
    scenario = build(**dated_trains(3), yards="yard,breakup_capacity / A,10")
    runs = [cut(wagons=6, done=DAY - 1), cut(wagons=13, done=DAY), cut(wagons=5, done=2 * DAY)]
    assessment = optimizer.assess(scenario, {"R1": "A", "R2": "A"})
    [found] = rehumping.capacity(replayed(scenario, runs).journeys(), assessment)
    assert "13 wagons go on 2026-03-02 through" in found.message
    assert "3 over the limit of 10. The limit is passed on 2 days." in found.message


def on_paper_findings(scenario, plan):
    assessment = optimizer.assess(scenario, plan)
    return [*on_paper.capacity(scenario, assessment), *on_paper.trip_places(scenario, assessment)]


def test_a_broken_capacity_is_reported_on_its_worst_day():
    tables = dated_trains(2) | {"consists": "R1,local,50 / R2,local,60"}
    [found] = on_paper_findings(build(**tables, yards="yard,arrival_capacity / A,40"), {"R1": "A", "R2": "A"})
    assert found.reason.say() == (
        "The plan puts 60 wagons on 2026-03-02 through arrival at yard A, 20 over the limit of 40. "
        "The limit is passed on 2 days."
    )
    assert found.excess == 0.5
    [shut] = on_paper_findings(build(yards="yard,arrival_capacity / A,0"), {"R1": "A", "F1": "A"})
    assert (shut.excess, shut.reason.say().endswith("30 over the limit of 0.")) == (30, True)


@pytest.mark.parametrize(("places", "excess"), [(30, None), (20, 0.5), (0, 30)])
def test_trips_with_too_few_places_are_out_by_the_wagons_over(places, excess):
    scenario = build(TWO_YARDS, trips=f"from_yard,to_yard,time,max_wagons / B,A,10:00,5 / A,B,10:00,{places}")
    found = on_paper_findings(scenario, {"R1": "A", "F1": "B"})
    assert [one.excess for one in found] == ([excess] if excess else [])
    assert all(f"Save {30 - places} transferred wagons a day" in one.message for one in found)


@pytest.mark.parametrize(
    ("needed", "advice"), [(7, "Send 3 more out"), (9, "Send 1 more out"), (14, "Bring 4 more in")]
)
def test_unbalanced_empties_say_how_many_to_move(needed, advice):
    result = check(
        consists="R1,local,10,empty,flat / F1,local,5",
        loading_points=f"point,wagon_type,empties_needed / P,flat,{needed}",
    )
    assert advice in finding(result, "empty_balance").message
    assert "Empty wagons flat do not balance: 10 come in, 0 go out" in finding(result, "empty_balance").message


def test_a_cost_gap_allows_for_what_closing_stock_has_still_to_cost():
    estimate = replace(check().estimated_cost, breakup=200.0)
    assert list(on_paper.cost_gap(estimate, 150, 50, 0)) == []
    [below] = on_paper.cost_gap(estimate, 150, 10, 0)
    assert ("50.00 (25.0%) below the estimate of 200.00" in below.message, below.excess) == (True, 0.25)
    [above] = on_paper.cost_gap(replace(estimate, breakup=0.0), 0.5, 0, 0)
    assert "0.50 (–) above" in above.message


def test_the_gap_to_the_optimum_and_the_cost_of_time():
    scenario = build(
        TWO_YARDS,
        yards="yard,breakup_cost / A,5 / B,4",
        approaches="yard,direction / A,w / B,w",
        trains="R1,inbound,w,,08:00",
        consists="R1,local,30",
        settings="wagon_hour_cost,2",
    )
    facts = sim.validate(scenario, {"R1": "A"}).facts
    assert (facts.optimality_gap, facts.time_cost) == pytest.approx((0.25, 30 * 50 / 60 * 2))
    assert check(TWO_YARDS, settings="transfer_trip_cost,7").facts.time_cost == 7


# Loads


def stage_with(**figures):
    return replace(check().facts.measures.stages[0], **figures)


def test_an_unattainable_capacity_gives_the_figure_to_state_for_a_day_without_closures():
    [found] = loads.unattainable_capacities([stage_with(capacity=1000, open_capacity=800, attainable=600)])
    assert "handles 600 wagons a day, 25% short of its capacity of 800. State 750 in place of 1,000" in found.message
    [shut] = loads.unattainable_capacities([stage_with(capacity=10, open_capacity=10, attainable=0)])
    assert shut.excess == 1
    assert not loads.is_unattainable(stage_with(capacity=100, open_capacity=100, attainable=98))
    assert not loads.is_unattainable(stage_with(capacity=0, open_capacity=0, attainable=0))


def test_busy_stages_are_listed_busiest_first_with_the_days_that_were_judged():
    stages = [stage_with(peak_utilization=share) for share in (0.9, 0.85, None, 1.0)]
    assert [one.excess for one in loads.busy_stages(DAILY, stages, 1)] == pytest.approx([1, 1 / 3])
    assert "100% over the day" in next(loads.busy_stages(DAILY, stages, 1)).message
    assert "2" in next(loads.busy_stages(DAILY, stages, 2)).reason.values["day"].say()


def test_busy_resources_are_listed_busiest_first_with_their_shift():
    result = check(
        operations="yard,stage,minutes_per_train / A,arrival,1300 / A,breakup,1 / A,makeup,1 / A,departure,480",
        resources=f"{SHIFTS} / day,crew,A,arrival,1,, / early,crew,,departure,1,06:00,14:00",
        settings="max_wait_minutes,9999",
    )
    early, day = (one.message for one in result.findings if one.code == "utilization")
    assert ("is 100%" in early, "06:00" in early, "Put more of “early”" in early) == (True, True, True)
    assert "at yard A is 90% over the day" in day


@pytest.mark.parametrize(
    ("step", "advice"),
    [
        ("0,6,0", "Move 30 wagons a day"),  # 150 wagons take 900 minutes, and half the day is 720
        ("100,2,150", "Move 2 trains a day"),  # 1,050 minutes, of which the shortest trains take 310 and 350
        ("140,2,80", "Move 1 train a day"),  # 960, with 280
    ],
)
def test_the_relief_of_a_busy_step_is_in_wagons_or_in_its_shortest_trains(step, advice):
    result = check(
        trains="R1,inbound,w,,01:00 / R2,inbound,w,,09:00 / R3,inbound,w,,17:00 / T,through,w,e,12:00",
        consists="R1,local,70 / R2,local,30 / R3,local,50",
        operations=f"yard,stage,servers,minutes_per_train,minutes_per_wagon,recovery_minutes / A,arrival,1,{step}",
        settings="max_utilization,0.5",
    )
    assert advice in finding(result, "utilization").message


def test_the_relief_of_a_period_is_that_of_its_busiest_day():
    result = check(
        trains="R1,inbound,w,,2026-03-01 07:00 / R2,inbound,w,,2026-03-02 07:00 / R3,inbound,w,,2026-03-02 07:00",
        consists="R1,local,90 / R2,local,120 / R3,local,110",
        operations="yard,stage,servers,minutes_per_wagon / A,arrival,2,6",
        closures="A,arrival,2026-03-02 00:00,2026-03-02 06:00",
        settings="max_utilization,0.5",
    )
    assert "Move 50 wagons on each such day" in finding(result, "utilization").message  # 1,380 minutes for 1,080


def test_the_relief_of_accumulation_goes_by_its_capacity():
    result = check(yards="yard,accumulation_capacity / A,32", settings="max_utilization,0.5")
    assert "Move 14 wagons a day" in finding(result, "utilization").message


# Remarks, traces and assumptions


def remarked(runs, scenario=DAILY, **more):
    return said(remarks(replayed(scenario, runs, **more).journeys()))


def test_only_trains_that_found_no_wagons_are_remarked_as_cancelled():
    others = [outbound("F2", cancelled=True, part=True), outbound("F3", cancelled=True, withdrawn=True)]
    runs = [outbound(cancelled=True), *others, through(cancelled=True), outbound("F4")]
    assert remarked(runs) == "Cancelled for want of wagons: 1 run (F1)."


def test_a_train_of_over_twice_the_standard_length_is_remarked_on_unless_it_has_a_limit():
    trains = "R1,inbound,w,,08:00 / F1,outbound,,e / F2,outbound,,e,,,200 / T,through,w,e"
    scenario = build(trains=trains, consists="R1,x,30 / F1,x,30 / F2,local,5")
    harmless = [outbound(wagons=100), outbound("F2", wagons=150), inbound(wagons=150), through(wagons=150)]
    assert remarked([*harmless, outbound("T", wagons=150, part=True)], scenario) == ""
    found = remarked(
        [outbound(wagons=101), through(wagons=100, attached=20), through(wagons=100, attached=5)], scenario
    )
    assert "2 trains. The longest, T, left with 120 wagons" in found


def test_excused_waits_name_the_longest():
    waits = [
        Wait(0, *HUMP, "closure", 70, 120),
        Wait(1, *HUMP, "server", 90, 190),
        Wait(2, *HUMP, "server", 119.6, 330),
    ]
    found = remarked([inbound("R0"), inbound("R1"), inbound("R2")], CLOSED, waits=waits)
    assert (
        "held up 2 trains. The longest wait among them, that of R1 for breakup at yard A, was 100 minutes, 30" in found
    )


def test_a_trace_has_the_minutes_to_spare_and_the_cause_of_a_miss():
    # F1 leaves at 12:00 after 40 minutes of work, so with 10 minutes' holding its wagons may come until minute 690.
    scenario = build(trains="R1,inbound,w,,08:00 / F1,outbound,,e,12:00", settings="max_hold_minutes,10")
    runs = [
        inbound(planned=480, appeared=480, done=620),
        inbound(planned=480, appeared=600, done=650),
        inbound(planned=480, appeared=480),
        outbound(day=1, planned=DAY + 720, appeared=DAY + 620, done=DAY + 720),
        outbound(planned=720, appeared=620),
    ]
    groups = [
        group(1, 0, day=1, outbound=3),
        group(2, 0, missed=True),
        group(3, 1, missed=True, outbound=3),
        group(4, 0, outbound=4),
        group(5, 2, day=1),
        group(6, 0, None, train=None),
    ]
    found = traces(replayed(scenario, runs, groups=groups).journeys(), {"R1": "A", "F1": "A"})
    assert [(one.status, one.spare_minutes, one.dwell_hours, one.cause and one.cause.say()) for one in found] == [
        ("made", DAY + 70, 28, None),
        ("missed", 0, None, "the train was full"),
        ("missed", -30, 26, "late arrivals"),
        ("stranded", 70, None, "its train never left"),
        ("stranded", None, None, "its train never left"),
        ("stranded", None, None, "no train is left for the block"),
    ]


TIMED = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,12:00"}
BOTH_WAYS = "from_yard,to_yard,time,arrival_time / A,B,10:00,10:30 / B,A,11:00"
TWO_TAKERS = {"consists": "R1,x,30 / F1,x,20 / F2,x,10 / F3,local,5"}


@pytest.mark.parametrize(
    ("words", "with_it", "without"),
    [
        ("rows with dates are left out", {"calendar": "date,runs_as / 2026-05-01,Sun"}, {}),
        ("rows with dates are left out", {"closures": "A,makeup,2026-05-01 01:00,2026-05-01 02:00"}, {}),
        ("rows with dates are left out", {"trips": "from_yard,to_yard,time / A,B,2026-05-01 01:00"}, {}),
        ("wagons are there: B→A.", {"trips": TRIPS}, {}),
        ("wagons are there", {"trips": TRIPS}, {"trips": f"{BOTH_WAYS},"}),
        ("transfer_speed_kmh 30", {"trips": f"{BOTH_WAYS},"}, {"trips": f"{BOTH_WAYS},11:30"}),
        ("transfer_capacity unlimited", {}, {"trips": f"{BOTH_WAYS},"}),
        ("booked on the train that they make", {"settings": "booking,replay"}, {}),
        ("With no departure time, 1 outbound train", {}, TIMED),
        ("call_margin_minutes 60", TIMED, {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e / T,through,w,w,09:00"}),
        ("warmup_days 3", {}, dated_trains(2)),
        ("max_rehump_share 0.2", {"yards": "yard,bowl_tracks / A,9 / B,"}, {}),
        ("receiving tracks at B", {"yards": "yard,receiving_tracks / A,2 / B,"}, {}),
        ("No capacity limit: every stage", {}, {"yards": "yard,arrival_capacity / A,99 / B,"}),
        ("derived from capacities: every stage", {"operations": None}, {}),
        ("listed at yard B", {"resources": f"{SHIFTS} / g,crew,A,transfer,1,, / h,crew,,transfer,1,,"}, {}),
        (
            "listed at yard",
            {"resources": f"{SHIFTS} / g,crew,A,arrival,1,,"},
            {"resources": f"{SHIFTS} / g,crew,A,arrival,1,, / h,crew,,makeup,1,,"},
        ),
        (
            "train length (F2)",
            TWO_TAKERS | {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,50 / F2,outbound,,e / F3,outbound,,e"},
            TWO_TAKERS | {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e / F2,outbound,,e / F3,outbound,,e"},
        ),
        ("train length", {}, {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,,,50"}),
    ],
)
def test_each_assumption_is_listed_only_where_it_is_made(words, with_it, without):
    assert words in said(assumptions(build(TWO_YARDS, **with_it), 3))
    assert words not in said(assumptions(build(TWO_YARDS, **without), 3))


def test_wagons_that_were_pushed_into_a_closure_blame_what_pushed_them():
    runs = [inbound(planned=0, appeared=0)]
    assert cause_of_misses(runs, [group(3)], CLOSED, waits=[Wait(0, *HUMP, "bowl", 55, 125)]) == "bowl"
    assert cause_of_misses(runs, [group(3)], CLOSED, waits=[Wait(0, *HUMP, "server", 55, 125)]) == "closure"


def test_a_visit_that_is_all_closure_is_put_down_to_its_last_wait_where_closures_do_not_count():
    waits = [Wait(0, *ARRIVAL, "receiving_track", 60, 70), Wait(0, *HUMP, "closure", 70, 120)]
    result = replayed(CLOSED, [inbound()], waits=waits)
    assert causes.of_visit(result, result.visits[0][1], closures_count=False) == (Cause(*HUMP, "closure"), False)


def test_the_bottleneck_is_a_jam_or_else_where_the_gravest_findings_add_up_to_most():
    facts = check().facts

    def bottleneck(*findings):
        made = [Finding(code, severity, None, None, *site, excess=excess) for code, severity, site, excess in findings]
        return replace(facts, findings=tuple(made)).bottleneck

    failures = [("wait", "fail", HUMP, 3), ("wait", "fail", MAKEUP, 2), ("capacity", "fail", MAKEUP, 2)]
    assert bottleneck(*failures, ("wait", "warning", ARRIVAL, 9)) == MAKEUP
    assert bottleneck(*failures, ("backlog", "fail", DEPARTURE, 0)) == DEPARTURE
    assert bottleneck(("cost_gap", "warning", (None, None), 1)) == ARRIVAL  # the busiest
    assert check(operations=None).facts.bottleneck is None


def test_the_first_train_with_no_yard_is_the_one_that_is_named():
    assert finding(check(plan={"R1": "A"}, **local_trains()), "assignment").train == "R2"


def local_trains():
    trains = "R1,inbound,w,,01:00 / R2,inbound,w,,02:00 / R3,inbound,w,,03:00"
    return {"trains": trains, "consists": "R1,local,1 / R2,local,1 / R3,local,1"}


def test_a_shift_of_a_whole_day_that_begins_in_the_morning_is_called_the_day():
    result = check(
        operations="yard,stage,minutes_per_train / A,arrival,1300",
        resources=f"{SHIFTS} / g,crew,,arrival,1,06:00,30:00",
    )
    assert "90% over the day" in finding(result, "utilization").message


def test_no_amount_is_promised_where_the_busiest_days_work_spills_over_midnight():
    result = check(
        trains="R1,inbound,w,,2026-03-01 07:00 / R2,inbound,w,,2026-03-01 23:00 / R3,inbound,w,,2026-03-02 12:00",
        consists="R1,local,130 / R2,local,30 / R3,local,1",
        operations="yard,stage,servers,minutes_per_wagon / A,arrival,1,6",
        settings="max_utilization,0.5",
    )
    assert "Move trains to another yard, or add capacity." in finding(result, "utilization").message


def test_two_locked_bowls_each_get_the_room_of_their_longest_train():
    result = check(
        TWO_YARDS,
        yards="yard,bowl_wagons / A,20 / B,25",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e",
    )
    assert "room for 30 wagons at yard A, 30 wagons at yard B" in finding(result, "gridlock").message  # B locks next


def test_generated_times_and_a_lone_train_with_no_length_are_assumed():
    trains = "R1,inbound,w / F1,outbound,,e,,,50 / F2,outbound,,e"
    assumed = said(assumptions(build(trains=trains, consists="R1,x,30 / F1,x,20 / F2,x,10"), 3))
    assert ("Times were generated for 1 train" in assumed, "train length (F2)" in assumed) == (True, True)
    assert "generated" not in said(assumptions(DAILY, 3))


def test_fitted_work_times_are_listed_with_their_dates():
    steps = "yard,stage,minutes_per_train,fitted_to / A,arrival,9,March / A,breakup,9,"
    assert "records of March for arrival at yard A." in said(assumptions(build(operations=steps), 3))
