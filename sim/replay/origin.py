"""Where in the day or week the replay of a repeating timetable begins.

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
    for closure in scenario.closures:
        starts = (closure.start_minute + day * DAY for day in closure.days or range(scenario.days))
        events += [(start, closure.stage, round(closure.end_minute - closure.start_minute)) for start in starts]
    events.sort()
    shapes = [
        (round((minute - events[i - 1][0]) % (scenario.days * DAY), 6), what, size)
        for i, (minute, what, size) in enumerate(events)
    ]
    candidates = list(range(len(events)))
    for ahead in range(min(len(events), _LOOKAHEAD)):
        best = max(shapes[(i + ahead) % len(events)] for i in candidates)
        candidates = [i for i in candidates if shapes[(i + ahead) % len(events)] == best]
    return events[candidates[0]][0] if events else 0.0
