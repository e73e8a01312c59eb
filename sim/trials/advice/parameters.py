"""The parameters of a scenario that could be changed to answer each cause of trouble."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.files.cells.weekdays import parse_days, write_days
from scenarios.laying import varied
from scenarios.layout import DEPARTURE, RECEIVING
from scenarios.model import Site
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, BOWL_TRACK, DEPARTURE_TRACK, RECEIVING_TRACK, SPACES, Space
from sim.measures.stoppages import CAPACITY, SHUT, Cause
from sim.measures.track_wants import CLOSED_TRACK, LONG_TRACK
from sim.replay.records import PICK_UP_WAGONS, RESOURCE
from sim.trials.advice import retiming, shift_times, track_changes
from sim.trials.advice.clock_steps import STEP_MINUTES
from sim.trials.advice.shifts import SingleShift, shift_loads, shift_of, unit_hours, with_counts
from sim.trials.advice.tried import SHIFT_TIMES, Change, size_of
from sim.verdict.causes import TRIP_PLACES, TRIP_TIMES
from sim.verdict.judgement import Judgement

# The largest value that the file format allows in a column, where that is not a capacity's or a time's.
_LARGEST = {"servers": limits.MAX_SERVERS, "count": limits.MAX_SERVERS, "max_wagons": limits.MAX_TRAIN_WAGONS}
_LARGEST["wagons"] = limits.MAX_TRAIN_WAGONS
_LARGEST |= {space.column: space.largest_limit for space in SPACES.values()}

# The first trial of a parameter is generous, so that one replay shows whether it helps at all.
_CONNECTION_PROBES = (12, 36, 96)  # These steps make one, three and eight hours.
_HOLD_PROBES = (3, 12)  # These make a quarter of an hour, which is still on time, and an hour.
_MARGIN_PROBES = (12,)
_TRIP_WAIT_CUT_SHARE = 0.75
_MORE_TRACKS = 8
_MORE_BOWL_TRACKS = 32
_MORE_WAGONS_PER_TRAIN = 32
_FEW_SHIFTS = (1, 3, 8)  # So many single shifts are tried together, before whole rows are.
_MORE_UNITS_PER_SHIFT = 3
_MORE_SERVERS = 4  # Twice as many as there are is tried instead, if that is more.
_GENEROUS_FACTOR = 3  # It multiplies a stage's load, or a day's transit wagons for a bowl.
_ROUND_CAPACITY = 500  # From here on a capacity is advised in tens.


class Parameter(NamedTuple):
    """Cells that are raised together, by so many of a `step`. `probes` are the counts of steps that are tried first.

    One that `is_fallback` is tried only if no earlier one of its column has worked. A cell's `added_hours` are for
    one step.
    """

    cells: tuple[Change, ...]
    step: float
    probes: tuple[int, ...]
    is_fallback: bool = False
    raised: Callable[[Change, float], Change] | None = None  # This raises a cell that is no plain number.

    @property
    def size(self) -> int:
        return size_of(self.cells[0])

    @property
    def column(self) -> str:
        return self.cells[0].column

    def at(self, steps: int) -> tuple[Change, ...]:
        """Return the changes of raising this by some steps. A keyword or a time has only its one other value."""
        if self.raised:
            return tuple(self.raised(cell, steps * self.step) for cell in self.cells)
        return tuple(cell if isinstance(cell.old, str) else _raised(cell, steps * self.step) for cell in self.cells)


def _raised(cell: Change, amount: float) -> Change:
    usual_largest = limits.MAX_MINUTES if cell.column.endswith("minutes") else limits.MAX_CAPACITY
    value = max(0, math.floor(float(cell.old)) + int(amount))
    new = min(value, _LARGEST.get(cell.column, usual_largest))
    return cell._replace(new=new, added_hours=cell.added_hours * (new - float(cell.old)))


def changed(scenario: Scenario, changes: Iterable[Change]) -> Scenario:
    """Apply changes to a scenario. Their values are within the limits of the format, so it is not checked again."""
    return varied(scenario, lambda pattern: _with_changes(pattern, changes))


def _with_changes(scenario: Scenario, changes: Iterable[Change]) -> Scenario:
    counts: dict[SingleShift, int] = {}
    for change in changes:
        if change.table == "settings":
            value: dict[str, Any] = {change.column: change.new}
            scenario = replace(scenario, settings=replace(scenario.settings, **value))
        elif change.column == "count":
            counts |= dict.fromkeys(_shifts_meant(scenario, change), int(change.new))
        elif change.table == "tracks":
            scenario = track_changes.with_changed_tracks(scenario, change)
        else:
            scenario = _with_changed_rows(scenario, change)
    return with_counts(scenario, counts) if counts else scenario  # last, since it may split rows


def _shifts_meant(scenario: Scenario, change: Change) -> list[SingleShift]:
    row = change.rows[0]
    if scenario.period.has_running_days and change.days:
        return [SingleShift(row, weekday) for weekday in parse_days(change.days)]
    return [SingleShift(row, None)]


def _with_changed_rows(scenario: Scenario, change: Change) -> Scenario:
    rows = list(getattr(scenario, change.table))
    for position in change.rows:
        if change.column == "time":
            rows[position] = retiming.retimed(rows[position], change.minutes)
        elif change.column in shift_times.EDGES:
            rows[position] = shift_times.retimed_shift(rows[position], change)
        else:
            rows[position] = replace(rows[position], **{change.column: change.new})
    table: dict[str, Any] = {change.table: tuple(rows)}
    return replace(scenario, **table)


def parameters_for(judgement: Judgement, troubles: Sequence[tuple[str, Cause]]) -> list[Parameter]:
    """List the parameters that could answer some troubles: the smallest kind first, and then by the gravest trouble.

    While a limit is broken on paper, nothing else can make the plan pass, so only that limit's parameters are listed.
    """
    on_paper = [(code, cause) for code, cause in troubles if code in ("capacity", "track_length")]
    return _parameters(judgement, on_paper) or _parameters(judgement, troubles)


def _parameters(judgement: Judgement, troubles: Sequence[tuple[str, Cause]]) -> list[Parameter]:
    ranks: dict[tuple[Change, ...], tuple[int, int, int]] = {}
    parameters = []
    for position, (code, cause) in enumerate(dict.fromkeys(troubles)):
        own = list(_of_named_tracks(judgement, code, cause))
        if code != "track_length":
            own += [*_of_resources(judgement, cause), *_of_working(judgement, code, cause)]
        for parameter in own:
            if parameter.cells and parameter.cells not in ranks:
                # Among the small kinds, all that answers a graver trouble comes before what answers a lesser one.
                ranks[parameter.cells] = (max(parameter.size, SHIFT_TIMES), position, parameter.size)
                parameters.append(parameter)
    return sorted(parameters, key=lambda parameter: ranks[parameter.cells])


def _of_named_tracks(judgement: Judgement, code: str, cause: Cause) -> Iterator[Parameter]:
    """Yield a longer track or one more where a long or an open one was wanted, and the freeing of kept ones."""
    scenario = judgement.scenario.pattern
    if not scenario.tracks:
        return
    is_arriving = cause.stage in ("arrival", "breakup")
    if cause.name == LONG_TRACK and cause.yard:
        use = RECEIVING if is_arriving else DEPARTURE
        if longer := track_changes.lengthening(judgement, cause.yard, use):
            cell, short_by = longer
            yield Parameter((cell,), step=1, probes=(short_by,))
    if cause.name in (LONG_TRACK, CLOSED_TRACK) and code != "track_length":
        yield _space(scenario, cause.yard, SPACES[RECEIVING_TRACK if is_arriving else DEPARTURE_TRACK])
    if cause.name == BOWL_TRACK:
        for cell in track_changes.freeings(judgement, cause.yard):
            yield Parameter((cell,), step=1, probes=(1,), is_fallback=True)
    if cause.name in ("no_room", "tight"):
        yield Parameter(track_changes.filled_departure_tracks(judgement), step=1, probes=(_MORE_WAGONS_PER_TRAIN,))


def _of_resources(judgement: Judgement, cause: Cause) -> Iterator[Parameter]:
    """Yield the space, crews, servers and capacities that a cause is a lack of."""
    scenario = judgement.scenario.pattern
    if cause.name == BOWL and cause.yard and scenario.yard[cause.yard].bowl_wagons is None:
        yield _space(scenario, cause.yard, SPACES[BOWL_TRACK])  # its tracks are what limits this bowl
    elif cause.name in SPACES:
        yield _space(scenario, cause.yard, SPACES[cause.name])
    if cause.name in (TRIP_PLACES, TRIP_TIMES):
        yield _trip_lengths(judgement)
    elif cause.name == RESOURCE:
        yield from _shift_edges(judgement, cause)
        yield from _crews(judgement, cause.resources)
    elif cause.stage and cause.name not in (BOWL, CLOSED_TRACK, PICK_UP_WAGONS, "unlinked", ""):
        site = (cause.yard, cause.stage)
        has_stated_steps = any((step.yard, step.stage) == site for step in scenario.operations)
        if has_stated_steps and cause.name != CAPACITY:
            yield _servers(scenario, site)
        if cause.name in (CAPACITY, SHUT) or not has_stated_steps:
            yield _capacity(judgement, site)


def _of_working(judgement: Judgement, code: str, cause: Cause) -> Iterator[Parameter]:
    """Yield the times, the train lengths and the settings that bear on a finding."""
    scenario = judgement.scenario
    settings = scenario.settings
    if code == "connections":
        for changes in retiming.for_misses(judgement):
            yield Parameter(changes, step=1, probes=(1,))
    if cause.name in ("no_room", "tight"):
        yield _train_lengths(judgement)
    if code == "connections" or cause.name in ("no_room", PICK_UP_WAGONS):
        yield _minutes("max_hold_minutes", settings.max_hold_minutes, _HOLD_PROBES)
        if settings.hump_order == "arrival":
            yield Parameter((Change("settings", "hump_order", "arrival", "urgency"),), step=1, probes=(1,))
    if cause.name == "changing_yards" and settings.transfer_wait_minutes >= 2 * STEP_MINUTES:
        steps = int(settings.transfer_wait_minutes * _TRIP_WAIT_CUT_SHARE / STEP_MINUTES)
        yield _minutes("transfer_wait_minutes", settings.transfer_wait_minutes, (steps,), step=-STEP_MINUTES)
    if code == "connections" or cause.name in ("no_room", PICK_UP_WAGONS):  # last, as it only books wagons later
        yield _minutes("min_connection_minutes", round(scenario.min_connection_minutes, 1), _CONNECTION_PROBES)
    if code == "punctuality" and cause.name != "late_through":
        yield _minutes("call_margin_minutes", settings.call_margin_minutes, _MARGIN_PROBES)
        yield Parameter(retiming.for_lateness(judgement), step=1, probes=(1,))


def _minutes(setting: str, old: float, probes: tuple[int, ...], step: int = STEP_MINUTES) -> Parameter:
    return Parameter((Change("settings", setting, old, old),), step, probes)


def _space(scenario: Scenario, yard_name: str | None, space: Space) -> Parameter:
    """Return one kind of space at a yard or, with none named, at every yard that limits it."""
    cells = []
    for row, yard in enumerate(scenario.yards):
        old = space.limit(scenario.layout[yard.name])
        if yard_name in (None, yard.name) and old is not None:
            table = "tracks" if scenario.layout[yard.name].has_named(space.use or "") else "yards"
            cells.append(Change(table, space.column, old, old, rows=(row,), yard=yard.name))
    if space.name == BOWL:
        transit_wagons = sum(connection.wagons for connection in scenario.connections)
        probe = math.ceil(_GENEROUS_FACTOR * transit_wagons / min(scenario.days, _GENEROUS_FACTOR))
    else:
        probe = _MORE_BOWL_TRACKS if space.name == BOWL_TRACK else _MORE_TRACKS
    return Parameter(tuple(cells), step=1, probes=(probe,))


def _shift_edges(judgement: Judgement, cause: Cause) -> Iterator[Parameter]:
    pattern = judgement.scenario.pattern
    for cells in shift_times.edges_to_move(judgement, cause):
        room = shift_times.room_minutes(pattern.resources[cells[0].rows[0]], cells[0].column)
        steps = int(room // shift_times.SHIFT_STEP_MINUTES)
        yield Parameter(cells, shift_times.SHIFT_STEP_MINUTES, (steps,), raised=partial(shift_times.moved_out, pattern))


def _crews(judgement: Judgement, resources: Sequence[str]) -> Iterator[Parameter]:
    """Yield the single shifts in which trains wait longest: one, then a few, and at last all on all their days."""
    scenario = judgement.scenario
    loads = shift_loads(scenario, scenario, judgement.measures.records)
    own = [single for single in loads if shift_of(scenario, single).resource in resources]
    waited_for = sorted(
        (one for one in own if loads[one].waited_minutes > 0), key=lambda one: -loads[one].waited_minutes
    )
    whole_rows = list(dict.fromkeys(SingleShift(single.row, None) for single in own))
    for position, singles in enumerate([*(waited_for[:count] for count in _FEW_SHIFTS), whole_rows]):
        cells = []
        for single in singles:
            shift = shift_of(scenario, single)
            cell = Change(
                "resources", "count", shift.count, shift.count, (single.row,), shift.yard, name=shift.resource
            )
            cells.append(cell._replace(days=write_days(shift.days), added_hours=unit_hours(scenario, single)))
        yield Parameter(tuple(cells), step=1, probes=(_MORE_UNITS_PER_SHIFT,), is_fallback=position > 0)


def _servers(scenario: Scenario, site: Site) -> Parameter:
    cells = []
    probe = _MORE_SERVERS
    for row, step in enumerate(scenario.operations):
        if (step.yard, step.stage) == site and step.servers is not None:
            cell = Change("operations", "servers", step.servers, step.servers, rows=(row,))
            cells.append(cell._replace(yard=step.yard, stage=step.stage, name=step.name))
            probe = max(probe, 2 * step.servers)
    return Parameter(tuple(cells), step=1, probes=(probe,))


def _capacity(judgement: Judgement, site: Site) -> Parameter:
    scenario = judgement.scenario
    yard, stage = site
    old = scenario.capacity(site)
    if old is None:
        return Parameter((), step=1, probes=())
    if yard is None:
        cell = Change("settings", "transfer_capacity", old, old)
    else:
        cell = Change("yards", f"{stage}_capacity", old, old, rows=(list(scenario.yard).index(yard),), yard=yard)
    load = judgement.measures.peak_loads[site]
    step = 1 if max(old, load) < _ROUND_CAPACITY else 10
    more = max(old, _GENEROUS_FACTOR * load - old, 1)
    return Parameter((cell,), step, probes=(math.ceil(more / step),))


def _train_lengths(judgement: Judgement) -> Parameter:
    """Return the lengths of the train numbers of which some run left full."""
    trains = judgement.scenario.judged_trains
    lengths = {run.train: run.wagons + run.attached for run in judgement.measures.journeys.runs if not run.part}
    full = {train.number for train in trains if train.max_wagons and lengths.get(train.name, 0) >= train.max_wagons}
    rows = defaultdict(list)
    for row, train in enumerate(judgement.scenario.pattern.trains):
        if train.number in full and train.max_wagons:
            rows[train.number, train.max_wagons].append(row)
    cells = tuple(
        Change("trains", "max_wagons", old, old, rows=tuple(its_rows), name=number)
        for (number, old), its_rows in rows.items()
    )
    return Parameter(cells, step=1, probes=(_MORE_WAGONS_PER_TRAIN,))


def _trip_lengths(judgement: Judgement) -> Parameter:
    """Return the lengths of the timetabled trips of which some run left full."""
    longest = Counter[str]()
    for run in judgement.measures.journeys.runs:
        if run.origin is not None:
            longest[run.train] = max(longest[run.train], run.wagons)
    cells = []
    for row, trip in enumerate(judgement.scenario.pattern.trips):
        if trip.max_wagons is not None and longest[trip.name] >= trip.max_wagons:
            cells.append(Change("trips", "max_wagons", trip.max_wagons, trip.max_wagons, rows=(row,), name=trip.name))
    return Parameter(tuple(cells), step=1, probes=(_MORE_WAGONS_PER_TRAIN,))
