"""What became of some days' trains and wagons: waits, dwell, misses and punctuality."""

import math
from collections import Counter, defaultdict
from functools import cached_property

from scenarios.model import HOUR, TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.service import Service
from sim.measures.stoppages import Stoppages
from sim.measures.waits import Visit, is_held, visits_of
from sim.replay.records import MIXED, NEVER, NOBODY, TRIP, Group, Records, Run, Wait
from sim.replay.trip_timetable import TripTimetable

ON_TIME_MINUTES = 15  # A train that leaves within this of its time is on time.


class ReplayResult:
    """One replay's records, sorted by the day that answers for each. A group goes with its inbound train."""

    def __init__(self, scenario: Scenario, records: Records) -> None:
        self.scenario = scenario
        self.records = records
        self.stoppages = Stoppages(scenario, records)
        self.runs: dict[int, list[Run]] = defaultdict(list)
        self.groups: dict[int, list[Group]] = defaultdict(list)
        self.waits: dict[int, list[Wait]] = defaultdict(list)
        runs = records.runs
        for run in runs:
            self.runs[run.day].append(run)
        for group in records.groups:
            self.groups[runs[group.inbound].day].append(group)
        for wait in records.waits:
            self.waits[runs[wait.run].day].append(wait)
        # The trains, with their days, that some wagons missed.
        self.missed_trains = {(group.booked_train, group.booked_day) for group in records.groups if group.missed}

    def journeys(self, days: range | None = None) -> "Journeys":
        """Return the journeys of these days: the planning day, the week or the whole dated period, unless told."""
        return Journeys(self, days or range(self.scenario.days))

    @cached_property
    def visits(self) -> dict[int, list[Visit]]:
        """The visits that involved waiting, for every run of any day."""
        visits = defaultdict(list)
        for visit in visits_of(self.records.waits, self.records):
            visits[visit.run.id].append(visit)
        return dict(visits)

    @cached_property
    def withdrawn(self) -> set[tuple[str, int]]:
        """The outbound trains, with their days, that were cancelled from outside."""
        return {(run.train, run.day) for run in self.records.runs if run.withdrawn}

    @cached_property
    def called(self) -> dict[tuple[str, int], Run]:
        """The outbound trains and the pick-ups, by their names and days."""
        return {(run.train, run.day): run for run in self.records.runs if run.kind == "outbound"}

    @cached_property
    def booked_on(self) -> dict[tuple[str | None, int], list[Group]]:
        """The groups that are booked on each train, by its name and day."""
        groups = defaultdict(list)
        for group in self.records.groups:
            groups[group.booked_train, group.booked_day].append(group)
        return dict(groups)

    @cached_property
    def trips(self) -> dict[tuple[str | None, str | None], list[Run]]:
        """The trips from each yard to each other, in order of leaving."""
        trips: dict[tuple[str | None, str | None], list[Run]] = defaultdict(list)
        for run in self.records.runs:
            if run.kind == TRIP:
                trips[run.origin, run.yard].append(run)
        return dict(trips)

    @cached_property
    def aboard(self) -> dict[int, list[Group]]:
        """The groups that each trip took, by its number in the records."""
        groups = defaultdict(list)
        for group in self.records.groups:
            groups[group.trip].append(group)
        return dict(groups)

    @cached_property
    def trip_timetables(self) -> list[TripTimetable]:
        """When trips were to run during this replay: with the one-offs and, if there are any, without."""
        days = range(min(self.runs) - 1, max(self.runs) + 2)
        scenarios = [self.scenario, self.scenario.ordinary] if self.scenario.withdrawals else [self.scenario]
        return [TripTimetable(scenario, days) for scenario in scenarios]

    def is_in_last_bowl(self, group: Group) -> bool:
        """Whether a group was humped at the yard that it is to leave from, and no train has been called for it."""
        carrier = self.records.carrier_of(group)
        return carrier.done < NEVER and group.outbound == NOBODY and group.yard in (None, carrier.yard)

    def is_closing_stock(self, group: Group) -> bool:
        """Whether it is only the end of a dated period that has kept a group from leaving."""
        if not self.scenario.period.has_ends or not self.is_in_last_bowl(group):
            return False
        return group.missed or (group.may_stay and group.block in self._blocks_that_left)

    @cached_property
    def _blocks_that_left(self) -> set[str]:
        return {group.block for group in self.records.groups if self.records.left_at(group) < NEVER}


