"""The search for a plan that holds, and the clock that it is given."""

import logging
import random
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from helpers import CASES, TWO_YARDS, answer, build, flat, run, run_json, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_scenario

import optimizer
import scenarios
import sim
from optimizer.exact import Model
from optimizer.problem import AssignmentProblem
from scenarios.model import WORKED_STAGES
from sim.trials.search.neighbours import Neighbourhood
from sim.trials.search.surrogate import SurrogateModel

PLANS = CASES / "plans"
NORMAL = sim.Disturbance("normal", 40)
# R1 is humped by 08:50, and F1's cut-off is 09:20.
HALF_AN_HOUR = {"trains": "R1,inbound,w,,08:00 / F1,outbound,,e,10:00"}


def without_capacities(scenario):
    blank = {f"{stage}_capacity": None for stage in WORKED_STAGES}
    return replace(scenario, yards=tuple(replace(yard, **blank) for yard in scenario.yards))


@pytest.mark.slow
def test_harden_turns_the_fragile_optimum_into_a_plan_that_holds(three_yards):
    result = sim.harden(three_yards, 0.85, replications=40, workers=1)  # benchmarks/hardening.py goes to 0.95
    cheapest = result.tables["frontier"].iloc[0]
    assert (cheapest.cost, cheapest.hold_probability < 0.1) == (9880.86, True)
    assert result.reached
    assert result.cost == optimizer.assess(three_yards, result.plan).cost.total < 10_000
    assert result.hold_probability.low >= 0.85
    assert sim.stress(three_yards, result.plan, seed=99, replications=100, workers=1).hold_probability.high >= 0.85


@pytest.mark.slow
def test_a_timetabled_terminal_is_hardened_the_same_on_any_number_of_workers():
    scenario = without_capacities(scenarios.generate(2, 45, 3, timetable=True))
    result, again = (sim.harden(scenario, 0.8, replications=30, workers=count) for count in (1, 2))
    assert result.reached
    assert result.to_dict() == again.to_dict()
    plans = (result.optimum.plan, result.plan)
    cheapest, hardened = (sim.stress(scenario, plan, seed=9, workers=1).hold_probability for plan in plans)
    assert cheapest.mean < 0.8 < hardened.low


def test_a_tight_connection_moves_both_trains_to_the_quicker_yard(caplog):
    with caplog.at_level(logging.INFO, "yardcheck"):
        result = sim.harden(scenarios.load(PLANS / "slow-yard"), workers=1)
    assert (result.reached, dict(result.plan)) == (True, {"1": "B", "2": "B"})
    # 395 minutes to spare there, and half the trains are late by a lognormal with median 30 and sigma 1.
    assert result.hold_probability.low < 0.5 + NormalDist().cdf(np.log(395 / 30)) / 2 < result.hold_probability.high
    assert any("Confirming on fresh days" in message for message in caplog.messages)


@pytest.mark.slow
def test_of_equal_plans_the_cheapest_is_offered_with_its_chance_on_fresh_days(tmp_path):
    # Inspection takes 35 minutes and stops at 12:48 in every yard, so a train over 13 minutes late waits for hours.
    tables = {
        file.stem: file.read_text().strip().replace("\n", " / ") for file in (PLANS / "equal-yards").glob("*.csv")
    }
    folder, out = write(tmp_path / "equal", tables, settings="max_wait_minutes,240"), tmp_path / "best.csv"
    options = ["harden", folder, "--deviation", "uniform", "--seed", 13, "--workers", 1, "--out", out]
    document = run_json(*options)
    assert (document["reached"], document["cost"], document["replications"], out.exists()) == (False, 50, 1000, False)
    assert document["hold_probability"]["low"] < 73 / 120 < document["hold_probability"]["high"]
    done = run(*options, "--keep-best", "--details")
    assert (done.exit_code, out.read_text("utf-8-sig").split()) == (1, ["train,yard", "1,A"])
    assert "1,000 fresh days" in flat(done.stdout)


@pytest.mark.slow
def test_out_of_reach_it_says_what_else_would_reach_the_target():
    tables = {"trains": HALF_AN_HOUR["trains"] + " / F2,outbound,,e,20:00", "consists": "R1,x,30 / F1,x / F2,x"}
    result = sim.harden(build(**tables), 0.95, disturbance=NORMAL, workers=1)
    assert not result.reached
    assert result.hold_probability.low < NormalDist(0, 40).cdf(30) < result.hold_probability.high
    said = answer(result)
    assert "to 125 minutes (now 90). 100% of days hold." in said
    assert "That reaches the target." in said


def test_with_no_plan_on_paper_there_is_none_to_harden():
    assert sim.harden(build(yards="yard,breakup_capacity / A,1"), workers=1).to_dict()["cost"] is None


