"""The tables of one plan on one day or period, and of the advice on it."""

from collections.abc import Callable
from dataclasses import asdict, fields
from functools import cache, partial

from scenarios.files.cells.times import write_clock
from scenarios.files.cells.weekdays import write_days
from scenarios.files.formats.writing import Sheet
from scenarios.model import DAY, TRIPS
from scenarios.scenario import Scenario
from scenarios.tables.plans import REPORTED_COLUMNS, plan_sheet
from sim.measures.as_read import traffic_by_day, units_on_duty
from sim.measures.dwell import DwellShare
from sim.measures.events import event_log
from sim.measures.staffing import shift_times
from sim.measures.stages import StageFigures
from sim.measures.track_use import TrackUse
from sim.report.sheets.making import Sheets, sheet
from sim.trials.advice.actions import Today
from sim.trials.advice.tried import Advice, advice_of, today_in
from sim.verdict.judgement import Judgement
from sim.wording import day_name, time_of, when


def of_validation(judgement: Judgement) -> Sheets:
    advice = of_advice(advice_of(judgement), judgement.scenario)
    return of_judgement(judgement) | advice | of_today(today_in(judgement))


def of_judgement(day: Judgement) -> Sheets:
    measures = day.measures
    assessment = day.assessment
    estimated = day.estimated_cost.to_dict()
    simulated = day.simulated_cost.to_dict()
    return {
        "findings": lambda: sheet("code severity message yard stage train", day.findings),
        "plan": partial(_plan, day),
        "departures": partial(_departures, day),
        "connections": partial(_connections, day),
        "stages": lambda: sheet([field.name for field in fields(StageFigures)], measures.stages),
        "space": partial(_space, day),
        "track_use": lambda: sheet(TrackUse._fields, measures.track_uses),
        "resources": partial(_resources, day),
        "dwell": lambda: sheet(DwellShare._fields, measures.dwell),
        "transfers": partial(_transfers, day),
        "empties": lambda: sheet("wagon_type arriving leaving implied_need needed", assessment.empties),
        "cost": lambda: sheet("cost estimated simulated", ((k, estimated[k], simulated[k]) for k in estimated)),
        "service": lambda: sheet("measure value", asdict(day.service).items()),
        "constraints": partial(_constraints, day),
        "hourly": partial(_hourly, day),
        "events": partial(_events, day),
        "traffic": partial(_traffic, day.scenario),
        "on_duty": partial(_on_duty, day.scenario),
    }


def of_advice(advice: Advice, scenario: Scenario) -> Sheets:
    """A row for each train to move and each cell to change. Rows with one number go together."""
    rows: list[tuple[object, ...]] = []
    for number, tried in enumerate(advice.offers, 1):
        effect = (tried.verdict, tried.cost, tried.hold_probability and tried.hold_probability.mean)
        rows += [(number, "plan", "yard", None, None, *move, *effect, None, None, None, None) for move in tried.moves]
        for change in tried.changes:
            cell = (change.table, change.column, change.yard, change.stage, change.name, change.old, change.new)
            is_a_shift = change.table == "resources"
            times = shift_times(scenario, scenario.pattern.resources[change.rows[0]]) if is_a_shift else (None, None)
            rows.append((number, *cell, *effect, *times, change.days, change.added_hours))
    header = "advice table column yard stage name old new verdict cost hold_probability start end days added_hours"
    sheets: Sheets = {"advice": partial(sheet, header, rows)} if rows else {}
    return sheets | ({"mended_plan": partial(plan_sheet, advice.mend.plan)} if advice.mend else {})


def _traffic(scenario: Scenario) -> Sheet:
    rows = (row._asdict() | {"day_name": day_name(scenario, row.day).say()} for row in traffic_by_day(scenario))
    return sheet("day day_name inbound_trains outbound_trains through_trains wagons_in wagons_out", rows)


def _on_duty(scenario: Scenario) -> Sheet:
    rows = []
    for duty in units_on_duty(scenario):
        times = {"start": write_clock(duty.start_minute), "end": write_clock(duty.end_minute)}
        rows.append(duty._asdict() | times | {"day_name": day_name(scenario, duty.day).say()})
    return sheet("resource yard day day_name start end units", rows)


