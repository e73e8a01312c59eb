"""Who is on duty when, and which of them each step needs."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from scenarios.hours import Span
from scenarios.model import TRANSFER, Shift
from scenarios.scenario import Scenario
from sim.replay.records import NEVER

# For each kind that is needed, the positions of the teams that could serve, in order of choice.
Needs = list[tuple[int, ...]]


class Team(NamedTuple):
    """The shifts of one resource that do the same work. Their units are alike, so one takes over from another."""

    shifts: list[Shift]
    things: int  # the steps and transfers that it can do

    @property
    def name(self) -> str:
        return self.shifts[0].resource


class Rota:
    """`changes` has the minutes at which some team's number on duty changes, each with those changes."""

    def __init__(self, scenario: Scenario, days: range) -> None:
        self._scenario = scenario
        alike = defaultdict(list)
        for shift in scenario.resources:
            alike[shift.resource, shift.kind, shift.yard, frozenset(shift.works)].append(shift)
        tasks = [(s.yard, s.stage, s.name) for steps in scenario.steps.values() for s in steps]
        tasks += [(yard, TRANSFER, TRANSFER) for yard in scenario.yard]
        self.teams = [Team(shifts, sum(shifts[0].serves(*task) for task in tasks)) for shifts in alike.values()]
        changes: dict[float, Counter[int]] = defaultdict(Counter)
        for number, team in enumerate(self.teams):
            for shift in team.shifts:
                for start, end in scenario.spans_of(shift, days):
                    changes[start][number] += shift.count
                    changes[end][number] -= shift.count
        netted = ((minute, [(team, n) for team, n in changes[minute].items() if n]) for minute in sorted(changes))
        self.changes = [(minute, found) for minute, found in netted if found]
        self._needs: dict[tuple[str, str, str | None], Needs] = {}
        self.name_of: dict[tuple[int, ...], str] = {}  # of each kind in some needs

    def needs(self, yard: str, stage: str, step: str | None = None) -> Needs:
        """Of several teams that could serve, the one that can do fewest things comes first."""
        if (yard, stage, step) not in self._needs:
            kinds = defaultdict(list)
            for number, team in sorted(enumerate(self.teams), key=lambda found: (found[1].things, found[1].name)):
                if team.shifts[0].serves(yard, stage, step):
                    kinds[team.shifts[0].kind].append(number)
            self._needs[yard, stage, step] = [tuple(teams) for teams in kinds.values()]
            for teams in kinds.values():
                self.name_of[tuple(teams)] = " / ".join(dict.fromkeys(self.teams[team].name for team in teams))
        return self._needs[yard, stage, step]

    def on_duty(self, needs: Needs) -> list[tuple[float, float, int]]:
        """Over all time, in spans: how many jobs with these needs could be done at once."""
        counts, steps = Counter[int](), [(-NEVER, 0)]
        for minute, changes in self.changes:
            counts.update(dict(changes))
            if (jobs := min(sum(counts[team] for team in kind) for kind in needs)) != steps[-1][1]:
                steps.append((minute, jobs))
        return [(start, end, jobs) for (start, jobs), (end, _) in pairwise([*steps, (NEVER, 0)])]

    def off_duty(self, yard: str, stage: str) -> list[Span]:
        """The gaps between shifts in which some step of a stage cannot be worked."""
        needed = filter(None, (self.needs(yard, stage, step.name) for step in self._scenario.steps[yard, stage]))
        return [(start, end) for needs in needed for start, end, jobs in self.on_duty(needs)[1:-1] if not jobs]


def team_bits(needs: Needs) -> int:
    return sum({1 << team for kind in needs for team in kind})
