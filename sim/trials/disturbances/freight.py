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
        """Turn three standard normal draws into a deviation in minutes."""
        own_share = 1 - self.train_share - self.day_share
        score = math.sqrt(self.train_share) * of_train + math.sqrt(self.day_share) * of_day + math.sqrt(own_share) * own
        early = self.early_minutes * abs(score) ** self.early_power
        late = self.late_minutes * abs(score) ** self.late_power
        return np.asarray(np.minimum(self.median_minutes + np.where(score < 0, -early, late), LATEST_MINUTES))


# From benchmarks/freight_fit.py, on the even weeks of 2024 at Göteborg Skandiahamnen.
FREIGHT = Freight(
    median_minutes=-14.0,
    early_minutes=49.41,
    early_power=1.34,
    late_minutes=59.48,
    late_power=2.05,
    train_share=0.33,
    day_share=0.11,
)
