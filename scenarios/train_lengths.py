"""Whether a train, as it is booked, fits the tracks of a yard."""

from typing import NamedTuple

from scenarios.layout import DEPARTURE, RECEIVING, Layout
from scenarios.model import Handling, Train


class Misfit(NamedTuple):
    """A run that is booked longer than any track for it at a yard.

    Attributes:
        train: The run.
        yard: The yard.
        use: "receiving" or "departure".
        wagons: The run's length.
        longest: That of the longest track of this use.
    """

    train: str
    yard: str
    use: str
    wagons: int
    longest: int


def misfit(train: Train, handling: Handling, layout: Layout) -> Misfit | None:
    """Return how a run is too long for a yard, if it is. A through train stands on a departure track."""
    on_departure_track = handling.made_up
    if train.kind == "through":
        on_departure_track = handling.staying + max(handling.humped, handling.made_up)
    for use, wagons in ((DEPARTURE, on_departure_track), (RECEIVING, handling.humped)):
        if wagons > layout.longest[use]:
            return Misfit(train.name, layout.yard.name, use, wagons, int(layout.longest[use]))
    return None
