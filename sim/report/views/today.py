"""What known trouble changes against the plan, and what can be done about it today."""

from collections.abc import Iterator, Sequence

from scenarios.scenario import Scenario
from sim.report.views.brevity import brief
from sim.report.views.parts import NOTHING, DisplayTable, Statement, Text, columns, number
from sim.trials.advice.actions import HOLD, Action, DelayedTrain, Today
from sim.wording import Phrase, in_turn, some, when

_MAX_NAMED = 3


def effects(today: Today) -> Iterator[Statement]:
    said = []
    if today.misses:
        said.append(Phrase("today.missed", count=today.missed_wagons))
    if today.late_trains:
        said.append(Phrase("today.late", trains=_delays(today.late_trains)))
    yield Statement("effect", in_turn(said or [Phrase("today.no_change")]), is_essential=True)


def miss_table(scenario: Scenario, today: Today) -> DisplayTable | None:
    """List the wagons that miss their train, the largest group first."""
    rows: list[list[Text]] = []
    for miss in today.misses:
        trains = (miss.inbound_train, miss.booked_train, miss.next_train)
        numbers = [scenario.train[run].number if run in scenario.train else run or NOTHING for run in trains]
        leaves = NOTHING if miss.minute is None else brief(when(scenario, miss.minute), scenario)
        rows.append([number(miss.wagons), *numbers, leaves])
    return DisplayTable(columns("wagons inbound misses next_train leaves"), rows, labels=0) if rows else None


def actions(today: Today) -> Iterator[Phrase]:
    for action in today.actions:
        what = Phrase(f"today.{action.action}", train=action.train, minutes=action.minutes, yard=action.yard)
        others = [train for train in action.delayed if train.train != action.train or action.action != HOLD]
        delays = Phrase("today.delays", trains=_delays(others)) if others else Phrase("today.no_delay")
        yield Phrase("today.action", what=what, saves=_saves(action, today), delays=delays)


def _saves(action: Action, today: Today) -> Phrase:
    if saved := today.missed_wagons - action.missed_wagons:
        return Phrase("today.saves_wagons", saved=saved, missed=today.missed_wagons)
    return Phrase(
        "today.saves_minutes", minutes=round(sum(train.minutes for train in today.late_trains) - action.late_minutes)
    )


def _delays(trains: Sequence[DelayedTrain]) -> list[object]:
    return some([Phrase("today.by", train=train.train, minutes=round(train.minutes)) for train in trains], _MAX_NAMED)
