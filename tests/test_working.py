"""Timetabled trips, sorting by train, booking as it runs and the calendar, each with answers worked by hand."""

import json
import shutil

import pytest
from helpers import (
    CASES,
    SHIFTS,
    TRAINS,
    TULSA_DAY,
    TWO_YARDS,
    build,
    check,
    codes,
    finding,
    flat,
    leaves,
    needs_tulsa_day,
    problems,
    run,
    run_json,
    starts,
    write,
)

import optimizer
import scenarios
import sim

WORKING = CASES / "working"
TRIPS = "trip,from_yard,to_yard,time,max_wagons,arrival_time"
WEEK = ("2026-04-27", "2026-05-03")
DATES = ("--from", WEEK[0], "--to", WEEK[1])


def case(name):
    return sim.validate(scenarios.load(WORKING / name), bound_seconds=0)


def service(result):
    return result.to_dict()["service"]


def trips_of(result):
    """When each trip of the planning day left and came, with its wagons."""
    runs = [run for run in result.facts.measures.records.runs if run.origin and 0 <= run.left_origin < 1440]
    return [(round(run.left_origin, 5), round(run.appeared, 5), run.wagons) for run in runs]


# Timetabled trips. In TWO_YARDS, R1's 30 wagons are humped at A by 08:50, and the link takes 30 minutes.


def test_wagons_wait_for_the_timetabled_trip():
    result = case("timetabled-trip")
    assert trips_of(result) == [(570, 600, 30)]
    assert leaves(result) == {"F1": "11:00"}
    assert result.verdict == "pass"


def test_thirty_wagons_a_day_do_not_fit_twenty_places():
    result = case("too-few-trips")
    assert result.verdict == "fail"
    assert codes(result) >= {"capacity", "backlog"}
    assert "30 wagons a day from yard A to yard B, whose trips have 20 places" in finding(
        result, "capacity"
    ).reason.say("en")


def test_a_group_is_split_over_trips_and_no_trip_runs_empty():
    result = check(
        TWO_YARDS, trips=f"{TRIPS} / t0,A,B,07:00,20 / t1,A,B,09:30,20 / t2,A,B,12:00,20,12:45 / t3,A,B,15:00,20"
    )
    assert trips_of(result) == [(570, 600, 20), (720, 765, 10)]


def test_a_trip_takes_the_oldest_wagons():
    result = check(
        TWO_YARDS,
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,06:00 / F1,outbound,,e / F2,outbound,,e",
        consists="R1,x,10 / R2,y,10 / F1,x,10 / F2,y,10",
        trips=f"{TRIPS} / t1,A,B,09:30,10 / t2,A,B,14:00,10",
    )
    # From a trip's arrival, 20 minutes of hump and 40 of makeup and departure.
    assert leaves(result) == {"F2": "11:00", "F1": "15:30"}


def test_a_trip_waits_for_its_crew():
    crew = f"{SHIFTS} / driver,crew,,transfer,1,10:00,18:00"
    result = check(TWO_YARDS, trips=f"{TRIPS} / t1,A,B,09:30,50", resources=crew)
    assert trips_of(result) == [(600, 630, 30)]


def test_the_other_direction_stays_on_demand_and_that_is_said():
    result = check(TWO_YARDS, trips=f"{TRIPS} / t1,B,A,09:30,50")
    assert trips_of(result) == trips_of(check(TWO_YARDS))
    assert "these transfers run when wagons are there: A→B" in " ".join(result.to_dict()["assumptions"])


# F1 may leave from either yard, and B is the cheaper by far.
CHOICE = TWO_YARDS | {
    "approaches": "yard,direction,inbound_km,outbound_km / A,w,10,10 / A,e,100,100 / B,e,5,5",
    "settings": "setting,value / wagon_km_cost,1",
}


@pytest.mark.parametrize("method", ["exact", "tscop", "ga", "dpso"])
@pytest.mark.parametrize(("places", "yard"), [(30, "B"), (29, "A")])
def test_optimizers_keep_to_the_places_of_the_trips(method, places, yard):
    scenario = build(CHOICE, trips=f"{TRIPS} / t1,A,B,09:30,{places}")
    assert optimizer.solve(scenario, method=method).plan["F1"] == yard


