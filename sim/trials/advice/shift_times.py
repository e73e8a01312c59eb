"""Starting a yard's shift sooner or ending it later, with all its crews and engines together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scenarios.files.cells.weekdays import write_days
from scenarios.model import DAY, HOUR, Shift
from scenarios.scenario import Scenario
from sim.measures.staffing import shift_times
from sim.measures.stoppages import Cause
from sim.replay.records import RESOURCE
from sim.trials.advice.clock_steps import LONGEST_CHANGE_MINUTES
from sim.trials.advice.tried import Change
from sim.verdict.judgement import Judgement

SHIFT_STEP_MINUTES = 30  # Rosters go in such steps.
EDGES = ("start", "end")
_MAX_EDGES_TRIED = 3  # for each cause

# A yard, and the start and the end that some rows of the roster share.
_YardShift = tuple[str | None, float, float]


def edges_to_move(judgement: Judgement, cause: Cause) -> list[tuple[Change, ...]]:
    """List the starts and ends beyond which a lacking resource is wanted, each with its cells as they are now.

    Those come first beyond which trains wait longest, and then those beyond which the fewest units are left.
    """
    pattern = judgement.scenario.pattern
    rows_of: dict[_YardShift, list[int]] = defaultdict(list)
    for row, shift in enumerate(pattern.resources):
        if shift.count and shift.yard in (None, cause.yard or shift.yard):
            rows_of[shift.yard, shift.start_minute, shift.end_minute].append(row)

    ranked = []
    for rows in rows_of.values():
        lacking = [pattern.resources[row] for row in rows if pattern.resources[row].resource in cause.resources]
        for edge in EDGES:
            if not lacking or not room_minutes(lacking[0], edge):
                continue
            waited = sum(_minutes_waited(judgement, shift, edge) for shift in lacking)
            left = min(_share_left(pattern, shift, edge) for shift in lacking)
            if waited or left < 1:
                ranked.append(((-waited, left, edge == "start"), tuple(_cell(pattern, row, edge) for row in rows)))
    ranked.sort(key=lambda pair: pair[0])
    return [cells for _, cells in ranked[:_MAX_EDGES_TRIED]]


def room_minutes(shift: Shift, edge: str) -> float:
    """Return how far an edge may move out. A start stays on its day, and a daily shift does not overlap itself."""
    room = float(LONGEST_CHANGE_MINUTES)
    if edge == "start":
        room = min(room, shift.start_minute % DAY)
    if shift.daily and shift.end_minute - shift.start_minute <= DAY:
        room = min(room, DAY - (shift.end_minute - shift.start_minute))
    return room // SHIFT_STEP_MINUTES * SHIFT_STEP_MINUTES


def _beyond(scenario: Scenario, shift: Shift, edge: str) -> Sequence[tuple[float, float]]:
    """Return the spans that a shift would gain if an edge moved as far as it may."""
    room = room_minutes(shift, edge)
    spans = scenario.spans_of(shift, range(scenario.days))
    return [(start - room, start) if edge == "start" else (end, end + room) for start, end in spans]


def _minutes_waited(judgement: Judgement, shift: Shift, edge: str) -> float:
    spans = _beyond(judgement.scenario, shift, edge)
    waited = 0.0
    for wait in judgement.measures.records.waits:
        if wait.cause == RESOURCE and shift.resource in wait.resources and shift.yard in (None, wait.yard):
            waited += sum(max(0.0, min(end, wait.end) - max(start, wait.start)) for start, end in spans)
    return waited


def _share_left(pattern: Scenario, shift: Shift, edge: str) -> float:
    """Return the units that are on duty beyond an edge on its worst day, as a share of the shift's own."""
    on_duty = [
        (start, end, other.count)
        for other in pattern.resources
        if (other.resource, other.yard) == (shift.resource, shift.yard)
        for start, end in pattern.spans_of(other, range(-1, pattern.days + 2))
    ]
    middles = [(start + end) / 2 for start, end in _beyond(pattern, shift, edge)]
    units = [sum(count for start, end, count in on_duty if start <= middle < end) for middle in middles]
    return min(units, default=shift.count) / shift.count


def _cell(pattern: Scenario, row: int, edge: str) -> Change:
    shift = pattern.resources[row]
    time = shift_times(pattern, shift)[EDGES.index(edge)]
    return Change("resources", edge, time, time, (row,), shift.yard, name=shift.resource, days=write_days(shift.days))


def moved_out(pattern: Scenario, cell: Change, minutes: float) -> Change:
    """Return the change that lengthens a shift at this edge by some minutes."""
    shift = pattern.resources[cell.rows[0]]
    change = cell._replace(minutes=-minutes if cell.column == "start" else minutes)
    new = shift_times(pattern, retimed_shift(shift, change))[EDGES.index(cell.column)]
    times_worked = len(pattern.spans_of(shift, range(pattern.days)))
    return change._replace(new=new, added_hours=shift.count * times_worked * minutes / HOUR)


def retimed_shift(shift: Shift, change: Change) -> Shift:
    if change.column == "start":
        return replace(shift, start_minute=shift.start_minute + change.minutes)
    return replace(shift, end_minute=shift.end_minute + change.minutes)
