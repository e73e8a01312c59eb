"""The optimizer's methods side by side. Prints the table of docs/verification.md."""

import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

import optimizer
import scenarios

EXACT_SECONDS = 60
# Yards, trains and seeds. No size means the paper's case.
CASES = [(None, None, 10), (4, 300, 5), (6, 900, 3), (8, 3000, 2)]
METHODS = [("exact", False), ("tscop", False), ("ga", False), ("dpso", False), ("tscop", True)]


def one_run(yards, trains, method, polish, seed):
    scenario = scenarios.generate(yards, trains) if trains else scenarios.load("three-yards")
    limit = EXACT_SECONDS if method == "exact" else None
    solution = optimizer.solve(scenario, method, seed=seed, polish=polish, time_limit=limit)
    if solution.plan is None or not optimizer.assess(scenario, solution.plan).feasible:
        raise SystemExit(f"{method} found no feasible plan for {scenario.name} with seed {seed}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return solution, megabytes


def main():
    print("| Case | Method | Runs | Best | Median | Worst | Median over bound | Seconds | MB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # a process a run, for its own peak memory
        for yards, trains, seeds in CASES:
            case = f"{trains:,} trains, {yards} yards" if trains else "three-yards"
            for method, polish in METHODS:
                count = 1 if method == "exact" and trains else seeds
                runs = [pool.submit(one_run, yards, trains, method, polish, s + 1).result() for s in range(count)]
                costs = [solution.cost for solution, _ in runs]
                name = method + " --polish" * polish
                if method == "exact":
                    bound = runs[0][0].bound
                    name += " (proven)" * (runs[0][0].status == "optimal")
                median, seconds = statistics.median(costs), statistics.median(s.seconds for s, _ in runs)
                figures = f"{min(costs):,.2f} | {median:,.2f} | {max(costs):,.2f} | {median / bound - 1:.2%}"
                memory = max(megabytes for _, megabytes in runs)
                print(f"| {case} | {name} | {count} | {figures} | {seconds:.2f} | {memory:.0f} |", flush=True)
                case = ""


if __name__ == "__main__":
    main()
