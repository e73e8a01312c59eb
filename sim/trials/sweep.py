"""The scale of arrival deviations at which a plan stops holding."""

from collections.abc import Callable
from typing import NamedTuple

from sim.trials.intervals import Estimate

LARGEST_SCALE = 8.0
_HALVINGS = 4


class Sweep(NamedTuple):
    """The chance of holding reaches the target at `holds_to`, and is below it at `breaks_at`.

    `holds_to` is None if it is below even with no deviation, and `breaks_at` if it never is.
    """

    target: float
    holds_to: float | None
    breaks_at: float | None
    points: tuple[tuple[float, Estimate], ...]


def find_breaking_scale(hold_probability: Callable[[float], Estimate], target: float) -> Sweep:
    """Double the scale until the plan breaks, then bisect. Every scale meets the same days, stretched."""
    points: dict[float, Estimate] = {}

    def holds(scale: float) -> bool:
        points[scale] = hold_probability(scale)
        return points[scale].mean >= target

    low, high = None, 0.0
    while high <= LARGEST_SCALE and holds(high):
        low, high = high, max(0.5, 2 * high)
    for _ in range(_HALVINGS):
        if low is not None and high <= LARGEST_SCALE:
            middle = (low + high) / 2
            low, high = (middle, high) if holds(middle) else (low, middle)
    return Sweep(target, low, high if high <= LARGEST_SCALE else None, tuple(sorted(points.items())))