def test_harden_sees_when_the_trips_run():
    tables = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,20:00"}
    plans = {}
    for time in ("15:00", "23:00"):
        scenario = build(CHOICE, trips=f"{TRIPS} / t1,A,B,{time},50", **tables)
        plans[time] = sim.harden(scenario, target=0.5, replications=40, workers=1).plan["F1"]
    assert plans == {"15:00": "B", "23:00": "A"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("t1,A,A,09:30,20", "from a yard to itself"),
        ("t1,A,C,09:30,20", "C"),
        ("t1,A,B,,20", "time"),
        ("t1,A,B,09:30,20 / t1,A,B,09:30,20", "already stands in row 2"),
    ],
)
def test_a_bad_trip_is_refused_with_its_row(tmp_path, row, cause):
    (problem,) = problems(write(tmp_path, TWO_YARDS, trips=f"{TRIPS} / {row}"))
    assert "trips.csv" in problem
    assert cause in problem


def test_an_empty_file_of_trips_is_a_warning(tmp_path):
    (write(tmp_path, TWO_YARDS) / "trips.csv").write_text("")
    assert (
        "trips.csv is empty" in finding(sim.validate(scenarios.load(tmp_path), bound_seconds=0), "unread_input").message
    )


def test_a_calendar_that_lacks_runs_as_is_a_warning(tmp_path):
    result = sim.validate(scenarios.load(write(tmp_path, calendar="date,Like / 2026-05-01,x")), bound_seconds=0)
    assert "runs_as" in finding(result, "unread_input").message


def test_too_many_trips_are_refused(tmp_path):
    rows = " / ".join(f"t{number},A,B,09:30,20" for number in range(5001))
    assert "limit of 5,000 trips" in problems(write(tmp_path, TWO_YARDS, trips=f"{TRIPS} / {rows}"))[0]


# Sorting by train

THREE_BLOCKS = {
    "yards": "yard,bowl_tracks / A,1",
    "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,15:00",
    "consists": "R1,x,10 / R1,y,10 / R1,z,10 / F1,x, / F1,y, / F1,z,",
}


def test_the_blocks_of_one_train_share_a_track():
    assert service(check(**THREE_BLOCKS))["rehumped_wagons"] >= 20
    assert service(check(**THREE_BLOCKS, settings="bowl_sorting,train"))["rehumped_wagons"] == 0


def test_one_block_on_two_trains_takes_two_tracks():
    tables = THREE_BLOCKS | {
        "trains": "R1,inbound,w,,08:00 / F1,outbound,,e,15:00 / F2,outbound,,e,19:00",
        "consists": "R1,x,30 / F1,x,20 / F2,x,10",
    }
    assert service(check(**tables))["rehumped_wagons"] == 0
    assert service(check(**tables, settings="bowl_sorting,train"))["rehumped_wagons"] == 10


@needs_tulsa_day
def test_tulsa_humps_few_cars_again():
    assert service(sim.validate(scenarios.load(TULSA_DAY), bound_seconds=0))["rehumped_wagons"] <= 200


# Booking. The default connection time is 90 minutes, but R2 waits half an hour behind R1 and misses F1.

TIGHT = {
    "trains": "R1,inbound,w,,08:00 / R2,inbound,w,,08:00 / F1,outbound,,e,09:30 / F2,outbound,,e,15:00",
    "consists": "R1,x,10 / R2,x,20 / F1,x, / F2,x,",
}


def test_misses_under_an_assumed_booking_say_so_and_the_setting_is_no_remedy():
    result = check(**TIGHT)
    missed = finding(result, "connections")
    assert service(result)["missed_wagons"] == 20
    assert "The booking was assumed" in missed.reason.say("en")
    assert "“booking”" in missed.reason.say("en")
    assert "“booking”" not in json.dumps(result.to_dict()["remedies"], ensure_ascii=False)


