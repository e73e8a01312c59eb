"""Remembering what was worked out for a scenario and a plan, since one answer serves the several replays of a plan."""

from collections.abc import Callable, Hashable, Mapping
from typing import Generic, TypeVar

from scenarios.scenario import Scenario

_PLANS_REMEMBERED = 8
Answer = TypeVar("Answer")


class Remembered(Generic[Answer]):
    """The last few answers. Each is kept with its scenario, so that no other can take that one's identity."""

    def __init__(self, most: int = _PLANS_REMEMBERED) -> None:
        self._most = most
        self._answers: dict[Hashable, tuple[Scenario, Answer]] = {}

    def get(self, scenario: Scenario, plan: Mapping[str, str], work_out: Callable[[], Answer], *given: int) -> Answer:
        """Return the answer for a scenario, a plan and any other figures that it is `given`."""
        key = (id(scenario), frozenset(plan.items()), given)
        known = self._answers.get(key)
        if known is None:
            known = (scenario, work_out())
            if len(self._answers) >= self._most:
                self._answers.clear()
            self._answers[key] = known
        _, answer = known
        return answer
