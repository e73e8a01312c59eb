"""The finding about trains that are made up from local wagons which cannot have been loaded yet."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from scenarios.model import HOUR
from scenarios.tolerances import MINUTE_TOLERANCE
from sim.measures.journeys import Journeys
from sim.measures.setbacks import makeup_ends
from sim.replay.records import NEVER, Run
from sim.verdict.finding import Finding
from sim.wording import Phrase, when


def findings(journeys: Journeys) -> Iterator[Finding]:
    """Warn of trains with local wagons that are made up before their previous run has left, and name the earliest."""
    ends = makeup_ends(journeys.records)
    early = []
    for previous, run in _successive_runs(journeys):
        has_local_wagons = run.wagons > run.transit_wagons
        is_early = ends.get(run.id, NEVER) < previous.planned - MINUTE_TOLERANCE
        if run.day in journeys.days and has_local_wagons and is_early:
            early.append(run)
    if not early:
        return
    worst = max(early, key=lambda run: run.planned - ends[run.id])
    reason = Phrase(
        "finding.early_makeup",
        train=worst.train,
        time=when(journeys.scenario, ends[worst.id]),
        hours=round((worst.planned - ends[worst.id]) / HOUR),
        others=Phrase("finding.early_others", count=len(early) - 1) if early[1:] else "",
    )
    yield Finding(
        code="early_makeup",
        severity="warning",
        reason=reason,
        mend=Phrase("advice.early_makeup"),
        yard=worst.yard,
        stage="makeup",
        train=worst.train,
        minute=ends[worst.id],
    )


def _successive_runs(journeys: Journeys) -> Iterator[tuple[Run, Run]]:
    """Yield each timed outbound run after the previous one of its number."""
    trains = journeys.scenario.train
    by_number = defaultdict(list)
    for run in journeys.records.runs:
        if run.kind == "outbound" and run.planned < NEVER:
            by_number[trains[run.train].number].append(run)
    for runs in by_number.values():
        yield from pairwise(sorted(runs, key=lambda run: run.planned))
