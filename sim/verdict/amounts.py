"""The figures in a finding's advice. Each clears its finding if applied to the letter, or else is left out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from optimizer.paper import Assessment
from scenarios.model import DAY, Site, Step
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL, SPACES
from scenarios.tolerances import MINUTE_TOLERANCE, UTILIZATION_TOLERANCE, WAGON_TOLERANCE
from sim.measures.journeys import Journeys
from sim.measures.levels import bowl_levels
from sim.measures.stages import StageFigures
from sim.replay.records import MIXED, SERVER, TRIP
from sim.verdict.finding import Finding, is_jammed
from sim.verdict.in_replay import undisturbed
from sim.wording import Phrase, on_each_day

# A day's utilization on paper and in the replay are the same if they are this close: a tenth of a minute in a day.
_SAME_UTILIZATION = 1e-4


def with_bowl_room(scenario: Scenario, plan: Mapping[str, str], findings: Sequence[Finding]) -> list[Finding]:
    """Give each gridlock's advice the room that ends it: the most that the bowl holds when nothing limits it."""
    locked = {finding.yard for finding in findings if finding.code == "gridlock"}
    rooms = _rooms_needed(scenario, plan, locked) if locked else {}
    each = [Phrase("advice.room_at", wagons=wagons, yard=yard) for yard, wagons in rooms.items()]
    advised = []
    for finding in findings:
        if finding.code == "gridlock" and finding.yard in rooms:
            finding = replace(finding, mend=Phrase("advice.gridlock_room", rooms=each))
        advised.append(finding)
    return advised


def _rooms_needed(scenario: Scenario, plan: Mapping[str, str], locked: set[str | None]) -> dict[str, int]:
    """Find room for the locked bowls alone, or else for all that are short, and try it. Empty if neither works."""
    unlimited = _with_rooms(scenario, dict.fromkeys(scenario.yard, SPACES[BOWL].largest_limit))
    simulated = undisturbed(unlimited, plan)
    if scenario.period.repeats and is_jammed(simulated.findings):
        return {}  # the stock may grow for ever
    records = simulated.judged.records
    whole_replay = (min(run.appeared for run in records.runs) - 1, records.end + 1)
    levels = bowl_levels(records, unlimited, whole_replay)
    short = {}
    for yard, layout in scenario.layout.items():
        if layout.bowl_room is not None and layout.bowl_room < levels[yard].peak:
            short[yard] = levels[yard].peak
    short_and_locked = {yard: wagons for yard, wagons in short.items() if yard in locked}
    if _ends_gridlock(scenario, plan, short_and_locked):
        return short_and_locked
    if short != short_and_locked and _ends_gridlock(scenario, plan, short):
        return short
    return {}


def _ends_gridlock(scenario: Scenario, plan: Mapping[str, str], rooms: Mapping[str, int]) -> bool:
    if not rooms or max(rooms.values()) > SPACES[BOWL].largest_limit:
        return False
    findings = undisturbed(_with_rooms(scenario, rooms), plan).findings
    return all(finding.code != "gridlock" for finding in findings)


def _with_rooms(scenario: Scenario, rooms: Mapping[str, int]) -> Scenario:
    yards = tuple(replace(yard, bowl_wagons=rooms.get(yard.name, yard.bowl_wagons)) for yard in scenario.yards)
    return replace(scenario, yards=yards)


class _Excess(NamedTuple):
    """A step's utilization on one day, and the wagons or the trains, any at all, that must go. Infinite if none do."""

    utilization: float
    wagons: float
    trains: float


