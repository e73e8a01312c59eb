"""A terminal's history: its own records of the trains that ran and the wagons that passed.

Times are minutes from 00:00 of `History.first_date`.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from scenarios.errors import Place

# What may be recorded of a run, in the order in which it happens.
COMING = ("actual_arrival", "arrival_start", "arrival_end", "breakup_start", "breakup_end")
GOING = ("makeup_start", "makeup_end", "departure_start", "departure_end", "actual_departure")
PLANNED = ("planned_arrival", "planned_departure")


class RecordedRun(NamedTuple):
    """One run of a train, with the `times` that were recorded, by the names of their columns."""

    train: str
    yard: str | None
    wagons: int | None
    times: Mapping[str, float]
    place: Place

    @property
    def came(self) -> bool:
        return any(name in self.times for name in COMING)

    @property
    def went(self) -> bool:
        return any(name in self.times for name in GOING)

    def first_of(self, *names: str) -> float | None:
        """Return the first of these times that was recorded."""
        return next((self.times[name] for name in names if name in self.times), None)


class RecordedWagons(NamedTuple):
    """Wagons of one block that came and left together. `place` is the row of the first."""

    block: str | None
    inbound_train: str | None
    arrival: float | None
    outbound_train: str | None
    departure: float | None
    wagons: int
    place: Place


class Irregularity(NamedTuple):
    """Something in the records that could not be used as it stands. `name` is that of its train, block or column."""

    kind: str
    place: Place
    name: str
    wagons: int | None = None  # if it is about wagons, and not about a run


class History(NamedTuple):
    """The records. `days` are those from the first arrival to the last. The counts are of all that was listed."""

    first_date: date
    days: range
    runs: tuple[RecordedRun, ...]
    wagons: tuple[RecordedWagons, ...]
    irregularities: tuple[Irregularity, ...]
    run_rows: int
    wagons_listed: int
