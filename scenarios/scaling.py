"""The same timetable with more or fewer wagons."""

from collections import defaultdict
from dataclasses import replace

from scenarios.model import LOCAL, Cut, Train
from scenarios.scenario import Scenario


def scale_wagons(scenario: Scenario, factor: float) -> Scenario:
    """Every count of wagons times a factor. `max_wagons` stays, and the wagons are booked afresh.

    Each block's running total is rounded, in order of time, so that what balanced still does. The loading points are
    left out, since rounding would upset their balance and no plan changes it.
    """
    totals: dict[tuple[str, bool], int] = defaultdict(int)

    def scaled(wagons: int, block: str, incoming: bool) -> int:
        before = totals[block, incoming]
        totals[block, incoming] += wagons
        return int((before + wagons) * factor + 0.5) - int(before * factor + 0.5)

    def cut_of(cut: Cut, train: Train) -> Cut:
        incoming = any(cut is brought for brought in train.brings)
        return cut if cut.wagons is None else replace(cut, wagons=scaled(cut.wagons, cut.block, incoming))

    def train_of(train: Train) -> Train:
        train = replace(train, consist=tuple(cut_of(cut, train) for cut in train.consist))
        if train.kind != "through":
            return replace(train, wagons=None)
        staying = scaled(scenario.handling[train.name].staying, f"{LOCAL} through", True)
        return replace(train, wagons=staying + sum(cut.wagons or 0 for cut in train.brings))

    stock = tuple(replace(row, wagons=scaled(row.wagons, row.block, True)) for row in scenario.stock)
    in_time = sorted(scenario.trains, key=lambda train: scenario.minutes.get(train.name, float("inf")))
    trains = {train.name: train_of(train) for train in in_time}
    stock = tuple(row for row in stock if row.wagons)
    return replace(
        scenario, trains=tuple(trains[train.name] for train in scenario.trains), stock=stock, loading_points=()
    )
