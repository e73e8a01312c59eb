"""The tables and charts about one plan: those that are printed, and those that are folded away."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from optimizer.paper import Assessment, Cost
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL_TRACK, SPACES
from sim.measures.staffing import ShiftUse
from sim.measures.stages import StageFigures
from sim.report.views.parts import (
    DisplayTable,
    Section,
    Text,
    columns,
    number,
    shift_hours,
    site_label,
)
from sim.report.views.plan_lines import optimum
from sim.report.views.reading import brief_traffic, reading_sections
from sim.report.views.tracks import track_sections
from sim.report.views.trains import block_sections, train_sections
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, per_period, some

BRIEF_STAGES = 16
BRIEF_SHIFTS = 5
MAX_SHIFTS = 200


def printed_sections(result: Judgement) -> list[Section]:
    """Return what follows page one. None of it grows beyond a page with the terminal."""
    measures = result.measures
    sections = []
    if any(share is not None for shares in measures.hourly.values() for share in shares):
        sections.append(Section("hourly", result))
    sections.append(_tightest_stages(result))
    if result.estimated_cost.total or result.simulated_cost.total:
        sections.append(replace(_cost(result), source=None))
    if measures.busiest_yard_days:
        sections.append(Section("busiest_day", result))
    return [*sections, *block_sections(result)]


def folded_sections(result: Judgement, played: bool = True) -> list[Section]:
    measures = result.measures
    sections = [Section("findings", findings=result.findings)] if result.findings else []
    if played:
        sections.append(Section("playback", result))
    sections += [*train_sections(result), Section("day", result), *track_sections(result)]
    all_stages = _stage_table(result, measures.stages) if len(measures.stages) > BRIEF_STAGES else None
    if all_stages:
        sections.append(Section("all_hours", result))
    sections += [
        Section("loads", result, all_stages, list(_service(result))),
        Section("queues", result),
        Section("tracks", result, _space_table(result)),
    ]
    if result.scenario.resources:
        sections.append(Section("resources", result, _shift_table(result, measures.staffing.shifts[:MAX_SHIFTS])))
    if measures.flows:
        sections.append(Section("transfers", result))
    if measures.dwell:
        sections.append(Section("dwell", result))
    return [*sections, Section("cost_parts", result), *reading_sections(result.scenario, result.origin)]


def detail_sections(result: Judgement) -> list[Section]:
    """Return the tables that a console adds on request."""
    stages = _tightest_stages(result)
    return [
        Section("findings", findings=result.findings),
        *brief_traffic(result.scenario),
        replace(stages, notes=[*stages.notes, *_service(result)]),
        *_brief_shifts(result),
        _cost(result),
    ]


def _left_out(key: str, count: int) -> list[Phrase]:
    return [Phrase(key, count=count)] if count > 0 else []


def _tightest_stages(result: Judgement) -> Section:
    stages = result.measures.stages
    troubled = {(finding.yard, finding.stage) for finding in result.findings}
    ranked = sorted(stages, key=lambda stage: (stage.site not in troubled, -(stage.peak_utilization or 0)))
    shown = [stage for stage in stages if stage in ranked[:BRIEF_STAGES]]
    return Section(
        "stages", table=_stage_table(result, shown), notes=_left_out("summary.more_rows", len(stages) - len(shown))
    )


def _brief_shifts(result: Judgement) -> Iterator[Section]:
    if shifts := sorted(result.measures.staffing.shifts, key=lambda use: -(use.utilization or 0)):
        more = _left_out("summary.more_shifts", len(shifts) - BRIEF_SHIFTS)
        yield Section("resources", table=_shift_table(result, shifts[:BRIEF_SHIFTS]), notes=more)


def _shift_table(result: Judgement, shifts: Sequence[ShiftUse]) -> DisplayTable:
    rows: list[list[Text]] = [
        [
            use.shift.resource,
            use.shift.yard or Phrase("word.all_yards"),
            shift_hours(result.scenario, use.shift),
            number(use.shift.count),
            number(use.busy_hours, ",.1f"),
            number(use.utilization, ".0%"),
        ]
        for use in shifts
    ]
    return DisplayTable(columns("resource yard shift count busy_hours utilization"), rows, labels=3)


def _stage_table(result: Judgement, stages: Sequence[StageFigures]) -> DisplayTable:
    stages = [stage for stage in stages if stage.yard is not None or len(result.scenario.yards) > 1]
    troubled = {(finding.yard, finding.stage) for finding in result.findings}
    rows: list[list[Text]] = [
        [
            site_label(stage.site),
            *map(number, (stage.day_limit, stage.planned, stage.simulated, stage.attainable)),
            number(stage.utilization, ".0%"),
            *map(number, (stage.mean_wait_minutes, stage.max_wait_minutes)),
        ]
        for stage in stages
    ]
    header = columns("stage capacity planned simulated attainable utilization mean_wait max_wait")
    return DisplayTable(header, rows, marked=[i for i, stage in enumerate(stages) if stage.site in troubled])


def _service(result: Judgement) -> Iterator[Phrase]:
    service = result.service
    journeys = result.measures.journeys
    yield Phrase(f"summary.means_{result.scenario.period.kind}")
    yield Phrase(
        "summary.transit",
        wagons=service.transit_wagons,
        transferred=service.transfer_wagons,
        missed=service.missed_wagons,
        stranded=sum(group.wagons for group in journeys.stranded_groups),
    )
    if service.transit_dwell_hours is not None:
        yield Phrase("summary.dwell", hours=service.transit_dwell_hours)
    if journeys.timed:
        yield Phrase("summary.on_time", on_time=len(journeys.timed) - len(journeys.late), count=len(journeys.timed))
    if service.held_minutes:
        yield Phrase("summary.held", minutes=service.held_minutes)
    for yard in result.scenario.yard:
        if (limit := result.measures.space_limit(yard, BOWL_TRACK)) is not None:
            yield Phrase(
                "summary.bowl_tracks", yard=yard, peak=result.measures.spaces[yard, BOWL_TRACK].peak, limit=limit
            )
    yield from trip_loads(result.scenario, result.assessment)
    for balance in result.assessment.empties:
        if balance.needed is None and balance.implied_need:
            yield Phrase(
                "summary.empties",
                kind=balance.wagon_type or Phrase("word.no_type"),
                need=balance.implied_need,
            )


def trip_loads(scenario: Scenario, assessment: Assessment) -> Iterator[Phrase]:
    """Set the wagons of each pair with timetabled trips beside their places."""
    each = [
        Phrase("summary.trip_load", origin=limit.from_yard, target=limit.to_yard, load=limit.load, places=limit.places)
        for limit in assessment.trip_limits
        if limit.places is not None
    ]
    if each:
        yield Phrase("summary.trip_loads", loads=some(each, BRIEF_SHIFTS), period=per_period(scenario.pattern))


def _space_table(result: Judgement) -> DisplayTable:
    def peak(yard: str, space: str) -> Text:
        needed = result.measures.spaces[yard, space].peak
        limit = result.measures.space_limit(yard, space)
        return number(needed) if limit is None else Phrase("column.peak_of", peak=needed, limit=limit)

    rows = [[yard, *(peak(yard, space) for space in SPACES)] for yard in result.scenario.yard]
    return DisplayTable(columns("yard " + " ".join(SPACES)), rows)


def cost_table(costs: Mapping[str, Cost], scenario: Scenario) -> DisplayTable:
    rows: list[list[Text]] = [
        [Phrase(f"column.{name}"), *(number(value, ",.2f") for value in cost.to_dict().values())]
        for name, cost in costs.items()
    ]
    currency = scenario.settings.currency
    first = Phrase("column.cost_in" if currency else "column.cost_per", currency=currency, period=per_period(scenario))
    return DisplayTable([first, *columns(" ".join(Cost().to_dict()))], rows)


def _cost(result: Judgement) -> Section:
    price = "" if result.time_cost is None else Phrase("summary.left_out_price", cost=result.time_cost)
    service = result.service
    notes = [
        Phrase(
            "summary.left_out",
            hours=service.wagon_hours,
            trips=service.transfer_trips,
            price=price,
            period=per_period(result.scenario),
        )
    ]
    if not (result.estimated_cost.total or result.simulated_cost.total):
        return Section("cost", result, notes=[Phrase("summary.no_costs"), *notes])
    notes = [*optimum(result), *notes]
    costs = {"estimated": result.estimated_cost, "simulated": result.simulated_cost}
    return Section("cost", result, cost_table(costs, result.scenario), notes)
