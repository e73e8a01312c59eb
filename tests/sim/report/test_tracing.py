"""The first page, the plan's tables, the tracing of wagons, and the workbook."""

import random
import re

import openpyxl
import pytest
from helpers import CASES, TWO_YARDS, answer, build, check, finding
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_plan, random_scenario

import scenarios
import sim
from scenarios.files.formats import writing


def rows(result, *columns):
    return [tuple(row[name] for name in columns) for row in result.to_dict()["connections"]]


def test_connections_by_hand():
    # R1 is in the bowl at 08:50 and R2 at 09:30. F1's cut-off is 09:20, and F2's 19:20.
    result = check(
        trains="R1,inbound,w,,08:00 / R2,inbound,w,,08:25 / F1,outbound,,e,10:00 / F2,outbound,,e,20:00",
        consists="R1,x,30 / R2,x,12 / F1,x / F2,x",
        closures="A,breakup,09:00,09:10",
    )
    columns = "inbound_train wagons booked_train actual_train status spare_minutes arrival_time departure_time"
    assert rows(result, *columns.split()) == [
        ("R1", 30, "F1", "F1", "made", 30, "08:00", "10:00"),
        ("R2", 12, "F1", "F2", "missed", -10, "08:25", "20:00"),
    ]
    assert rows(result, "dwell_hours", "cause") == [
        (2, None),
        (pytest.approx(11 + 35 / 60), "a closure, in breakup at yard A"),
    ]


def test_wagons_that_do_not_leave_are_stranded_or_closing_stock():
    trains = "R1,inbound,w,,2026-03-01 08:00 / F1,outbound,,e,2026-03-01 12:00 / R2,inbound,w,,2026-03-01 18:00"
    for count, status in (("", "closing_stock"), ("30", "stranded")):
        result = check(trains=trains, consists=f"R1,x,30 / R2,x,5 / F1,x,{count}")
        assert rows(result, "status", "actual_train", "cause")[1] == (status, None, "no train is left for the block")


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 10**9))
def test_the_rows_add_up_on_random_terminals(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, railway=seed % 2)
    late = {train.name: 200 for train in scenario.trains if train.kind == "inbound" and rng.random() < 0.3}
    result = sim.validate(scenario, random_plan(scenario, rng), bound_seconds=0, late=late)
    found = rows(result, "status", "wagons", "spare_minutes", "cause")
    assert sum(wagons for status, wagons, *_ in found if status == "missed") == result.service.missed_wagons
    assert sum(wagons for _, wagons, *_ in found) == result.service.transit_wagons
    assert all((cause is None) == (status == "made") for status, *_, cause in found)
    assert all(spare >= -1e-6 for status, _, spare, _ in found if status == "made" and spare is not None)
    assert result.tables["plan"].cost.sum() == pytest.approx(result.estimated_cost.total)
    assert scenarios.load_plan(scenario, result.tables["plan"]) == result.plan
    first_page = answer(result)
    assert not re.search(r"[a-z]_[a-z]|\d\.\d+ (more )?wagon|(\b\d+%).{0,40}target (of|is) \2", first_page)


def test_the_plan_has_each_trains_cost_and_reads_back_without_a_note(tmp_path):
    scenario = scenarios.load(CASES / "transfer")
    result = sim.validate(scenario)
    result.save(tmp_path)
    plan = result.tables["plan"]
    # Inbound running 50, transfer running 45 and breakup 74; outbound running 24 and accumulation 12.
    assert (plan.kind.tolist(), plan.cost.tolist()) == (["inbound", "outbound"], [169, 36])
    assert result.departures.cost.tolist() == [36]
    again = sim.validate(scenario, tmp_path / "plan.csv").to_dict()
    assert (again["verdict"], again["notes"]) == (result.verdict, [])


def test_a_figure_is_told_apart_from_its_target_and_wagons_are_whole():
    tables = {"trains": "F1,outbound,,e,12:00", "operations": None}
    near = check(yards="yard,accumulation_capacity / A,1000", consists="F1,local,851", **tables)
    assert "is 85.1% over the day, above the target of 85%" in finding(near, "utilization").message
    closed = check(
        yards="yard,makeup_capacity / A,100", consists="F1,local,99", closures="A,makeup,01:00,02:00", **tables
    )
    assert "4 over the limit of 95 (100 less the closed time)" in finding(closed, "capacity").message
    assert closed.stages.set_index("stage").day_limit["makeup"] == 95


def test_the_bottleneck_is_the_stage_that_is_furthest_out(three_yards):
    result = sim.validate(three_yards, bound_seconds=0)
    assert (result.findings[0].stage, result.bottleneck) == ("transfer", ("II", "departure"))


def test_the_busiest_stage_of_a_period_is_given_with_its_day():
    # Two inspections of 30 minutes are 4% of the second day. The mean of the two days is 3%.
    arrivals = "R1,inbound,w,,2026-03-02 08:00 / R2,inbound,w,,2026-03-03 08:00 / R3,inbound,w,,2026-03-03 10:00"
    result = check(trains=arrivals, consists="R1,local,30 / R2,local,30 / R3,local,30")
    assert "The busiest is arrival at yard A, at 4% on Tue." in result._repr_html_()


def test_missed_wagons_come_first():
    result = check(
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,10:00", closures="A,breakup,08:00,12:00", consists="R1,x,30 / F1,x"
    )
    assert answer(result, "warning").startswith("30 of 30 transit wagons missed")


@pytest.mark.parametrize("long_rows", [0, 2_000])
def test_the_workbook_leads_with_the_plan_and_does_not_print_its_logs(tmp_path, monkeypatch, long_rows):
    monkeypatch.setattr(writing, "LONG_ROWS", long_rows)
    names = ["<r>=1&</r>", "'_x0041_"]
    trains, consists = f"{names[0]},inbound,w,,08:00 / '{names[1]},outbound,,e", f"{names[0]},x,30 / '{names[1]},x"
    scenario = build(TWO_YARDS, trains=trains, consists=consists)
    result = sim.validate(scenario)
    book = openpyxl.load_workbook(result.save(tmp_path).with_suffix(".xlsx"))
    assert book.sheetnames[:3] == ["summary", "plan", "departures"]
    assert (book["events"].print_area, book["plan"].print_area) == ("'events'!$A$1:$J$1", "'plan'!$A$1:$H$3")
    assert [row[:2] for row in book["events"].values][1:] == list(
        zip(result.events.minute, result.events.time, strict=True)
    )
    assert list(scenarios.load_plan(scenario, tmp_path / "report.xlsx")) == names