class Relief:
    """What must come off a stage each day to bring it down to the utilization target."""

    def __init__(self, plan: Mapping[str, str], assessment: Assessment, judged: Journeys, jammed: bool) -> None:
        self._scenario = judged.scenario
        self._yards = self._scenario.yards_by_run(plan)
        self._assessment = assessment
        self._judged = judged
        self._jammed = jammed
        self._target = self._scenario.settings.max_utilization

    def added_to(self, finding: Finding, stages: Sequence[StageFigures]) -> Finding:
        """Return a finding with the amount in its advice, if it is about a busy stage and the amount can be known."""
        if finding.code != "utilization" or finding.cause is None or finding.cause.name != SERVER:
            return finding
        scenario = self._scenario
        stage = next(stage for stage in stages if stage.site == (finding.yard, finding.stage))
        if stage.stage == "breakup" and self._jammed:
            return finding  # the trips that never came are not known
        by_day = [list(self._excesses(stage.site, day)) for day in range(scenario.days)]
        if scenario.period.has_named_days and _spills_over(stage, by_day[stage.peak_day]):
            return finding
        over = [step for day in by_day for step in day if step.utilization > self._target + UTILIZATION_TOLERANCE]
        wagons = max((step.wagons for step in over), default=math.inf)
        trains = max((step.trains for step in over), default=math.inf)
        days = on_each_day(scenario)
        if wagons < math.inf:
            key = "advice.transfer_capacity" if stage.yard is None else "advice.relief_wagons"
            return replace(finding, mend=Phrase(key, over=int(wagons), days=days))
        if trains < math.inf:
            return replace(finding, mend=Phrase("advice.relief_trains", over=int(trains), days=days))
        return finding

    def _excesses(self, site: Site, day: int) -> Iterator[_Excess]:
        """Yield the excess of each step of a stage. Accumulation and the transfer service go by their capacity."""
        scenario = self._scenario
        if site in scenario.steps:
            for step in scenario.steps[site]:
                open_minutes = (step.servers or 0) * scenario.open_minutes(site, day * DAY, (day + 1) * DAY)
                if open_minutes:
                    yield self._excess_of_step(step, day, open_minutes)
        elif capacity := scenario.capacity(site):
            load = next(c.load for c in self._assessment.constraints if (c.yard, c.stage) == site and c.day == day)
            wagons = math.ceil(load - self._target * capacity - WAGON_TOLERANCE)
            yield _Excess(load / capacity, wagons, trains=math.inf)

    def _excess_of_step(self, step: Step, day: int, open_minutes: float) -> _Excess:
        per_train = step.minutes_per_train + step.recovery_minutes
        per_wagon = step.minutes_per_wagon + step.recovery_minutes_per_wagon
        repeats = len(self._judged.days) // self._scenario.days
        shortest_first = [per_train + per_wagon * wagons for wagons in sorted(self._train_lengths(step, day))]
        cut_minutes = sum(per_train + per_wagon * wagons for wagons in self._cut_lengths(step, day)) / repeats
        needed = sum(shortest_first) + cut_minutes
        excess = needed - self._target * open_minutes - MINUTE_TOLERANCE
        enough = (count for count, saved in enumerate(accumulate(shortest_first), 1) if saved >= excess)
        wagons = math.ceil(excess / per_wagon) if per_wagon and not per_train else math.inf
        return _Excess(needed / open_minutes, wagons, trains=next(enough, math.inf))

    def _train_lengths(self, step: Step, day: int) -> Iterator[int]:
        """Yield the wagons of each train that passes a step on one day."""
        for name, handling in self._scenario.handling.items():
            wagons = handling.through(step.stage)
            if wagons and self._yards.get(name) == step.yard and self._scenario.train_day[name] == day:
                yield wagons

    def _cut_lengths(self, step: Step, day: int) -> Iterator[int]:
        """Yield the wagons of each trip and cut from the mixed track that a step takes, in all the judged repeats."""
        for run in self._judged.runs:
            is_humped_here = run.kind in (TRIP, MIXED) and (run.yard, "breakup") == (step.yard, step.stage)
            if is_humped_here and run.day % self._scenario.days == day:
                yield run.wagons


def _spills_over(stage: StageFigures, steps: list[_Excess]) -> bool:
    """Whether a stage does some of its busiest day's work on another day, so that no amount can be promised."""
    on_paper = min(1.0, max((step.utilization for step in steps), default=0.0))
    is_saturated = on_paper == 1 and stage.stage != "accumulation"
    return is_saturated or abs(on_paper - (stage.peak_utilization or 0)) > _SAME_UTILIZATION
