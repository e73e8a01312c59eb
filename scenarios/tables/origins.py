"""Where input came from, so that output never replaces it and its notes reach the result."""

from pathlib import Path
from typing import NamedTuple

from scenarios.scenario import Scenario


class Origin(NamedTuple):
    """The files that some input was read from, and the notes on reading them."""

    files: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()
    hurried: bool = False  # made by a search that ran out of time, so that the seed does not fix it
    conditions: tuple[str, ...] = ()  # the trouble and the delays, as text for a digest
    is_made: bool = False  # a plan that yardcheck made, as none was given
    stored_plans: tuple[str, ...] = ()  # These could have been given in its place.


def origin_of(*inputs: object) -> Origin:
    """Join the origins of any scenarios, plans, delays and disturbances. One that has none adds nothing."""
    origins = [_own_origin(given) for given in inputs]
    return Origin(
        tuple(dict.fromkeys(file for origin in origins for file in origin.files)),
        tuple(dict.fromkeys(note for origin in origins for note in origin.notes)),
        any(origin.hurried for origin in origins),
        tuple(dict.fromkeys(condition for origin in origins for condition in origin.conditions)),
        any(origin.is_made for origin in origins),
        tuple(dict.fromkeys(name for origin in origins for name in origin.stored_plans)),
    )


def _own_origin(given: object) -> Origin:
    if isinstance(given, Scenario):
        return Origin((given.source,) if given.source else (), given.notes)
    return given if isinstance(given, Origin) else getattr(given, "origin", Origin())
