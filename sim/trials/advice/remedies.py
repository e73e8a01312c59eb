"""The smallest changes to a scenario that end a plan's trouble, each found by trying it."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.errors import InputError
from sim.trials.advice.gauges import Effect, Gauge
from sim.trials.advice.levers import Lever, changed, levers_for
from sim.trials.advice.tried import Change

MAX_REMEDIES = 2  # that each work alone
_MOST_TOGETHER = 4
_NARROWING_SHARE = 0.4  # of the budget
_FEW_GRAINS = 8  # of a lever that counts tracks or servers, where one or two more are likely to do
_REBOOKING = ("min_connection_minutes", "max_wagons")  # no answer to known trouble, which finds the wagons booked
_MOST_PRUNED = 8  # cells that are tried without, one by one


class Found(NamedTuple):
    changes: tuple[Change, ...]
    effect: Effect


class _Setting(NamedTuple):
    """A lever at some grains, and the most that are known to be too few."""

    lever: Lever
    too_few: int
    grains: int


_Chain = tuple[_Setting, ...]


def _changes(chain: _Chain) -> tuple[Change, ...]:
    return tuple(change for lever, _, grains in chain if grains for change in lever.at(grains))


class Remedies:
    """`found` holds those that work alone, or else the few that help most together.

    Levers are added at generous amounts, each the one that helps most, and only then are they narrowed down.
    """

    def __init__(self, gauge: Gauge) -> None:
        self._gauge, self._helped = gauge, dict[str, bool]()
        self._measured: dict[tuple[Change, ...], Effect | None] = {(): gauge.base}
        self._kept = gauge.budget * _NARROWING_SHARE
        self.found = [found for found in self._search() if gauge.helps(found.effect, gauge.base)]
        used = {change.column for found in self.found for change in found.changes}
        self.in_vain = tuple(column for column, helped in self._helped.items() if not helped and column not in used)

    def _search(self) -> Iterator[Found]:
        gauge, chain, effect = self._gauge, _Chain(), self._gauge.base
        for _ in range(_MOST_TOGETHER):
            if not (probes := sorted(self._probes(chain, effect), key=lambda probe: probe[1].badness)):
                break
            if not chain and not probes[0][1].badness:
                working = [probe for probe in probes if not probe[1].badness]
                yield from (self._settled((one,), e) for i, (one, e) in enumerate(working) if not i or gauge.budget > 0)
                return
            chain, effect = (*chain, probes[0][0]), probes[0][1]
        if gauge.helps(effect, gauge.base):
            yield self._settled(chain, effect)

    def _measure(self, changes: tuple[Change, ...]) -> Effect | None:
        """None if the wagons can then not be booked."""
        if changes not in self._measured:
            logging.getLogger("yardcheck").info("Trying another %s", changes[-1].column)
            base = self._gauge.base.judgement
            try:
                self._measured[changes] = self._gauge.measure(changed(base.scenario, changes), base.plan)
            except InputError:
                self._measured[changes] = None
        return self._measured[changes]

    def _probes(self, chain: _Chain, before: Effect) -> Iterator[tuple[_Setting, Effect]]:
        """Each further lever that helps, or that at least brings another cause to light."""
        gauge, working = self._gauge, 0
        used = {(change.column, change.rows) for change in _changes(chain)}
        for lever in levers_for(before.judgement, before.troubles) if before.badness else ():
            if gauge.budget <= self._kept or working >= (1 if chain else MAX_REMEDIES):
                return
            rebooks = lever.cells[0].column in _REBOOKING and (gauge.trouble.late or gauge.trouble.cancel)
            if rebooks or any((cell.column, cell.rows) in used for cell in lever.cells):
                continue
            best, column = None, lever.cells[0].column
            self._helped.setdefault(column, False)
            for too_few, grains in zip((0, *lever.probes), lever.probes, strict=False):
                setting = _Setting(lever, too_few, grains)
                effect = self._measure(_changes((*chain, setting)))
                if effect is None or effect.badness > before.badness:
                    break
                if gauge.helps(effect, best[1] if best else before):
                    best, self._helped[column] = (setting, effect), True
                elif not best and effect.badness == before.badness and effect.troubles != before.troubles:
                    best = setting, effect
                if not effect.badness:
                    break
            if best:
                working += not best[1].badness
                yield best

    def _smallest(self, chain: _Chain, goal: Effect) -> Found:
        """The fewest grains of each lever, and then the fewest cells, that do as well as the goal."""
        gauge, effect = self._gauge, goal

        def as_good(changes: tuple[Change, ...]) -> Effect | None:
            found = self._measure(changes)
            return found if found and gauge.is_as_good(found, goal, gauge.base) else None

        for i, (lever, low, high) in enumerate(chain):
            spare = gauge.budget * (1 - 1 / (len(chain) - i))  # for the levers after it
            while high - low > 1 and gauge.budget > spare:
                middle = low + 1 if lever.grain == 1 and high <= _FEW_GRAINS and low < 2 else (low + high) // 2
                trying = (*chain[:i], _Setting(lever, low, middle), *chain[i + 1 :])
                if found := as_good(_changes(trying)):
                    chain, high, effect = trying, middle, found
                else:
                    low = middle
        changes = _changes(chain)
        for change in changes if len(changes) <= _MOST_PRUNED else ():
            others = tuple(other for other in changes if other != change)
            if others and gauge.budget > 0 and (found := as_good(others)):
                changes, effect = others, found
        return Found(changes, effect)

    def _settled(self, chain: _Chain, goal: Effect) -> Found:
        """An amount that worked on a few days may fall short on all. Then the generous one is measured too."""
        changes, effect = self._smallest(chain, goal)
        found = Found(changes, self._gauge.in_full(effect))
        short = found.effect.badness and not goal.badness and changes != _changes(chain)
        return Found(_changes(chain), more) if short and not (more := self._gauge.in_full(goal)).badness else found
