import itertools
import json
import os
import random
import signal
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from helpers import TWO_YARDS, build, run
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_plan, random_scenario

import optimizer
import scenarios
import sim
from optimizer import tscop
from optimizer.moves import WorkingPlan
from optimizer.problem import AssignmentProblem
from optimizer.progress import Progress

HEURISTICS = ["tscop", "ga", "dpso"]
SEEDS = st.integers(0, 10**9)


def with_transfer_capacity(scenario, wagons):
    return replace(scenario, settings=replace(scenario.settings, transfer_capacity=wagons))


@pytest.mark.parametrize(
    ("transfers", "headroom", "cost"),
    [(550, 1, 9880.86), (300, 1, 10062.76), (550, 0.85, 10029.74), (550, 0.75, 10214.29)],
)
def test_exact_proves_the_known_optima(three_yards, transfers, headroom, cost):
    scenario = with_transfer_capacity(three_yards, transfers)
    solution = optimizer.solve(scenario, "exact", headroom=headroom)
    assert (solution.status, solution.cost, solution.bound) == ("optimal", cost, cost)
    assert all(c.load <= headroom * c.limit for c in optimizer.assess(scenario, solution.plan).constraints)


def test_with_no_transfers_the_papers_case_is_infeasible(three_yards):
    scenario = with_transfer_capacity(three_yards, 0)
    solution = optimizer.solve(scenario, "exact")
    assert (solution.status, solution.plan, solution.cost) == ("infeasible", None, None)
    assert (None, "transfer") in solution.diagnosis.conflict
    broken = [c for c in optimizer.assess(scenario, solution.diagnosis.nearest_plan).constraints if c.broken]
    assert {(c.yard, c.stage, -c.slack) for c in broken} == {
        (s.yard, s.stage, s.extra_wagons) for s in solution.diagnosis.shortfalls
    }


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_heuristic_that_finds_nothing_says_not_found(three_yards, method):
    solution = optimizer.solve(with_transfer_capacity(three_yards, 0), method, polish=True)
    assert (solution.status, solution.plan) == ("not_found", None)


def test_the_conflict_leaves_out_limits_that_play_no_part():
    scenario = build(
        TWO_YARDS,
        yards="yard,arrival_capacity,departure_capacity / A,10,100 / B,25,100",
        approaches="yard,direction / A,w / B,w / B,e",
    )
    diagnosis = optimizer.solve(scenario, "exact").diagnosis
    assert diagnosis.conflict == (("A", "arrival"), ("B", "arrival"))
    assert [(s.yard, s.stage, s.extra_wagons) for s in diagnosis.shortfalls] == [("B", "arrival", 5)]


def test_a_missing_link_and_unbalanced_empties_are_reasons_too():
    assert optimizer.solve(build(TWO_YARDS, links=None), "exact").diagnosis.conflict == ((None, "links"),)
    solution = optimizer.solve(build(loading_points="point,wagon_type,empties_needed / Mine,open,5"), "exact")
    assert (solution.status, solution.diagnosis.empties[0].wagon_type) == ("infeasible", "open")


@pytest.mark.parametrize("method", [*HEURISTICS, "exact"])
def test_dated_capacity_and_closures_bind_day_by_day(method):
    # A is cheaper and humps one train a day, but is closed for half of the second.
    scenario = build(
        yards="yard,breakup_capacity,breakup_cost / A,40,1 / B,,2",
        approaches="yard,direction / A,w / B,w",
        trains=" / ".join(f"R{day},inbound,w,,2026-03-0{day} 08:00" for day in (1, 2, 3)),
        consists="R1,local,30 / R2,local,30 / R3,local,30",
        closures="A,breakup,2026-03-02 12:00,2026-03-02 24:00",
    )
    assert dict(optimizer.solve(scenario, method).plan) == {"R1": "A", "R2": "B", "R3": "A"}


