"""What known trouble changes against the plan, and what can be done about it today."""

from collections.abc import Iterator, Sequence

from scenarios.scenario import Scenario
from sim.trials.advice.actions import Action, DelayedTrain, MissedWagons, Today
from sim.wording import Phrase, some, when

_MAX_NAMED = 3


def changes(scenario: Scenario, today: Today) -> Iterator[Phrase]:
    if today.late_trains:
        yield Phrase("today.late", count=len(today.late_trains), trains=_delays(today.late_trains))
    if today.misses:
        groups = some([_miss(scenario, miss) for miss in today.misses], _MAX_NAMED)
        yield Phrase("today.missed", count=today.missed_wagons, groups=groups)
    if not (today.late_trains or today.misses):
        yield Phrase("today.no_change")


def actions(today: Today) -> Iterator[Phrase]:
    for number, action in enumerate(today.actions):
        what = Phrase(f"today.{action.action}", train=action.train, minutes=action.minutes, yard=action.yard)
        delays = Phrase("today.delays", trains=_delays(action.delayed)) if action.delayed else Phrase("today.no_delay")
        yield Phrase(
            "today.or_action" if number else "today.action", what=what, saves=_saves(action, today), delays=delays
        )


def _saves(action: Action, today: Today) -> Phrase:
    if saved := today.missed_wagons - action.missed_wagons:
        return Phrase("today.saves_wagons", saved=saved, missed=today.missed_wagons)
    return Phrase(
        "today.saves_minutes", minutes=round(sum(train.minutes for train in today.late_trains) - action.late_minutes)
    )


def _delays(trains: Sequence[DelayedTrain]) -> list[object]:
    return some([Phrase("today.by", train=train.train, minutes=round(train.minutes)) for train in trains], _MAX_NAMED)


def _miss(scenario: Scenario, miss: MissedWagons) -> Phrase:
    if miss.minute is None:
        return Phrase("today.group_stays", **miss._asdict())
    return Phrase("today.group", time=when(scenario, miss.minute), **miss._asdict())
