"""Findings about the plan's own figures: its constraints, its claimed cost, and the stated capacities."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from optimizer.paper import Assessment, Cost, EmptyBalance
from scenarios.errors import Unread
from scenarios.model import TRANSFER
from scenarios.scenario import Scenario
from sim.measures.staffing import TeamPeak
from sim.measures.stages import StageFigures
from sim.measures.waits import CAPACITY, Cause
from sim.replay.records import BOWL_TRACK, RESOURCE, SERVER
from sim.verdict.finding import Finding, share_excess, target_severity
from sim.wording import Phrase, apart, some, where, which_day

CLAIM_TOLERANCE = 0.001
COST_TOLERANCE = 0.02
CAPACITY_TOLERANCE = 0.02


def assignment(scenario: Scenario, plan: Mapping[str, str], assessment: Assessment) -> Iterator[Finding]:
    if missing := [train for train in assessment.misassigned if train not in plan]:
        reason = Phrase("finding.unassigned", count=len(missing), trains=some(missing))
        yield Finding("assignment", "fail", reason, Phrase("mend.unassigned"), train=missing[0])
    for name in assessment.misassigned:
        if name in plan:
            yard = plan[name]
            ways = dict.fromkeys(direction for run in scenario.runs[name] for direction in run.directions)
            directions = [direction for direction in ways if (yard, direction) not in scenario.approach]
            reason = Phrase("finding.unconnected", train=name, yard=yard, directions=directions)
            if not directions:
                reason = Phrase("finding.not_fixed_yard", train=name, yard=yard, fixed=scenario.fixed_yards[name])
            mend = Phrase("mend.unconnected", yards=some(scenario.allowed_yards(name)))
            yield Finding("assignment", "fail", reason, mend, yard, train=name)
    for (origin, target), wagons in assessment.unlinked.items():
        reason = Phrase("finding.unlinked", origin=origin, target=target, wagons=wagons)
        yield Finding("assignment", "fail", reason, Phrase("mend.unlinked"), origin, TRANSFER)


def capacity(scenario: Scenario, assessment: Assessment) -> Iterator[Finding]:
    broken = defaultdict(list)
    for constraint in assessment.constraints:
        if constraint.broken:
            broken[constraint.yard, constraint.stage].append(constraint)
    for site, days in broken.items():
        worst = min(days, key=lambda constraint: constraint.slack or 0)
        limit, stated = int(worst.limit or 0), scenario.capacity(site)
        over = worst.load - limit
        reason = Phrase(
            "finding.capacity",
            site=where(site),
            day=which_day(scenario, worst.day),
            load=worst.load,
            limit=limit,
            over=over,
            closure="" if worst.limit == stated else Phrase("finding.capacity_closure", stated=stated),
            others=Phrase("finding.capacity_days", count=len(days)) if days[1:] else "",
        )
        each = Phrase("mend.on_such_days" if scenario.days > 1 else "mend.each_day")
        mend = Phrase("mend.transfer_capacity" if site[0] is None else "mend.capacity", over=over, days=each)
        yield Finding(
            "capacity", "fail", reason, mend, *site, None, Cause(*site, CAPACITY), over / max(1, worst.limit or 0)
        )


def empty_balance(balances: Sequence[EmptyBalance]) -> Iterator[Finding]:
    for balance in balances:
        if balance.broken:
            spare = balance.implied_need - (balance.needed or 0)
            reason = Phrase(
                "finding.empty_balance",
                kind=balance.wagon_type or Phrase("word.no_type"),
                arriving=balance.arriving,
                leaving=balance.leaving,
                needed=balance.needed,
            )
            mend = Phrase("mend.empties_spare" if spare > 0 else "mend.empties_short", wagons=abs(spare))
            yield Finding("empty_balance", "fail", reason, mend)


def unread_input(notes: Iterable[str]) -> Iterator[Finding]:
    for note in notes:
        if isinstance(note, Unread):
            reason = Phrase("finding.unread_input", header=note.header, file=note.file, columns=some(note.missing))
            yield Finding("unread_input", "warning", reason, Phrase("mend.unread_input"))


def claimed_cost(claimed: float | None, estimated: Cost) -> Iterator[Finding]:
    if claimed is not None and abs(claimed - estimated.total) > CLAIM_TOLERANCE * estimated.total + 1e-9:
        reason = Phrase("finding.claimed_cost", claimed=claimed, **_difference(claimed, estimated))
        yield Finding("claimed_cost", "fail", reason, Phrase("mend.claimed_cost"))


def cost_gap(estimated: Cost, metered: float, to_come: float, rehumped_wagons: int) -> Iterator[Finding]:
    """`to_come` is what the period's closing stock has not cost yet."""
    if abs(metered + to_come - estimated.total) > COST_TOLERANCE * estimated.total + 1e-9:
        reason = Phrase("finding.cost_gap", simulated=metered, **_difference(metered, estimated))
        rehumping = rehumped_wagons and metered > estimated.total
        mend = Phrase("mend.rehumping", wagons=rehumped_wagons) if rehumping else Phrase("mend.cost_gap")
        cause = Cause(None, None, BOWL_TRACK) if rehumping else None
        yield Finding(
            "cost_gap", "warning", reason, mend, cause=cause, excess=abs(metered / (estimated.total or 1) - 1)
        )


