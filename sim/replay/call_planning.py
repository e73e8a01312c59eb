"""Bringing calls forward where several trains need the same servers or crews, as a yard master would.

This is backward scheduling. Work that comes when its train does is booked first. Then each timed train's work is booked
back from its departure, the last train first, into the time that is still free.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from scenarios.hours import OpenHours, on_grid
from scenarios.model import DAY, HOUR, Site, Step
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.replay.itineraries import Itinerary, work_minutes
from sim.replay.profiles import BACKWARD, FORWARD, Demand, Profile, book_work, open_profile
from sim.replay.records import NEVER
from sim.replay.remembering import Remembered
from sim.replay.start_time import quiet_minute
from sim.replay.teams import DutyTeams

LONGEST_ADVANCE = 12 * HOUR  # These are worked minutes. A yard that needs a longer start is overloaded.
_PASSES = 4  # In each pass, the trains whose wagons would not be there in time choose earlier than in the last.
_DAYS_AROUND = 1  # Trains of the repeats before and after compete with those at the ends of this one.
_INBOUND_STAGES = ("arrival", "breakup")
_OUTBOUND_STAGES = ("makeup", "departure")

_advances = Remembered[dict[str, float]]()


def call_advances(
    scenario: Scenario,
    plan: Mapping[str, str],
    itineraries: Mapping[str, Itinerary],
    worked_hours: Mapping[Site, OpenHours],
    roster: DutyTeams,
) -> dict[str, float]:
    """Return by how many worked minutes each train that competes with others is called earlier than if alone."""
    return _advances.get(scenario, plan, lambda: _CallPlanner(scenario, itineraries, worked_hours, roster).advances())


class _TimedRun(NamedTuple):
    """One run of a timed train. They sort by when they leave, and then by when their wagons are ready."""

    leaves: float
    ready: float
    number: int
    itinerary: Itinerary


class _Start(NamedTuple):
    """When a departure's makeup must begin, and how many worked minutes before it would have to alone."""

    minute: float
    advance: float


