"""Dated closures, shifts and trips, and holidays: each is a change to the ordinary timetable, and judged against it."""

import pytest
from helpers import CASES, SHIFTS, TWO_YARDS, build, codes, finding, flat, run, run_json, starts

import scenarios
import sim

MAY = ("2026-05-11", "2026-05-17")
TRIPS = "trip,from_yard,to_yard,time,date,max_wagons"
# R1's wagons are in the bowl of A at 08:50. By a trip of 10:00 they are in that of B at 10:50, in time for F1.
BY_TRIP = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,13:00", "consists": "R1,x,30 / F1,x,"}


def on(scenario, dates=MAY, **options):
    return sim.validate(scenarios.on_dates(scenario, *dates), bound_seconds=0, **options)


def case(name):
    return scenarios.load(CASES / "one-off" / name)


def causes(result):
    return {found.cause.name for found in result.findings}


def test_a_possession_is_not_booked_away_and_is_the_cause():
    result = on(case("possession-booked-away"))
    assert (result.verdict, result.service.missed_wagons) == ("at_risk", 20)
    assert result.to_dict()["against_ordinary"] == {"later_wagons": 20, "wagon_hours": 20 * 24, "late_trains": 1}
    assert causes(result) == {"closure"}
    assert "raising the target" not in finding(result, "connections").message


def test_the_result_leads_with_the_cost_of_the_dated_rows():
    shown = flat(run("validate", CASES / "one-off" / "possession-booked-away", "--from", MAY[0], "--to", MAY[1]).stdout)
    assert shown.index("they delay 20 wagons") < shown.index("closure, in breakup")


def test_a_possession_in_a_period_with_its_own_dates_is_not_booked_away():
    scenario = build(
        trains="R1,inbound,w,,2026-05-11 08:00 / F1,outbound,,e,2026-05-11 11:00 / F2,outbound,,e,2026-05-11 20:00",
        consists="R1,x,30 / F1,x, / F2,x,",
        closures="A,breakup,2026-05-11 08:00,2026-05-11 12:00",
        settings="booking,replay / min_connection_share,0.9",
    )
    result = sim.validate(scenario, bound_seconds=0)
    assert (result.verdict, result.against_ordinary) == ("fail", (30, 30 * 9, 1))


def test_a_holiday_before_the_dates_fills_the_bowl():
    result = on(case("holiday-before"), ("2026-04-07", "2026-04-12"))
    assert (round(result.service.max_wait_minutes), finding(result, "wait").train) == (300, "I@2026-04-07")


def test_an_outage_harms_the_day_after_the_last_date():
    stop = sim.Outage("A", "hump", 180, "2026-05-12 23:45")
    result = on(case("stop-past-last-date"), ("2026-05-11", "2026-05-12"), outages=[stop])
    assert (result.verdict, result.today.missed_wagons) == ("at_risk", 20)


def closed(start, end):
    night = {"trains": "R1,inbound,w,,00:30 / F1,outbound,,e,03:00", "consists": "R1,x,20 / F1,x,"}
    return scenarios.on_dates(build(**night, closures=f"A,breakup,{start},{end}"), "2026-05-11", "2026-05-12")


def test_a_closure_harms_the_day_after_the_last_date_in_the_verdict_and_the_odds():
    scenario = closed("2026-05-12 23:45", "2026-05-13 02:45")
    result = sim.validate(scenario, bound_seconds=0)
    assert (result.verdict, result.against_ordinary.later_wagons) == ("at_risk", 20)
    assert sim.stress(scenario, scale=0, replications=1, workers=1).hold_probability.mean == 0.5


def test_a_closure_after_the_last_date_is_not_these_dates_concern():
    result = sim.validate(closed("2026-05-13 00:15", "2026-05-13 02:45"), bound_seconds=0)
    assert (result.verdict, result.against_ordinary) == ("pass", None)


def test_a_closure_that_began_weeks_before_has_its_whole_backlog():
    # The 21 trains from 21 April to 11 May wait for the hump, at 20 minutes each, so the last begins at 12:40.
    result = sim.validate(closed("2026-04-21 00:00", "2026-05-11 06:00"), bound_seconds=0)
    assert starts(result, "breakup")["R1@2026-05-11"] == 6 * 60 + 20 * 20


def test_a_holiday_monday_extends_a_weekends_closure_to_tuesday_morning():
    result = on(case("weekend-then-holiday"), ("2026-05-25", "2026-05-31"))
    assert (result.service.missed_wagons, finding(result, "connections").train) == (20, "O@2026-05-26")


def test_a_trip_after_midnight_belongs_to_its_running_day():
    result = on(case("night-trip-before-holiday"))
    assert (result.verdict, result.service.transit_dwell_hours) == ("pass", 6)


def test_a_shift_after_midnight_belongs_to_its_running_day():
    week = build(
        trains="train,kind,from_direction,to_direction,time,days / R1,inbound,w,,25:00,Wed / F1,outbound,,e,12:00,Fri",
        resources=f"{SHIFTS},days / night,crew,,arrival,1,24:00,30:00,Mon-Fri",
        calendar="date,runs_as / 2026-05-14,Sun",
    )
    assert on(week).service.max_wait_minutes == 0


@pytest.mark.parametrize("name", ["weekend-then-holiday", "night-trip-before-holiday", "trip-off-one-day"])
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_running_days_and_trips_that_are_off_are_saved_whole(tmp_path, name, target):
    scenarios.save(case(name), tmp_path / target)
    assert scenarios.load(tmp_path / target) == case(name)


