"""The tables of one plan on one day or period, and of the advice on it."""

from collections.abc import Callable
from dataclasses import asdict, fields
from functools import cache, partial

from scenarios.files.weekdays import write_days
from scenarios.files.writing import Sheet
from scenarios.model import DAY
from scenarios.scenario import Scenario
from scenarios.tables.plans import REPORTED_COLUMNS, plan_sheet
from sim.measures.dwell import DwellShare
from sim.measures.events import Event, event_log
from sim.measures.staffing import shift_times
from sim.measures.stages import StageFigures
from sim.report.sheets.making import Sheets, sheet
from sim.trials.advice.tried import Advice
from sim.verdict.judgement import Judgement
from sim.verdict.tracing import Trace
from sim.wording import time_of, when


def of_judgement(day: Judgement) -> Sheets:
    measured, assessment = day.measured, day.assessment
    estimated, simulated = day.estimated_cost.to_dict(), day.simulated_cost.to_dict()
    return {
        "findings": lambda: sheet("code severity message yard stage train", day.findings),
        "plan": partial(_plan, day),
        "departures": partial(_departures, day),
        "connections": partial(_connections, day),
        "stages": lambda: sheet([field.name for field in fields(StageFigures)], measured.stages),
        "space": partial(_space, day),
        "resources": partial(_resources, day),
        "dwell": lambda: sheet(DwellShare._fields, measured.dwell),
        "transfers": lambda: sheet("from_yard to_yard wagons trips", (p + f for p, f in measured.flows.items())),
        "empties": lambda: sheet("wagon_type arriving leaving implied_need needed", assessment.empties),
        "cost": lambda: sheet("cost estimated simulated", ((k, estimated[k], simulated[k]) for k in estimated)),
        "service": lambda: sheet("measure value", asdict(day.service).items()),
        "constraints": lambda: sheet("yard stage day load limit slack", assessment.constraints),
        "hourly": partial(_hourly, day),
        "events": partial(_events, day),
    }


def of_advice(advice: Advice) -> Sheets:
    """A row for each train to move and each cell to change. Rows with one number go together."""
    rows: list[tuple[object, ...]] = []
    for number, tried in enumerate(filter(None, (advice.mend, *advice.remedies)), 1):
        effect = (tried.verdict, tried.cost, tried.hold_probability and tried.hold_probability.mean)
        rows += [(number, "plan", "yard", None, None, *move, *effect) for move in tried.moves]
        rows += [(number, c.table, c.column, c.yard, c.stage, c.name, c.old, c.new, *effect) for c in tried.changes]
    header = "advice table column yard stage name old new verdict cost hold_probability"
    sheets: Sheets = {"advice": partial(sheet, header, rows)} if rows else {}
    return sheets | ({"mended_plan": partial(plan_sheet, advice.mend.plan)} if advice.mend else {})


def _space(day: Judgement) -> Sheet:
    rows = (
        (yard, space, day.measured.space_limit(yard or "", space), level.peak, level.mean)
        for (yard, space), level in day.measured.spaces.items()
    )
    return sheet("yard space limit peak mean", rows)


def _resources(day: Judgement) -> Sheet:
    rows = []
    for use in day.measured.staffing.shifts:
        shift = use.shift
        who = (shift.resource, shift.kind, shift.yard, ";".join(shift.works), shift.count)
        rows.append((*who, *shift_times(day.scenario, shift), write_days(shift.days), *use[1:], use.utilization))
    return sheet("resource kind yard works count start end days duty_hours busy_hours utilization", rows)


def _hourly(day: Judgement) -> Sheet:
    time, first = _clock(day.scenario), day.measured.span[0]
    rows = (
        (*site, (first + 60 * hour) // DAY, hour % 24, time(first + 60 * hour), share)
        for site, shares in day.measured.hourly.items()
        for hour, share in enumerate(shares)
    )
    return sheet("yard stage day hour time utilization", rows)


def _clock(scenario: Scenario) -> Callable[[float | None], str | None]:
    said = cache(lambda minute: when(scenario, minute).say())
    return lambda minute: None if minute is None else said(round(minute))


def _plan(day: Judgement) -> Sheet:
    rows = ((*row[:4], time_of(day.scenario, row.minute), write_days(row.days), *row[6:]) for row in day.planned_trains)
    return sheet(REPORTED_COLUMNS, rows)


def _departures(day: Judgement) -> Sheet:
    time = _clock(day.scenario)
    rows = ((*row[:2], time(row.minute), *row[2:9], time(row.due_minute), row.cost) for row in day.departures)
    return sheet("train minute time kind yard wagons late_minutes status direction due_minute due_time cost", rows)


def _connections(day: Judgement) -> Sheet:
    time = _clock(day.scenario)
    rows = (
        (*row[:10], row.cause and row.cause.say(), came, time(came), left, time(left))
        for row in day.traces
        for came, left in [row[11:]]
    )
    return sheet([*Trace._fields[:12], "arrival_time", "departure_minute", "departure_time"], rows)


def _events(day: Judgement) -> Sheet:
    time, log = _clock(day.scenario), event_log(day.scenario, day.measured.records)
    return Sheet(["minute", "time", *Event._fields[1:]], [(event[0], time(event[0]), *event[1:]) for event in log])
