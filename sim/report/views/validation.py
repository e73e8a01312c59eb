"""What a validation has to say."""

from collections.abc import Iterator, Mapping, Sequence

from optimizer.paper import Assessment, Cost
from optimizer.solution import NEAREST_PLAN
from scenarios.scenario import Scenario
from scenarios.spaces import BOWL_TRACK, SPACES
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.staffing import ShiftUse
from sim.measures.stages import StageFigures
from sim.report.views import today as today_view
from sim.report.views.advice import how_to_apply, tried_advice
from sim.report.views.parts import (
    NOTHING,
    REMARKS_ON_PAGE_ONE,
    DisplayTable,
    Section,
    Text,
    View,
    back_to_normal,
    chance_values,
    columns,
    money,
    number,
    provenance,
    sample_of,
    shift_hours,
    site_label,
    subject,
    totals_note,
    what_holds_means,
)
from sim.report.views.reading import brief_traffic, reading_sections, with_caveats
from sim.report.views.tracks import track_sections
from sim.report.views.trains import train_sections
from sim.trials.advice.tried import Advice, Advised, advice_of, recovery_of, today_in
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.experiment import TARGET
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, per_period, some, where, which_day

FIRST_FINDINGS = 4
_HARMS = {"unread_input": 0, "connections": 1, "punctuality": 2}
BRIEF_STAGES = 16
BRIEF_SHIFTS = 5
MAX_SHIFTS = 200


def validation_view(result: Judgement) -> View:
    advice = advice_of(result)
    trouble = result.trouble if isinstance(result, Advised) else ()
    headline = _headline(result)
    if chance := advice.hold_probability:
        headline = _headline_with_odds(result, chance, advice.replications, has_trouble=bool(trouble))
    today = today_in(result)
    changes = list(today_view.changes(result.scenario, today)) if today and recovery_of(result) else []
    actions = list(today_view.actions(today)) if today else []
    sentences = [*trouble, *changes, *back_to_normal(result.scenario, recovery_of(result)), _bottleneck(result)]
    sentences = [*against_ordinary(result), *sentences]
    if result.plan.name == NEAREST_PLAN:
        sentences.insert(0, Phrase("summary.least_overload"))
    how = list(how_to_apply(advice))
    notes = [*how, *result.remarks[REMARKS_ON_PAGE_ONE:]]
    sections = [Section("playback", result), *validation_sections(result)]
    if result.findings or notes:
        sections.insert(0, Section("findings", findings=result.findings, notes=notes))
    return View(
        tone=result.verdict,
        label=Phrase(f"verdict.{result.verdict}"),
        headline=with_caveats(headline, result.origin),
        subject=subject(result.scenario, result.plan.name),
        sentences=sentences,
        advice=_advice(result, advice),
        tiles=tiles(result),
        tile_note=totals_note(result.scenario),
        brief=[
            Section("findings", findings=result.findings),
            *brief_traffic(result.scenario),
            _brief_stages(result),
            *_brief_shifts(result),
            _cost(result),
        ],
        sections=sections,
        assumptions=result.assumptions[len(trouble) :],
        provenance=provenance(result, [result.plan]),
        tried=[*actions, *tried_advice(advice, result)],
        how=how,
        gravest=gravest(result.findings),
        remarks=result.remarks,
        is_about_today=bool(changes),
        legend=what_holds_means(result.scenario) if chance else None,
    )


def against_ordinary(result: Judgement) -> Iterator[Phrase]:
    """Say what the dated rows cost, if any are on."""
    cost = result.against_ordinary
    if cost is None:
        return
    hours = round(cost.wagon_hours)
    if not (cost.later_wagons or cost.late_trains or hours < 0):
        yield Phrase("ordinary.harmless")
        return
    change = Phrase("ordinary.saves" if hours < 0 else "ordinary.adds", hours=abs(hours))
    yield Phrase("ordinary.cost", wagons=cost.later_wagons, trains=cost.late_trains, hours=change)


def tiles(result: Judgement) -> dict[str, str]:
    service = result.service
    cost = result.estimated_cost.total
    found = {
        "missed_wagons": number(service.missed_wagons),
        "stranded_wagons": number(service.stranded_wagons),
        "on_time_share": number(service.on_time_share, ".1%"),
        "max_wait_minutes": number(service.max_wait_minutes),
        "transit_dwell_hours": number(service.transit_dwell_hours, ",.2f"),
        "estimated_cost": money(result.scenario, cost) if cost else NOTHING,
    }
    return {name: text for name, text in found.items() if text != NOTHING}


def gravest(findings: Sequence[Finding]) -> list[Phrase]:
    """Give the reasons for page one: failures first, then unread input, missed wagons and late trains."""
    failures = [finding for finding in findings if finding.severity == "fail"]
    warnings = [finding for finding in findings if finding.severity != "fail"]
    warnings.sort(key=lambda finding: (_HARMS.get(finding.code, len(_HARMS)), -finding.excess))
    reasons = [finding.reason for finding in failures + warnings]
    return reasons[:FIRST_FINDINGS] + _left_out("summary.further_findings", len(reasons) - FIRST_FINDINGS)


