"""The smallest changes to a scenario that end a plan's trouble, each found by trying it."""

import logging
from collections.abc import Collection, Iterator
from typing import NamedTuple

from scenarios.errors import InputError
from sim.measures.setbacks import wagons_a_day_later
from sim.trials.advice.evaluators import Effect, Evaluator
from sim.trials.advice.parameters import Parameter, changed, parameters_for
from sim.trials.advice.shift_times import EDGES
from sim.trials.advice.tried import EQUIPMENT, SHIFT_TIMES, Change

MAX_REMEDIES = 2  # Each works alone. They are a choice, but no catalogue.
_MAX_PARAMETERS_PER_REMEDY = 4  # More would make a new terminal.
_NARROWING_SHARE = 0.4  # This share of the budget is kept for finding the smallest amounts.
_CONNECTION_TIME = "min_connection_minutes"
_FEW_STEPS = 8  # Up to here a parameter counts tracks or servers, where one or two more are likely to do.
# These are no answer to known trouble or a one-off, which find the wagons booked.
_REBOOKING = (_CONNECTION_TIME, "max_wagons")
_OVERDRAFT = 3  # So many measurements beyond the budget may finish the narrowing of an amount.
_MAX_CELLS_PRUNED = 8  # Each is left out in turn, at a replay each.


class Remedy(NamedTuple):
    """Changes to a scenario, and their effect."""

    changes: tuple[Change, ...]
    effect: Effect


class _Amount(NamedTuple):
    """A parameter raised by some steps, and the most that are known to be too few."""

    parameter: Parameter
    too_few: int
    steps: int


class _Probe(NamedTuple):
    """One more amount on top of those that are chosen, and the effect of them all."""

    amount: _Amount
    effect: Effect


def _changes(amounts: list[_Amount]) -> tuple[Change, ...]:
    return tuple(change for amount in amounts if amount.steps for change in amount.parameter.at(amount.steps))


def _fewest_hours_first(probes: list[_Probe], evaluator: Evaluator, before: Effect) -> list[_Probe]:
    """Of the probes that do about as well as the first, put those that add the fewest hours of duty before it."""
    as_good = [probe for probe in probes if evaluator.is_as_good(probe.effect, probes[0].effect, before)]
    as_good.sort(key=lambda probe: sum(change.added_hours for change in _changes([probe.amount])))
    return as_good + [probe for probe in probes if probe not in as_good]


def _is_of_changed_rows(parameter: Parameter, changes: tuple[Change, ...]) -> bool:
    """Whether a parameter's rows would be those of the changed scenario, and not of the given one."""
    columns = {change.column for change in changes}
    if parameter.cells[0].table == "resources":
        return "count" in columns  # A row is split where its weekdays get different counts.
    return parameter.column == "time" and "time" in columns


