"""Hardening, chiefly on busy timetabled terminals. Prints the table of docs/verification.md.

Each plan that is found meets 1,000 days of another seed. Their time, times ten, is what the search is set against.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import scenarios
import sim

CASES = Path(__file__).parent.parent / "tests" / "cases" / "plans"
TARGET = 0.9
DAYS = 1_000
GENERATED = [(0.45, 2), (0.5, 3), (0.55, 4), (0.6, 5), (0.65, 6)]  # loads and seeds


def terminals():
    yield "three-yards, to 0.95", scenarios.load("three-yards")
    for name in ("timetabled-a", "timetabled-b"):
        yield name, scenarios.load(CASES / name)
    for load, seed in GENERATED:
        scenario = scenarios.generate(3, 108, seed, timetable=True, load=load)
        if seed % 2 == 0:  # as in timetabled-b, only the work times limit it
            blank = dict.fromkeys(f"{stage}_capacity" for stage in ("arrival", "breakup", "makeup", "departure"))
            scenario = replace(scenario, yards=tuple(replace(yard, **blank) for yard in scenario.yards))
        yield f"Load {load}, seed {seed}", scenario


def timed(call, *arguments, **options):
    started = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - started


def main():
    print(
        "| Terminal | Optimum | Holds | Hardened | Reached | Holds on other days | Seconds | Of 10,000 replications |"
    )
    print("|---|--:|--:|--:|---|--:|--:|--:|")
    for name, scenario in terminals():
        if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        result, seconds = timed(sim.harden, scenario, 0.95 if scenario.name == "three-yards" else TARGET)
        test, its_seconds = timed(sim.stress, scenario, result.plan, replications=DAYS, seed=99)
        cheapest = sim.stress(scenario, result.optimum.plan, replications=200, seed=99).hold_probability.mean
        costs = f"{result.optimum.cost:,.0f} | {cheapest:.0%} | {result.cost:,.0f}"
        found = f"{'yes' if result.reached else 'no'} | {test.hold_probability.mean:.1%}"
        print(
            f"| {name} | {costs} | {found} | {seconds:.0f} | {seconds / its_seconds * DAYS / 10_000:.2f}× |", flush=True
        )


if __name__ == "__main__":
    main()
