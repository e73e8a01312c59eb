"""Times for the trains of a repeating day or week that have none."""

from collections import defaultdict
from collections.abc import Sequence

from scenarios.model import DAY, KINDS, Train


def needs_time(train: Train) -> bool:
    """An outbound train with transit wagons needs none: it is called when they are there."""
    return train.minute is None and not (train.kind == "outbound" and train.transit_cuts)


def generated_times(trains: Sequence[Train]) -> dict[str, float]:
    """Spread each direction's untimed trains evenly over the day, with the directions interleaved."""
    alike: dict[tuple[int, str], dict[tuple[str, ...], list[str]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        if needs_time(train):
            alike[train.weekday or 0, train.kind][train.directions[:1]].append(train.name)
    minutes = {}
    for (day, _), by_direction in sorted(alike.items(), key=lambda group: (group[0][0], KINDS.index(group[0][1]))):
        for j, names in enumerate(by_direction.values()):
            for i, name in enumerate(names):
                minutes[name] = DAY * day + DAY * (i + (j + 0.5) / len(by_direction)) / len(names)
    return minutes