def test_a_stated_connection_time_is_not_called_assumed():
    missed = finding(check(**TIGHT, settings="min_connection_minutes,90"), "connections")
    assert "assumed" not in missed.reason.say("en")


def test_booking_by_replay_changes_the_count_of_misses_and_nothing_on_the_ground():
    result = check(**TIGHT, settings="booking,replay")
    assert service(result)["missed_wagons"] == 0
    assert service(result)["transit_dwell_hours"] == pytest.approx((10 * 1.5 + 20 * 7) / 30)


def test_under_booking_by_replay_a_delay_still_makes_a_miss(tmp_path):
    folder = write(tmp_path, **TIGHT, settings="booking,replay")
    assert run_json("validate", folder, "--late", "R1=60")["service"]["missed_wagons"] == 10


# The calendar


def test_thursdays_wagons_wait_over_a_holiday_for_monday():
    document = run_json("validate", WORKING / "holiday", *DATES)
    assert document["service"]["transit_wagons"] == 40
    assert document["service"]["transit_dwell_hours"] == pytest.approx((3 * 18 + 90) / 4)
    assert document["verdict"] == "pass"


def test_a_holiday_s_backlog_goes_oldest_first_and_strands_nobody():
    # O has room for one day's wagons. Thursday's wait for Monday's train, and each later day's for the next.
    trains = (
        f"{TRAINS},days / I,inbound,w,,16:00,,,Mon-Thu / J,inbound,w,,16:00,,,Fri-Sun / O,outbound,,e,10:00,,10,Mon-Fri"
    )
    week = build(trains=trains, consists="I,x,10 / J,x,1 / O,x,", calendar="date,runs_as / 2026-05-01,Sun")
    result = sim.validate(scenarios.on_dates(week, *WEEK), bound_seconds=0)
    thursday = result.tables["connections"].set_index("inbound_train").actual_train["I@2026-04-30"]
    assert (thursday, service(result)["stranded_wagons"]) == ("O@2026-05-04", 0)


def test_without_dates_the_calendar_is_said_to_be_left_out():
    document = run_json("validate", WORKING / "holiday")
    assert document["service"]["transit_wagons"] == 50
    assert any("--from" in line for line in document["assumptions"])


@pytest.mark.parametrize("name", ["moor-cross", "two-humps"])
def test_a_week_laid_over_plain_dates_gives_the_weeks_figures(name):
    week = scenarios.load(name)
    plan = "current"
    usual = sim.validate(week, plan, bound_seconds=0).to_dict()
    laid = sim.validate(scenarios.on_dates(week, "2026-03-02", "2026-03-08"), plan, bound_seconds=0).to_dict()
    assert laid["verdict"] == usual["verdict"]
    assert laid["service"] == pytest.approx(usual["service"])
    assert laid["cost"]["simulated"] == pytest.approx(usual["cost"]["simulated"])


def test_a_dated_closure_in_a_repeating_day_applies_on_its_date_alone():
    day = build(closures="A,breakup,2026-04-28 08:00,2026-04-28 10:00")
    assert starts(sim.validate(day, bound_seconds=0), "breakup") == {"R1": 510}
    events = sim.validate(scenarios.on_dates(day, "2026-04-27", "2026-04-29"), bound_seconds=0).events
    humped = events[(events.event == "work_starts") & (events.stage == "breakup") & events.minute.between(0, 3 * 1440)]
    assert list(humped.minute) == [510, 1440 + 600, 2880 + 510]


def test_a_dated_count_of_zero_takes_a_shift_off():
    result = sim.validate(scenarios.load(CASES / "faults" / "holiday-zero-crew"), bound_seconds=0)
    assert service(result)["missed_wagons"] == 10
    assert result.verdict != "pass"