def test_the_clock_by_hand():
    closed = build(TWO_YARDS, trains="R1,inbound,w,,08:00 / F1,outbound,,e,14:00", closures="B,makeup,13:00,13:30")
    surrogate = SurrogateModel(Model(AssignmentProblem(closed)), sim.Disturbance())
    # Back from 14:00: departure 15, makeup 25 and its closure 30, humping 20, the way 30, gathering 84, and 50 at A.
    assert [way.slack for way in surrogate.ways] == [pytest.approx(360 - 15 - 25 - 30 - 20 - 30 - 84 - 50)]
    days = {
        window.site: (sum(window.terms.values()), window.minutes)
        for window in surrogate.windows
        if window.length == 1440
    }
    assert days[("B", "makeup")] == (pytest.approx(25), 1410)
    assert days[("B", "breakup")] == (pytest.approx(20), 1440)


@settings(max_examples=25)
@given(st.integers(0, 10**9))
def test_a_neighbours_cost_is_that_on_paper(seed):
    scenario = random_scenario(random.Random(seed), railway=seed % 2)
    problem = AssignmentProblem(scenario)
    model, yards = Model(problem), tuple(problem.vector({}).tolist())

    def cost(yards):
        return optimizer.assess(scenario, problem.plan(np.array(yards), "")).cost.total

    for neighbour in Neighbourhood(model, np.zeros(len(model.costs)), []).around(yards)[::7]:
        assert neighbour.cost == pytest.approx(cost(neighbour.yards) - cost(yards), abs=1e-5)


@pytest.mark.parametrize(
    ("yards", "trains", "load"), [(1, 2, None), (2, 5, 0.1), (3, 108, 0.9), (9, 20, 0.5), (6, 200, 0.6)]
)
def test_a_generated_timetable_has_every_time_and_a_feasible_plan(tmp_path, yards, trains, load):
    options = ["--yards", yards, "--trains", trains, *(["--load", load] if load else [])]
    assert run("generate", tmp_path / "made", "--timetable", *options).exit_code == 0
    scenario = scenarios.load(tmp_path / "made")
    assert (len(scenario.yards), len(scenario.trains), scenario.generated_minutes, scenario.notes) == (
        yards,
        trains,
        {},
        (),
    )
    assert scenario == scenarios.generate(yards, trains, timetable=True, load=load)
    assert optimizer.solve(scenario, "exact", time_limit=2).plan is not None


def test_a_load_needs_a_timetable(tmp_path):
    assert "Add --timetable" in run("generate", tmp_path / "made", "--load", 0.5).stderr


def test_a_dive_and_a_descent_come_near_the_proven_optimum(three_yards):
    problem = AssignmentProblem(three_yards)
    model = Model(problem)
    no_prices = np.zeros(len(model.costs))
    rounded = model.dive(no_prices, model.limits(), 20)
    improved = Neighbourhood(model, no_prices, model.limits()).descend(tuple(rounded.tolist()))
    first, second = problem.feasible_costs(np.array([rounded, improved]))
    assert 9880.85 < second <= first < 9880.86 * 1.01


def test_a_quick_search_accepts_a_plain_winner_early_and_more_effort_does_not():
    # Twenty through trains, over an hour apart and with no departure time, hold on every day.
    trains = " / ".join(f"T{hour},through,w,e,{hour:02}:00" for hour in range(20))
    scenario = build(trains=f"{trains} / R1,inbound,w,,08:00 / F1,outbound,,e")
    quick, thorough = (sim.harden(scenario, 0.8, replications=100, effort=effort, workers=1) for effort in (1, 2))
    assert (quick.reached, thorough.reached) == (True, True)
    # Of 50 replays of 10 days, in fives of 10: with none broken, Wilson's bound is 0.84 after 20 and 0.89 after 30.
    # Three standard errors are 3 / 1.96 of that distance from 1, which leaves 0.75 and then 0.83.
    assert (quick.to_dict()["replications"], thorough.to_dict()["replications"]) == (300, 500)


@pytest.mark.parametrize("effort", [0, 11])
def test_effort_has_its_limits(effort):
    with pytest.raises(scenarios.InputError, match="effort"):
        sim.harden(build(), effort=effort)


def test_with_no_cost_rates_the_answer_names_no_cost():
    result = sim.harden(build(), 0.8, replications=10, workers=1)
    assert answer(result, "cost").startswith("No rates were given.")


def test_a_plan_does_not_hold_by_having_its_wagons_booked_a_day_later():
    # At B, R1's wagons just make F1, and often miss. From A they would be booked on the next day's.
    scenario = build(
        TWO_YARDS,
        approaches="yard,direction,inbound_km / A,w,20 / B,w,10 / B,e,1",
        trains="R1,inbound,w,,08:00 / F1,outbound,,e,09:45",
        consists="R1,x,30 / F1,x,",
        settings="booking,replay / wagon_km_cost,1",
    )
    result = sim.harden(scenario, 0.9, replications=40, workers=1)
    assert (result.reached, result.plan["R1"]) == (False, "B")
