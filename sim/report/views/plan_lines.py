"""The lines of an answer about one plan: why it is judged so, what recurs, and its chief figures."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from scenarios.scenario import Scenario
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.journeys import Journeys
from sim.replay.records import NEVER, Run
from sim.report.views.parts import Statement, money
from sim.trials.replications import aggregates
from sim.trials.replications.outcomes import Outcome
from sim.verdict import causes, targets
from sim.verdict.finding import Finding
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, day_name, in_turn, per_period, some, weekdays, where, which_day

_HARMS = {"connections": 0, "punctuality": 1}  # These warnings come first.
_MAX_LATE_NAMED = 2


def against_ordinary(result: Judgement) -> Iterator[Statement]:
    """Say what the dated rows cost, if any are on."""
    cost = result.against_ordinary
    if cost is None:
        return
    hours = round(cost.wagon_hours)
    said = Phrase("ordinary.harmless")
    if cost.later_wagons or cost.late_trains or hours < 0:
        change = Phrase("ordinary.saves" if hours < 0 else "ordinary.adds", hours=abs(hours))
        key = "ordinary.cost" if cost.late_trains else "ordinary.cost_in_wagons"
        said = Phrase(key, wagons=cost.later_wagons, trains=cost.late_trains, hours=change)
    yield Statement("dated", said, is_essential=True)


def gravest_first(findings: Sequence[Finding]) -> list[Finding]:
    """Order the findings on the plan itself. Those that tell one train's trouble at several stages are told once."""
    failures = [finding for finding in findings if finding.severity == "fail"]
    warnings = [finding for finding in findings if finding.severity != "fail" and finding.code != "unread_input"]
    warnings.sort(key=lambda finding: (_HARMS.get(finding.code, len(_HARMS)), -finding.excess))
    told: dict[object, Finding] = {}
    for finding in failures + warnings:
        told.setdefault((finding.train, finding.cause) if finding.code == "wait" else finding, finding)
    return list(told.values())


def findings(found: Sequence[Finding]) -> list[Statement]:
    ordered = gravest_first(found)
    return [Statement(finding.severity, finding.reason, is_essential=finding is ordered[0]) for finding in ordered]


def bad_days(outcomes: Sequence[Outcome]) -> Iterator[Statement]:
    """Say where most disturbed days break, and why."""
    breaks = aggregates.break_causes(outcomes)
    if not breaks:
        return
    chief = breaks[0]
    said = Phrase("why.late_arrivals", share=chief.share.mean)
    if chief.stage is not None:
        said = Phrase("why.breaks", share=chief.share.mean, site=where((chief.yard, chief.stage)))
        own = Counter(cause for one in outcomes for _, cause in one.causes if (cause.yard, cause.stage) == chief[:2])
        if own:
            said = in_turn([said, Phrase("finding.because", cause=causes.name(own.most_common(1)[0][0]))])
    yield Statement("bad_days", said)


def remarks(result: Judgement, with_trouble: bool = False) -> Iterator[Statement]:
    """Tell what is too little for a finding. Under known trouble, late trains are those that are late without it."""
    usual = result.on_time.journeys()
    if usual.late and not any(finding.code == "punctuality" for finding in result.findings):
        yield Statement("usual" if with_trouble else "late", _late_trains(usual))
    told = ["summary.some_missed", "summary.some_late"]
    if any(finding.code == "rehumping" for finding in result.findings):
        told.append("summary.rehumped")
    for remark in result.remarks:
        if remark.key == "summary.some_missed" and not with_trouble:
            yield Statement("missed", Phrase("word.list", items=[remark.values["detail"]]))
        elif remark.key not in told:
            yield Statement("note", remark)


def weighty_assumptions(result: Judgement) -> Iterator[Statement]:
    """Tell of those assumptions with which a verdict may be about another terminal than the user has in mind."""
    for assumption in result.assumptions:
        if assumption.key == "assumed.no_dates":
            yield Statement("assumed", Phrase("why.no_dates"))
        elif assumption.key in ("assumed.times", "assumed.work"):
            yield Statement("assumed", assumption)


