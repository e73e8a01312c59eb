"""What the other tables tell the reader of one table."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Context:
    """How dates are usually written, how long a wagon is, and the names by which a column's content is known."""

    day_first: bool | None = None
    wagon_metres: float | None = None
    yards: Collection[str] = ()
    blocks: Collection[str] = ()
    wagon_types: Collection[str] = ()  # The loading points ask for these.
    has_tracks: bool = False  # There is a table of named tracks.
    has_km_cost: bool = True
