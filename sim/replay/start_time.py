"""Where in the day or week the replay of a repeating timetable begins.

What a terminal settles into can depend on which train meets it empty. So that minute is taken from the timetable's
own shape, and not from midnight, which is only a convention.
"""

from typing import NamedTuple

from scenarios.model import DAY
from scenarios.scenario import Scenario

# Equally long gaps are told apart by the entries after them. A timetable that agrees for this many repeats itself.
_LOOKAHEAD = 100
_GAP_DECIMALS = 6  # Generated times are fractions, so equal gaps differ by rounding.


class _Entry(NamedTuple):
    """A train or a closure of the timetable. `size` is its wagons or its minutes."""

    minute: float
    kind: str
    size: int


def quiet_minute(scenario: Scenario) -> float:
    """Return the minute of the train or closure that ends the longest gap between them."""
    entries = sorted(_entries(scenario))
    if not entries:
        return 0.0
    shapes = []
    for position, entry in enumerate(entries):
        gap = (entry.minute - entries[position - 1].minute) % scenario.period.minutes
        shapes.append((round(gap, _GAP_DECIMALS), entry.kind, entry.size))
    count = len(entries)
    candidates = list(range(count))
    for ahead in range(min(count, _LOOKAHEAD)):
        largest = max(shapes[(position + ahead) % count] for position in candidates)
        candidates = [position for position in candidates if shapes[(position + ahead) % count] == largest]
    return entries[candidates[0]].minute


def _entries(scenario: Scenario) -> list[_Entry]:
    entries = []
    for name, minute in scenario.minutes.items():
        entries.append(_Entry(minute, scenario.train[name].kind, scenario.wagons[name]))
    for closure in scenario.closures:
        length = round(closure.end_minute - closure.start_minute)
        for day in closure.days or range(scenario.days):
            entries.append(_Entry(closure.start_minute + day * DAY, closure.stage, length))
    return entries
