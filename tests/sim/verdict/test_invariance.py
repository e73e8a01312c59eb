"""Whether a plan fails depends on the terminal, and not on how it is written down or for how long it is watched."""

import random
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import tight_tables

import scenarios
import sim
from sim.measures.steady_state import find_steady_state
from sim.replay import NEVER, Schedule, replay

SEEDS = st.integers(0, 10**9)


def fails(tables, plan):
    return sim.validate(scenarios.from_tables(tables), plan, bound_seconds=0).verdict == "fail"


def with_cells(tables, columns, change):
    def changed(row):
        return {name: change(cell) if name in columns and cell else cell for name, cell in row.items()}

    return {name: [changed(row) for row in rows] for name, rows in tables.items()}


def warmed(tables, plan, rng):
    return tables | {"settings": [*tables["settings"], {"setting": "warmup_days", "value": rng.randint(0, 30)}]}, plan


def shuffled(tables, plan, rng):
    return {name: rng.sample(rows, len(rows)) for name, rows in tables.items()}, plan


def renamed(tables, plan, rng):
    names = {"local": "local"}

    def other(name):
        return names.setdefault(name, f"n{rng.random()}")

    columns = ("train", "block", "yard", "from_yard", "to_yard")
    return with_cells(tables, columns, other), {other(train): other(yard) for train, yard in plan.items()}


def turned(tables, plan, rng):
    hours = rng.randint(1, 23)
    return with_cells(tables, ("time", "start", "end"), lambda t: f"{(int(t[:-3]) + hours) % 24}{t[-3:]}"), plan


@pytest.mark.slow
@settings(max_examples=60)
@given(SEEDS)
def test_failing_does_not_depend_on_how_the_day_is_told(seed):
    rng = random.Random(seed)
    tables, plan = tight_tables(rng)
    retold = {way.__name__: fails(*way(tables, plan, rng)) for way in (warmed, shuffled, renamed, turned)}
    assert retold == dict.fromkeys(retold, fails(tables, plan))


def most_inside(records, first_day, days):
    """The most wagons in the terminal at once on these days, counted whenever a train comes or is called."""
    runs = records.runs
    stays = [(run.appeared, run.done, run.wagons - run.transit_wagons) for run in runs]
    stays += [
        (runs[g.inbound].appeared, runs[g.outbound].done if g.outbound >= 0 else NEVER, g.wagons)
        for g in records.groups
    ]
    start, end = first_day * 1440, (first_day + days) * 1440
    stays = [stay for stay in stays if stay[0] < end and stay[1] > start]
    return max(sum(n for since, until, n in stays if since <= t < until) for t in {max(start, s[0]) for s in stays})


@pytest.mark.slow
@settings(max_examples=100)
@given(SEEDS)
def test_only_a_plan_that_fails_lets_wagons_pile_up(seed):
    tables, plan = tight_tables(random.Random(seed))
    scenario = scenarios.from_tables(tables)
    result, steady_state = sim.validate(scenario, plan, bound_seconds=0), find_steady_state(scenario, plan)
    records = replay(Schedule(scenario, plan, steady_state.warmup_days, 210), days=range(200))
    if any(finding.code == "backlog" for finding in result.findings):
        assert most_inside(records, 170, 30) > most_inside(records, 0, 30)
    else:
        assert most_inside(records, 60, 30) <= most_inside(records, 0, steady_state.cycle_days)


@pytest.mark.slow
def test_the_random_terminals_both_pass_and_fail():
    assert 10 <= sum(fails(*tight_tables(random.Random(seed))) for seed in range(100)) <= 90


def can_all_be_booked(supplies, takers):
    """Hall's condition: every set of cuts fits into the trains that at least one of them can make."""
    for chosen in product([False, True], repeat=len(supplies)):
        cuts = [cut for cut, taken in zip(supplies, chosen, strict=True) if taken]
        usable = [room for hour, blocks, room in takers if any(b in blocks and h + 1 <= hour for h, b, _ in cuts)]
        if sum(wagons for _, _, wagons in cuts) > sum(usable):
            return False
    return True


@pytest.mark.slow
@settings(max_examples=300)
@given(SEEDS, st.booleans())
def test_booking_finds_a_way_whenever_there_is_one(seed, dated):
    rng = random.Random(seed)
    supplies = [(rng.randint(0, 9), block, rng.choice([10, 20])) for block in "abc" + rng.choice("abc")]
    takers = [
        (rng.randint(8, 23), blocks, rng.choice([10, 20, 30])) for blocks in rng.sample(["ab", "bc", "ac", "abc"], 3)
    ]
    day = "2026-03-04 " * dated
    tables = {
        "yards": [{"yard": "A"}],
        "approaches": [{"yard": "A", "direction": "w"}],
        "settings": [{"setting": "min_connection_minutes", "value": 60}],
        "trains": [
            {"train": f"R{i}", "kind": "inbound", "from_direction": "w", "time": f"{day}{h}:00"}
            for i, (h, _, _) in enumerate(supplies)
        ]
        + [
            {"train": f"F{i}", "kind": "outbound", "to_direction": "w", "time": f"{day}{h}:00", "max_wagons": room}
            for i, (h, _, room) in enumerate(takers)
        ],
        "consists": [
            {"train": f"R{i}", "block": block, "wagons": wagons} for i, (_, block, wagons) in enumerate(supplies)
        ]
        + [{"train": f"F{i}", "block": block} for i, taker in enumerate(takers) for block in taker[1]],
    }
    possible = can_all_be_booked(supplies, [(hour if dated else 99, *rest) for hour, *rest in takers])
    tables = shuffled(tables, None, rng)[0]
    if not (possible or dated):
        with pytest.raises(scenarios.InputError, match="no train has room"):
            scenarios.from_tables(tables)
        return
    scenario = scenarios.from_tables(tables)
    assert all(connection.outbound for connection in scenario.connections) == possible
    assert all(scenario.wagons[f"F{i}"] <= room for i, (_, _, room) in enumerate(takers))
    assert sum(connection.wagons for connection in scenario.connections) == sum(cut[2] for cut in supplies)
