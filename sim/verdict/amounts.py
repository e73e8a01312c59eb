"""The figures in a finding's advice. Each clears its finding if applied to the letter, or else is left out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from optimizer.paper import Assessment
from scenarios.limits import MAX_CAPACITY
from scenarios.model import DAY, Site
from scenarios.scenario import Scenario
from sim.measures.levels import bowl_levels
from sim.measures.service import Journeys
from sim.measures.stages import StageFigures
from sim.measures.waits import TOLERANCE
from sim.replay.records import MIXED, SERVER, TRIP
from sim.verdict.finding import Finding
from sim.verdict.on_ground import undisturbed
from sim.wording import Phrase

_JAMS = ("backlog", "gridlock", "stranded")


def with_bowl_room(scenario: Scenario, plan: Mapping[str, str], findings: Sequence[Finding]) -> list[Finding]:
    """The room that ends a gridlock is the most that the bowl holds when nothing limits it."""
    locked = {finding.yard for finding in findings if finding.code == "gridlock"}
    rooms = _rooms(scenario, plan, locked) if locked else {}
    each = [Phrase("mend.room_at", wagons=wagons, yard=yard) for yard, wagons in rooms.items()]
    mend = Phrase("mend.gridlock_room", rooms=each)
    return [replace(f, mend=mend) if f.code == "gridlock" and f.yard in rooms else f for f in findings]


def _rooms(scenario: Scenario, plan: Mapping[str, str], locked: set[str | None]) -> dict[str, int]:
    def with_rooms(rooms: Mapping[str, int | None]) -> Scenario:
        yards = tuple(replace(yard, bowl_wagons=rooms.get(yard.name, yard.bowl_wagons)) for yard in scenario.yards)
        return replace(scenario, yards=yards)

    free = with_rooms(dict.fromkeys(scenario.yard))
    ground = undisturbed(free, plan)
    if not scenario.dated and is_jammed(ground.findings):
        return {}  # the stock may grow for ever
    records = ground.judged.records
    levels = bowl_levels(records, free, (min(run.appeared for run in records.runs) - 1, records.end + 1))
    needed = {y.name: peak for y in scenario.yards if (y.bowl_wagons or 0) < (peak := levels[y.name].peak)}
    needed = {yard: peak for yard, peak in needed.items() if scenario.yard[yard].bowl_wagons is not None}
    own = {yard: peak for yard, peak in needed.items() if yard in locked}
    for rooms in [own] + [needed] * (needed != own):
        fits = rooms and max(rooms.values()) <= MAX_CAPACITY
        if fits and all(finding.code != "gridlock" for finding in undisturbed(with_rooms(rooms), plan).findings):
            return rooms
    return {}


class Relief:
    """What must come off a stage each day to bring it down to the utilization target."""

    def __init__(self, plan: Mapping[str, str], assessment: Assessment, judged: Journeys, jammed: bool) -> None:
        self._scenario = judged.replayed.scenario
        self._yards = self._scenario.yards_by_run(plan)
        self._assessment, self._judged, self._jammed = assessment, judged, jammed
        self._target = self._scenario.settings.max_utilization

    def added_to(self, finding: Finding, stages: Sequence[StageFigures]) -> Finding:
        if finding.code != "utilization" or finding.cause is None or finding.cause.name != SERVER:
            return finding
        scenario, stage = self._scenario, next(s for s in stages if s.site == (finding.yard, finding.stage))
        if stage.stage == "breakup" and self._jammed:
            return finding  # the trips that never came are not known
        by_day = [list(self._needs(stage.site, day)) for day in range(scenario.days)]
        if scenario.dated or scenario.weekly:  # work counts on the day that it is done, so it must not spill over
            on_paper = min(1.0, max((share for share, _, _ in by_day[stage.peak_day]), default=0.0))
            saturated = on_paper == 1 and stage.stage != "accumulation"
            if saturated or abs(on_paper - (stage.peak_utilization or 0)) > 1e-4:
                return finding
        over = [(wagons, trains) for needs in by_day for share, wagons, trains in needs if share > self._target + 1e-6]
        days = Phrase("mend.on_such_days" if scenario.days > 1 else "mend.each_day")
        if over and (wagons := max(wagons for wagons, _ in over)) < math.inf:
            key = "mend.transfer_capacity" if stage.yard is None else "mend.relief_wagons"
            return replace(finding, mend=Phrase(key, over=int(wagons), days=days))
        if over and (trains := max(trains for _, trains in over)) < math.inf:
            return replace(finding, mend=Phrase("mend.relief_trains", over=int(trains), days=days))
        return finding

    def _needs(self, site: Site, day: int) -> Iterator[tuple[float, float, float]]:
        """For each step: its share of the day, and the wagons or else the trains, any at all, that must go."""
        scenario = self._scenario
        if site not in scenario.steps:
            load = next(c.load for c in self._assessment.constraints if (c.yard, c.stage, c.day) == (*site, day))
            if capacity := scenario.capacity(site):
                yield load / capacity, math.ceil(load - self._target * capacity - TOLERANCE), math.inf
            return
        trains, cuts, repeats = (
            sorted(self._trains(site, day)),
            self._cuts(site, day),
            len(self._judged.days) // scenario.days,
        )
        for step in scenario.steps[site]:
            fixed, each = (
                step.minutes_per_train + step.recovery_minutes,
                step.minutes_per_wagon + step.recovery_minutes_per_wagon,
            )
            minutes = [fixed + each * wagons for wagons in trains]
            needed = sum(minutes) + sum(fixed + each * wagons for wagons in cuts) / repeats
            if has := (step.servers or 0) * scenario.open_minutes(site, day * DAY, (day + 1) * DAY):
                excess = needed - self._target * has - TOLERANCE
                fewest = next((n for n, saved in enumerate(accumulate(minutes), 1) if saved >= excess), math.inf)
                yield needed / has, math.ceil(excess / each) if each and not fixed else math.inf, fewest

    def _trains(self, site: Site, day: int) -> Iterator[int]:
        for name, (humped, staying, made_up) in self._scenario.handling.items():
            wagons = {"makeup": made_up, "departure": made_up + staying}.get(site[1], humped)
            if wagons and self._yards.get(name) == site[0] and self._scenario.train_day[name] == day:
                yield wagons

    def _cuts(self, site: Site, day: int) -> list[int]:
        """The trips and the cuts from the mixed track that a hump takes, in all the repeats that are judged."""
        runs = (run for run in self._judged.runs if run.kind in (TRIP, MIXED) and (run.yard, "breakup") == site)
        return [run.wagons for run in runs if run.day % self._scenario.days == day]


def is_jammed(findings: Sequence[Finding]) -> bool:
    return any(finding.code in _JAMS for finding in findings)
