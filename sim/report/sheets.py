"""The tables of each kind of result, by the names of their CSV files. Each is built when it is called."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from functools import cache, partial
from typing import Any

from scenarios.files.weekdays import write_days
from scenarios.files.writing import Sheet
from scenarios.model import DAY
from scenarios.scenario import Scenario
from scenarios.tables.differences import Difference
from scenarios.tables.plans import REPORTED_COLUMNS, plan_sheet
from sim.measures.dwell import DwellShare
from sim.measures.events import Event, event_log
from sim.measures.staffing import shift_times
from sim.measures.stages import StageFigures
from sim.report.facts import Facts
from sim.trials.advice import Advice, advice_of
from sim.trials.comparison import Compared, Moved
from sim.trials.growth import Growth
from sim.trials.hardening import Hardened
from sim.trials.influence import Influence
from sim.trials.logged import Spread, spread_of
from sim.trials.replication import COLUMNS
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement
from sim.verdict.tracing import Trace
from sim.wording import time_of, when

Sheets = dict[str, Callable[[], Sheet]]

# The names alone, so that a folder can be checked before there is a result.
VALIDATION_TABLES = (
    "findings",
    "plan",
    "departures",
    "connections",
    "stages",
    "space",
    "resources",
    "dwell",
    "transfers",
    "empties",
    "cost",
    "service",
    "constraints",
    "hourly",
    "events",
)
HARDENING_TABLES = ("frontier", "caps", *VALIDATION_TABLES)
ADVICE_TABLES = ("advice", "mended_plan")  # where there is any
STRESS_TABLES = ("measures", "breaks", "late_trains", "replications", *VALIDATION_TABLES)
_STACKED = ("measures", "breaks", "findings", "stages", "replications")
COMPARISON_TABLES = ("compared", "differences", "moved", *_STACKED)


def sheets_of(facts: Facts) -> Sheets:
    match facts:
        case Judgement():
            return _of_judgement(facts) | _of_advice(advice_of(facts))
        case Stressed():
            return _of_sample(facts) | _of_judgement(facts.undisturbed) | _of_advice(facts.advice)
        case Compared():
            return _of_comparison(facts)
        case Hardened():
            return _of_hardening(facts) | _of_advice(facts.advice)


def tidy(value: Any) -> Any:
    """A value fit for strict JSON: floats rounded past their noise, and None for what never happened."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return round(value, 7) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: tidy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [tidy(item) for item in value]
    return value


def sheet(header: str | Sequence[str], rows: Iterable[Any]) -> Sheet:
    """A table from mappings or objects with these fields, or from plain rows."""
    names = header.split() if isinstance(header, str) else list(header)

    def cells(row: Any) -> Any:
        if isinstance(row, list | tuple):
            return row
        return [row[name] if isinstance(row, Mapping) else getattr(row, name) for name in names]

    return Sheet(names, [list(map(tidy, cells(row))) for row in rows])


def _of_judgement(day: Judgement) -> Sheets:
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


def _of_advice(advice: Advice) -> Sheets:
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


def _of_sample(test: Stressed) -> Sheets:
    return {
        "measures": partial(_measures, test),
        "breaks": partial(_breaks, test),
        "late_trains": lambda: sheet(Influence._fields, test.influences),
        **({"sweep": partial(_sweep, test)} if test.sweep else {}),
        **({"growth": partial(_growth, test.growth)} if test.growth else {}),
        **({"delays": partial(_delays, test)} if test.job.disturbance.log else {}),
        "replications": partial(_replications, test),
    }


def _measures(test: Stressed) -> Sheet:
    summaries = [{"measure": measure} | summary for measure, summary in test.summaries.items()]
    chances = {"hold_probability": test.hold_probability, "period_hold_probability": test.period_hold_probability}
    blank = dict.fromkeys(summaries[0])
    holds = [blank | {"measure": name} | chance._asdict() for name, chance in chances.items() if chance]
    return sheet(list(blank), [holds[0], *summaries, *holds[1:]])


def _breaks(test: Stressed) -> Sheet:
    rows = ((cause.yard, cause.stage, " ".join(cause.codes), *cause.share) for cause in test.breaks)
    return sheet("yard stage findings share low high", rows)


def _sweep(test: Stressed) -> Sheet:
    points = test.sweep.points if test.sweep else ()
    return sheet("scale hold_probability low high", ((scale, *chance) for scale, chance in points))


def _growth(growth: Growth) -> Sheet:
    rows = ((p.factor, p.verdict, *(p.chance or (None,) * 3), p.limit and p.limit.code) for p in growth.points)
    return sheet("factor verdict hold_probability low high gives_way", rows)


def _delays(test: Stressed) -> Sheet:
    days = {"logged": test.delays.logged, "drawn": test.delays.drawn} if test.delays else {}
    return sheet(["delays", "days", *Spread._fields], ((name, len(of), *spread_of(of)) for name, of in days.items()))


def _replications(test: Stressed) -> Sheet:
    rows = (
        outcome._asdict() | {"breaks": "; ".join(" ".join(filter(None, parts)) for parts in outcome.breaks)}
        for outcome in test.outcomes
    )
    return sheet(COLUMNS, rows)


def _of_comparison(compared: Compared) -> Sheets:
    def stacked(name: str) -> Sheet:
        each = {test.plan.name: sheets_of(test)[name]() for test in compared.tests}
        header = each[compared.tests[0].plan.name].header
        return Sheet(["plan", *header], [[plan, *row] for plan, table in each.items() for row in table.rows])

    return {
        "compared": partial(_plans, compared),
        "differences": partial(_differences, compared),
        "moved": lambda: sheet(Moved._fields, compared.moved),
        **({"inputs": partial(_inputs, compared)} if compared.inputs else {}),
        **{name: partial(stacked, name) for name in _STACKED},
    }


def _plans(compared: Compared) -> Sheet:
    rows = (
        (
            test.plan.name,
            test.undisturbed.verdict,
            test.undisturbed.estimated_cost.total,
            test.undisturbed.assessment.transfer_wagons,
            sum(move.plan == test.plan.name for move in compared.moved),
        )
        for test in compared.tests
    )
    return sheet("plan verdict estimated_cost transfer_wagons trains_moved", rows)


def _inputs(compared: Compared) -> Sheet:
    rows = ((scenario, *difference) for scenario, found in compared.inputs.items() for difference in found)
    return sheet(["scenario", *Difference._fields], rows)


def _differences(compared: Compared) -> Sheet:
    rows = (
        (plan, compared.tests[0].plan.name, measure, *difference)
        for plan, differences in compared.differences.items()
        for measure, difference in differences.items()
    )
    return sheet("plan against measure mean low high", rows)


def _of_hardening(hardened: Hardened) -> Sheets:
    points = [(p.cost, *p.chance, p.fresh, p.on_frontier, p.chosen, p.replications) for p in hardened.frontier]
    return {
        "frontier": lambda: sheet("cost hold_probability low high fresh on_frontier chosen replications", points),
        "caps": lambda: sheet("yard stage wagons", ((*site, cap) for site, cap in hardened.caps.items())),
        **(_of_judgement(hardened.undisturbed) if hardened.undisturbed else {"plan": partial(plan_sheet, {})}),
    }