ONE_DATE = {"trains": "R1,inbound,w,,2026-05-01 08:00 / R2,inbound,w,,2026-05-01 08:00 / F1,outbound,,e"}
ONE_DATE |= {"consists": "R1,x,10 / R2,x,10 / F1,x,20"}
ONE_DATE |= {"operations": "yard,stage,servers,minutes_per_train / A,arrival,9,30"}
ONE_DATE |= {"resources": f"{SHIFTS},date / a,crew,,arrival,1,06:00,14:00, / a,crew,,arrival,1,06:00,14:00,2026-05-01"}


def test_a_dated_shift_replaces_the_ordinary_one_but_is_added_in_format_2():
    assert starts(check(**ONE_DATE), "arrival") == {"R1": 480, "R2": 510}
    assert starts(check(**ONE_DATE, settings="format_version,2"), "arrival") == {"R1": 480, "R2": 480}


@pytest.mark.parametrize("command", [("stress", "--quick"), ("compare", "--plan", "same")])
def test_trials_take_dates(tmp_path, command):
    shutil.copytree(WORKING / "holiday", tmp_path / "holiday")
    (tmp_path / "holiday" / "plans").mkdir()
    for name in ("current", "same"):
        (tmp_path / "holiday" / "plans" / f"{name}.csv").write_text("train,yard\nI,A\nO,A\n")
    options = ("--plan", "current", "--replications", 4, "--workers", 1)
    document = run_json(command[0], tmp_path / "holiday", *command[1:], *DATES, *options)
    assert document["period"] == {"kind": "dated", "days": 7}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--from", "2026-04-27"), "--to"),
        (("--from", "2026-04-27", "--to", "2026-04-26"), "is before"),
        (("--from", "2026-04-27", "--to", "2028-04-26"), "too long after"),
        (("--from", "soon", "--to", "2026-04-26"), "2026-04-27"),
        (("--from", "2026-05-01", "--to", "2026-05-03"), "no train runs"),
    ],
)
def test_dates_that_cannot_be_used_are_refused(options, cause):
    result = run("validate", WORKING / "holiday", *options)
    assert result.exit_code == 2
    assert cause in flat(result.output)


# Files

EVERYTHING = {
    "trains": f"{TRAINS},days / R1,inbound,w,,08:00,,,Mon-Fri / F1,outbound,,e,18:00,,,Mon-Fri",
    "consists": "R1,x,30 / F1,x,",
    "trips": f"{TRIPS},days,date / t1,A,B,23:50,50,00:30,Mon-Fri, / t2,A,B,10:00,20,,,2026-05-02",
    "calendar": "date,runs_as / 2026-05-01,Sun",
    "closures": "A,breakup,2026-04-28 08:00,2026-04-28 10:00",
    "resources": f"{SHIFTS},date / exam,crew,,arrival,1,06:00,14:00, / exam,crew,,arrival,0,06:00,14:00,2026-04-29",
    "settings": "bowl_sorting,train / booking,replay",
}


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_all_of_it_is_saved_whole_as_format_3(tmp_path, name):
    scenario = build(TWO_YARDS, **EVERYTHING)
    scenarios.save(scenario, tmp_path / name)
    saved = scenarios.load(tmp_path / name)
    for table in ("trips", "dated_trips", "calendar", "dated_closures", "dated_resources", "settings"):
        assert getattr(saved, table)
        assert getattr(saved, table) == getattr(scenario, table)
    if name == "folder":
        assert "format_version,3" in (tmp_path / name / "settings.csv").read_text(encoding="utf-8-sig")


def test_the_chinese_names_mean_the_same():
    english = build(
        TWO_YARDS,
        trips="from_yard,to_yard,time,max_wagons / A,B,09:30,20",
        calendar="date,runs_as / 2026-05-01,Sun",
        settings="bowl_sorting,train / booking,replay",
    )
    chinese = build(
        TWO_YARDS,
        转站列车="起点站,终点站,时刻,最大辆数 / A,B,09:30,20",
        日历="日期,按星期开行 / 2026-05-01,周日",
        settings="调车线分配,按车次 / 接续安排,按仿真",
    )
    assert (chinese.trips, chinese.calendar, chinese.settings) == (english.trips, english.calendar, english.settings)
