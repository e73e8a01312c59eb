"""What the odds cost against the release, and whether cheaper replays give the same ones.

Prints the tables of docs/verification.md. Give `speed`, `bias` or `coverage` on the command line for one of them.
"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest.mock import patch

from release import RELEASE, ROOT, released_tree, run_in

import scenarios
import sim
from sim.trials.replications.aggregates import hold_probability
from sim.trials.replications.job import Job
from sim.trials.replications.run_length import with_later_days, with_short_warmups
from sim.trials.replications.workers import Workers

CASES = ROOT / "tests" / "cases" / "plans"
ROUNDS = 3
STRESS = """
import json, sys, time, scenarios, sim
scenario = scenarios.load(sys.argv[1])
started = time.perf_counter()
result = sim.stress(scenario, sys.argv[2], **json.loads(sys.argv[3]))
chance = result.to_dict()["hold_probability"]["mean"]
print(json.dumps({"seconds": time.perf_counter() - started, "chance": chance}))
"""
# The replications alone, from the first that is finished to the last, in processor time.
REPLICATIONS = """
import json, sys, time, scenarios, sim
scenario = scenarios.load(sys.argv[1])
ticks = []
progress = lambda *_: ticks.append(time.process_time())
result = sim.stress(scenario, sys.argv[2], replications=int(sys.argv[3]), workers=1, progress=progress)
print(json.dumps({"seconds": ticks[-1] - ticks[0], "chance": result.hold_probability.mean}))
"""
TIMED = [
    ("timetabled-a, `--precision 0.02`", STRESS, CASES / "timetabled-a", "known-good", {"precision": 0.02}),
    ("three-yards, `--precision 0.02`", STRESS, "three-yards", "published-tscop", {"precision": 0.02}),
    ("moor-cross, 200 replications", STRESS, "moor-cross", "current", {}),
    ("moor-cross, replications alone", REPLICATIONS, "moor-cross", "current", 80),
]
# Plans, with the scale of their deviations, from easy to congested.
WEEKS = [("moor-cross", "current", 1), ("moor-cross", "current", 4), ("two-humps", "current", 3)]
DAYS = [("three-yards", "published-tscop", 1), (CASES / "timetabled-a", "habit", 1)]
WEEKS_REPLAYED = 100
DAYS_REPLAYED = 1_500
LATER_DAYS = 14
SEEDS = 200
TRUE_DAYS = 20_000  # single days, which give the chance that the intervals are to cover


def speed():
    print(f"| Stress test | Seconds | Chance | At {RELEASE}: seconds | Chance | Speed |\n|---|--:|--:|--:|--:|--:|")
    with released_tree() as released:
        for name, *arguments in TIMED:
            rounds = [[run_in(tree, *arguments) for tree in (ROOT, released)] for _ in range(ROUNDS)]
            ratio = statistics.median(then["seconds"] / now["seconds"] for now, then in rounds)
            cells = [name]
            for runs in zip(*rounds, strict=True):
                cells += [f"{statistics.median(run['seconds'] for run in runs):.1f}", f"{runs[0]['chance']:.1%}"]
            print("|", " | ".join(cells), f"| {ratio:.2f}× |", flush=True)


def job_for(source, plan, scale):
    scenario = scenarios.load(source)
    return Job(scenario, [scenarios.load_plan(scenario, plan)], sim.Disturbance(), scale, seed=1)


def with_interval(outcomes):
    mean, low, high = hold_probability(outcomes)
    return f"{mean:.1%} ({low:.1%} to {high:.1%})"


def bias():
    print("\n| Plan | Cheaper replay | Chance with it | Chance without |\n|---|---|--:|--:|")
    with Workers(None, None, None) as workers:

        def row(job, how, cheaper_job, cheaper_count, count):
            cheaper = [outcome for (outcome,) in workers.run(cheaper_job, range(cheaper_count))]
            in_full = [outcome for (outcome,) in workers.run(job, range(count))]
            name = f"{job.scenario.name}, scale {job.scale}"
            print(f"| {name} | {how} | {with_interval(cheaper)} | {with_interval(in_full)} |", flush=True)

        for job in (job_for(*week) for week in WEEKS):
            short = with_short_warmups(job)
            how = f"Warm-up of {short.plans[0].warmup_days} days, for {job.plans[0].warmup_days}"
            row(job, how, short, WEEKS_REPLAYED, WEEKS_REPLAYED)
        for job in (job_for(*day) for day in DAYS):
            first = [outcome for (outcome,) in workers.run(job, range(100))]
            if longer := with_later_days(job, LATER_DAYS, first):
                row(job, f"{LATER_DAYS} later days", longer, DAYS_REPLAYED // (1 + LATER_DAYS), DAYS_REPLAYED)
            else:
                print(f"| {job.scenario.name}, scale {job.scale} | None: its pilots differ | | |")


def one_hump(minutes):
    """One train a day, whose humping takes so many minutes. With 1,150, a slow day often makes the next one wait."""
    tables = {
        "yards": [{"yard": "A"}],
        "approaches": [{"yard": "A", "direction": "w"}],
        "trains": [{"train": "R", "kind": "inbound", "from_direction": "w", "time": "08:00"}],
        "consists": [{"train": "R", "block": "local", "wagons": 30}],
        "operations": [{"yard": "A", "stage": "breakup", "servers": 1, "minutes_per_train": minutes}],
        "settings": [{"setting": "max_wait_minutes", "value": 30}],
    }
    return scenarios.from_tables(tables)


def interval_of(minutes, seed):
    slow_work = sim.Disturbance(work_variation=0.2)
    with patch("sim.trials.replications.stopping._QUICK_ANYWAY", 0):  # so that this tiny terminal gets later days too
        test = sim.stress(one_hump(minutes), disturbance=slow_work, precision=0.04, seed=seed, workers=1)
    return test.hold_probability, test.facts.periods_judged > test.replications


def coverage():
    print("\n| Hump busy | Chance | Mean of the runs | Runs with later days | Intervals that cover it |")
    print("|--:|--:|--:|--:|--:|")
    for minutes in (1_050, 1_150, 1_250, 1_300):
        slow_work = sim.Disturbance(work_variation=0.2)
        true = sim.stress(one_hump(minutes), disturbance=slow_work, replications=TRUE_DAYS, seed=0).hold_probability
        with ProcessPoolExecutor() as processes:
            runs = list(processes.map(partial(interval_of, minutes), range(1, SEEDS + 1)))
        mean = statistics.fmean(chance.mean for chance, _ in runs)
        covered = statistics.fmean(chance.low <= true.mean <= chance.high for chance, _ in runs)
        longer = sum(has_later_days for _, has_later_days in runs)
        print(f"| {minutes / 1440:.0%} | {true.mean:.1%} | {mean:.1%} | {longer} | {covered:.1%} |", flush=True)


if __name__ == "__main__":
    for table in (speed, bias, coverage):
        if table.__name__ in (sys.argv[1:] or [table.__name__]):
            table()
