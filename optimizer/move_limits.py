"""How much a search may change: the plan that it starts from, how many trains it may move, and which it may not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from scenarios.errors import listed, quote, refusal, require_between
from scenarios.limits import MAX_TRAINS
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.plans import PlanLike, load_plan, plan_in_trains, trains_called

# "TRAIN" or "TRAIN=YARD", several of those, or a mapping of train to yard. No yard means the starting plan's.
Pins = str | Iterable[str] | Mapping[str, str | None]


class Move(NamedTuple):
    """A train that is given another yard.

    Attributes:
        train: Its name in the plan.
        from_yard: Its yard in the starting plan, or None if that gave it none.
        to_yard: Its new yard.
    """

    train: str
    from_yard: str | None
    to_yard: str


@dataclass(frozen=True)
class MoveLimits:
    """What a search may change. Placing a train that the starting plan leaves out is no move.

    Attributes:
        start: The plan that it starts from, or None.
        max_moves: The most trains that may get another yard, or None for any number.
        pins: The yard of each train that may not move.
        binds: Whether there are pins or a limit on moves.
    """

    start: Plan | None = None
    max_moves: int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)

    @property
    def binds(self) -> bool:
        return bool(self.pins) or self.max_moves is not None


def moves_between(start: Mapping[str, str], plan: Mapping[str, str]) -> list[Move]:
    return [Move(train, start.get(train), yard) for train, yard in plan.items() if yard != start.get(train)]


def read_move_limits(scenario: Scenario, plan: PlanLike | None, max_moves: int | None, pins: Pins | None) -> MoveLimits:
    """Check the limits on what a search may change. Those that need a plan take the trains' own if none is given."""
    start = None if plan is None else load_plan(scenario, plan)
    pinned: dict[str, str] = {}
    wishes = list(pins.items()) if isinstance(pins, Mapping) else _split(scenario, pins)
    if start is None and (max_moves is not None or any(yard is None for _, yard in wishes)):
        start = plan_in_trains(scenario)
    if len(wishes) > MAX_TRAINS:
        raise refusal("pin", f"over the limit of {MAX_TRAINS:,} pins", "Pin each train once.")
    for train, yard in wishes:
        for name in trains_called(scenario, str(train), "pin"):
            found = _pinned_yard(scenario, start, name, None if yard is None else str(yard))
            if pinned.setdefault(name, found) != found:
                cause = f"train {quote(name)} is pinned to both {quote(pinned[name])} and {quote(found)}"
                raise refusal("pin", cause, "Keep one of them.")
    if max_moves is not None:
        _check_moves(scenario, start, max_moves, pinned)
    return MoveLimits(start, max_moves, pinned)


def _split(scenario: Scenario, pins: str | Iterable[str] | None) -> list[tuple[str, str | None]]:
    """Read pins of the form TRAIN or TRAIN=YARD, where either name may itself hold an equals sign."""
    if pins is None:
        return []
    texts = [pins] if isinstance(pins, str) else map(str, pins)
    wishes: list[tuple[str, str | None]] = []
    for text in texts:
        readings = [(text[:i].strip(), text[i + 1 :].strip()) for i, sign in enumerate(text) if sign in "=＝"]
        with_known_yard = [(train, yard) for train, yard in readings if yard in scenario.yard]
        if not readings or text in scenario.runs:
            wishes.append((text, None))
        else:
            wishes.append((with_known_yard or readings)[0])
    return wishes


def _pinned_yard(scenario: Scenario, start: Plan | None, train: str, yard: str | None) -> str:
    if yard is None:
        yard = (start.get(train) if start else None) or scenario.fixed_yards.get(train)
    if yard is None:
        hint = f"Write {quote(f'{train}=YARD')}, or start from a plan that gives it one."
        raise refusal("pin", f"train {quote(train)} has no yard to keep", hint)
    if yard not in (allowed := scenario.allowed_yards(train)):
        why = "is not connected to its directions" if yard in scenario.yard else "is not in yards"
        why = "is not its fixed_yard" if train in scenario.fixed_yards and yard in scenario.yard else why
        why = "has no track that is long enough" if yard in scenario.reachable_yards(train) else why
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