def _difference(other: float, estimated: Cost) -> dict[str, object]:
    difference = other - estimated.total
    return {
        "cost": estimated.total,
        "difference": abs(difference),
        "share": f"{abs(difference) / estimated.total:.1%}" if estimated.total else "–",
        "side": Phrase("word.above" if difference > 0 else "word.below"),
    }


def stage_limits(scenario: Scenario, stages: Sequence[StageFigures], repeats: int) -> Iterator[Finding]:
    """Stages that cannot reach their capacity, then those busier than the target, the busiest first."""
    for stage in stages:
        expected = stage.open_capacity
        if expected and stage.attainable is not None and stage.attainable < (1 - CAPACITY_TOLERANCE) * expected:
            figures = {"attainable": stage.attainable, "capacity": expected}
            short = 1 - stage.attainable / expected
            reason = Phrase("finding.capacity_unattainable", site=where(stage.site), short=short, **figures)
            stated = stage.capacity or expected  # the table's figure is for a day without closures
            mend = Phrase(
                "mend.capacity_unattainable", attainable=math.floor(stated * (1 - short) + 1e-6), capacity=stated
            )
            yield Finding("capacity_unattainable", "warning", reason, mend, *stage.site, excess=short)
    target = scenario.settings.max_utilization
    for stage in sorted(stages, key=lambda stage: -(stage.peak_utilization or 0)):
        share = stage.peak_utilization or 0
        if share > target + 1e-6:
            day = _busiest_day(scenario, stage.peak_day, repeats)
            reason = Phrase(
                "finding.utilization", site=where(stage.site), day=day, **apart(share, target, percent=True)
            )
            mend = Phrase("mend.transfer_service" if stage.yard is None else "mend.utilization")
            severity, cause = target_severity(scenario.settings, "max_utilization"), Cause(*stage.site, SERVER)
            yield Finding("utilization", severity, reason, mend, *stage.site, None, cause, share_excess(share, target))


def busy_teams(scenario: Scenario, peaks: Iterable[TeamPeak], repeats: int) -> Iterator[Finding]:
    target, severity = scenario.settings.max_utilization, target_severity(scenario.settings, "max_utilization")
    for team, day, share, site in sorted(peaks, key=lambda peak: -peak.utilization):
        if share > target + 1e-6:
            yard = team.shifts[0].yard
            who = Phrase("site.resource" if yard else "site.shared_resource", resource=team.name, yard=yard)
            figures = {**apart(share, target, percent=True), "day": _busiest_day(scenario, day, repeats)}
            reason = Phrase("finding.utilization", site=who, **figures)
            mend, cause = Phrase("mend.resource", resource=team.name), Cause(*site, RESOURCE, team.name)
            yield Finding("utilization", severity, reason, mend, *site, None, cause, share_excess(share, target))


def _busiest_day(scenario: Scenario, day: int, repeats: int) -> Phrase:
    if scenario.dated or scenario.weekly:
        return which_day(scenario, day)
    return Phrase("time.over_the_cycle" if repeats > 1 else "time.over_the_day", days=repeats)
