"""The replay's speed and memory, as ratios measured in one run. Prints the table of docs/verification.md."""

import random
import resource
import statistics
import subprocess
import sys
import time

import ciw
import simpy
from release import RELEASE, ROOT, released_tree

import optimizer
import scenarios
import sim
from sim.replay import Schedule, replay
from sim.trials.replications.job import Job, replicate

SERVICE_MINUTES = (35, 20, 30, 30)
MINUTES_BETWEEN_TRAINS = 44
ROUNDS = 9
# Run in the folder of a release, or of this tree. Each line that it reads starts a round, and it prints the visits.
ROUND = """
import sys, scenarios
import sim.replay
Schedule = getattr(sim.replay, "Schedule", None) or sim.replay.Layout  # as the release calls it
scenario = scenarios.load(sys.argv[1])
schedule = Schedule(scenario, scenarios.load_plan(scenario, sys.argv[2]))
for _ in sys.stdin:
    replays = (sim.replay.replay(schedule) for _ in range(int(sys.argv[3])))
    print(sum(work.end <= records.end for records in replays for work in records.works), flush=True)
"""


def plain_simpy_line(trains=2_000):
    env, rng = simpy.Environment(), random.Random(1)
    stages = [simpy.Resource(env) for _ in SERVICE_MINUTES]
    waits = []

    def train():
        for stage, minutes in zip(stages, SERVICE_MINUTES, strict=True):
            queued = env.now
            with stage.request() as turn:
                yield turn
                waits.append(env.now - queued)
                yield env.timeout(minutes)

    def source():
        for _ in range(trains):
            yield env.timeout(rng.expovariate(1 / MINUTES_BETWEEN_TRAINS))
            env.process(train())

    env.process(source())
    env.run()
    return len(waits)


def ciw_line(trains=2_000):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1 / MINUTES_BETWEEN_TRAINS), None, None, None],
        service_distributions=[ciw.dists.Deterministic(minutes) for minutes in SERVICE_MINUTES],
        routing=[[float(to == at + 1) for to in range(4)] for at in range(4)],
        number_of_servers=[1] * 4,
    )
    ciw.seed(1)
    line = ciw.Simulation(network)
    line.simulate_until_max_customers(trains)
    return len(line.get_all_records())


def visits(records):
    """Finished visits to arrival, breakup, makeup and departure. The transfer service's are not counted."""
    return sum(work.end <= records.end for work in records.works)


def rates(**runs):
    """The median of each run's units a second. Runs take turns, so that the machine's moods hit all alike."""
    found = {name: [] for name in runs}
    for _ in range(ROUNDS):
        for name, run in runs.items():
            started = time.perf_counter()
            found[name].append(run() / (time.perf_counter() - started))
    return {name: statistics.median(values) for name, values in found.items()}


def row(measure, value):
    print(f"| {measure} | {value} |", flush=True)


def engine(scenario, plan):
    schedule, job = Schedule(scenario, plan), Job(scenario, [plan], sim.Disturbance(), 1.0, 1)
    disturbed = sum(visits(replay(job.plans[0].schedule, job.draws[0].realization(number))) for number in range(10))
    rate = rates(
        replay=lambda: sum(visits(replay(schedule)) for _ in range(10)),
        whole=lambda: disturbed * bool(replicate(job, range(10))),
        simpy=plain_simpy_line,
        ciw=ciw_line,
    )
    print("Stage visits a second:", ", ".join(f"{name} {value:,.0f}" for name, value in rate.items()), "\n")
    print("| Measure | Result |\n|---|---|")
    for label, name in (("Replay", "replay"), ("Replay with draws, measures and findings", "whole")):
        over_ciw, over_simpy = rate[name] / rate["ciw"], rate[name] / rate["simpy"]
        row(f"{label}, against Ciw", f"{over_ciw:.2f}×")
        row(f"{label}, against plain SimPy", f"{over_simpy:.2f}×")


def against_release():
    def rounds(folder, *arguments):
        command = [sys.executable, "-c", ROUND, *arguments]
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

        def run():
            print(file=process.stdin, flush=True)
            return int(process.stdout.readline())

        run()
        return run

    # Each example with its plan, and the replays that make a round of about the same length.
    examples = {
        "three-yards": ("published-tscop", "20"),
        "river-junction": ("current", "20"),
        "moor-cross": ("current", "4"),
    }
    with released_tree() as released:
        rate = rates(
            **{name: rounds(ROOT, name, *given) for name, given in examples.items()},
            **{f"released {name}": rounds(released, name, *given) for name, given in examples.items()},
        )
    for name in examples:
        row(f"`{name}`, against release {RELEASE}", f"{rate[name] / rate[f'released {name}']:.2f}×")
    row("`moor-cross`, against `three-yards`", f"{rate['moor-cross'] / rate['three-yards']:.2f}×")


def scaling():
    jobs = {}
    for trains in (300, 3000):
        scenario = scenarios.generate(6, trains)
        plan = optimizer.solve(scenario, time_limit=5).plan
        jobs[trains] = Job(scenario, [plan], sim.Disturbance(), 1.0, 1)
    rate = rates(
        small=lambda: len(replicate(jobs[300], range(10))),
        large=lambda: len(replicate(jobs[3000], range(2))),
    )
    ratio = rate["small"] / rate["large"]
    few, many = (visits(replay(job.plans[0].schedule)) for job in jobs.values())
    row("Time for 3,000 trains against 300", f"{ratio:.1f}×, for {many / few:.1f}× the visits")


def workers(scenario, plan):
    seconds = {}
    for count in (1, 2):
        started = time.perf_counter()
        sim.stress(scenario, plan, replications=10_000, workers=count).to_dict()
        seconds[count] = time.perf_counter() - started
    speedup = seconds[1] / seconds[2]
    detail = f"{speedup:.2f}× ({seconds[1]:.0f} s and {seconds[2]:.0f} s)"
    row("Two workers against one, 10,000 replications", detail)
    unit = 1e6 if sys.platform == "darwin" else 1e3
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)) / unit
    row("Peak memory of any process in those runs", f"{peak:.0f} MB")


def main():
    scenario = scenarios.load("three-yards")
    plan = scenarios.load_plan(scenario, "published-tscop")
    engine(scenario, plan)
    workers(scenario, plan)
    scaling()
    against_release()


if __name__ == "__main__":
    main()
