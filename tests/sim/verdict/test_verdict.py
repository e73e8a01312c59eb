"""The undisturbed verdict: the cases in cases/verdict, and their relatives. Work takes 30, 20, 25 and 15 minutes."""

import re
from dataclasses import replace

import pytest
from helpers import CASES, TWO_YARDS, build, check, codes, finding, leaves, operations, remarks, stage

import scenarios
import sim
from sim.measures import steady_state

STEPS = "yard,stage,step,servers,minutes_per_train"


def case(name, **settings):
    scenario = scenarios.load(CASES / "verdict" / name)
    return sim.validate(replace(scenario, settings=replace(scenario.settings, **settings)), bound_seconds=0)


@pytest.mark.parametrize("warmup_days", [0, 3])
def test_a_bowl_that_is_ten_minutes_short_a_day_is_a_backlog(warmup_days):
    # 29 trains keep the whole bowl for 50 minutes each: 10 minutes, or 10 wagons, too many.
    result = case("slow-backlog", warmup_days=warmup_days)
    assert (result.verdict, finding(result, "backlog").stage) == ("fail", "breakup")
    assert "10 more each day" in finding(result, "backlog").message
    assert "a full bowl" in finding(result, "backlog").message


@pytest.mark.parametrize(("makeup", "backlog"), [(700, False), (700.1, True)])
def test_a_bowl_that_is_exactly_enough_settles(makeup, backlog):
    result = check(
        yards="yard,bowl_wagons / A,30",
        operations=f"{STEPS} / A,arrival,,,0 / A,breakup,,,20 / A,makeup,,,{makeup}",
        trains="R1,inbound,w,,00:00 / R2,inbound,w,,11:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,30 / R2,y,30 / F1,x / F2,y",
    )
    assert ("backlog" in codes(result)) == backlog


