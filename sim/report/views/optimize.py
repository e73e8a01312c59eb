"""What the optimizer's solution has to say."""

from collections.abc import Iterator
from dataclasses import replace

from optimizer.paper import Constraint, assess
from optimizer.solution import Diagnosis, Solution
from scenarios.model import TRIPS
from scenarios.scenario import Scenario
from scenarios.tables.origins import origin_of
from sim.report.views.advice import moved
from sim.report.views.parts import Badge, DisplayTable, Section, Statement, Text, View, columns, number, site_label
from sim.report.views.plan_sections import BRIEF_STAGES, cost_table, trip_loads
from sim.report.views.reading import doubts
from sim.verdict.on_paper import empty_balance, track_lengths
from sim.wording import Phrase, per_period, some, where, which_day


def solution_view(scenario: Scenario, solution: Solution) -> View:
    status = solution.status
    sections = []
    figures = []
    period = per_period(scenario)
    headline = Phrase(f"optimize.headline_{status}", cost=solution.cost, bound=solution.bound, period=period)
    if solution.diagnosis:
        found = [*track_lengths(scenario, solution.diagnosis.too_long), *empty_balance(solution.diagnosis.empties)]
        sections = [Section("findings", findings=found)]
    elif solution.plan is not None:
        assessment = assess(scenario, solution.plan)
        transfers = Phrase("optimize.transfers", wagons=assessment.transfer_wagons, period=period)
        figures = [*_capacity(assessment.constraints), Statement("wagons", transfers)]
        sections = [replace(_loads(assessment.constraints), notes=list(trip_loads(scenario, assessment)))]
        if solution.objective == "transfers":
            headline = Phrase(f"optimize.no_rates_{status}", wagons=assessment.transfer_wagons, period=period)
        else:
            costs = cost_table({"estimated": assessment.cost}, scenario)
            sections.append(Section("cost", table=costs))
    reasons = [
        Statement("fail", finding.reason, is_essential=True) for section in sections for finding in section.findings
    ]
    label = Phrase(f"optimize.{status}")
    return View(
        headline=headline,
        subject=Phrase("optimize.subject", method=solution.method, scenario=scenario.name, seconds=solution.seconds),
        badges=[Badge("fail" if solution.plan is None else "pass", label, headline)],
        actions=doubts(origin_of(scenario)),
        reasons=[*reasons, *_lines(scenario, solution)],
        figures=figures,
        details=sections,
        input_notes=scenario.notes,
    )


def _lines(scenario: Scenario, solution: Solution) -> Iterator[Statement]:
    if solution.leeway.binds:
        yield Statement("note", Phrase("optimize.leeway"), is_essential=True)
    if solution.moves is not None:
        yield Statement("moves", moved(solution.moves), is_essential=True)
    if solution.diagnosis:
        yield from (Statement("why", reason, is_essential=True) for reason in _reasons(scenario, solution.diagnosis))
        return
    if solution.partial:
        yield Statement("note", Phrase("stress.partial"), is_essential=True)
    if solution.status in ("feasible", "not_found"):
        yield Statement("next", Phrase("optimize.try_exact"))


def _tightest_first(constraints: tuple[Constraint, ...]) -> list[Constraint]:
    """List each stage on its tightest day."""
    tightest: dict[tuple[str | None, str], Constraint] = {}
    for constraint in sorted(constraints, key=lambda c: (-c.load / c.limit if c.limit else 0, -c.load)):
        tightest.setdefault((constraint.yard, constraint.stage), constraint)
    return list(tightest.values())


def _capacity(constraints: tuple[Constraint, ...]) -> Iterator[Statement]:
    tightest = next((one for one in _tightest_first(constraints) if one.limit), None)
    if tightest:
        site = where((tightest.yard, tightest.stage))
        yield Statement("capacity", Phrase("optimize.tightest", site=site, load=tightest.load, limit=tightest.limit))


def _loads(constraints: tuple[Constraint, ...]) -> Section:
    shown = _tightest_first(constraints)[:BRIEF_STAGES]
    rows: list[list[Text]] = [
        [site_label((c.yard, c.stage)), number(c.load), number(c.limit), number(c.slack)]
        for c in constraints
        if c in shown
    ]
    return Section("loads", table=DisplayTable(columns("stage planned limit slack"), rows))


def _reasons(scenario: Scenario, diagnosis: Diagnosis) -> Iterator[Phrase]:
    if diagnosis.conflict:
        yield Phrase("optimize.conflict", sites=some([where(site) for site in diagnosis.conflict], 12))
    if diagnosis.shortfalls:
        extras = [
            Phrase(
                "optimize.shortfall",
                extra=short.extra_wagons,
                day=per_period(scenario) if short.stage == TRIPS else which_day(scenario, short.day),
                site=where((short.yard, short.stage)),
                limit=short.limit,
            )
            for short in diagnosis.shortfalls
        ]
        yield Phrase("optimize.shortfalls", extras=some(extras, 12))
    if not diagnosis.proven_least:
        yield Phrase("optimize.unproven" if diagnosis.shortfalls else "optimize.no_diagnosis")
