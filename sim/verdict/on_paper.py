"""Findings about the plan's own figures: its constraints and its cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from optimizer.paper import Assessment, Constraint, Cost, EmptyBalance
from scenarios.layout import RECEIVING
from scenarios.model import TRANSFER, Site
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL_TRACK
from scenarios.tolerances import COST_TOLERANCE
from scenarios.train_lengths import Misfit
from sim.measures.stoppages import CAPACITY, Cause
from sim.measures.track_wants import LONG_TRACK
from sim.verdict.causes import TRIP_PLACES
from sim.verdict.finding import Finding
from sim.wording import Phrase, on_each_day, per_period, some, where, which_day

MAX_CLAIM_ERROR = 0.001  # A cost that is rounded to three or four figures may be out by this share.
MAX_COST_GAP = 0.02  # This share is about one train of fifty that is metered on another day.


def assignment(scenario: Scenario, plan: Mapping[str, str], assessment: Assessment) -> Iterator[Finding]:
    """Report trains with no yard or a wrong one, and wagons that need a link that does not exist."""
    if missing := [train for train in assessment.misassigned if train not in plan]:
        reason = Phrase("finding.unassigned", count=len(missing), trains=some(missing))
        yield Finding("assignment", "fail", reason, Phrase("advice.unassigned"), train=missing[0])
    for train in assessment.misassigned:
        if train in plan:
            yield _wrong_yard(scenario, train, plan[train])
    for (origin, target), wagons in assessment.unlinked.items():
        reason = Phrase("finding.unlinked", origin=origin, target=target, wagons=wagons)
        yield Finding("assignment", "fail", reason, Phrase("advice.unlinked"), yard=origin, stage=TRANSFER)


def _wrong_yard(scenario: Scenario, train: str, yard: str) -> Finding:
    directions = dict.fromkeys(direction for run in scenario.runs[train] for direction in run.directions)
    unconnected = [direction for direction in directions if (yard, direction) not in scenario.approach]
    if unconnected:
        reason = Phrase("finding.unconnected", train=train, yard=yard, directions=unconnected)
    else:
        reason = Phrase("finding.not_fixed_yard", train=train, yard=yard, fixed=scenario.fixed_yards[train])
    advice = Phrase("advice.unconnected", yards=some(scenario.allowed_yards(train)))
    return Finding("assignment", "fail", reason, advice, yard=yard, train=train)


def track_lengths(scenario: Scenario, too_long: Sequence[Misfit]) -> Iterator[Finding]:
    """Report the trains that are booked longer than any track for them, by yard and use. The longest is named."""
    by_place = defaultdict(list)
    for misfit in too_long:
        by_place[misfit.yard, misfit.use].append(misfit)
    for (yard, use), misfits in by_place.items():
        worst = max(misfits, key=lambda misfit: misfit.wagons)
        others = [scenario.train_of_run[misfit.train] for misfit in misfits if misfit is not worst]
        train = scenario.train_of_run[worst.train]
        fitting = [other for other in scenario.reachable_yards(train) if not scenario.misfit(train, other)]
        figures = worst._asdict() | {"use": Phrase(f"use.{use}")}
        stage = "arrival" if use == RECEIVING else "departure"
        yield Finding(
            code="track_length",
            severity="fail",
            reason=Phrase(
                "finding.track_length",
                others=Phrase("finding.track_length_others", trains=some(others)) if others else "",
                **figures,
            ),
            mend=Phrase("advice.longer_yard" if fitting else "advice.track_length", yards=some(fitting), **figures),
            yard=yard,
            stage=stage,
            train=worst.train,
            cause=Cause(yard, stage, LONG_TRACK),
            excess=sum(misfit.wagons / misfit.longest - 1 for misfit in misfits),
        )


def capacity(scenario: Scenario, assessment: Assessment) -> Iterator[Finding]:
    """Report each stage whose limit on paper is broken, on its worst day."""
    broken = defaultdict(list)
    for constraint in assessment.constraints:
        if constraint.broken:
            broken[constraint.yard, constraint.stage].append(constraint)
    for site, days in broken.items():
        yield _over_capacity(scenario, site, days)


def _over_capacity(scenario: Scenario, site: Site, days: list[Constraint]) -> Finding:
    yard, stage = site
    worst = min(days, key=lambda constraint: constraint.slack or 0)
    limit = int(worst.limit or 0)
    stated = scenario.capacity(site)
    over = worst.load - limit
    reason = Phrase(
        "finding.capacity",
        site=where(site),
        day=which_day(scenario, worst.day),
        load=worst.load,
        limit=limit,
        over=over,
        closure="" if worst.limit == stated else Phrase("finding.capacity_closure", stated=stated),
        others=Phrase("finding.capacity_days", count=len(days)) if len(days) > 1 else "",
    )
    key = "advice.transfer_capacity" if yard is None else "advice.capacity"
    return Finding(
        code="capacity",
        severity="fail",
        reason=reason,
        mend=Phrase(key, over=over, days=on_each_day(scenario)),
        yard=yard,
        stage=stage,
        cause=Cause(yard, stage, CAPACITY),
        excess=over / max(1, worst.limit or 0),
    )


def trip_places(scenario: Scenario, assessment: Assessment) -> Iterator[Finding]:
    """Report each pair of yards with more wagons than its timetabled trips have places."""
    period = per_period(scenario.pattern)
    for limit in assessment.trip_limits:
        if not limit.broken:
            continue
        places = limit.places or 0
        over = limit.load - places
        yield Finding(
            code="capacity",
            severity="fail",
            reason=Phrase(
                "finding.trip_places",
                origin=limit.from_yard,
                target=limit.to_yard,
                load=limit.load,
                places=places,
                period=period,
            ),
            mend=Phrase("advice.trip_places_over", over=over, period=period),
            stage=TRANSFER,
            cause=Cause(None, TRANSFER, TRIP_PLACES),
            excess=over / max(1, places),
        )


def empty_balance(balances: Sequence[EmptyBalance]) -> Iterator[Finding]:
    for balance in balances:
        if not balance.broken:
            continue
        reason = Phrase(
            "finding.empty_balance",
            kind=balance.wagon_type or Phrase("word.no_type"),
            arriving=balance.arriving,
            leaving=balance.leaving,
            needed=balance.needed,
        )
        spare = balance.implied_need - (balance.needed or 0)
        advice = Phrase("advice.empties_spare" if spare > 0 else "advice.empties_short", wagons=abs(spare))
        yield Finding("empty_balance", "fail", reason, advice)


def claimed_cost(claimed: float | None, estimated: Cost) -> Iterator[Finding]:
    if claimed is not None and _is_further_than(claimed, estimated, MAX_CLAIM_ERROR):
        reason = Phrase("finding.claimed_cost", claimed=claimed, **_difference(claimed, estimated))
        yield Finding("claimed_cost", "fail", reason, Phrase("advice.claimed_cost"))


def cost_gap(estimated: Cost, metered: float, to_come: float, rehumped_wagons: int) -> Iterator[Finding]:
    """Report a metered cost that is far from the estimate. `to_come` is what the closing stock has not cost yet."""
    if not _is_further_than(metered + to_come, estimated, MAX_COST_GAP):
        return
    reason = Phrase("finding.cost_gap", simulated=metered, **_difference(metered, estimated))
    advice = Phrase("advice.cost_gap")
    cause = None
    if rehumped_wagons and metered > estimated.total:
        advice = Phrase("advice.rehumping", wagons=rehumped_wagons)
        cause = Cause(None, None, BOWL_TRACK)
    excess = abs(metered / (estimated.total or 1) - 1)
    yield Finding("cost_gap", "warning", reason, advice, cause=cause, excess=excess)


def _is_further_than(cost: float, estimated: Cost, share: float) -> bool:
    return abs(cost - estimated.total) > share * estimated.total + COST_TOLERANCE


def _difference(cost: float, estimated: Cost) -> dict[str, object]:
    """Return the blanks of a sentence that sets a cost against the estimate."""
    difference = cost - estimated.total
    return {
        "cost": estimated.total,
        "difference": abs(difference),
        "share": f"{abs(difference) / estimated.total:.1%}" if estimated.total else "–",
        "side": Phrase("word.above" if difference > 0 else "word.below"),
    }
