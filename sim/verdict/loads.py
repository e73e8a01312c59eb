"""Findings about how hard the stages, crews and engines are worked, and about capacities that are out of reach."""

import math
from collections.abc import Iterator, Sequence

from scenarios.model import DAY, Shift
from scenarios.scenario import Scenario
from scenarios.tolerances import UTILIZATION_TOLERANCE, WAGON_TOLERANCE
from sim.measures.staffing import Staffing, shift_times
from sim.measures.stages import StageFigures
from sim.measures.stoppages import Cause
from sim.replay.records import RESOURCE, SERVER
from sim.verdict.finding import Finding, share_excess, target_severity
from sim.wording import Phrase, apart, weekdays, where, which_day

_MAX_SHORTFALL = 0.02  # Stated capacities are round figures, and are out by about this share.


def is_unattainable(stage: StageFigures) -> bool:
    """Whether a stage's work times fall clearly short of its stated capacity."""
    if not stage.open_capacity or stage.attainable is None:
        return False
    return stage.attainable < (1 - _MAX_SHORTFALL) * stage.open_capacity


def unattainable_capacities(stages: Sequence[StageFigures]) -> Iterator[Finding]:
    for stage in filter(is_unattainable, stages):
        expected = stage.open_capacity or 1
        short = 1 - (stage.attainable or 0) / expected
        reason = Phrase(
            "finding.capacity_unattainable",
            site=where(stage.site),
            short=short,
            attainable=stage.attainable,
            capacity=expected,
        )
        stated = stage.capacity or expected  # the table's figure is for a day without closures
        to_state = math.floor(stated * (1 - short) + WAGON_TOLERANCE)
        advice = Phrase("advice.capacity_unattainable", attainable=to_state, capacity=stated)
        yield Finding("capacity_unattainable", "warning", reason, advice, stage.yard, stage.stage, excess=short)


def busy_stages(scenario: Scenario, stages: Sequence[StageFigures], repeats: int) -> Iterator[Finding]:
    """Report the stages that are busier than the target, the busiest first."""
    for stage in sorted(stages, key=lambda stage: -(stage.peak_utilization or 0)):
        utilization = stage.peak_utilization or 0
        if utilization > _highest_allowed(scenario):
            advice = Phrase("advice.transfer_service" if stage.yard is None else "advice.utilization")
            day = _busiest_day(scenario, stage.peak_day, repeats)
            yield _too_busy(scenario, where(stage.site), day, utilization, Cause(*stage.site, SERVER), advice)


def busy_resources(scenario: Scenario, staffing: Staffing, repeats: int) -> Iterator[Finding]:
    """Report each crew and engine that is busier than the target on a shift or on a day, the busiest first."""
    peaks = staffing.peaks(above=_highest_allowed(scenario))
    for peak in sorted(peaks, key=lambda peak: -peak.utilization):
        name = peak.shift.resource
        yard = peak.shift.yard
        who = Phrase("site.resource" if yard else "site.shared_resource", resource=name, yard=yard)
        if peak.day is None:
            time = _on_shift(scenario, peak.shift, repeats)
        else:
            time = _busiest_day(scenario, peak.day, repeats)
        cause = Cause(*peak.site, RESOURCE, (name,))
        advice = Phrase(
            "advice.overtime" if peak.utilization > 1 + UTILIZATION_TOLERANCE else "advice.resource", resource=name
        )
        yield _too_busy(scenario, who, time, peak.utilization, cause, advice)


def _on_shift(scenario: Scenario, shift: Shift, repeats: int) -> Phrase:
    start, end = shift_times(scenario, shift)
    if shift.days:
        return Phrase("time.in_shift_on", first=start, last=end, days=weekdays(shift.days))
    if shift.end_minute - shift.start_minute == DAY and not scenario.period.has_named_days:
        return _busiest_day(scenario, 0, repeats)
    return Phrase("time.in_shift", first=start, last=end)


def _highest_allowed(scenario: Scenario) -> float:
    """Return the highest utilization that still meets the target."""
    return scenario.settings.max_utilization + UTILIZATION_TOLERANCE


def _too_busy(
    scenario: Scenario, who: Phrase, day: Phrase, utilization: float, cause: Cause, advice: Phrase
) -> Finding:
    target = scenario.settings.max_utilization
    return Finding(
        code="utilization",
        severity=target_severity(scenario.settings, "max_utilization"),
        reason=Phrase("finding.utilization", site=who, day=day, **apart(utilization, target, percent=True)),
        mend=advice,
        yard=cause.yard,
        stage=cause.stage,
        cause=cause,
        excess=share_excess(utilization, target),
    )


def _busiest_day(scenario: Scenario, day: int, repeats: int) -> Phrase:
    if scenario.period.has_named_days:
        return which_day(scenario, day)
    return Phrase("time.over_the_cycle" if repeats > 1 else "time.over_the_day", days=repeats)
