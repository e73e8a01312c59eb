"""The roster: who is on duty when, and which of them each step needs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from scenarios.hours import OpenHours, Span
from scenarios.limits import MAX_SERVERS
from scenarios.model import DAY, TRANSFER, Shift
from scenarios.scenario import Scenario
from sim.replay.records import NEVER

# The positions of the teams that could give a step one kind of resource, in order of choice.
Candidates = tuple[int, ...]
# The candidates for each kind that a step needs.
Needs = list[Candidates]


class Team(NamedTuple):
    """The shifts of one resource that do the same work. Their units are alike, so one takes over from another."""

    shifts: list[Shift]
    skill_count: int  # the steps and transfers that it can do
    # A stand-in has units without limit, except while these dated shifts are on. Its own shift has none.
    stands_in_for: tuple[Shift, ...] = ()

    @property
    def name(self) -> str:
        return self.shifts[0].resource

    @property
    def kind(self) -> str:
        return self.shifts[0].kind

    def serves(self, yard: str, stage: str, step: str | None) -> bool:
        return self.shifts[0].serves(yard, stage, step)


class ShiftChange(NamedTuple):
    """A minute at which some teams' numbers on duty change, with the units that each gains or loses."""

    minute: float
    units: dict[int, int]


class UnitOutage(NamedTuple):
    """An interval in which one unit of a resource that works at a yard is out."""

    yard: str
    resource: str
    start: float
    end: float


class Cover(NamedTuple):
    """An interval in which the units on duty could do so many jobs of one step at once."""

    start: float
    end: float
    jobs: int


class DutyTeams:
    """A scenario's teams, and their changes of shift over some days."""

    def __init__(self, scenario: Scenario, days: range) -> None:
        self._scenario = scenario
        self.teams = _teams(scenario)
        self.changes = _shift_changes(scenario, self.teams, days)
        self._needs: dict[tuple[str, str, str | None], Needs] = {}
        self._names: dict[Candidates, tuple[str, ...]] = {}

    def needs(self, yard: str, stage: str, step: str | None = None) -> Needs:
        """Return what a step needs. Of several teams that could serve, the one with the fewest skills comes first."""
        key = (yard, stage, step)
        if key not in self._needs:
            able = [number for number, team in enumerate(self.teams) if team.serves(yard, stage, step)]
            able.sort(key=lambda number: (self.teams[number].skill_count, self.teams[number].name))
            by_kind = defaultdict(list)
            for number in able:
                by_kind[self.teams[number].kind].append(number)
            self._needs[key] = [tuple(candidates) for candidates in by_kind.values()]
        return self._needs[key]

    def names_of(self, candidates: Candidates) -> tuple[str, ...]:
        """Return the resources that some teams belong to, each once."""
        if candidates not in self._names:
            self._names[candidates] = tuple(dict.fromkeys(self.teams[number].name for number in candidates))
        return self._names[candidates]

    def changes_by_team(self) -> list[list[tuple[float, int]]]:
        """List each team's changes of shift, as a minute and the units that it gains then."""
        by_team: list[list[tuple[float, int]]] = [[] for _ in self.teams]
        for change in self.changes:
            for team, units in change.units.items():
                by_team[team].append((change.minute, units))
        return by_team

    def changes_with(self, outages: Sequence[UnitOutage]) -> list[ShiftChange]:
        """Return the changes of shift less one unit for each outage, which is taken from whichever team is on duty."""
        if not outages:
            return self.changes
        rostered = {change.minute: change.units for change in self.changes}
        minutes = sorted({*rostered, *(edge for outage in outages for edge in (outage.start, outage.end))})
        on_duty = Counter[int]()
        before = Counter[int]()
        changes = []
        for minute in minutes:
            on_duty.update(rostered.get(minute, {}))
            able = on_duty.copy()
            for outage in outages:
                if outage.start <= minute < outage.end:
                    able.subtract([team for team in self._teams_of(outage) if able[team] > 0][:1])
            if units := {team: able[team] - before[team] for team in able if able[team] != before[team]}:
                changes.append(ShiftChange(minute, units))
            before = able
        return changes

    def _teams_of(self, outage: UnitOutage) -> list[int]:
        return [
            number
            for number, team in enumerate(self.teams)
            if team.name == outage.resource and team.shifts[0].yard in (None, outage.yard)
        ]

    def cover(self, needs: Needs) -> list[Cover]:
        """Divide all time into intervals, by how many jobs with these needs could be done at once."""
        on_duty = Counter[int]()
        levels = [(-NEVER, 0)]
        for change in self.changes:
            on_duty.update(change.units)
            jobs = min(sum(on_duty[team] for team in candidates) for candidates in needs)
            _, jobs_before = levels[-1]
            if jobs != jobs_before:
                levels.append((change.minute, jobs))
        levels.append((NEVER, 0))
        return [Cover(start, end, jobs) for (start, jobs), (end, _) in pairwise(levels)]

    def off_duty(self, yard: str, stage: str) -> list[Span]:
        """List the gaps between shifts in which some step of a stage cannot be worked."""
        gaps = []
        for step in self._scenario.steps[yard, stage]:
            needs = self.needs(yard, stage, step.name)
            if needs:
                between_shifts = self.cover(needs)[1:-1]
                gaps += [(cover.start, cover.end) for cover in between_shifts if not cover.jobs]
        return gaps