@pytest.mark.slow
@settings(max_examples=80)
@given(SEEDS)
def test_exact_equals_brute_force(seed):
    scenario = random_scenario(random.Random(seed), most_trains=2)
    plans = itertools.product(*(scenario.connected_yards(train) for train in scenario.trains))
    judged = [optimizer.assess(scenario, dict(zip(scenario.train, plan, strict=True))) for plan in plans]
    costs = [assessment.cost.total for assessment in judged if assessment.feasible]
    solution = optimizer.solve(scenario, "exact")
    if costs:
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(min(costs)))
    else:
        assert solution.status == "infeasible"
        if linked := [a for a in judged if not a.unlinked]:
            least = min(sum(-(c.slack // 1) for c in a.constraints if c.broken) for a in linked)
            assert sum(short.extra_wagons for short in solution.diagnosis.shortfalls) == least


@pytest.mark.slow
@settings(max_examples=30)
@given(SEEDS, st.sampled_from(HEURISTICS))
def test_every_plan_passes_the_constraint_check(seed, method):
    scenario = random_scenario(random.Random(seed))
    solution = optimizer.solve(scenario, method, seed=seed, polish=seed % 5 == 0)
    assert solution.status in ("feasible", "not_found")
    if solution.plan is not None:
        assert optimizer.assess(scenario, solution.plan).feasible
        assert solution.bound <= solution.cost == pytest.approx(solution.history[-1].cost)


@given(SEEDS)
def test_arrays_and_increments_agree_with_the_plain_check(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng)
    problem, plan = AssignmentProblem(scenario), random_plan(scenario, rng)
    stocked = [problem.yards.index(stock.yard) for stock in scenario.stock]
    working = WorkingPlan(problem, np.array([problem.yards.index(plan[train]) for train in problem.trains] + stocked))
    for _ in range(5):
        moved = rng.sample(range(problem.size), min(3, problem.size))
        working.make(working.price({train: rng.choice(problem.choices[train]) for train in moved}))
        vector = np.array(working.yards)
        assessment = optimizer.assess(scenario, problem.plan(vector, ""))
        assert [working.cost, problem.costs(vector[None])[0]] == pytest.approx([assessment.cost.total] * 2)
        assert (working.excess == 0) == np.isfinite(problem.feasible_costs(vector[None])[0]) == assessment.feasible


@pytest.mark.slow
def test_tscop_beats_the_published_plan_on_ten_seeds(three_yards):
    solutions = [optimizer.solve(three_yards, seed=seed) for seed in range(1, 11)]
    costs = [solution.cost for solution in solutions]
    assert max(costs) < 12308.66
    assert statistics.median(costs) <= 10_900
    assert all(optimizer.assess(three_yards, solution.plan).feasible for solution in solutions)


@pytest.mark.slow
def test_polished_tscop_is_within_a_percent_of_the_optimum(three_yards):
    costs = [optimizer.solve(three_yards, seed=seed, polish=True).cost for seed in range(1, 6)]
    assert 9880.86 <= statistics.median(costs) <= 1.01 * 9880.86


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_seed_fixes_the_plan_and_the_best_is_never_lost(three_yards, method):
    first, again, other = (optimizer.solve(three_yards, method, seed=seed) for seed in (4, 4, 5))
    assert first.plan == again.plan != other.plan
    costs = [step.cost for step in first.history]
    assert costs == sorted(costs, reverse=True)
    assert first.history[-1].phase == "search"


def test_assess_takes_a_stored_plan_and_refuses_unknown_names(three_yards):
    assert optimizer.assess(three_yards, "published-ga").cost.total == 13000.52
    with pytest.raises(scenarios.InputError, match='yard "IV" is not in yards'):
        optimizer.assess(three_yards, {"R1": "IV"})


def test_each_inferior_plan_has_one_leader():
    # Fitness shares of 1/2, 1/4 and 1/4 over 10 plans round to 5, 2 or 3, and 2 or 3.
    assert np.bincount(tscop.leaders(np.array([100.0, 200.0, 200.0]), 10)).tolist() == [5, 3, 2]


@pytest.mark.parametrize("method", ["tscop", "exact"])
def test_a_time_limit_returns_the_best_so_far_with_a_bound(method):
    scenario = scenarios.generate(6, 900)
    solution = optimizer.solve(scenario, method, polish=True, time_limit=3)
    assert solution.status == "feasible"
    assert 0 < solution.bound < solution.cost
    assert optimizer.assess(scenario, solution.plan).feasible


@pytest.mark.slow
@pytest.mark.parametrize(("yards", "trains"), [(1, 2), (2, 3), (8, 5), (2, 20), (3, 60), (8, 60)])
def test_generated_terminals_are_feasible_and_seeded(yards, trains):
    scenario = scenarios.generate(yards, trains, seed=3)
    assert (len(scenario.yards), len(scenario.trains)) == (yards, trains)
    assert scenario == scenarios.generate(yards, trains, seed=3) != scenarios.generate(yards, trains, seed=4)
    assert optimizer.solve(scenario, "exact").status == "optimal"


@pytest.mark.slow
def test_generated_traffic_crosses_yards_and_capacities_bind():
    scenario = scenarios.generate(4, 100)
    solution = optimizer.solve(scenario, "exact")
    assert optimizer.assess(scenario, solution.plan).transfer_wagons > 0
    assert solution.cost > optimizer.solve(scenario, "exact", headroom=10).cost


def test_an_exact_model_past_its_limit_is_refused():
    # 401 connections, each with 50 x 50 pairs of yards.
    scenario = build(
        yards=" / ".join(["yard", *(f"Y{i}" for i in range(50))]),
        approaches=" / ".join(["yard,direction", *(f"Y{i},w" for i in range(50))]),
        operations=None,
        trains=" / ".join(["F,outbound,,w", *(f"R{i},inbound,w" for i in range(401))]),
        consists=" / ".join(["F,x", *(f"R{i},x,1" for i in range(401))]),
    )
    with pytest.raises(scenarios.InputError, match="over 1,000,000 variables"):
        optimizer.solve(scenario, "exact")


def test_threads_can_solve_at_once(three_yards):
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda _: sim.validate(three_yards, "published-tscop", bound_seconds=60), range(8)))
    assert [result.optimum.cost for result in results] == [9880.86] * 8


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "tscop"])
def test_ctrl_c_keeps_the_best_plan_so_far(method, tmp_path, monkeypatch, request):
    scenarios.save(scenarios.generate(6, 450), tmp_path / "in")
    offer, sent = Progress.offer, []

    def interrupt(self, plan, cost, phase, iteration):
        offer(self, plan, cost, phase, iteration)
        if phase != "start" and not sent:
            sent.append(cost)
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Progress, "offer", interrupt)
    request.addfinalizer(
        partial(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
    )
    done = run("optimize", tmp_path / "in", "--method", method, "--out", tmp_path / "best.csv", "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["partial"], document["status"]) == (130, True, "feasible")
    assessment = optimizer.assess(scenarios.load(tmp_path / "in"), tmp_path / "best.csv")
    assert assessment.feasible
    assert document["bound"] < assessment.cost.total == document["cost"] <= sent[0] + 1e-6
