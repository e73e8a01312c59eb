"""The steps in which advice changes a time, and how far."""

import math

from scenarios.model import HOUR
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay import NEVER

STEP_MINUTES = 5  # Timetables go in such steps.
LONGEST_CHANGE_MINUTES = 2 * HOUR  # Beyond this a train needs a new path.


def in_steps(minutes: float) -> float:
    """Round minutes up to the steps in which timetables go."""
    return minutes if minutes == NEVER else STEP_MINUTES * math.ceil(minutes / STEP_MINUTES - MINUTE_TOLERANCE)
