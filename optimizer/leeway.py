"""How much a search may change: the plan that it starts from, how many trains it may move, and which it may not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from scenarios.errors import InputError, listed, quote, refusal, require_between
from scenarios.limits import MAX_TRAINS
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike, load_plan

# "TRAIN" or "TRAIN=YARD", several of those, or a mapping of train to yard. No yard means the starting plan's.
Pins = str | Iterable[str] | Mapping[str, str | None]


class Move(NamedTuple):
    train: str
    from_yard: str | None
    to_yard: str


@dataclass(frozen=True)
class Leeway:
    """A move gives a train another yard than `start` does. Placing a train that `start` leaves out is free."""

    start: Plan | None = None
    max_moves: int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)

    @property
    def binds(self) -> bool:
        return bool(self.pins) or self.max_moves is not None


def moves_between(start: Mapping[str, str], plan: Mapping[str, str]) -> list[Move]:
    return [Move(train, start.get(train), yard) for train, yard in plan.items() if yard != start.get(train)]


def read_leeway(scenario: Scenario, plan: PlanLike | None, max_moves: int | None, pins: Pins | None) -> Leeway:
    start = None if plan is None else load_plan(scenario, plan)
    pinned: dict[str, str] = {}
    wishes = list(pins.items()) if isinstance(pins, Mapping) else _split(scenario, pins)
    if len(wishes) > MAX_TRAINS:
        raise refusal("pin", f"over the limit of {MAX_TRAINS:,} pins", "Pin each train once.")
    for train, yard in wishes:
        for name in _trains_called(scenario, str(train)):
            found = _pinned_yard(scenario, start, name, None if yard is None else str(yard))
            if pinned.setdefault(name, found) != found:
                cause = f"train {quote(name)} is pinned to both {quote(pinned[name])} and {quote(found)}"
                raise refusal("pin", cause, "Keep one of them.")
    if max_moves is not None:
        _check_moves(scenario, start, max_moves, pinned)
    return Leeway(start, max_moves, pinned)


def _split(scenario: Scenario, pins: str | Iterable[str] | None) -> list[tuple[str, str | None]]:
    """A name may itself hold an equals sign."""
    wishes: list[tuple[str, str | None]] = []
    for text in map(str, [pins] if isinstance(pins, str) else () if pins is None else pins):
        ways = [(text[:i].strip(), text[i + 1 :].strip()) for i, sign in enumerate(text) if sign in "=＝"]
        known = [way for way in ways if way[1] in scenario.yard]
        wishes.append((known or ways)[0] if ways and text not in scenario.runs else (text, None))
    return wishes


def _trains_called(scenario: Scenario, name: str) -> list[str]:
    """As in a plan, a number stands for all its runs."""
    if name in scenario.runs:
        return [name]
    try:
        return list(load_plan(scenario, {name: scenario.yards[0].name}))
    except InputError as error:
        raise refusal(
            "pin", error.problems[0].cause, error.problems[0].mend.replace("Add it there, or c", "C")
        ) from None


def _pinned_yard(scenario: Scenario, start: Plan | None, train: str, yard: str | None) -> str:
    if yard is None:
        yard = (start.get(train) if start else None) or scenario.fixed_yards.get(train)
    if yard is None:
        mend = f"Write {quote(f'{train}=YARD')}, or start from a plan that gives it one."
        raise refusal("pin", f"train {quote(train)} has no yard to keep", mend)
    if yard not in (allowed := scenario.allowed_yards(train)):
        why = "is not connected to its directions" if yard in scenario.yard else "is not in yards"
        why = "is not its fixed_yard" if train in scenario.fixed_yards and yard in scenario.yard else why
        cause = f"train {quote(train)} cannot be pinned to {quote(yard)}, which {why}"
        raise refusal("pin", cause, f"Pin it to {' or '.join(allowed)}.")
    return yard


def _check_moves(scenario: Scenario, start: Plan | None, most: int, pinned: Mapping[str, str]) -> None:
    if not isinstance(most, Integral):
        raise refusal("max moves", f"{quote(most)} is not a whole number", "Give a count of trains.")
    require_between("max moves", most, 0, MAX_TRAINS)
    if start is None:
        raise refusal("max moves", "there is no plan to count moves from", "Give the plan to start from with --plan.")
    forced = [t for t, yard in start.items() if pinned.get(t, yard) != yard or yard not in scenario.allowed_yards(t)]
    if len(forced) > most:
        cause = f"{listed('train', forced)} must move to a pinned, fixed or connected yard, and {most} may"
        raise refusal("max moves", cause, f"Allow {len(forced)} or more.")