class Remedies:
    """A greedy search for remedies. `found` holds those that work alone, or else the few that help most together.

    Parameters are added at generous amounts, each the one that helps most, and only then are they narrowed down.
    """

    def __init__(self, evaluator: Evaluator, most: int = MAX_REMEDIES) -> None:
        self._evaluator = evaluator
        self._most = most
        self._helped: dict[str, bool] = {}  # for each column that was tried
        self._measured: dict[tuple[Change, ...], Effect | None] = {(): evaluator.base}
        self._kept_for_narrowing = 0.0
        self._columns: Collection[str] = ()
        self._may_cost_a_day = False
        self._has_spared_wagons = False  # An amount was left untried, since it would book wagons a day later.
        self.found: list[Remedy] = []

    @property
    def in_vain(self) -> tuple[str, ...]:
        used = {change.column for remedy in self.found for change in remedy.changes}
        return tuple(column for column, helped in self._helped.items() if not helped and column not in used)

    def search_free(self) -> None:
        """Find the settings and times, also of shifts, that each work alone."""
        base = self._evaluator.base
        self._kept_for_narrowing = self._evaluator.budget * _NARROWING_SHARE
        working = [probe for probe in self._probes([], base, SHIFT_TIMES) if not probe.effect.badness]
        self.found = [remedy for remedy in self._each_alone(working) if not remedy.effect.badness]

    def search_all(self, columns: Collection[str] = ()) -> None:
        """Search among all kinds of change, or these columns. What was measured before costs nothing again."""
        evaluator = self._evaluator
        self._columns = columns
        self._kept_for_narrowing = evaluator.budget * _NARROWING_SHARE
        self.found = [remedy for remedy in self._search() if evaluator.helps(remedy.effect, evaluator.base_in_full)]

    def search_last_resort(self) -> None:
        """Add a longer connection time that books wagons a day later, if that does better than what was found."""
        if not self._has_spared_wagons:
            return
        found = self.found
        self._may_cost_a_day = True
        self.search_all([_CONNECTION_TIME])
        better = [one for one in self.found if all(one.effect.badness < other.effect.badness for other in found)]
        self.found = [*found, *better]

    def _search(self) -> Iterator[Remedy]:
        evaluator = self._evaluator
        chosen: list[_Amount] = []
        effect = evaluator.base
        while effect.badness and len(chosen) < _MAX_PARAMETERS_PER_REMEDY:
            probes = sorted(self._probes(chosen, effect), key=lambda probe: probe.effect.badness)
            if not probes:
                break
            probes = _fewest_hours_first(probes, evaluator, effect)
            if not chosen and not probes[0].effect.badness:
                yield from self._each_alone([probe for probe in probes if not probe.effect.badness])
                return
            chosen.append(probes[0].amount)
            effect = probes[0].effect
        if evaluator.helps(effect, evaluator.base):
            yield self._settled(chosen, effect)

    def _each_alone(self, working: list[_Probe]) -> Iterator[Remedy]:
        """Narrow down the first parameter that works alone, and the others while the budget lasts."""
        for position, probe in enumerate(working):
            if position == 0 or self._evaluator.budget > 0:
                yield self._settled([probe.amount], probe.effect)

    def _measure(self, changes: tuple[Change, ...]) -> Effect | None:
        """Measure some changes once. Return None if the wagons can then not be booked."""
        if changes not in self._measured:
            logging.getLogger("yardcheck").info("Trying another %s", changes[-1].column)
            base = self._evaluator.base.judgement
            try:
                self._measured[changes] = self._evaluator.measure(changed(base.scenario, changes), base.plan)
            except InputError:
                self._measured[changes] = None
        return self._measured[changes]

    def _probes(self, chosen: list[_Amount], before: Effect, largest: int = EQUIPMENT) -> Iterator[_Probe]:
        """Try each further parameter that fits the trouble, until enough of them work."""
        evaluator = self._evaluator
        used = {(change.column, change.rows, change.days) for change in _changes(chosen)}
        is_booked = evaluator.trouble.is_trouble_known or self._is_one_off_harmful()
        wanted = 1 if chosen else self._most
        working = set()
        for parameter in parameters_for(before.judgement, before.troubles):
            if evaluator.budget <= self._kept_for_narrowing or not wanted:
                return
            if parameter.size > largest:
                continue
            if self._columns and parameter.column not in self._columns:
                continue
            if parameter.is_fallback and parameter.column in working:
                continue
            if _is_of_changed_rows(parameter, _changes(chosen)):
                continue
            if is_booked and parameter.column in _REBOOKING:
                continue
            if any((cell.column, cell.rows, cell.days) in used for cell in parameter.cells):
                continue
            if probe := self._probe(parameter, chosen, before):
                if not probe.effect.badness:
                    wanted -= 1
                    working.add(parameter.column)
                yield probe

    def _is_one_off_harmful(self) -> bool:
        cost = self._evaluator.base.judgement.against_ordinary
        return cost is not None and cost.later_wagons > 0

    def _probe(self, parameter: Parameter, chosen: list[_Amount], before: Effect) -> _Probe | None:
        """Return a parameter's best amount, if it helps or at least brings another cause to light."""
        best = None
        too_few = 0
        for steps in parameter.probes:
            amount = _Amount(parameter, too_few, steps)
            if not self._may_cost_a_day and self._costs_a_day(parameter.at(steps)):
                self._has_spared_wagons = True
                break
            self._helped.setdefault(parameter.column, False)
            effect = self._measure(_changes([*chosen, amount]))
            if effect is None or effect.badness > before.badness:
                break
            if self._evaluator.helps(effect, best.effect if best else before):
                best = _Probe(amount, effect)
                self._helped[parameter.column] = True
            elif not best and effect.badness == before.badness and effect.troubles != before.troubles:
                best = _Probe(amount, effect)
            if not effect.badness:
                break
            too_few = steps
        return best

    def _costs_a_day(self, changes: tuple[Change, ...]) -> bool:
        """Whether a connection time books wagons a day later, which shows without a replay."""
        if changes[0].column != _CONNECTION_TIME:
            return False
        scenario = self._evaluator.base.judgement.scenario
        try:
            return wagons_a_day_later(scenario, changed(scenario, changes)) > 0
        except InputError:
            return False

    def _settled(self, amounts: list[_Amount], goal: Effect) -> Remedy:
        """Narrow a remedy down. If what worked on a few days falls short on all, the generous amounts may be kept."""
        evaluator = self._evaluator
        smallest = self._fewest_cells(self._fewest_steps(amounts, goal), goal)
        remedy = Remedy(smallest.changes, evaluator.in_full(smallest.effect))
        generous = _changes(amounts)
        if remedy.effect.badness and not goal.badness and remedy.changes != generous:
            in_full = evaluator.in_full(goal)
            if not in_full.badness:
                return Remedy(generous, in_full)
        return remedy

    def _fewest_steps(self, amounts: list[_Amount], goal: Effect) -> Remedy:
        """Bisect each amount in turn for the fewest steps that do as well as the goal."""
        evaluator = self._evaluator
        effect = goal
        for position, (parameter, too_few, enough) in enumerate(list(amounts)):
            kept_for_the_rest = evaluator.budget * (1 - 1 / (len(amounts) - position))
            if len(amounts) == 1:
                kept_for_the_rest = -_OVERDRAFT * evaluator.price
            while enough - too_few > 1 and evaluator.budget > kept_for_the_rest:
                counts_up = parameter.step == 1 and enough <= _FEW_STEPS and too_few < 2
                steps = too_few + 1 if counts_up else (too_few + enough) // 2
                smaller = list(amounts)
                smaller[position] = _Amount(parameter, too_few, steps)
                if found := self._if_as_good(_changes(smaller), goal):
                    amounts = smaller
                    enough = steps
                    effect = found
                else:
                    too_few = steps
        return Remedy(_changes(amounts), effect)

    def _fewest_cells(self, remedy: Remedy, goal: Effect) -> Remedy:
        """Leave out each cell of a remedy without which it does as well as the goal."""
        if len(remedy.changes) > _MAX_CELLS_PRUNED:
            return remedy
        for change in remedy.changes:
            if change.column in EDGES:  # A shift's crews and engines come and go together.
                continue
            others = tuple(other for other in remedy.changes if other != change)
            if others and self._evaluator.budget > 0 and (found := self._if_as_good(others, goal)):
                remedy = Remedy(others, found)
        return remedy

    def _if_as_good(self, changes: tuple[Change, ...], goal: Effect) -> Effect | None:
        effect = self._measure(changes)
        if effect and self._evaluator.is_as_good(effect, goal, self._evaluator.base):
            return effect
        return None
