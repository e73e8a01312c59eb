"""Where in the day the replay of a repeating timetable begins.

What a terminal settles into can depend on which train meets it empty. So that minute is taken from the timetable's
own shape, and not from midnight, which is only a convention.
"""

from scenarios.model import DAY
from scenarios.scenario import Scenario

_LOOKAHEAD = 100  # events by which equally long gaps are told apart


def quiet_minute(scenario: Scenario) -> float:
    """The minute of the train or closure that ends the longest gap between them."""
    events: list[tuple[float, str, int]] = [
        (minute, scenario.train[name].kind, scenario.wagons[name]) for name, minute in scenario.minutes.items()
    ]
    events += [(c.start_minute, c.stage, round(c.end_minute - c.start_minute)) for c in scenario.closures]
    events.sort()
    shapes = [
        (round((minute - events[i - 1][0]) % DAY, 6), what, size) for i, (minute, what, size) in enumerate(events)
    ]
    candidates = list(range(len(events)))
    for ahead in range(min(len(events), _LOOKAHEAD)):
        best = max(shapes[(i + ahead) % len(events)] for i in candidates)
        candidates = [i for i in candidates if shapes[(i + ahead) % len(events)] == best]
    return events[candidates[0]][0] if events else 0.0
