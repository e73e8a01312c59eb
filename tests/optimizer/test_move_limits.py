"""Starting plans, limits on moves, pins and fixed yards."""

import itertools
import random

import pytest
from helpers import CONSISTS, TRAINS, TWO_YARDS, build, finding, flat, problems, run, run_json, write
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import random_plan, random_scenario

import optimizer
import scenarios
import sim

METHODS = ["tscop", "ga", "dpso", "exact"]
# Humping costs 1 a wagon at A and 3 at B, so moving a train to A saves twice its wagons.
THREE_TRAINS = TWO_YARDS | {
    "yards": "yard,breakup_cost / A,1 / B,3",
    "approaches": "yard,direction / A,w / B,w",
    "trains": f"{TRAINS} / R1,inbound,w,,02:00 / R2,inbound,w,,08:00 / R=3,inbound,w,,14:00",
    "consists": f"{CONSISTS} / R1,local,10 / R2,local,30 / R=3,local,20",
}
ALL_AT_B = {"R1": "B", "R2": "B", "R=3": "B"}
FIXED = "train,kind,from_direction,time,fixed_yard / R1,inbound,w,02:00 / R2,inbound,w,08:00,{} / R=3,inbound,w,14:00"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("options", "cost", "moved"),
    [
        ({"max_moves": 0}, 180, []),
        ({"max_moves": 1}, 120, ["R2"]),
        ({"max_moves": 2}, 80, ["R2", "R=3"]),
        ({"max_moves": 1, "pins": "R2"}, 140, ["R=3"]),
        ({"pins": ["R=3", "R1=B"]}, 120, ["R2"]),
        ({"max_moves": 1, "pins": {"R1": "A"}}, 160, ["R1"]),
        ({"pins": ["R=3=B"]}, 100, ["R1", "R2"]),
    ],
)
def test_every_method_keeps_to_the_pins_and_moves(method, options, cost, moved):
    solution = optimizer.solve(build(THREE_TRAINS), method, plan=ALL_AT_B, **options)
    assert (solution.cost, [move.train for move in solution.moves]) == (cost, moved)


@pytest.mark.parametrize("method", METHODS)
def test_a_move_that_saves_nothing_is_not_made(method):
    scenario = build(THREE_TRAINS, yards="yard,breakup_cost / A,2 / B,2")
    assert optimizer.solve(scenario, method, plan=ALL_AT_B | {"R2": "A"}, polish=True).moves == []


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(0, 10**9))
def test_within_its_leeway_exact_agrees_with_brute_force_and_no_method_strays(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, most_trains=2)
    start, most = random_plan(scenario, rng), rng.randint(0, 2)
    pinned = rng.choice(list(start))

    def is_allowed(plan):
        return plan[pinned] == start[pinned] and sum(plan[t] != start[t] for t in start) <= most

    plans = (dict(zip(start, yards, strict=True)) for yards in itertools.product(*map(scenario.allowed_yards, start)))
    judged = [optimizer.assess(scenario, plan) for plan in plans if is_allowed(plan)]
    least = min((found.cost.total for found in judged if found.feasible), default=None)
    options = {"plan": start, "max_moves": most, "pins": [pinned]}
    assert optimizer.solve(scenario, "exact", **options).cost == pytest.approx(least, abs=0.005)
    found = optimizer.solve(scenario, rng.choice(METHODS[:3]), **options).plan
    assert found is None or (is_allowed(found) and optimizer.assess(scenario, found).feasible)


def test_polishing_finds_the_best_few_moves(three_yards):
    options = {"plan": "published-tscop", "max_moves": 3, "pins": ["F2"]}
    exact, polished = (
        optimizer.solve(three_yards, "exact", **options),
        optimizer.solve(three_yards, polish=True, **options),
    )
    assert exact.cost <= polished.cost <= 1.005 * exact.cost < 12_308.66
    assert len(polished.moves) == 3
    assert "F2" not in [move.train for move in polished.moves]


