"""The `freight` deviation: a long tail of late trains, and lateness that goes with the train and with the day."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
LATEST_MINUTES = 1_440


class Freight(NamedTuple):
    """A normal score, of whose variance the train and the day each have a share, and a power of it on each side."""

    median_minutes: float
    early_minutes: float  # before the median at a score of -1
    early_power: float
    late_minutes: float
    late_power: float
    train_share: float
    day_share: float

    def minutes(self, of_train: Floats, of_day: Floats, own: Floats) -> Floats:
        """From three standard normal draws."""
        own_share = 1 - self.train_share - self.day_share
        score = math.sqrt(self.train_share) * of_train + math.sqrt(self.day_share) * of_day + math.sqrt(own_share) * own
        early, late = (
            self.early_minutes * abs(score) ** self.early_power,
            self.late_minutes * abs(score) ** self.late_power,
        )
        return np.asarray(np.minimum(self.median_minutes + np.where(score < 0, -early, late), LATEST_MINUTES))


# From benchmarks/freight_fit.py, on the even weeks of 2024 at Göteborg Skandiahamnen.
FREIGHT = Freight(-14.0, 49.41, 1.34, 59.48, 2.05, 0.33, 0.11)
