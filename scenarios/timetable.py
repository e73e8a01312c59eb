"""Times for the trains of a repeating day that have none."""

from collections import defaultdict
from collections.abc import Sequence

from scenarios.model import DAY, KINDS, Train


def needs_time(train: Train) -> bool:
    """An outbound train with transit wagons needs none: it is called when they are there."""
    return train.minute is None and not (train.kind == "outbound" and train.transit_cuts)


def generated_times(trains: Sequence[Train]) -> dict[str, float]:
    """Spread each direction's untimed trains evenly over the day, with the directions interleaved."""
    minutes = {}
    for kind in KINDS:
        by_direction = defaultdict(list)
        for train in trains:
            if train.kind == kind and needs_time(train):
                by_direction[train.directions[:1]].append(train.name)
        for j, names in enumerate(by_direction.values()):
            for i, name in enumerate(names):
                minutes[name] = DAY * (i + (j + 0.5) / len(by_direction)) / len(names)
    return minutes