def test_a_fixed_yard_binds_every_search_and_fails_a_plan_that_ignores_it(tmp_path):
    scenario = build(THREE_TRAINS, trains=FIXED.format("B"))
    assert [optimizer.solve(scenario, method, polish=True).cost for method in METHODS] == [120] * 4
    assert sim.harden(scenario, 0.5, replications=10, workers=1).cost == 120
    result = sim.validate(scenario, dict.fromkeys(ALL_AT_B, "A"), mend=True)
    assert finding(result, "assignment").message == "Train R2 is sent to yard A, but is fixed to yard B. Send it to B."
    assert (result.mend.moves, result.mend.verdict) == ((("R2", "A", "B"),), "pass")
    scenarios.save(scenario, tmp_path / "saved")
    assert "format_version,2" in (tmp_path / "saved" / "settings.csv").read_text("utf-8-sig")
    assert scenarios.load(tmp_path / "saved").fixed_yards == {"R2": "B"}


def test_a_fixed_yard_that_cannot_be_is_refused(tmp_path):
    assert (
        'row 3, column fixed_yard: yard "b" is not in yards. Did you mean "B"?'
        in (problems(write(tmp_path / "a", THREE_TRAINS, trains=FIXED.format("b")))[0])
    )
    unconnected = write(tmp_path / "b", THREE_TRAINS, trains=FIXED.format("B"), approaches="yard,direction / A,w / B,e")
    assert 'yard "B" is not connected to the directions of "R2". Give A' in problems(unconnected)[0]
    week = "train,kind,from_direction,time,days,固定编组站 / R1,inbound,w,02:00,Mon,A / R1,inbound,w,03:00,Tue,B"
    assert (
        "keeps one yard all week"
        in problems(write(tmp_path / "c", THREE_TRAINS, trains=week, consists="R1,local,9"))[0]
    )


def test_a_number_pins_all_its_runs():
    trains = "R1,inbound,w,,2026-03-01 02:00 / R1,inbound,w,,2026-03-02 02:00 / R2,inbound,w,,2026-03-02 08:00"
    scenario = build(THREE_TRAINS, trains=trains, consists="train,date,block,wagons / R1,every,local,10 / R2,,local,30")
    assert list(optimizer.solve(scenario, "exact", pins="R1=B").plan.values()) == ["B", "B", "A"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pin", "R1"], 'train "R1" has no yard to keep'),
        (["--pin", "R22=A"], 'Did you mean "R2"?'),
        (["--pin", "R1=C"], 'cannot be pinned to "C", which is not in yards. Pin it to A or B.'),
        (["--pin", "R1=A", "--pin", "R1=B"], 'pinned to both "A" and "B"'),
        (["--pin", "R2=A"], "is not its fixed_yard"),
        (["--max-moves", 1], "there is no plan to count moves from"),
        (["--plan", "now", "--max-moves", -1], "-1 is out of range"),
        (["--plan", "now", "--max-moves", 0, "--pin", "R1=A"], "train R1 must move"),
    ],
)
@pytest.mark.parametrize("command", ["optimize", "harden"])
def test_pins_and_moves_that_cannot_be_are_refused(tmp_path, command, options, message):
    folder = write(tmp_path, THREE_TRAINS, trains=FIXED.format("B"))
    (folder / "plans").mkdir()
    scenarios.save_plan(ALL_AT_B, folder / "plans" / "now.csv")
    done = run(command, folder, *options)
    assert done.exit_code == 2
    assert message in flat(done.stderr)


def test_the_commands_name_the_moves_and_keep_the_starting_plan(tmp_path):
    folder, start = write(tmp_path / "terminal", THREE_TRAINS), tmp_path / "now.csv"
    scenarios.save_plan(ALL_AT_B, start)
    for command in (["optimize"], ["harden", "--target", 0.5, "--replications", 10, "--workers", 1]):
        options = [*command, folder, "--plan", start, "--max-moves", 1, "--pin", "R2"]
        assert run_json(*options)["moves"] == [{"train": "R=3", "from_yard": "B", "to_yard": "A"}]
        assert "It moves 1 train: R=3 to yard A." in flat(run(*options).stdout)
        assert run(*options, "--out", start).exit_code == 2