class Journeys:
    """The runs and groups of some days of a replay. A wait that never ended counts until the replay stopped."""

    def __init__(self, replayed: ReplayResult, days: range) -> None:
        self.replayed = replayed
        self.days = days
        self.scenario = replayed.scenario
        self.records = replayed.records
        self.runs = [run for day in days for run in replayed.runs[day]]
        self.groups = [group for day in days for group in replayed.groups[day]]
        self.waits = [wait for day in days for wait in replayed.waits[day]]
        self.visits = visits_of(self.waits, self.records)
        self.missed = [group for group in self.groups if group.missed]
        staying = [group for group in self.groups if self.records.left_at(group) == NEVER]
        self.closing_stock = [group for group in staying if replayed.is_closing_stock(group)]
        self.stranded_groups = [group for group in staying if not replayed.is_closing_stock(group)]
        self.stranded_runs = [run for run in self.runs if run.done == NEVER and run.wagons > run.transit_wagons]
        self.timed = [run for run in self.runs if run.due < NEVER and self._counts_for_punctuality(run)]
        self.late = [run for run in self.timed if run.done > run.due + ON_TIME_MINUTES + MINUTE_TOLERANCE]

    def _counts_for_punctuality(self, run: Run) -> bool:
        """Whether a timed train is judged. One that found no wagons is late only if some were booked on it."""
        if run.withdrawn:
            return False
        if run.cancelled:
            return run.kind == "outbound" and (run.train, run.day) in self.replayed.missed_trains
        return True

    @property
    def each_day(self) -> list["Journeys"]:
        """The journeys of each day that has a train."""
        # A single day is not cached: that would be a reference cycle, and keep a whole replay for the collector.
        return [self] if len(self.days) == 1 else self._several_days

    @cached_property
    def _several_days(self) -> list["Journeys"]:
        return [Journeys(self.replayed, range(day, day + 1)) for day in self.days if self.replayed.runs[day]]

    @cached_property
    def judged_waits(self) -> list[tuple[Visit, float]]:
        """Each visit with its minutes as the target counts them. The default target leaves out planned closures."""
        if not self.scenario.closures or self.scenario.settings.is_stated("max_wait_minutes"):
            return [(visit, visit.stood_minutes) for visit in self.visits]
        judged = []
        for visit in self.visits:
            closed_minutes = sum(map(self.replayed.stoppages.closed_minutes, visit.waits))
            judged.append((visit, visit.stood_minutes - closed_minutes))
        return judged

    @property
    def is_stranded(self) -> bool:
        return bool(self.stranded_groups or self.stranded_runs)

    def visit_counts(self) -> Counter[Site]:
        """Count the runs that came to each stage, whether or not they had to wait."""
        sites: list[Site] = []
        for run in self.runs:
            if run.kind == TRIP:
                sites.append((None, TRANSFER))
                if run.appeared < NEVER:
                    sites.append((run.yard, "breakup"))
            elif run.kind == "inbound" and run.wagons:
                sites.append((run.yard, "arrival"))
                if run.inspected < NEVER:
                    sites.append((run.yard, "breakup"))
            elif run.kind == MIXED:
                sites.append((run.yard, "breakup"))
            elif run.kind == "outbound" and not run.cancelled:
                sites.append((run.yard, "makeup"))
                if run.made_up < NEVER and not run.part:
                    sites.append((run.yard, "departure"))
            elif run.kind == "through" and not run.cancelled:
                sites.append((run.yard, "departure"))
        return Counter(sites)

    @cached_property
    def service(self) -> Service:
        records = self.records
        transit = 0
        transferred = 0
        gone = 0
        dwell_minutes = 0.0
        for group in self.groups:
            transit += group.wagons
            if group.trip != NOBODY:
                transferred += group.wagons
            left = records.left_at(group)
            if left < NEVER:
                gone += group.wagons
                dwell_minutes += group.wagons * (left - records.runs[group.inbound].appeared)
        missed = sum(group.wagons for group in self.missed)
        closing = sum(group.wagons for group in self.closing_stock)
        stranded_own = sum(run.wagons - run.transit_wagons for run in self.stranded_runs)
        held = [wait for wait in self.waits if is_held(wait, records.runs[wait.run])]
        waited_minutes = sum(visit.minutes for visit in self.visits)
        return Service(
            transit_wagons=transit,
            transfer_wagons=transferred,
            transfer_trips=sum(run.kind == TRIP for run in self.runs),
            transit_dwell_hours=dwell_minutes / gone / HOUR if gone else None,
            missed_wagons=missed,
            stranded_wagons=transit - gone - closing + stranded_own,
            held_minutes=math.fsum(min(wait.end, records.end) - wait.start for wait in held),
            on_time_share=1 - len(self.late) / len(self.timed) if self.timed else None,
            connection_share=1 - missed / transit if transit else None,
            wagon_hours=(dwell_minutes + self._other_wagon_minutes()) / HOUR,
            mean_wait_minutes=waited_minutes / max(1, self.visit_counts().total()),
            max_wait_minutes=max((visit.stood_minutes for visit in self.visits), default=0.0),
            closing_stock_wagons=closing,
            rehumped_wagons=sum(group.wagons * group.rehumps for group in self.groups),
        )

    def _other_wagon_minutes(self) -> float:
        """Sum the time of the transit wagons that did not leave, of local wagons and of through trains."""
        runs = self.records.runs
        end = self.records.end
        period_end = self.scenario.period.minutes
        minutes = 0.0
        for group in self.stranded_groups:
            minutes += group.wagons * (end - runs[group.inbound].appeared)
        for group in self.closing_stock:
            minutes += group.wagons * max(0.0, period_end - runs[group.inbound].appeared)
        for run in self.runs:
            if run.wagons > run.transit_wagons:
                minutes += (run.wagons - run.transit_wagons) * (min(run.done, end) - run.appeared)
        return minutes