def test_wagons_that_always_ride_a_day_late_are_no_backlog():
    result = check(TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00,,30", consists="R1,x,30 / F1,x")
    assert (codes(result), result.service.missed_wagons) == ({"connections"}, 30)


def test_a_short_warm_up_hides_nothing():
    # Last night's train keeps the hump until 05:30, which a day with no warm-up does not see.
    result = check(
        operations=f"{STEPS} / A,arrival,,,30 / A,breakup,,1,360",
        trains="R1,inbound,w,,23:00 / R2,inbound,w,,01:00",
        consists="R1,local,30 / R2,local,30",
        settings="warmup_days,0 / max_wait_minutes,200",
    )
    assert (result.verdict, result.service.max_wait_minutes) == ("fail", 0)
    assert "R2 waited 240 minutes" in finding(result, "wait").message
    assert "before the terminal has settled" in remarks(result)


def test_a_booking_of_over_a_week_strands_nothing():
    result = check(trains="R1,inbound,w,,08:00 / F1,outbound,,e,07:00", settings="min_connection_minutes,10080")
    assert (result.verdict, result.service.transit_dwell_hours) == ("pass", 7 * 24 + 23)


def test_the_optimum_of_the_papers_case_is_judged_over_its_whole_cycle(three_yards):
    result = sim.validate(
        three_yards, CASES.parent / "released" / "1eebb41" / "three-yards-optimum.csv", bound_seconds=0
    )
    assert (result.verdict, "a cycle of" in remarks(result)) == ("at_risk", True)
    assert "transfer service is 98%" in " ".join(f.message for f in result.findings)  # 538 of 550


def test_work_past_midnight_is_no_backlog_in_a_dated_period():
    result = case("late-evening")
    humping = result.events.query("stage == 'breakup' and event.str.startswith('work')").minute.tolist()
    assert (result.verdict, humping, result.service.max_wait_minutes) == ("pass", [1415, 1475], 0)


@pytest.mark.parametrize(("days", "backlog"), [(1, False), (2, False), (6, True)])
def test_a_dated_queue_that_grows_for_days_is_a_backlog(days, backlog):
    runs = [(f"R{day}{hour}", f"2026-03-0{day} {hour}:00") for day in range(1, days + 1) for hour in (4, 12, 20)]
    result = check(
        operations=f"{STEPS} / A,breakup,,1,600",
        trains=" / ".join(f"{name},inbound,w,,{time}" for name, time in runs),
        consists=" / ".join(f"{name},local,50" for name, _ in runs),
    )
    assert ("backlog" in codes(result)) == backlog


@pytest.mark.parametrize("tracks", [5, 2, None])
def test_tracks_do_not_split_a_wait(tracks):
    scenario = scenarios.load(CASES / "verdict" / "split-wait")
    result = sim.validate(replace(scenario, yards=(replace(scenario.yards[0], receiving_tracks=tracks),)))
    assert (result.verdict, result.service.max_wait_minutes) == ("fail", 420)
    assert stage(result, "A", "breakup")["max_wait_minutes"] == 420
    assert re.match("8 waited 420 minutes for breakup at yard A from .*, owing to a queue", result.findings[0].message)


def test_departure_tracks_do_not_split_a_wait_either():
    # All are called together and leave 100 minutes apart. F3 waits 100 for a track, and 100 on it.
    result = check(
        yards="yard,departure_tracks / A,2",
        operations=f"{STEPS} / A,makeup,,,0 / A,departure,,1,100",
        trains="R1,inbound,w,,08:00 / " + " / ".join(f"F{i},outbound,,e" for i in (1, 2, 3)),
        consists="R1,a,5 / R1,b,5 / R1,c,5 / F1,a, / F2,b, / F3,c,",
        settings="max_wait_minutes,150",
    )
    assert "F3 waited 200 minutes for departure" in finding(result, "wait").message


def test_begun_work_waits_through_a_closure():
    assert (
        "waited 720 minutes for departure at yard A from 08:00, owing to a closure"
        in case("begun-work").findings[0].message
    )


@pytest.mark.parametrize("closes", ["08:30", "08:35", "08:40", "08:45"])  # before, in or between the two steps
def test_only_a_stated_target_counts_a_planned_closure(closes):
    tables = {
        "operations": f"{STEPS} / A,arrival,,,30 / A,breakup,check,1,10 / A,breakup,hump,1,10",
        "closures": f"A,breakup,{closes},{int(closes[:2]) + 5}{closes[2:]}",
    }
    default, stated = check(**tables), check(settings="max_wait_minutes,240", **tables)
    assert (default.verdict, stated.verdict, stated.service.max_wait_minutes) == ("pass", "fail", 300)
    assert "R1 for breakup at yard A, was 300 minutes, 300 of them closed" in remarks(default)


def test_a_train_held_outside_by_a_closed_hump_is_excused_too():
    tables = {
        "yards": "yard,receiving_tracks / A,1",
        "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,08:10",
        "consists": "R1,local,30 / R2,local,20",
        "closures": "A,breakup,08:00,16:00",
    }
    assert check(**tables).verdict == "pass"
    stated = check(settings="max_wait_minutes,460", **tables)
    assert (
        "R2 waited 490 minutes for arrival at yard A from 08:10, owing to a closure at breakup"
        in stated.findings[0].message
    )


def test_the_queue_after_a_closure_counts_and_is_named():
    # Five trains reach the hump in a closure. The last waits for four others at 70 minutes each once it opens.
    result = check(
        operations=f"{STEPS} / A,arrival,,,0 / A,breakup,,1,70",
        trains=" / ".join(f"R{i},inbound,w,,0{i}:00" for i in range(1, 6)),
        consists=" / ".join(f"R{i},local,9" for i in range(1, 6)),
        closures="A,breakup,00:00,06:00",
    )
    message = finding(result, "wait").message
    assert "R5 waited 280 minutes for breakup at yard A from 05:00, owing to the queue that a closure left" in message
    assert "A further 60 minutes of planned closure" in message


@pytest.mark.parametrize("rows", ["row-order-a", "row-order-b"])
def test_booking_does_not_depend_on_the_order_of_rows(rows):
    result = case(rows)
    assert (result.verdict, {c.block: c.outbound for c in result.scenario.connections}) == (
        "pass",
        {"a": "o2", "b": "o1"},
    )


def test_the_call_margin_counts_open_minutes():
    result = case("closed-margin")
    assert (result.verdict, result.departures.late_minutes.tolist()) == ("pass", [0, 0])
    assert result.events.query("event == 'made_up'").minute.max() <= 5 * 60


def test_the_margin_counts_open_minutes_of_departure_too():
    # Three inspections of 25 minutes do not fit between 13:00 and 13:30, so they are done before 05:00.
    result = check(
        operations=f"{STEPS} / A,makeup,,,10 / A,departure,,1,25",
        trains=" / ".join(f"F{i},outbound,,e,13:30" for i in (1, 2, 3)),
        consists="F1,local,5 / F2,local,5 / F3,local,5",
        closures="A,departure,05:00,13:00",
    )
    assert result.departures.late_minutes.tolist() == [0, 0, 0]


def test_a_train_is_not_called_into_a_closure():
    result = check(
        trains="R1,inbound,w,,06:00 / F1,outbound,,e,14:00",
        closures="A,makeup,05:00,13:00",
        settings="max_wait_minutes,60",
    )
    assert (result.verdict, leaves(result)["F1"]) == ("pass", "14:00")


def test_a_long_train_gets_a_longer_connection_and_a_short_one_no_shorter():
    result = case("long-train")
    assert (result.verdict, leaves(result)) == ("pass", {"F2": "2026-03-04 20:00", "F1": None})

    def days_later(wagons, time):  # 2.3 minutes a wagon, and a standard train has 50
        trains = f"R1,inbound,w,,08:00 / F1,outbound,,e,{time}"
        return build(operations=None, trains=trains, consists=f"R1,x,{wagons} / F1,x").connections[0].days_later

    assert [days_later(*day) for day in ((130, "12:59"), (130, "12:58"), (10, "09:55"), (10, "09:54"))] == [0, 1, 0, 1]


def test_closing_stock_is_no_fault():
    result = case("closing-stock")
    service = result.to_dict()["service"]
    assert (result.verdict, service["closing_stock_wagons"], service["stranded_wagons"]) == ("pass", 15, 0)
    assert service["wagon_hours"] == 20 * 4 + 15 * 3  # until the period's last midnight
    assert "Closing stock: 15 wagons of block x" in remarks(result)


@pytest.mark.parametrize(
    ("more_trains", "consists", "closing"),
    [
        ("", "F1,x,35", 0),  # the row counts on them
        (" / F2,outbound,,e,2026-03-04 10:00", "F1,x / F2,x", 15),
        (" / T,through,w,e,2026-03-05 10:00", "F1,x", 0),  # they stand for 27 hours
        (" / T,through,w,e,2026-03-05 10:00 / F0,outbound,,e,2026-03-02 12:00", "F1,x / F0,x", 15),  # a gap of 48
    ],
)
def test_what_is_closing_stock_and_what_is_stranded(more_trains, consists, closing):
    trains = "R1,inbound,w,,2026-03-04 08:00 / R2,inbound,w,,2026-03-04 21:00 / F1,outbound,,e,2026-03-04 12:00"
    result = check(trains=trains + more_trains, consists=f"R1,x,20 / R2,x,15 / {consists}")
    assert (result.service.closing_stock_wagons, result.service.stranded_wagons) == (closing, 15 - closing)
    assert (result.verdict == "fail") == (not closing)


def test_wagons_that_miss_the_last_train_are_a_miss_and_no_cost_gap():
    result = check(
        yards="yard,loaded_accumulation_cost / A,1",
        trains="R1,inbound,w,,2026-03-04 08:00 / R2,inbound,w,,2026-03-04 08:10 / F1,outbound,,e,2026-03-04 09:45",
        consists="R1,x,30 / R2,x,20 / F1,x,50",
    )
    assert (codes(result), result.service.missed_wagons, result.service.closing_stock_wagons) == (
        {"connections"},
        20,
        20,
    )


def test_a_shut_hump_is_named():
    result = case("shut-hump")
    assert (result.verdict, finding(result, "stranded").stage, result.service.closing_stock_wagons) == (
        "fail",
        "breakup",
        0,
    )
    for found in result.findings:
        assert "breakup at yard Ash is shut" in found.message
        assert "queue" not in found.message
        assert "later" not in found.message


def test_a_shut_hump_is_named_for_trains_that_are_held_outside_or_have_no_train():
    result = check(
        yards="yard,receiving_tracks / A,1",
        operations=operations("A").replace("breakup,1", "breakup,0"),
        trains="R1,inbound,w,,2026-03-04 13:00 / R2,inbound,w,,2026-03-04 14:00 / F1,outbound,,e,2026-03-04 12:00",
        consists="R1,x,10 / R2,x,20 / F1,x",
    )
    assert ["breakup at yard A is shut" in found.message for found in result.findings] == [True]


def test_a_ruined_day_cannot_hide_in_a_month():
    days = [f"2026-03-{day:02d}" for day in range(1, 21)]
    tables = {
        "trains": " / ".join(
            f"R{i},inbound,w,,{day} 08:00 / F{i},outbound,,e,{day} 12:00" for i, day in enumerate(days)
        ),
        "consists": " / ".join(f"R{i},x,30 / F{i},x" for i in range(20)),
        "closures": "A,breakup,2026-03-07 08:00,2026-03-07 11:30",
    }
    result = check(settings="min_connection_share,0.9", **tables)
    assert (result.verdict, codes(result)) == ("at_risk", {"connections", "punctuality"})
    assert "missed on 2026-03-07. 30 of 30 transit wagons missed" in finding(result, "connections").message
    assert "a closure, in breakup" in finding(result, "connections").message
    assert check(settings="min_connection_share,0.96", **tables).verdict == "fail"


def test_stages_at_their_very_limit_are_no_backlog(monkeypatch):
    # A plan within capacities from which the stages are derived cannot pile up, however short the replay.
    monkeypatch.setattr(steady_state, "_MAX_RUNS_IN_A_REPLAY", 0)
    for seed in (1, 2, 3):
        assert "backlog" not in codes(sim.validate(scenarios.generate(3, 120, seed), bound_seconds=0))
