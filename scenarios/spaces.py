"""The kinds of space that a yard can run short of: three kinds of track, and room in the bowl."""

from dataclasses import dataclass

from scenarios.layout import DEPARTURE, RECEIVING, SORTING, Layout
from scenarios.limits import MAX_CAPACITY, MAX_SERVERS

RECEIVING_TRACK = "receiving_track"
BOWL = "bowl"
DEPARTURE_TRACK = "departure_track"
BOWL_TRACK = "bowl_track"


@dataclass(frozen=True)
class Space:
    """One kind of space. `name` is also the cause of a wait for it."""

    name: str
    column: str  # This column of the yards table limits it.
    largest_limit: int  # The file format allows no more.
    stage: str  # A shortage shows at this stage.
    freed_by: tuple[str, ...]  # the stages whose work gives it back, so that its queue stands while they do
    holds_a_train: bool  # one unit is one train's place
    use: str | None  # the use of its tracks, if it is counted in tracks

    def limit(self, layout: Layout) -> int | None:
        """Return how much of this space a yard has, or None if it is unlimited."""
        return layout.bowl_room if self.use is None else layout.count(self.use)


SPACES = {
    space.name: space
    for space in (
        Space(
            name=RECEIVING_TRACK,
            column="receiving_tracks",
            largest_limit=MAX_SERVERS,
            stage="arrival",
            freed_by=("arrival", "breakup"),
            holds_a_train=True,
            use=RECEIVING,
        ),
        Space(
            name=BOWL,
            column="bowl_wagons",
            largest_limit=MAX_CAPACITY,
            stage="breakup",
            freed_by=("breakup", "makeup"),
            holds_a_train=False,
            use=None,
        ),
        Space(
            name=DEPARTURE_TRACK,
            column="departure_tracks",
            largest_limit=MAX_SERVERS,
            stage="departure",
            freed_by=("makeup", "departure"),
            holds_a_train=True,
            use=DEPARTURE,
        ),
        Space(
            name=BOWL_TRACK,
            column="bowl_tracks",
            largest_limit=MAX_SERVERS,
            stage="breakup",
            freed_by=("breakup", "makeup"),
            holds_a_train=False,
            use=SORTING,
        ),
    )
}
TRAIN_TRACKS = tuple(name for name, space in SPACES.items() if space.holds_a_train)