def _constraints(day: Judgement) -> Sheet:
    """List the limits on paper. Those of the trips are for the whole period, and so have no day."""
    rows: list[object] = list(day.assessment.constraints)
    for limit in day.assessment.trip_limits:
        slack = None if limit.places is None else limit.places - limit.load
        rows.append((f"{limit.from_yard}→{limit.to_yard}", TRIPS, None, limit.load, limit.places, slack))
    return sheet("yard stage day load limit slack", rows)


def _space(day: Judgement) -> Sheet:
    rows = (
        (yard, space, day.measures.space_limit(yard or "", space), level.peak, level.mean)
        for (yard, space), level in day.measures.spaces.items()
    )
    return sheet("yard space limit peak mean", rows)


def _transfers(day: Judgement) -> Sheet:
    rows = ((origin, target, flow.wagons, flow.trips) for (origin, target), flow in day.measures.flows.items())
    return sheet("from_yard to_yard wagons trips", rows)


def _resources(day: Judgement) -> Sheet:
    rows = []
    for use in day.measures.staffing.shifts:
        shift = use.shift
        start, end = shift_times(day.scenario, shift)
        written = {"works": ";".join(shift.works), "start": start, "end": end, "days": write_days(shift.days)}
        rows.append(vars(shift) | written | use._asdict() | {"utilization": use.utilization})
    return sheet("resource kind yard works count start end days duty_hours busy_hours utilization", rows)


def _hourly(day: Judgement) -> Sheet:
    time = _clock(day.scenario)
    first = day.measures.span[0]
    rows = (
        (*site, (first + 60 * hour) // DAY, hour % 24, time(first + 60 * hour), share)
        for site, shares in day.measures.hourly.items()
        for hour, share in enumerate(shares)
    )
    return sheet("yard stage day hour time utilization", rows)


def _clock(scenario: Scenario) -> Callable[[float | None], str | None]:
    said = cache(lambda minute: when(scenario, minute).say())
    return lambda minute: None if minute is None else said(round(minute))


def _plan(day: Judgement) -> Sheet:
    rows = (
        train._asdict() | {"time": time_of(day.scenario, train.minute), "days": write_days(train.days)}
        for train in day.planned_trains
    )
    return sheet(REPORTED_COLUMNS, rows)


def _departures(day: Judgement) -> Sheet:
    time = _clock(day.scenario)
    rows = (row._asdict() | {"time": time(row.minute), "due_time": time(row.due_minute)} for row in day.departures)
    return sheet(
        "train minute time kind yard wagons late_minutes status direction due_minute due_time cost track", rows
    )


def _connections(day: Judgement) -> Sheet:
    time = _clock(day.scenario)
    rows = []
    for trace in day.traces:
        in_words = {
            "cause": trace.cause and trace.cause.say(),
            "arrival_time": time(trace.arrival_minute),
            "departure_time": time(trace.departure_minute),
        }
        rows.append(trace._asdict() | in_words)
    header = (
        "inbound_train block wagons from_yard to_yard booked_train actual_train status spare_minutes dwell_hours cause"
        " arrival_minute arrival_time departure_minute departure_time"
    )
    return sheet(header, rows)


def _events(day: Judgement) -> Sheet:
    """Make the event log's table directly, since it is long and its cells are tidy already."""
    time = _clock(day.scenario)
    rows = [
        (e.minute, time(e.minute), e.train, e.train_day, e.yard, e.event, e.stage, e.detail, e.wagons, e.track)
        for e in event_log(day.scenario, day.measures.records)
    ]
    return Sheet(["minute", "time", "train", "train_day", "yard", "event", "stage", "detail", "wagons", "track"], rows)


def of_today(today: Today | None) -> Sheets:
    """A row for each action, the best first."""
    if not (today and today.actions):
        return {}
    return {"actions": partial(sheet, "action train minutes yard missed_wagons late_minutes", today.actions)}
