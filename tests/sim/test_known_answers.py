"""Cases whose answers were worked by hand or published."""

import shutil

import pytest
from helpers import CASES, WOIPPY, codes, finding, leaves, needs_woippy, stage

import optimizer
import scenarios
import sim


def case(name, plan=None):
    return sim.validate(scenarios.load(CASES / name), plan)


def test_queue_has_exactly_this_day():
    result = case("queue")
    log = result.events.query("train_day == 0").fillna("")
    assert [(e.minute, e.train, e.event, e.stage) for e in log.itertuples()] == [
        (480, "R1", "arrives", ""),
        (480, "R1", "enters", ""),
        (480, "R1", "work_starts", "arrival"),
        (490, "R2", "arrives", ""),
        (490, "R2", "enters", ""),
        (490, "R2", "wait_starts", "arrival"),
        (510, "R1", "work_ends", "arrival"),
        (510, "R1", "work_starts", "breakup"),
        (510, "R2", "wait_ends", "arrival"),
        (510, "R2", "work_starts", "arrival"),
        (530, "R1", "work_ends", "breakup"),
        (530, "R1", "humped", ""),
        (540, "R2", "work_ends", "arrival"),
        (540, "R2", "work_starts", "breakup"),
        (560, "R2", "work_ends", "breakup"),
        (560, "R2", "humped", ""),
        (560, "F1", "called", ""),
        (560, "F1", "enters", ""),
        (560, "F1", "work_starts", "makeup"),
        (585, "F1", "work_ends", "makeup"),
        (585, "F1", "made_up", ""),
        (585, "F1", "work_starts", "departure"),
        (600, "F1", "work_ends", "departure"),
        (600, "F1", "leaves", ""),
    ]
    assert result.verdict == "pass"
    assert result.service.transit_dwell_hours * 60 == pytest.approx(116)


def test_queue_measures():
    result = case("queue")
    arrival = stage(result, "A", "arrival")
    assert (arrival["mean_wait_minutes"], arrival["max_wait_minutes"], arrival["max_queue_trains"]) == (10, 20, 1)
    assert arrival["utilization"] == pytest.approx(60 / 1440, abs=1e-6)
    assert arrival["mean_queue_trains"] == pytest.approx(20 / 1440, abs=1e-6)
    assert result.tables["space"].peak.tolist() == [2, 50, 1, 1]
    assert result.service.wagon_hours == pytest.approx(50 * 116 / 60)
    # R2's 20 wagons queue 20 minutes, and R1's 30 wait 30 in the bowl.
    assert result.tables["dwell"].values.tolist() == [
        ["arrival", 30, 8],
        ["breakup", 20, 0],
        ["transfer", 0, 0],
        ["accumulation", 0, 18],
        ["makeup", 25, 0],
        ["departure", 15, 0],
    ]
    hourly = result.tables["hourly"].query("stage == 'breakup' and utilization > 0")
    assert dict(zip(hourly.hour, hourly.utilization * 60, strict=True)) == pytest.approx({8: 20, 9: 20})


def test_held():
    result = case("held")
    assert (result.service.held_minutes, leaves(result)["F1"]) == (40, "10:20")
    assert result.service.transit_dwell_hours * 60 == pytest.approx(136)


def test_transfer():
    result = case("transfer", "plan.csv")
    assert leaves(result)["F1"] == "12:20"
    assert result.service.transit_dwell_hours * 60 == pytest.approx(260)
    for cost in (result.estimated_cost, result.simulated_cost):
        assert list(cost.to_dict().values()) == [50, 24, 45, 74, 12, 205]
    assert result.tables["transfers"].values.tolist() == [["A", "B", 30, 1]]


def test_missed():
    result = case("missed")
    assert (leaves(result)["F1"], result.service.missed_wagons, codes(result)) == ("09:45", 20, {"connections"})
    assert result.service.transit_dwell_hours * 60 == pytest.approx(677)
    assert (result.verdict, finding(result, "connections").stage) == ("at_risk", "arrival")


def test_gridlock_says_who_waits_for_what():
    result = case("gridlock")
    message = finding(result, "gridlock").message
    assert result.verdict == "fail"
    assert "R2 waits at the hump for room for 20 wagons, and the bowl holds 30 of 40" in message
    assert "wait for F1, which cannot be called without the wagons of R2" in message
    assert result.service.stranded_wagons == 50


def test_slow_hump():
    result = case("slow-hump")
    assert result.assessment.feasible
    assert (result.verdict, stage(result, "A", "breakup")["attainable"]) == ("fail", 120)
    assert {"backlog", "capacity_unattainable"} <= codes(result)
    assert "1,800 minutes" in finding(result, "backlog").message


@pytest.mark.parametrize(
    ("plan", "costs", "transferred"),
    [
        ("published-tscop", [3757.50, 5058.00, 1011.96, 2248.70, 232.50, 12308.66], 387),
        ("published-ga", [4599.00, 4779.00, 1124.01, 2266.51, 232.00, 13000.52], 414),
        ("published-dpso", [5404.50, 5179.50, 1385.10, 2355.24, 230.50, 14554.84], 521),
    ],
)
def test_published_plans_cost_this_to_the_cent(three_yards, plan, costs, transferred):
    assessment = optimizer.assess(three_yards, scenarios.load_plan(three_yards, plan))
    assert list(assessment.cost.to_dict().values()) == costs
    assert (assessment.feasible, assessment.transfer_wagons) == (True, transferred)


def test_published_tscop_meters_its_estimate_and_is_at_risk(three_yards):
    result = sim.validate(three_yards, "published-tscop")
    assert result.simulated_cost.to_dict() == result.estimated_cost.to_dict()
    assert result.stages.simulated.tolist() == result.stages.planned.tolist()
    assert result.service.transit_wagons == 1483
    assert [(f.code, f.yard, f.stage) for f in result.findings] == [("utilization", "II", "departure")]
    assert stage(result, "II", "departure")["utilization"] == pytest.approx(850 / 900)
    assert result.verdict == "at_risk"
    assert result.optimality_gap == pytest.approx(12308.66 / 9880.86 - 1)


def test_the_papers_printed_cost_fails_as_a_claim(three_yards):
    result = sim.validate(three_yards, "published-tscop", claimed_cost=11505.5, bound_seconds=0)
    assert result.verdict == "fail"
    assert "803.16 (6.5%) below the recomputed 12,308.66" in finding(result, "claimed_cost").message


@needs_woippy
def test_woippy_runs_as_published():
    result = sim.validate(scenarios.load(WOIPPY))
    service = result.service
    assert (len(result.departures), service.on_time_share, service.transit_wagons) == (106, 1, 338)
    assert (service.missed_wagons, service.stranded_wagons, service.held_minutes) == (0, 0, 0)
    assert round(service.transit_dwell_hours, 2) == 26.29
    assert result.verdict == "pass"


@needs_woippy
def test_woippy_with_three_departure_tracks_names_them(tmp_path):
    folder = shutil.copytree(WOIPPY, tmp_path / "woippy", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    (folder / "yards.csv").write_text("yard,receiving_tracks,departure_tracks\nWoippy,15,3\n")
    result = sim.validate(scenarios.load(folder))
    assert result.service.on_time_share < 1
    assert "a lack of departure tracks" in result.findings[0].message