class _CallPlanner:
    """Books the work of one period's trains, and of the days round it, on the profiles of their servers and crews."""

    def __init__(
        self,
        scenario: Scenario,
        itineraries: Mapping[str, Itinerary],
        worked_hours: Mapping[Site, OpenHours],
        roster: DutyTeams,
    ) -> None:
        self._scenario = scenario
        self._itineraries = list(itineraries.values())
        self._worked_hours = worked_hours
        self._roster = roster
        self._demands: dict[Site, list[Demand]] = {}
        self._start = -NEVER
        self._end = NEVER
        if scenario.period.repeats:
            # The period is cut where the timetable is quiet, so that it does not matter where midnight falls.
            self._start = on_grid(quiet_minute(scenario))
            self._end = self._start + scenario.period.minutes

    def advances(self) -> dict[str, float]:
        departures = list(self._departures())
        if not departures:
            return {}
        advances = {}
        for departure, start in zip(departures, self._best_starts(departures), strict=True):
            if start.advance > MINUTE_TOLERANCE and departure.leaves < self._end:
                advances[departure.itinerary.train] = start.advance
        return advances

    def _best_starts(self, departures: list[_TimedRun]) -> list[_Start]:
        """Book the departures a few times, and keep the way in which they wait least for their wagons.

        A train that would have to start before its wagons are ready gets its choice sooner the next time.
        """
        promotions = [0.0 for _ in departures]
        best: list[_Start] = []
        least_shortfall = NEVER
        for _ in range(_PASSES):
            starts = self._book_all(departures, promotions)
            shortfalls = [_shortfall(departure, start) for departure, start in zip(departures, starts, strict=True)]
            if sum(shortfalls) < least_shortfall - MINUTE_TOLERANCE:
                best = starts
                least_shortfall = sum(shortfalls)
            if not any(shortfalls):
                break
            for position, shortfall in enumerate(shortfalls):
                if shortfall:
                    promotions[position] += starts[position].advance
        return best

    def _book_all(self, departures: list[_TimedRun], promotions: list[float]) -> list[_Start]:
        """Book every departure on fresh profiles. One that is promoted chooses as if it left so much later."""

        def turn(position: int) -> tuple[float, float, int]:
            departure = departures[position]
            return departure.leaves + promotions[position], departure.ready, departure.number

        self._demands = self._fresh_demands()
        self._book_fixed_work()
        starts = {}
        for position in sorted(range(len(departures)), key=turn, reverse=True):
            starts[position] = self._book_back(departures[position])
        return [starts[position] for position in range(len(departures))]

    def _fresh_demands(self) -> dict[Site, list[Demand]]:
        teams = [Profile(0, changes) for changes in self._roster.changes_by_team()]
        demands: dict[Site, list[Demand]] = {}
        for site, steps in self._scenario.steps.items():
            hours = open_profile(self._worked_hours[site])
            demands[site] = []
            for step in steps:
                needs = self._roster.needs(step.yard, step.stage, step.name)
                choices = [[teams[team] for team in candidates] for candidates in needs]
                if step.servers is not None:
                    choices.append([Profile(step.servers)])
                demands[site].append(Demand(hours, choices))
        return demands

    def _midnights(self, minute: float, first: float) -> Iterator[int]:
        """Yield the start of each repeat in which a minute of the timetable falls between `first` and the last day."""
        period = self._scenario.period
        if not period.repeats:
            yield 0
            return
        midnight = -int((minute - first) // period.minutes) * period.minutes
        while minute + midnight < self._end + _DAYS_AROUND * DAY:
            yield midnight
            midnight += period.minutes

    def _departures(self) -> Iterator[_TimedRun]:
        for train in self._itineraries:
            itinerary = train.pick_up or train
            if itinerary.timed and itinerary.wagons:
                ready = self._ready(itinerary)
                for midnight in self._midnights(itinerary.minute, self._start):
                    yield _TimedRun(itinerary.minute + midnight, ready + midnight, itinerary.number, itinerary)

    def _ready(self, itinerary: Itinerary) -> float:
        """Return when a train's last wagons can be in its bowl, if they come on a standard train that never queues."""
        wagons = self._scenario.settings.train_wagons
        minutes = sum(work_minutes(self._scenario, itinerary.yard, stage, wagons) for stage in _INBOUND_STAGES)
        return itinerary.last_arrival + minutes

    def _book_fixed_work(self) -> None:
        """Book the work that no call can move, in order of coming: that of arriving trains, and of untimed ones."""
        runs = []
        for itinerary in self._itineraries:
            for part, minute, stages in self._fixed_work(itinerary):
                for midnight in self._midnights(minute, self._start - _DAYS_AROUND * DAY):
                    runs.append((minute + midnight, part, stages))
        runs.sort(key=lambda run: (run[0], run[1].number))
        for minute, itinerary, stages in runs:
            self._book_forward(itinerary, minute, stages)

    def _fixed_work(self, itinerary: Itinerary) -> Iterator[tuple[Itinerary, float, tuple[str, ...]]]:
        """Yield the parts of a train's work that could keep a timed train waiting, each with its minute and stages."""
        arriving = itinerary if itinerary.kind == "inbound" else itinerary.set_off
        if arriving and self._scenario.resources:  # only crews and engines serve both sides of the bowl
            yield arriving, arriving.minute, _INBOUND_STAGES
        if itinerary.kind == "through" and not itinerary.pick_up:
            yield itinerary, itinerary.minute, ("departure",)
        if itinerary.kind == "outbound" and not itinerary.timed:
            if itinerary.awaits:
                yield itinerary, self._ready(itinerary), _OUTBOUND_STAGES
            elif itinerary.train in self._scenario.generated_minutes:
                yield itinerary, on_grid(self._scenario.generated_minutes[itinerary.train]), _OUTBOUND_STAGES

    def _book_forward(self, itinerary: Itinerary, minute: float, stages: tuple[str, ...]) -> None:
        for stage in stages:
            site = (itinerary.yard, stage)
            wagons = self._scenario.handling[itinerary.train].through(stage)
            for step, demand in zip(self._scenario.steps[site], self._demands[site], strict=True):
                minute = book_work(demand, minute, on_grid(step.work_minutes(wagons)), FORWARD).reached
                if recovery := _recovery_minutes(step, wagons):
                    book_work(demand, minute, recovery, FORWARD)

    def _book_back(self, departure: _TimedRun) -> _Start:
        """Book a departure's steps from the last to the first, each to end when the next must begin."""
        itinerary = departure.itinerary
        minute = departure.leaves
        alone = departure.leaves
        gave_way = False
        for stage in reversed(_OUTBOUND_STAGES):
            site = (itinerary.yard, stage)
            hours = self._worked_hours[site]
            wagons = self._scenario.handling[itinerary.train].through(stage)
            alone = hours.latest_start(alone, work_minutes(self._scenario, itinerary.yard, stage, wagons))
            for step, demand in zip(self._scenario.steps[site][::-1], self._demands[site][::-1], strict=True):
                recovery = _recovery_minutes(step, wagons)
                minutes = on_grid(step.work_minutes(wagons)) + recovery
                booking = book_work(demand, hours.finish(minute, recovery), minutes, BACKWARD)
                minute = min(minute, booking.reached)
                gave_way |= booking.gave_way
        if not gave_way:
            return _Start(alone, advance=0.0)
        advance = self._worked_hours[itinerary.yard, "makeup"].open_minutes(minute, alone)
        return _Start(minute, advance=min(advance, LONGEST_ADVANCE))


def _recovery_minutes(step: Step, wagons: int) -> float:
    return on_grid(step.recovery_minutes + wagons * step.recovery_minutes_per_wagon)


def _shortfall(departure: _TimedRun, start: _Start) -> float:
    """Return the minutes of a train's advance in which its wagons would not be ready."""
    return max(0.0, min(start.advance, departure.ready - start.minute))
