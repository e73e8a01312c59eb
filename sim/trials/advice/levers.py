"""What could be changed in a scenario to answer each cause of trouble."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.model import TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.tables.checking import as_checked
from sim.measures.waits import CAPACITY, SHUT, Cause
from sim.replay.records import BOWL, BOWL_TRACK, DEPARTURE_TRACK, RECEIVING_TRACK, RESOURCE
from sim.trials.advice.tried import Change
from sim.verdict.judgement import Judgement

_SPACES = {
    RECEIVING_TRACK: "receiving_tracks",
    DEPARTURE_TRACK: "departure_tracks",
    BOWL: "bowl_wagons",
    BOWL_TRACK: "bowl_tracks",
}
_MOST = {"servers": limits.MAX_SERVERS, "count": limits.MAX_SERVERS, "max_wagons": limits.MAX_TRAIN_WAGONS}
_MOST |= dict.fromkeys(("receiving_tracks", "departure_tracks", "bowl_tracks"), limits.MAX_SERVERS)


class Lever(NamedTuple):
    """Cells that are raised together, by so many `grain`s. `probes` are the counts of grains that are tried first."""

    cells: tuple[Change, ...]
    grain: float
    probes: tuple[int, ...]

    def at(self, grains: int) -> tuple[Change, ...]:
        return tuple(cell if isinstance(cell.old, str) else _raised(cell, grains * self.grain) for cell in self.cells)


def _raised(cell: Change, amount: float) -> Change:
    most = _MOST.get(cell.column, limits.MAX_MINUTES if cell.column.endswith("minutes") else limits.MAX_CAPACITY)
    return cell._replace(new=min(most, max(0, math.floor(float(cell.old)) + int(amount))))


def changed(scenario: Scenario, changes: Iterable[Change]) -> Scenario:
    """Its values are within the limits of the file format, so it is not checked again."""
    for change in changes:
        value: dict[str, Any] = {change.column: change.new}
        if change.table == "settings":
            scenario = replace(scenario, settings=replace(scenario.settings, **value))
        else:
            rows = enumerate(getattr(scenario, change.table))
            table: dict[str, Any] = {
                change.table: tuple(replace(r, **value) if i in change.rows else r for i, r in rows)
            }
            scenario = replace(scenario, **table)
    return as_checked(scenario)


def levers_for(judgement: Judgement, troubles: Sequence[tuple[str, Cause]]) -> list[Lever]:
    """Those that fit the gravest trouble come first."""
    return list(dict.fromkeys(lever for trouble in troubles for lever in _levers(judgement, *trouble) if lever.cells))


def _levers(judgement: Judgement, code: str, cause: Cause) -> Iterator[Lever]:
    scenario, site = judgement.scenario, (cause.yard, cause.stage or "")
    if cause.name in _SPACES:
        yield _space(scenario, cause.yard, _SPACES[cause.name])
    if cause.name == RESOURCE:
        yield _crews(scenario, cause.resource or "")
    elif cause.stage and cause.name not in (BOWL, "unlinked", ""):
        stated = any((step.yard, step.stage) == site for step in scenario.operations)
        if stated and cause.name != CAPACITY:
            yield _servers(scenario, site)
        if cause.name in (CAPACITY, SHUT) or not stated:
            yield _capacity(judgement, site)
    if cause.name in ("no_room", "tight"):
        yield _train_lengths(judgement)
    if code == "connections" or cause.name == "no_room":
        yield _setting("min_connection_minutes", round(scenario.min_connection_minutes, 1), 5, (12, 36, 96))
        yield _setting("max_hold_minutes", scenario.settings.max_hold_minutes, 5, (3, 12))
        if scenario.settings.hump_order == "arrival":
            yield Lever((Change("settings", "hump_order", "arrival", "urgency"),), 1, (1,))
    if cause.name == "changing_yards" and (wait := scenario.settings.transfer_wait_minutes) >= 10:
        yield _setting("transfer_wait_minutes", wait, -5, (int(wait * 0.75 / 5),))
    if code == "punctuality" and cause.name != "late_through":
        yield _setting("call_margin_minutes", scenario.settings.call_margin_minutes, 5, (12,))


def _cell(table: str, column: str, old: float, rows: Iterable[int] = (), *where: str | None) -> Change:
    return Change(table, column, old, old, tuple(rows), *where)


def _setting(name: str, old: float, grain: int, probes: tuple[int, ...]) -> Lever:
    return Lever((_cell("settings", name, old),), grain, probes)


def _space(scenario: Scenario, name: str | None, column: str) -> Lever:
    """With no yard named, that of every yard which has the limit."""
    found = (
        (i, yard.name, getattr(yard, column)) for i, yard in enumerate(scenario.yards) if name in (None, yard.name)
    )
    cells = tuple(_cell("yards", column, old, [i], yard) for i, yard, old in found if old is not None)
    if column == "bowl_wagons":
        return Lever(cells, 1, (math.ceil(3 * sum(c.wagons for c in scenario.connections) / min(scenario.days, 3)),))
    return Lever(cells, 1, (32 if column == "bowl_tracks" else 8,))


def _crews(scenario: Scenario, names: str) -> Lever:
    shifts = ((i, shift) for i, shift in enumerate(scenario.resources) if f" / {shift.resource} / " in f" / {names} / ")
    return Lever(tuple(_cell("resources", "count", s.count, [i], s.yard, None, s.resource) for i, s in shifts), 1, (3,))


def _servers(scenario: Scenario, site: Site) -> Lever:
    steps = ((i, step) for i, step in enumerate(scenario.operations) if (step.yard, step.stage) == site)
    cells = tuple(
        _cell("operations", "servers", s.servers, [i], *site, s.name) for i, s in steps if s.servers is not None
    )
    return Lever(cells, 1, (max([4, *(2 * int(cell.old) for cell in cells)]),))


def _capacity(judgement: Judgement, site: Site) -> Lever:
    scenario = judgement.scenario
    if (old := scenario.capacity(site)) is None:
        return Lever((), 1, ())
    load = judgement.measured.peak_loads[site]
    grain = 1 if max(old, load) < 500 else 10
    if site[1] == TRANSFER:
        cell = _cell("settings", "transfer_capacity", old)
    else:
        cell = _cell("yards", f"{site[1]}_capacity", old, [list(scenario.yard).index(site[0] or "")], site[0])
    return Lever((cell,), grain, (math.ceil(max(old, 3 * load - old, 1) / grain),))


def _train_lengths(judgement: Judgement) -> Lever:
    """Of the trains that left full."""
    lengths, rows = (
        {run.train: run.wagons + run.attached for run in judgement.measured.journeys.runs if not run.part},
        defaultdict(list),
    )
    trains = judgement.scenario.trains
    full = {train.number for train in trains if train.max_wagons and lengths.get(train.name, 0) >= train.max_wagons}
    for i, train in enumerate(trains):
        if train.number in full and train.max_wagons:
            rows[train.number, train.max_wagons].append(i)
    return Lever(
        tuple(_cell("trains", "max_wagons", old, at, None, None, name) for (name, old), at in rows.items()), 1, (32,)
    )
