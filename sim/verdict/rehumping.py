"""Findings about wagons that are humped again from a mixed track, of which the plan on paper knows nothing."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from optimizer.paper import Assessment, Constraint
from scenarios.model import DAY
from scenarios.spaces import BOWL_TRACK
from scenarios.tolerances import SHARE_TOLERANCE, WAGON_TOLERANCE
from sim.measures.journeys import Journeys
from sim.measures.metering import metered_span
from sim.measures.stoppages import Cause
from sim.replay.records import MIXED, NEVER
from sim.verdict import causes
from sim.verdict.finding import Finding, target_severity
from sim.wording import Phrase, apart, per_period, where, which_day

_MIN_TARGET = 0.1  # An excess is set against this at least, so that missing a target of 0 is not infinitely grave.


def share(judged: Journeys) -> Iterator[Finding]:
    """Report each yard that humps too many wagons again, for those that trains and trips bring to its bowl."""
    scenario = judged.scenario
    target = scenario.settings.max_rehump_share
    repeats = len(judged.days) // scenario.days
    again = Counter[str]()
    taken_in = Counter[str]()
    for run in judged.runs:
        if run.kind == MIXED and run.done < NEVER:
            again[run.yard] += run.wagons
        elif run.is_incoming and run.done < NEVER:
            taken_in[run.yard] += run.wagons
    for yard, wagons in again.most_common():
        found = wagons / max(1, taken_in[yard])
        if found <= target + SHARE_TOLERANCE:
            continue
        reason = Phrase(
            "finding.rehumping",
            yard=yard,
            again=round(wagons / repeats),
            humped=round(taken_in[yard] / repeats),
            period=per_period(scenario),
            **apart(found, target, percent=True),
        )
        has_kept_tracks = any(track.blocks for track in scenario.layout[yard].named)
        yield Finding(
            code="rehumping",
            severity=target_severity(scenario.settings, "max_rehump_share"),
            reason=reason,
            mend=Phrase("advice.kept_tracks" if has_kept_tracks else "advice.rehump_share"),
            yard=yard,
            stage="breakup",
            cause=Cause(yard, "breakup", BOWL_TRACK),
            excess=(found - target) / max(target, _MIN_TARGET),
        )


def capacity(judged: Journeys, assessment: Assessment) -> Iterator[Finding]:
    """Report each breakup limit that holds on paper, and is broken when the wagons humped again are counted."""
    again = _wagons_by_day(judged)
    if not again:
        return
    limits = [constraint for constraint in assessment.constraints if constraint.stage == "breakup"]
    broken_on_paper = {constraint.yard for constraint in limits if constraint.broken}
    broken = defaultdict(list)
    for constraint in limits:
        wagons = again.get((constraint.yard, constraint.day), 0)
        if constraint.limit is not None and constraint.yard not in broken_on_paper:
            over = constraint.load + wagons - int(constraint.limit + WAGON_TOLERANCE)
            if over > 0:
                broken[constraint.yard].append((over, wagons, constraint))
    for days in broken.values():
        over, wagons, worst = max(days, key=lambda day: day[0])
        yield _over_capacity(judged, worst, wagons, over, len(days))


def _wagons_by_day(judged: Journeys) -> dict[tuple[str | None, int], int]:
    """Count the wagons humped again by yard and day of humping, as a mean over the repeats that are judged."""
    scenario = judged.scenario
    repeats = len(judged.days) // scenario.days
    start, end = metered_span(scenario, repeats)
    wagons = Counter[tuple[str | None, int]]()
    for run in judged.records.runs:
        if run.kind == MIXED and start <= run.done < end:
            day = int((run.done - start) // DAY) % scenario.days if scenario.period.repeats else int(run.done // DAY)
            wagons[run.yard, day] += run.wagons
    return {key: math.ceil(total / repeats) for key, total in wagons.items()}


def _over_capacity(judged: Journeys, worst: Constraint, again: int, over: int, days: int) -> Finding:
    cause = Cause(worst.yard, "breakup", BOWL_TRACK)
    load = worst.load + again
    reason = Phrase(
        "finding.capacity_rehumped",
        again=again,
        load=load,
        day=which_day(judged.scenario, worst.day),
        site=where((worst.yard, "breakup")),
        over=over,
        limit=load - over,
        others=Phrase("finding.capacity_days", count=days) if days > 1 else "",
    )
    return Finding(
        code="capacity",
        severity="fail",
        reason=reason,
        mend=causes.advice(cause),
        yard=worst.yard,
        stage="breakup",
        cause=cause,
        excess=over / max(1, load - over),
    )
