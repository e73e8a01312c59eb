"""The processor time of a backtest, against a validation of the same days. Prints the table of docs/verification.md.

The records are made up from tests/cases/records/hump-only, with a row for each wagon and only the hump's times.
"""

import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from release import ROOT

import scenarios
import sim

sys.path.insert(0, str(ROOT / "tests" / "support"))
from recording import FIRST, one_row_a_wagon, records_of, slower, write_records

TERMINAL = ROOT / "tests" / "cases" / "records" / "hump-only" / "terminal"
MONTH = 28


def seconds(work):
    """Time some work on a scenario that is loaded afresh, so that nothing is remembered."""
    started = time.process_time()
    work(scenarios.load(TERMINAL)).to_dict()
    return time.process_time() - started


def written(folder, days):
    real = slower(scenarios.load(TERMINAL), 2)
    tables = records_of(real, "current", days, sim.Disturbance(work_variation=0.15), ("breakup",), whole_minutes=True)
    tables["wagons"] = one_row_a_wagon(tables["wagons"])
    print(f"{days} days have {len(tables['wagons']):,} wagons.")
    return write_records(folder, tables)


def validate(scenario, **options):
    laid = scenarios.on_dates(scenario, FIRST, FIRST + timedelta(MONTH - 1))
    return sim.validate(laid, "current", bound_seconds=0, **options)


def main():
    with tempfile.TemporaryDirectory() as folder:
        month = written(Path(folder) / "month", MONTH)
        ten_months = written(Path(folder) / "ten", 10 * MONTH)
        quick = seconds(validate)
        with_odds = seconds(lambda scenario: validate(scenario, mend=True, workers=1))
        compared = seconds(lambda scenario: sim.backtest(scenario, month))
        fitted = seconds(lambda scenario: sim.backtest(scenario, month, fit=True))
        longer = seconds(lambda scenario: sim.backtest(scenario, ten_months))
    print("\n| Work | Seconds | Validations with `--quick` | Validations with odds |\n|---|--:|--:|--:|")
    for name, taken in (("A month, compared", compared), ("A month, fitted", fitted), ("Ten months, compared", longer)):
        print(f"| {name} | {taken:.1f} | {taken / quick:.1f} | {taken / with_odds:.2f} |")
    print(f"\nTen times the records take {longer / compared:.1f} times as long.")


if __name__ == "__main__":
    main()