def team_bits(needs: Needs) -> int:
    """Return a mask with a bit set for each team that could serve these needs."""
    return sum({1 << team for candidates in needs for team in candidates})


def _teams(scenario: Scenario) -> list[Team]:
    alike = defaultdict(list)
    for shift in scenario.resources:
        alike[shift.resource, shift.kind, shift.yard, frozenset(shift.works)].append(shift)
    tasks = [(step.yard, step.stage, step.name) for steps in scenario.steps.values() for step in steps]
    tasks += [(yard, TRANSFER, TRANSFER) for yard in scenario.yard]
    teams = []
    for shifts in alike.values():
        skill_count = sum(shifts[0].serves(*task) for task in tasks)
        teams.append(Team(shifts, skill_count))
    return teams + _stand_ins(scenario, tasks)


def _stand_ins(scenario: Scenario, tasks: list[tuple[str, str, str]]) -> list[Team]:
    """Make teams for the work that only one-off shifts list, since on other dates that work needs nobody."""
    one_offs = [row for row in scenario.one_offs if isinstance(row, Shift)]
    teams = []
    for task in tasks if one_offs else ():
        yard, _, step = task
        ordinary_kinds = {shift.kind for shift in scenario.ordinary.resources if shift.serves(*task)}
        by_kind = defaultdict(list)
        for shift in one_offs:
            if shift.serves(*task) and shift.kind not in ordinary_kinds:
                by_kind[shift.kind].append(shift)
        for kind, shifts in by_kind.items():
            nobody = Shift(shifts[0].resource, (step,), 0, kind, yard)
            teams.append(Team([nobody], skill_count=1, stands_in_for=tuple(shifts)))
    return teams


def _shift_changes(scenario: Scenario, teams: list[Team], days: range) -> list[ShiftChange]:
    """List the changes in order of time. One shift that relieves another of the same size is no change."""
    gained: dict[float, Counter[int]] = defaultdict(Counter)
    for number, team in enumerate(teams):
        for shift in team.shifts:
            for start, end in scenario.spans_of(shift, days):
                gained[start][number] += shift.count
                gained[end][number] -= shift.count
        if team.stands_in_for:
            dated = OpenHours(span for shift in team.stands_in_for for span in scenario.spans_of(shift, days))
            for start, end in dated.open_spans(days.start * DAY, days.stop * DAY):
                gained[start][number] += MAX_SERVERS
                gained[end][number] -= MAX_SERVERS
    changes = []
    for minute in sorted(gained):
        units = {team: count for team, count in gained[minute].items() if count}
        if units:
            changes.append(ShiftChange(minute, units))
    return changes
