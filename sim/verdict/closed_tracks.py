"""What still stands on a track when it is closed."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.hours import OpenHours, Span
from scenarios.model import DAY, HOUR
from sim.measures.journeys import Journeys
from sim.measures.track_use import Overstay, overstays
from sim.verdict.finding import Finding
from sim.verdict.naming import run_name
from sim.wording import Phrase, when


def findings(journeys: Journeys) -> Iterator[Finding]:
    """Warn of each yard's longest stay on a track during its planned closure."""
    by_yard = defaultdict(list)
    for overstay in overstays(journeys.records, journeys.records.planned_track_hours, _span_of(journeys)):
        by_yard[overstay.yard].append(overstay)
    for yard, found in by_yard.items():
        longest = max(found, key=lambda overstay: overstay.end - overstay.start)
        run = longest.occupation.run
        yield Finding(
            code="closed_track",
            severity="warning",
            reason=_said(journeys, longest, others=len(found) - 1),
            mend=Phrase("advice.clear_track"),
            yard=yard,
            train=run.train if run else None,
            excess=(longest.end - longest.start) / HOUR,
            minute=longest.start,
        )


def remarks(journeys: Journeys) -> Iterator[Phrase]:
    """Tell of what stands on a track when an outage begins, which no plan could have avoided."""
    records = journeys.records
    outages = {}
    for track, hours in records.track_hours.items():
        planned = records.planned_track_hours.get(track, OpenHours())
        if hours is not planned:
            outages[track] = OpenHours(part for span in hours.closures for part in planned.open_spans(*span))
    for overstay in overstays(records, outages, _span_of(journeys)):
        yield _said(journeys, overstay, others=0)


def _span_of(journeys: Journeys) -> Span:
    return journeys.days.start * DAY, journeys.days.stop * DAY


def _said(journeys: Journeys, overstay: Overstay, others: int) -> Phrase:
    occupation = overstay.occupation
    if occupation.run:
        what = run_name(occupation.run)
    else:
        what = Phrase("finding.wagons_for", wagons=occupation.wagons, holds=occupation.holds)
    return Phrase(
        "finding.closed_track",
        track=overstay.track,
        yard=overstay.yard,
        time=when(journeys.scenario, overstay.start),
        what=what,
        minutes=max(1, round(overstay.end - overstay.start)),
        others=Phrase("finding.closed_track_others", count=others) if others else "",
    )
