"""Humping by urgency: first the train with the earliest cut-off that its wagons can still make."""

from collections.abc import Iterable, Sequence

from scenarios.hours import Span, on_grid
from scenarios.model import DAY, HOUR
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.dispatched import QueueDiscipline
from sim.replay.itineraries import work_minutes
from sim.replay.records import NEVER, Group, Run
from sim.replay.schedule import Schedule


class Urgency:
    """The deadlines of the runs that wait for breakup, and the earliest-deadline-first discipline that uses them."""

    def __init__(self, schedule: Schedule, in_force: Span) -> None:
        self._since, self._until = in_force
        self._schedule = schedule
        self._scenario = schedule.scenario
        self._groups: dict[int, Iterable[Group]] = {}
        self._deadlines: dict[int, list[float]] = {}

    def register(self, run: Run, groups: Iterable[Group]) -> None:
        """Note the groups that a run brings. Their deadlines are worked out only if it has to queue."""
        self._groups[run.id] = groups

    def discipline(self, step: int) -> QueueDiscipline:
        """Return the discipline for one step of breakup. Trains with no deadline left go last, in order of coming."""

        def choose(runs: Sequence[Run], now: float) -> int:
            if not self._since <= now <= self._until:
                return 0
            deadlines = [self._next_deadline(run, step, now) for run in runs]
            return deadlines.index(min(deadlines))

        return choose

    def _next_deadline(self, run: Run, step: int, now: float) -> float:
        """Return the earliest deadline that a run would meet if it began this step now."""
        if run.id not in self._deadlines:
            groups = self._groups.pop(run.id, ())
            self._deadlines[run.id] = sorted(self._deadline(run, group) for group in groups)
        humped = now + work_minutes(self._scenario, run.yard, "breakup", run.wagons, step)
        for deadline in self._deadlines[run.id]:
            if deadline >= humped - MINUTE_TOLERANCE:
                return deadline
        return NEVER

    def _deadline(self, run: Run, group: Group) -> float:
        """Return by when a group must be over this hump. If it changes yards, that is earlier by the trip."""
        scenario = self._scenario
        outbound = self._schedule.leavers.get(group.booked_train or "")
        if outbound is None or not outbound.timed:
            return NEVER
        midnight = (group.booked_day - outbound.day) * DAY
        deadline = midnight + self._schedule.call_times(outbound, outbound.wagons).cut_off
        deadline += on_grid(scenario.settings.max_hold_minutes)
        if outbound.yard == run.yard:
            return deadline
        pair = (run.yard, outbound.yard)
        arrive_by = deadline - work_minutes(scenario, outbound.yard, "breakup", group.wagons)
        if pair in self._schedule.trips:
            return self._schedule.trips.latest_leaving(pair, arrive_by)
        return arrive_by - HOUR * scenario.link_km.get(pair, NEVER) / scenario.settings.transfer_speed_kmh