def _late_trains(journeys: Journeys) -> Phrase:
    """Name each late train number once, with its days."""
    scenario = journeys.scenario
    runs_of = defaultdict(list)
    for run in sorted(journeys.late, key=lambda run: run.due - run.done):
        runs_of[scenario.train[run.train].number].append(run)
    each = [_late_number(scenario, number, runs) for number, runs in runs_of.items()]
    said = Phrase("word.sentence", text=Phrase("word.list", items=some(each, _MAX_LATE_NAMED)))
    return in_turn([said, Phrase("finding.because", cause=causes.name(targets.worst_lateness(journeys).cause))])


def _late_number(scenario: Scenario, number: str, runs: list[Run]) -> Phrase:
    minutes = {round(run.done - run.due) for run in runs if run.done < NEVER}
    if len(minutes) == 0:
        said = Phrase("why.does_not_leave", train=number)
    else:
        said = Phrase("why.late" if len(minutes) == 1 else "why.late_up_to", train=number, minutes=max(minutes))
    if scenario.days == 1:
        return said
    return Phrase("why.on_days", said=said, days=days_named(scenario, sorted({run.day for run in runs})))


def days_named(scenario: Scenario, days: Sequence[int]) -> Phrase:
    """Name some days of a week or a period, as a range if they are in a row."""
    if scenario.period.has_running_days:
        return Phrase("word.list", items=weekdays(days))
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return Phrase("word.range", first=day_name(scenario, days[0]), last=day_name(scenario, days[-1]))
    return Phrase("word.list", items=some([day_name(scenario, day) for day in days], 3))


def figures(result: Judgement) -> list[Statement]:
    return [capacity(result), _wagons(result), _trains(result), cost(result)]


def capacity(result: Judgement) -> Statement:
    said = []
    passed = sum(finding.code == "capacity" for finding in result.findings)
    if passed:
        said.append(Phrase("figure.limits_passed", count=passed))
    elif any(stage.capacity is not None for stage in result.measures.stages):
        said.append(Phrase("figure.limits_met"))
    return Statement("capacity", in_turn([*said, _bottleneck(result)]))


def _bottleneck(result: Judgement) -> Phrase:
    site = result.bottleneck
    if site is None:
        return Phrase("summary.no_bottleneck")
    if any(finding.stage for finding in result.findings):
        return Phrase("summary.bottleneck", site=where(site))
    stage = next(stage for stage in result.measures.stages if stage.site == site)
    key = "summary.busiest_on" if result.scenario.days > 1 else "summary.busiest"
    return Phrase(key, site=where(site), share=stage.peak_utilization, day=which_day(result.scenario, stage.peak_day))


def _wagons(result: Judgement) -> Statement:
    service = result.service
    said = [Phrase("figure.wagons", count=service.transit_wagons, period=per_period(result.scenario))]
    if service.transit_wagons:
        said.append(
            Phrase("figure.missed" if service.missed_wagons else "figure.none_missed", count=service.missed_wagons)
        )
    if service.stranded_wagons:
        said.append(Phrase("figure.stranded", count=service.stranded_wagons))
    if service.transit_dwell_hours is not None:
        said.append(Phrase("figure.dwell", hours=service.transit_dwell_hours))
    return Statement("wagons", in_turn(said))


def _trains(result: Judgement) -> Statement:
    journeys = result.measures.journeys
    said = [Phrase("figure.longest_wait", minutes=result.service.max_wait_minutes)]
    if timed := len(journeys.timed):
        said.insert(0, Phrase("figure.on_time", on_time=timed - len(journeys.late), count=timed))
    return Statement("trains", in_turn(said))


def cost(result: Judgement) -> Statement:
    scenario = result.scenario
    estimated = result.estimated_cost.total
    simulated = result.simulated_cost.total
    if not (estimated or simulated):
        return Statement(
            "cost", Phrase("figure.no_rates", hours=result.service.wagon_hours, period=per_period(scenario))
        )
    said = [
        Phrase("figure.cost", estimated=money(scenario, estimated), simulated=simulated, period=per_period(scenario))
    ]
    return Statement("cost", in_turn([*said, *optimum(result)]))


def optimum(result: Judgement) -> Iterator[Phrase]:
    """Set a plan's cost beside the cheapest on paper, if that was sought."""
    gap = result.optimality_gap
    if result.optimum is None or gap is None:
        return
    if result.optimum.status != "optimal":
        yield Phrase("figure.bound", bound=result.optimum.bound)
    elif gap > SHARE_TOLERANCE:
        yield Phrase("figure.optimum", bound=result.optimum.bound)
    else:
        yield Phrase("figure.is_optimum")
