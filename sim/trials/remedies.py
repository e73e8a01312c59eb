"""The smallest changes to a scenario that end a plan's trouble, each found by trying it."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.errors import InputError
from sim.trials.advice import Change
from sim.trials.gauges import Effect, Gauge
from sim.trials.levers import Lever, changed, levers_for

MAX_REMEDIES = 2  # that each work alone
_MOST_TOGETHER = 4
_MOST_PRUNED = 8  # cells that are tried without, one by one


class Found(NamedTuple):
    changes: tuple[Change, ...]
    effect: Effect


class _Probe(NamedTuple):
    lever: Lever
    too_few: int
    grains: int
    effect: Effect


class Remedies:
    """`found` holds those that work alone, or else the few that help most together."""

    def __init__(self, gauge: Gauge) -> None:
        self._gauge, self._helped, self._measured = gauge, dict[str, bool](), dict[tuple[Change, ...], Effect | None]()
        self.found = [found for found in self._search() if gauge.helps(found.effect, gauge.base)]
        self.in_vain = tuple(column for column, helped in self._helped.items() if not helped)

    def _search(self) -> Iterator[Found]:
        gauge, so_far = self._gauge, Found((), self._gauge.base)
        for _ in range(_MOST_TOGETHER):
            probes = sorted(self._probes(so_far), key=lambda probe: probe.effect.badness)
            if not probes:
                break
            if not probes[0].effect.badness:
                working = [probe for probe in probes if not probe.effect.badness][
                    : 1 if so_far.changes else MAX_REMEDIES
                ]
                yield from (self._settled(so_far, p) for i, p in enumerate(working) if not i or gauge.budget > 0)
                return
            so_far = self._smallest(so_far, probes[0])
        if so_far.changes:
            yield Found(so_far.changes, gauge.in_full(so_far.effect))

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

    def _probes(self, so_far: Found) -> Iterator[_Probe]:
        """Each lever that helps, at the best of its generous amounts. Half the budget is kept for narrowing down."""
        gauge, before, working = self._gauge, so_far.effect, 0
        used, kept = {change[:2] + change[4:] for change in so_far.changes}, gauge.budget / 2
        for lever in levers_for(before.judgement, before.troubles):
            if gauge.budget <= max(0.0, kept) or working >= MAX_REMEDIES:
                return
            if any(cell[:2] + cell[4:] in used for cell in lever.cells):
                continue
            best = None
            for too_few, grains in zip((0, *lever.probes), lever.probes, strict=False):
                effect = self._measure(so_far.changes + lever.at(grains))
                if effect and gauge.helps(effect, best.effect if best else before):
                    best = _Probe(lever, too_few, grains, effect)
                if effect and (not effect.badness or effect.badness > before.badness):
                    break
            column = lever.cells[0].column
            self._helped[column] = self._helped.get(column, False) or best is not None
            if best:
                working += not best.effect.badness
                yield best

    def _smallest(self, so_far: Found, probe: _Probe) -> Found:
        """The fewest grains, and then the fewest cells, that do as well as the probe."""
        gauge, (lever, low, high, effect) = self._gauge, probe

        def as_good(cells: tuple[Change, ...]) -> Effect | None:
            found = self._measure(so_far.changes + cells)
            return found if found and gauge.is_as_good(found, probe.effect, so_far.effect) else None

        while high - low > 1 and gauge.budget > 0:
            middle = 1 if not low and high <= 8 else (low + high) // 2
            if found := as_good(lever.at(middle)):
                high, effect = middle, found
            else:
                low = middle
        cells = lever.at(high)
        for cell in cells if len(cells) <= _MOST_PRUNED else ():
            others = tuple(other for other in cells if other != cell)
            if others and gauge.budget > 0 and (found := as_good(others)):
                cells, effect = others, found
        return Found(so_far.changes + cells, effect)

    def _settled(self, so_far: Found, probe: _Probe) -> Found:
        """An amount that worked on a few days may fall short on all. Then the generous one is measured too."""
        changes, effect = self._smallest(so_far, probe)
        found, generous = Found(changes, self._gauge.in_full(effect)), so_far.changes + probe.lever.at(probe.grains)
        if found.effect.badness and changes != generous and not (more := self._gauge.in_full(probe.effect)).badness:
            return Found(generous, more)
        return found