def test_a_trip_that_is_off_needs_format_4(tmp_path):
    scenarios.save(case("trip-off-one-day"), tmp_path / "saved")
    assert "format_version,4" in (tmp_path / "saved" / "settings.csv").read_text("utf-8-sig")


@pytest.mark.parametrize("dates", [("2026-06-08", "2026-06-14"), ("2026-05-14", "2026-05-20"), MAY])
def test_a_special_trip_does_not_end_the_transfers_on_demand(dates):
    result = on(case("trip-in-another-month"), dates)
    assert (result.verdict, result.service.transfer_wagons) == ("pass", 140)


@pytest.mark.parametrize("crew", [None, "resource,works,count / driver,transfer,1"])
def test_a_special_trip_takes_what_fits_and_the_rest_go_on_demand(crew):
    scenario = build(TWO_YARDS, **BY_TRIP, trips=f"{TRIPS} / X,A,B,09:00,2026-05-11,20", resources=crew)
    runs = on(scenario, (MAY[0], MAY[0])).facts.measures.journeys.runs
    trips = [(one.train, one.wagons, round(one.left_origin)) for one in runs if one.origin]
    assert trips == [("X", 20, 540), ("A→B", 10, 530 + 120)]


@pytest.mark.parametrize("works", ["arrival", "transfer"])
@pytest.mark.parametrize(("count", "waits"), [(1, False), (0, True)])
def test_a_crew_with_only_a_dated_shift_is_needed_in_those_hours_alone(works, count, waits):
    shift = f"{SHIFTS} / guests,crew,A,{works},{count},2026-05-12 06:00,2026-05-12 11:00"
    result = on(build(TWO_YARDS, **BY_TRIP, resources=shift))
    waited = {result.facts.measures.records.runs[wait.run].day for wait in result.facts.measures.journeys.waits}
    assert (waited, result.service.stranded_wagons) == ({1} if waits else set(), 0)
    assert [row["resource"] for row in result.to_dict()["resources"]] == ["guests"]


def test_a_dated_row_with_no_places_takes_a_trip_off():
    result = on(case("trip-off-one-day"), mend=True)
    assert (result.service.missed_wagons, causes(result)) == (20, {"trip_off"})
    assert not [offer for offer in result.remedies if offer.wagons_a_day_later]


@pytest.mark.parametrize(
    ("row", "missed"),
    [
        ("T,A,B,06:00,2026-05-13,0", 30),
        (",A,B,10:00,2026-05-13,0", 30),
        ("T,A,B,10:00,2026-05-13,20", 10),
        ("U,A,B,10:00,2026-05-13,20", 0),
    ],
)
def test_a_dated_row_finds_its_trip_by_name_or_by_time(row, missed):
    result = on(build(TWO_YARDS, **BY_TRIP, trips=f"{TRIPS} / T,A,B,10:00,, / {row}"))
    assert result.service.missed_wagons == missed


def test_a_row_that_takes_no_trip_off_is_no_pass():
    result = on(build(TWO_YARDS, **BY_TRIP, trips=f"{TRIPS} / T,A,B,10:00,, / Z,A,B,11:00,2026-05-13,0"))
    assert codes(result) == {"unread_input"}


@pytest.mark.parametrize(
    ("trouble", "missed", "cause"),
    [({"cancel": ["T"]}, 30, {"trip_off"}), ({"late": {"T": 91}}, 30, {"trip_late"}), ({"late": {"T": 89}}, 0, set())],
)
def test_a_trip_can_be_stated_to_be_late_or_cancelled(trouble, missed, cause):
    # F1's cut-off is 12:20, and the trip needs 50 minutes into the bowl.
    result = sim.validate(build(TWO_YARDS, **BY_TRIP, trips=f"{TRIPS} / T,A,B,10:00,,"), bound_seconds=0, **trouble)
    assert (result.today.missed_wagons, causes(result)) == (missed, cause)


@pytest.mark.parametrize(
    "options",
    [
        ("--cancel", "T@Wed"),
        ("--cancel", "T", "--now", "Wed 23:00"),
        ("--cancel", "T@2026-05-12", "--from", MAY[0], "--to", MAY[1]),
    ],
)
def test_a_trips_run_is_named_for_its_running_day(options):
    today = run_json("validate", CASES / "one-off" / "night-trip-before-holiday", "--quick", *options)["today"]
    (miss,) = today["misses"]
    assert (miss["inbound_train"], miss["wagons"]) == ("I@2026-05-12" if "--to" in options else "I@Wed", 20)


def test_a_trip_with_several_runs_must_be_named_in_full():
    with pytest.raises(scenarios.InputError, match=r'has 5 runs.*Write "T@Mon"'):
        sim.validate(case("night-trip-before-holiday"), cancel=["T"])


def test_a_train_that_is_made_up_days_ahead_is_no_pass():
    result = sim.validate(case("made-up-days-ahead"), bound_seconds=0)
    assert (codes(result), finding(result, "early_makeup").train) == ({"early_makeup"}, "O1@Sat")


def test_a_train_that_is_made_up_the_evening_before_is_no_fault():
    scenario = build(
        trains="F1,outbound,,e,04:00", consists="F1,local,30", resources=f"{SHIFTS} / day,crew,,makeup,1,06:00,14:00"
    )
    assert sim.validate(scenario, bound_seconds=0).verdict == "pass"
