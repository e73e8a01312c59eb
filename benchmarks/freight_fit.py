"""Fits `--deviation freight` to the even weeks of a running log, and prints its error on the odd ones.

Usage: freight_fit.py ARRIVALS.csv. The parameters in sim/trials/disturbances/freight.py are those for Göteborg in 2024.
"""

import sys
from statistics import NormalDist

import numpy as np
import pandas as pd

from sim.trials.disturbances.freight import Freight

SHARES = np.array([0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99])
SHOWN = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
inverse = np.vectorize(NormalDist().inv_cdf)


def shared_variance(late, groups):
    """The correlation of two normal scores that are both over the mark as often as two trains of a group are late."""
    counts = late.groupby(groups).agg(["sum", "size"])
    both = (counts["sum"] * (counts["sum"] - 1)).sum() / (counts["size"] * (counts["size"] - 1)).sum()
    alone = (counts["sum"] * (counts["size"] - 1)).sum() / (counts["size"] * (counts["size"] - 1)).sum()
    shared, mark = inverse((np.arange(2_000) + 0.5) / 2_000), inverse(1 - alone)

    def chance_of_both(share):
        return np.mean(np.vectorize(NormalDist().cdf)((share**0.5 * shared - mark) / (1 - share) ** 0.5) ** 2)

    return min(np.arange(0, 0.7, 0.01), key=lambda share: abs(chance_of_both(share) - both))


def fit(log):
    """Each side by least squares on the logarithms of its quantiles. The two effects go by trains over an hour late."""
    median, sides = log.delay.median(), []
    for shares in (1 - SHARES, SHARES):
        power, size = np.polyfit(np.log(inverse(SHARES)), np.log(abs(np.quantile(log.delay, shares) - median)), 1)
        sides += [np.exp(size), power]
    effects = (shared_variance(log.delay > 60, groups) for groups in (log.train, log.day))
    return Freight(*(round(float(value), 2) for value in (median, *sides, *effects)))


def figures(log):
    days = (log.delay > 60).groupby(log.day).agg(["mean", "size"])
    bad = (days["mean"][days["size"] >= 15] >= 1 / 3).mean()
    minutes = [f"{value:.0f}" for value in np.quantile(log.delay, SHOWN)]
    return " | ".join([*minutes, f"{(log.delay < 0).mean():.0%}", f"{(log.delay > 60).mean():.1%}", f"{bad:.1%}"])


def main():
    log = pd.read_csv(sys.argv[1], parse_dates=["planned", "actual"])
    log["delay"], log["day"] = (log.actual - log.planned).dt.total_seconds() / 60, log.planned.dt.date
    even = log.planned.dt.isocalendar().week % 2 == 0
    model, held_out, rng = fit(log[even]), log[~even], np.random.default_rng(1)
    print(model, f"from {even.sum():,} arrivals, with {len(held_out):,} held out\n")
    draws = []
    for number in range(50):  # the trains and days of the odd weeks, again and again
        trains, days = (pd.factorize(held_out[column])[0] for column in ("train", "day"))
        normals = (rng.normal(size=len(held_out))[key] for key in (trains, days, slice(None)))
        draws.append(pd.DataFrame({"delay": model.minutes(*normals), "day": days + 1_000 * number}))
    print("| | " + " | ".join(f"{share:.0%}" for share in SHOWN) + " | Early | Over an hour late | Bad days |")
    print("|---" + "|--:" * 9 + "|")
    print(f"| Odd weeks | {figures(held_out)} |\n| `freight` | {figures(pd.concat(draws))} |")


if __name__ == "__main__":
    main()
