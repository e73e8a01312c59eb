"""The weight that the search puts on risk, and the bracketing that finds the lowest one at which a plan holds."""

import math

_WIDE_FACTOR = 2.0
# The root of the wide factor, for when a plan is accepted already and the weight is about right.
_FINE_FACTOR = 1.4
# After so many turns between too low and too high, the factor is under 1.1.
_MAX_TURNS = 3
# Beyond this weight the cost no longer counts, and HiGHS loses precision.
_MAX_WEIGHT = 1e4


class PenaltyWeight:
    """A weight that is multiplied or divided by a factor, which shrinks each time that the direction turns."""

    def __init__(self) -> None:
        self.weight = 1.0
        self._factor = _WIDE_FACTOR
        self._turns = 0
        self._passed_before: bool | None = None

    @property
    def has_turned(self) -> bool:
        return self._turns > 0

    @property
    def is_bracketed(self) -> bool:
        return self._turns >= _MAX_TURNS

    def begin_wide_bracket(self) -> None:
        self._factor = _WIDE_FACTOR
        self._turns = 0
        self._passed_before = None

    def begin_fine_bracket(self) -> None:
        """Begin with small steps, of which the first turn is the last."""
        self._factor = _FINE_FACTOR
        self._turns = _MAX_TURNS - 1
        self._passed_before = None

    def observe(self, passed: bool, is_new: bool) -> None:
        """Take in the plan of the present weight. A turn narrows the steps, and a known plan before any widens them."""
        if self._passed_before is not None and passed != self._passed_before:
            self._factor = math.sqrt(self._factor)
            self._turns += 1
        elif not self.has_turned and not is_new:
            self._factor *= 2
        self._passed_before = passed

    def step(self, passed: bool) -> None:
        """Lower the weight after a plan that passed, and raise it after one that did not."""
        if passed:
            self.weight /= self._factor
        else:
            self.weight = min(_MAX_WEIGHT, self.weight * self._factor)
