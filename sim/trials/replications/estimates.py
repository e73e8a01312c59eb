"""Estimates with 95% intervals."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple

TAIL = 0.025  # the chance on each side of a 95% interval
Z = NormalDist().inv_cdf(1 - TAIL)
# Student's t from its tables, for the degrees of freedom at which the expansion below is poor.
_T_SMALL = {1: 12.706205, 2: 4.302653, 3: 3.182446, 4: 2.776445}


class Estimate(NamedTuple):
    """A mean with its 95% interval.

    Attributes:
        mean: The estimate.
        low: The interval's lower end, or None where one value gives no interval.
        high: Its upper end, likewise.
    """

    mean: float
    low: float | None
    high: float | None


def wilson(successes: float, trials: float) -> Estimate:
    share = successes / trials
    spread = Z**2 / trials
    centre = (share + spread / 2) / (1 + spread)
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return Estimate(share, centre - half if successes else 0.0, centre + half if successes < trials else 1.0)


def share_of_days(counts: Sequence[int], days: Sequence[int]) -> Estimate:
    """A share of all days, from the count in each replication. The days of one replication are not independent.

    So Wilson's interval is taken at the number of independent days that would vary as much as these replications do.
    That is at least the number if each replication's days all went alike, which for equal replications is one day each.
    """
    replications = len(counts)
    total = sum(days)
    share = sum(counts) / total
    variance = math.fsum((count - share * n) ** 2 for count, n in zip(counts, days, strict=True)) / total**2
    if_all_alike = total**2 / sum(n * n for n in days)
    independent = if_all_alike
    if 0 < share < 1 and 1 < replications < total:
        variance *= replications / (replications - 1) * (t_quantile(replications - 1) / Z) ** 2
        independent = min(total, max(if_all_alike, share * (1 - share) / variance)) if variance else total
    return wilson(share * independent, independent)._replace(mean=share)


def t_quantile(freedom: int) -> float:
    """Student's t at 97.5%, by the Cornish-Fisher expansion: good to 0.001 from 5 degrees of freedom."""
    terms = (
        (Z**3 + Z) / 4,
        (5 * Z**5 + 16 * Z**3 + 3 * Z) / 96,
        (3 * Z**7 + 19 * Z**5 + 17 * Z**3 - 15 * Z) / 384,
        (79 * Z**9 + 776 * Z**7 + 1482 * Z**5 - 1920 * Z**3 - 945 * Z) / 92160,
    )
    return _T_SMALL.get(freedom, Z + math.fsum(term / freedom**power for power, term in enumerate(terms, 1)))


def mean_estimate(values: Sequence[float], low: float = -math.inf, high: float = math.inf) -> Estimate | None:
    """The t interval of a mean, cut to the range that the measure can take. None with no values."""
    if len(values) < 2:
        return Estimate(values[0], None, None) if values else None
    mean = fmean(values)
    variance = math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1)
    half = t_quantile(len(values) - 1) * math.sqrt(variance / len(values))
    return Estimate(mean, max(low, mean - half), min(high, mean + half))


def paired_shares(first: Sequence[bool], second: Sequence[bool]) -> Estimate:
    """How much more often `second` is true, with Agresti and Min's interval, which is sound near 0 and 1."""
    gained = sum(b and not a for a, b in zip(first, second, strict=True))
    lost = sum(a and not b for a, b in zip(first, second, strict=True))
    pairs = len(first) + 2
    centre = (gained - lost) / pairs
    half = Z * math.sqrt(gained + lost + 1 - (gained - lost) ** 2 / pairs) / pairs
    mean = (gained - lost) / len(first)
    return Estimate(mean, max(-1.0, min(mean, centre - half)), min(1.0, max(mean, centre + half)))
