"""The processor time of writing a report, against that of the release. Prints the table of docs/verification.md.

Each is timed in a new process, with the loading of its libraries, since that is what a command pays.
"""

import csv
import random
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from release import RELEASE, ROOT, released_tree

import optimizer
import scenarios

ROUNDS = 2
TIMED = """
import sys, tempfile, time, scenarios, sim
scenario = scenarios.load(sys.argv[1])
plan = scenarios.load_plan(scenario, sys.argv[2])
started = time.process_time()
result = sim.validate(scenario, plan, bound_seconds=0)
validated = time.process_time()
with tempfile.TemporaryDirectory() as folder:
    result.save(folder)
print(validated - started, time.process_time() - validated)
"""


def many_yards(folder):
    scenario = scenarios.generate(12, 400)
    scenarios.save(scenario, folder, [optimizer.solve(scenario).plan])
    return folder, "tscop"


def many_days(folder, days=300):
    """Twelve trains in and twelve out each day, at one yard."""
    rng, trains, consists = random.Random(1), [], []
    for day in range(days):
        for i in range(12):
            times = [
                f"{date(2026, 1, 1) + timedelta(day)} {2 * i + later:02d}:{rng.randrange(60):02d}" for later in (0, 1)
            ]
            trains += [(f"R{day}-{i}", "inbound", "w", "", times[0]), (f"F{day}-{i}", "outbound", "", "w", times[1])]
            consists += [(f"R{day}-{i}", f"b{block}", rng.randint(5, 20)) for block in rng.sample(range(6), 3)]
            consists += [(f"F{day}-{i}", f"b{i % 6}", "")]
    tables = {
        "yards": [("yard", "breakup_capacity"), ("A", 900)],
        "approaches": [("yard", "direction"), ("A", "w")],
        "trains": [("train", "kind", "from_direction", "to_direction", "time"), *trains],
        "consists": [("train", "block", "wagons"), *consists],
        "plan": [("train", "yard"), *((train[0], "A") for train in trains)],
    }
    folder.mkdir()
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder, "plan"


def seconds(tree, scenario, plan):
    done = subprocess.run([sys.executable, "-c", TIMED, scenario, plan], cwd=tree, capture_output=True, check=True)
    return tuple(map(float, done.stdout.split()))


def main():
    with released_tree() as released, tempfile.TemporaryDirectory() as scratch:
        cases = {
            "three-yards": ("three-yards", "published-tscop"),
            "12 yards, 400 trains": many_yards(Path(scratch) / "yards"),
            "300 days, 7,200 trains": many_days(Path(scratch) / "days"),
        }
        print(f"| Scenario | Validation, s | Report, s | Report at {RELEASE}, s | Quicker by |\n|---|--:|--:|--:|--:|")
        for name, case in cases.items():
            rounds = [(*seconds(ROOT, *case), seconds(released, *case)[1]) for _ in range(ROUNDS)]
            validation, report, before = map(min, zip(*rounds, strict=True))
            print(f"| {name} | {validation:.1f} | {report:.1f} | {before:.1f} | {before / report:.1f}× |", flush=True)


if __name__ == "__main__":
    main()
