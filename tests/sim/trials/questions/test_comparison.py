"""Scenarios side by side."""

import pytest
from helpers import TWO_YARDS, build, flat, operations, run, run_json, write

import scenarios
import sim
from scenarios.tables.differences import differences

FEW = {"replications": 30, "workers": 1}
STILL = {"replications": 1, "workers": 1, "scale": 0}
TOGETHER = {"trains": "R1,inbound,w,,08:00 / R2,inbound,w,,08:00", "consists": "R1,local,30 / R2,local,30"}
SECOND_GANG = operations("A").replace("arrival,1", "arrival,2")


def test_equal_scenarios_differ_by_exactly_nothing(tmp_path, river_junction):
    scenarios.save(river_junction, tmp_path / "copy.xlsx")
    options = ["compare", "river-junction", tmp_path / "copy.xlsx", "--plan", "current", "--deviation", "freight"]
    document = run_json(*options, "--replications", 10, "--workers", 1, "--out", tmp_path / "out")
    assert {row["mean"] for row in document["differences"]} == {0}
    assert document["inputs"] == document["moved"] == []
    assert "differs from the first in no cell" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_second_gang_saves_what_the_second_train_waited(tmp_path):
    rate = "wagon_hour_cost,2"
    folders = (
        write(tmp_path / "now", **TOGETHER, settings=rate),
        write(tmp_path / "two", **TOGETHER, settings=rate, operations=SECOND_GANG),
    )
    result = sim.compare([scenarios.load(folder) for folder in folders], replications=3, workers=1, scale=0)
    # R2 no longer waits 30 minutes for inspection, but 20 for the hump: 10 minutes for 30 wagons.
    assert result.differences["two"]["wagon_hours"] == pytest.approx((-5, -5, -5))
    assert result.inputs == {"two": [("operations", "A arrival", "servers", 1, 2)]}
    assert "“two” saves 5 wagon-hours a day, which is 10.00 at your rate" in flat(
        run("compare", *folders, "--scale", 0).stdout
    )


def test_scenarios_meet_the_same_days_as_each_would_alone():
    pair = [build(**TOGETHER), build(**TOGETHER, operations=SECOND_GANG)]
    result = sim.compare(pair, {"R1": "A", "R2": "A"}, **FEW)
    assert [test.plan.name for test in result.tests] == ["scenario (1)", "scenario (2)"]
    assert all(
        test.outcomes.equals(sim.stress(one, **FEW).outcomes) for one, test in zip(pair, result.tests, strict=True)
    )


def test_one_plan_for_all_or_one_each():
    both = "yard,direction / A,w / B,w / A,e"
    first = build(TWO_YARDS, approaches=both)
    more = build(TWO_YARDS, approaches=both, trains="R1,inbound,w,,08:00 / F1,outbound,,e / T,through,w,w,09:00")
    plan = {"R1": "A", "F1": "A"}
    each = sim.compare([first, more], [plan, plan | {"R1": "B", "T": "B"}], **STILL)
    assert each.tables["moved"].train.tolist() == ["R1"]
    for arguments, message in (
        (([first, more], plan), 'gives train "T" no yard'),
        (([first, first, first], [plan, plan]), "2 plans for 3 scenarios"),
        (([first, build(trains="R1,inbound,w,,2026-03-01 08:00 / F1,outbound,,e")],), "cannot meet the same days"),
        (([first] * 9,), "2 to 8 scenarios"),
        ((first, plan), "2 to 8 plans"),
    ):
        with pytest.raises(scenarios.InputError, match=message):
            sim.compare(*arguments, **STILL)


def test_the_inputs_that_differ():
    first = build(closures="A,breakup,01:00,02:00 / A,breakup,05:00,06:00")
    second = build(
        closures="A,breakup,05:00,06:00",
        trains="R1,inbound,w,,08:30 / F1,outbound,,e / T,through,w,e",
        yards="yard,bowl_tracks / A,9",
        settings="max_hold_minutes,15",
    )
    assert list(differences(first, second)) == [
        ("yards", "A", "bowl_tracks", None, 9),
        ("trains", "R1", "time", "08:00", "08:30"),
        ("trains", "T", None, None, "kind through, from_direction w, to_direction e"),
        ("closures", "A breakup", None, "start 01:00, end 02:00", None),
        ("settings", "max_hold_minutes", "value", None, 15),
    ]


def test_trips_and_holidays_that_differ_are_listed_too():
    trips = "trip,from_yard,to_yard,time / T1,A,B,10:00"
    first = build(TWO_YARDS, trips=trips)
    second = build(TWO_YARDS, trips=f"{trips[:-5]}11:00 / T2,A,B,20:00", calendar="date,runs_as / 2026-05-01,Sun")
    assert list(differences(first, second)) == [
        ("trips", "T1 A B", "time", "10:00", "11:00"),
        ("trips", "T2 A B", None, None, "time 20:00"),
        ("calendar", "2026-05-01", None, None, "runs_as Sun"),
    ]