def _left_out(key: str, count: int) -> list[Phrase]:
    return [Phrase(key, count=count)] if count > 0 else []


def _advice(result: Judgement, advice: Advice) -> Phrase | None:
    """A mend follows from the bottleneck that was just named. One that concerns no stage needs its reason."""
    today = today_in(result)
    if today and today.actions:
        return None
    if today and (today.misses or today.late_trains) and not result.findings:
        return Phrase("today.within_targets")
    chance = (advice.mend or advice).hold_probability
    if advice.mend or advice.remedies:
        return Phrase("stress.next_harden", target=TARGET) if advice.mend and chance and chance.mean < TARGET else None
    if not result.findings:
        return Phrase("summary.next_fragile" if chance and chance.mean < TARGET else "summary.next_pass")
    first = result.findings[0]
    finding = next(
        (f for f in result.findings if f.severity == first.severity and (f.yard, f.stage) == result.bottleneck), first
    )
    finding = finding if first.stage else first
    key = "summary.next" if finding.stage else "summary.reason_and_next"
    return Phrase(key, reason=finding.reason, mend=finding.mend)


def undisturbed_sections(result: Judgement, played: bool = True) -> list[Section]:
    """A validation as part of another report."""
    verdict = Section("undisturbed", notes=[_headline(result), *result.remarks], findings=result.findings)
    playback = [Section("playback", result)] if played else []
    return [verdict, *playback, *validation_sections(result)]


def _headline(result: Judgement) -> Phrase:
    failing = sum(finding.severity == "fail" for finding in result.findings)
    if {finding.code for finding in result.findings} == {"unread_input"}:
        return Phrase("summary.pass_as_read")
    return Phrase(f"summary.{result.verdict}", count=failing or len(result.findings))


def _headline_with_odds(result: Judgement, chance: Estimate, replications: int, has_trouble: bool) -> Phrase:
    """Give the verdict and the chance of holding, each with the days that it is about."""
    verdict = _headline(result)
    if verdict.key in ("summary.pass", "summary.at_risk"):
        condition = Phrase("summary.if_others_on_time" if has_trouble else "summary.if_on_time")
        verdict = Phrase(f"summary.{result.verdict}_on_time", condition=condition, count=len(result.findings))
    if result.verdict == "fail":
        key = "summary.odds_apart"
    elif chance.mean < TARGET:
        key = "summary.odds_poor"
    else:
        key = "summary.odds_good"
    days = sample_of(result.scenario, replications)
    return Phrase("word.sentences", first=verdict, second=Phrase(key, days=days, **chance_values(chance, decimals=0)))


def validation_sections(result: Judgement) -> list[Section]:
    measures = result.measures
    has_servers = any(share is not None for shares in measures.hourly.values() for share in shares)
    sections = [
        *train_sections(result),
        Section("stages", result, _stage_table(result, measures.stages), list(_service(result))),
        Section("hourly", result) if has_servers else Section("hourly", notes=[Phrase("summary.no_servers")]),
        Section("day", result),
        *track_sections(result),
        Section("queues", result),
        Section("tracks", result, _space_table(result)),
    ]
    if result.scenario.resources:
        sections.append(Section("resources", result, _shift_table(result, measures.staffing.shifts[:MAX_SHIFTS])))
    if len(result.scenario.yards) > 1:
        none = Section("transfers", notes=[Phrase("summary.no_transfers")])
        sections.append(Section("transfers", result) if measures.flows else none)
    sections.append(
        Section("dwell", result) if measures.dwell else Section("dwell", notes=[Phrase("summary.none_left")])
    )
    return [*sections, _cost(result), *reading_sections(result.scenario, result.origin)]


def _bottleneck(result: Judgement) -> Phrase:
    site = result.bottleneck
    if site is None:
        return Phrase("summary.no_bottleneck")
    if any(finding.stage for finding in result.findings):
        return Phrase("summary.bottleneck", site=where(site))
    stage = next(stage for stage in result.measures.stages if stage.site == site)
    figures = {"site": where(site), "share": stage.peak_utilization}
    if result.scenario.days > 1:
        return Phrase("summary.busiest_on", day=which_day(result.scenario, stage.peak_day), **figures)
    return Phrase("summary.busiest", **figures)


def _brief_stages(result: Judgement) -> Section:
    stages = result.measures.stages
    troubled = {(finding.yard, finding.stage) for finding in result.findings}
    ranked = sorted(stages, key=lambda stage: (stage.site not in troubled, -(stage.peak_utilization or 0)))
    shown = [stage for stage in stages if stage in ranked[:BRIEF_STAGES]]
    more = _left_out("summary.more_rows", len(stages) - len(shown))
    return Section("stages", table=_stage_table(result, shown), notes=[*more, *_service(result)])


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
    if result.optimum and (gap := result.optimality_gap) is not None:
        if result.optimum.status != "optimal":
            key = "bound"
        elif gap > SHARE_TOLERANCE:
            key = "optimum"
        else:
            key = "is_optimum"
        notes.append(Phrase(f"summary.{key}", bound=result.optimum.bound, gap=gap))
    costs = {"estimated": result.estimated_cost, "simulated": result.simulated_cost}
    return Section("cost", result, cost_table(costs, result.scenario), notes)
