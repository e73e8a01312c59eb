"""Hardening, chiefly on busy timetabled terminals. Prints the table of docs/verification.md.

Each plan that is found meets 1,000 days of another seed. Words on the command line pick the rows.
"""

import math
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from release import RELEASE, ROOT, released_tree, run_in

import scenarios
import sim

CASES = ROOT / "tests" / "cases" / "plans"
OTHER_DAYS = 1_000
GENERATED = [(0.45, 2), (0.5, 3), (0.55, 4), (0.6, 5), (0.65, 6)]  # loads and seeds
HARDEN = """
import json, sys, time, scenarios, sim
scenario = scenarios.load(sys.argv[1])
started = time.perf_counter()
result = sim.harden(scenario, **json.loads(sys.argv[2]))
seconds = time.perf_counter() - started
found = {"optimum": result.optimum.cost, "cost": result.cost, "reached": result.reached, "plan": dict(result.plan)}
print(json.dumps(found | {"seconds": seconds}))
"""


class Case(NamedTuple):
    name: str
    source: str | Path
    options: dict
    against_release: bool = False


def cases(scratch):
    usual = {"target": 0.9}
    yield Case("timetabled-a", CASES / "timetabled-a", usual, against_release=True)
    yield Case("timetabled-b", CASES / "timetabled-b", usual, against_release=True)
    yield Case("timetabled-b, `--effort 2`", CASES / "timetabled-b", usual | {"effort": 2})
    yield Case("three-yards, to 0.95", "three-yards", {"target": 0.95}, against_release=True)
    yield Case("moor-cross", "moor-cross", usual, against_release=True)
    yield Case("moor-cross, `--scale 1.5`", "moor-cross", usual | {"scale": 1.5})
    yield Case("two-humps", "two-humps", usual, against_release=True)
    for load, seed in GENERATED:
        scenario = scenarios.generate(3, 108, seed, timetable=True, load=load)
        if seed % 2 == 0:  # as in timetabled-b, only the work times limit it
            blank = dict.fromkeys(f"{stage}_capacity" for stage in ("arrival", "breakup", "makeup", "departure"))
            scenario = replace(scenario, yards=tuple(replace(yard, **blank) for yard in scenario.yards))
        folder = Path(scratch, str(seed))
        scenarios.save(scenario, folder)
        yield Case(f"Load {load}, seed {seed}", folder, usual)


def chance_on_other_days(case, plan):
    scenario = scenarios.load(case.source)
    replications = math.ceil(OTHER_DAYS / scenario.days)
    test = sim.stress(scenario, plan, replications=replications, scale=case.options.get("scale", 1.0), seed=99)
    return test.hold_probability.mean


def row(case, released):
    now = run_in(ROOT, HARDEN, case.source, case.options)
    cells = [case.name, f"{now['optimum']:,.0f}", f"{now['cost']:,.0f}", "yes" if now["reached"] else "no"]
    cells += [f"{chance_on_other_days(case, now['plan']):.1%}", f"{now['seconds']:.0f}"]
    if not case.against_release:
        return [*cells, "", ""]
    then = run_in(released, HARDEN, case.source, case.options)
    dearer = f"{now['cost'] / then['cost'] - 1:+.2%}" if then["cost"] else ""
    return [*cells, f"{then['seconds'] / now['seconds']:.1f}×", dearer]


def main():
    own = "Terminal | Optimum | Hardened | Reached | Holds on other days | Seconds"
    print(f"| {own} | Speed against {RELEASE} | Cost against it |")
    print("|---|--:|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch, released_tree() as released:
        for case in cases(scratch):
            if not sys.argv[1:] or any(word in case.name for word in sys.argv[1:]):
                print("|", " | ".join(row(case, released)), "|", flush=True)


if __name__ == "__main__":
    main()
