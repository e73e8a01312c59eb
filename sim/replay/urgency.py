"""Humping by urgency: first the train with the earliest cut-off that its wagons can still make."""

from collections.abc import Iterable, Sequence

from scenarios.hours import on_grid
from scenarios.model import DAY
from sim.replay.duties import work_minutes
from sim.replay.layout import Layout
from sim.replay.posts import Order
from sim.replay.records import NEVER, Group, Run


class Urgency:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._scenario = layout, layout.scenario
        self._groups: dict[int, Iterable[Group]] = {}
        self._deadlines: dict[int, list[float]] = {}

    def note(self, run: Run, groups: Iterable[Group]) -> None:
        self._groups[run.id] = groups

    def order(self, step: int) -> Order:
        """For one step of breakup. Trains with no such cut-off go last, in order of coming."""

        def earliest(run: Run, now: float) -> float:
            if run.id not in self._deadlines:
                self._deadlines[run.id] = sorted(self._deadline(run, group) for group in self._groups.pop(run.id, ()))
            humped = now + work_minutes(self._scenario, run.yard, "breakup", run.wagons, step)
            return next((minute for minute in self._deadlines[run.id] if minute >= humped - 1e-6), NEVER)

        def choose(runs: Sequence[Run], now: float) -> int:
            minutes = [earliest(run, now) for run in runs]
            return minutes.index(min(minutes))

        return choose

    def _deadline(self, run: Run, group: Group) -> float:
        """By when it must be over this hump. For wagons that change yards, that is earlier by the trip."""
        scenario, duty = self._scenario, self._layout.leavers.get(group.booked_train or "")
        if not (duty and duty.timed):
            return NEVER
        minute = (group.booked_day - duty.day) * DAY + self._layout.timing(duty, duty.wagons).cut_off
        if duty.yard != run.yard:
            minute -= 60 * scenario.link_km.get((run.yard, duty.yard), NEVER) / scenario.settings.transfer_speed_kmh
            minute -= work_minutes(scenario, duty.yard, "breakup", group.wagons)
        return minute + on_grid(scenario.settings.max_hold_minutes)
