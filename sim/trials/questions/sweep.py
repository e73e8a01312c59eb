"""The scale of arrival deviations at which a plan stops holding."""

from collections.abc import Callable
from typing import NamedTuple

from sim.trials.replications.estimates import Estimate

LARGEST_SCALE = 8.0  # At this scale the median late train is four hours late.
_FIRST_SCALE = 0.5
_HALVINGS = 4  # They find the scale to a sixteenth, which is finer than the sample can tell.


class Sweep(NamedTuple):
    """The scale of the arrival deviations at which a plan stops holding.

    Attributes:
        target: The chance of holding that is wanted.
        holds_to: The largest scale that reaches it, or None if even a scale of 0 does not.
        breaks_at: The smallest scale that misses it, or None if none up to 8 does.
        points: Each scale that was tried, with its chance.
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

    low = None
    high = 0.0
    while high <= LARGEST_SCALE and holds(high):
        low = high
        high = max(_FIRST_SCALE, 2 * high)
    for _ in range(_HALVINGS):
        if low is not None and high <= LARGEST_SCALE:
            middle = (low + high) / 2
            if holds(middle):
                low = middle
            else:
                high = middle
    return Sweep(target, low, high if high <= LARGEST_SCALE else None, tuple(sorted(points.items())))
