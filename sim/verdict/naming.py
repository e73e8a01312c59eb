"""How findings name runs and blocks."""

from collections.abc import Iterable

from sim.replay.records import MIXED, Group, Run
from sim.wording import Phrase, some

_MAX_NAMES_IN_A_SENTENCE = 3


def run_name(run: Run) -> Phrase | str:
    if run.kind == MIXED:
        return Phrase("word.mixed_cut")
    if run.origin:
        return Phrase("word.trip", name=run.train)
    return run.train


def a_few(names: Iterable[object]) -> list[object]:
    """List the first few different names, and how many more there are."""
    return some(list(dict.fromkeys(names)), _MAX_NAMES_IN_A_SENTENCE)


def blocks_of(groups: Iterable[Group]) -> list[object]:
    return a_few(group.block for group in groups)
