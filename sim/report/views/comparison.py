"""What a comparison has to say."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from scenarios.tables.differences import written
from sim.report.facts import input_digest
from sim.report.views.parts import (
    NOTHING,
    Badge,
    DisplayTable,
    Section,
    Statement,
    Text,
    View,
    back_to_normal,
    columns,
    measure_style,
    money,
    number,
    period,
    provenance,
    rounded_down,
    sample_note,
    what_holds_means,
    with_interval,
)
from sim.report.views.reading import doubts
from sim.report.views.validation import undisturbed_sections
from sim.trials.questions.comparison import ComparisonFacts
from sim.trials.questions.stress import StressFacts
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.outcomes import MEASURES
from sim.wording import Phrase, some

_CONSOLE_ROWS = 8
_MAX_DRAWN_ON_PAGE_ONE = 3
_PRINTED_ROWS = 8  # for each scenario
_MAX_MOVES_ON_THE_PAGE = 200
_SPANS = {"day": "time.each_day", "week": "compare.a_week", "dated": "compare.a_period"}
_BRIEF = ("hold_probability", "transit_dwell_hours", "max_wait_minutes", "on_time_share", "missed_wagons")


def comparison_view(result: ComparisonFacts) -> View:
    tests = result.tests
    target = tests[0].target
    what = Phrase("compare.a_scenario" if result.inputs else "compare.a_plan")
    surest = min(tests, key=_rank)
    is_tie = all(test.hold_probability.mean == surest.hold_probability.mean for test in tests)
    by_cost = sorted(tests, key=lambda test: test.undisturbed.estimated_cost.total)
    sound = [test for test in by_cost if test.hold_probability.mean >= target and test.undisturbed.verdict != "fail"]

    details = [_differences(result, (*_BRIEF, "wagon_hours") if result.inputs else _BRIEF)]
    differences = _differences(result, ("hold_probability", "period_hold_probability", *MEASURES))
    folded = [replace(differences, name="all_differences", source=None)] if differences.table else []
    sections = []
    sources = provenance(result, [test.plan for test in tests], result.replications)
    if result.inputs:
        details.append(_inputs(result, _CONSOLE_ROWS))
        sections.append(_inputs(result, _PRINTED_ROWS))
        if any(len(found) > _PRINTED_ROWS for found in result.inputs.values()):
            folded.append(replace(_inputs(result), name="all_inputs"))
        for test in tests[1:]:
            digest = Phrase("word.digest", digest=input_digest(test), plan=test.plan.name)
            sources.append((Phrase("column.input_digest"), digest))
    if result.moved or not result.inputs:
        details.append(Section("moved", notes=list(_moves(result, _CONSOLE_ROWS))))
        folded.append(Section("moved", notes=list(_moves(result, _MAX_MOVES_ON_THE_PAGE))))
    appendices = []
    for test in tests:
        verdict = Phrase(f"verdict.{test.undisturbed.verdict}")
        title = Phrase("compare.plan", what=what, plan=test.plan.name, verdict=verdict)
        appendices.append((title, undisturbed_sections(test.undisturbed, played=False)))

    headline = Phrase(
        "compare.tie" if is_tie else "compare.headline",
        what=what,
        plan=surest.plan.name,
        share=rounded_down(surest.hold_probability.mean),
    )
    return View(
        headline=headline,
        badges=[Badge("pass" if sound else "at_risk", Phrase("compare.label"), headline)],
        subject=Phrase(
            "summary.subject_scenarios" if result.inputs else "summary.subject_plans",
            count=len(tests),
            scenario=result.scenario.name,
            period=period(result.scenario),
        ),
        actions=[*doubts(result.origin), _advice(result, [test.plan.name for test in sound], target)],
        table=_plans(result),
        reasons=list(_lines(result, what)),
        details=[Section("how", notes=[sample_note(result.scenario, result.replications)]), *details],
        picture=replace(differences, table=None)
        if differences.table and len(tests) <= _MAX_DRAWN_ON_PAGE_ONE
        else None,
        sections=[
            *([replace(differences, table=None)] if differences.table and len(tests) > _MAX_DRAWN_ON_PAGE_ONE else []),
            *sections,
        ],
        folded=folded,
        input_notes=result.origin.notes,
        appendices=appendices,
        legend=what_holds_means(result.scenario),
        assumptions=result.assumptions,
        provenance=sources,
    )


def _rank(test: StressFacts) -> tuple[float, ...]:
    """Rank by the odds, then by the missed wagons, and then by the wagon-hours."""
    means = (fmean(test.values(measure)) for measure in ("missed_wagons", "wagon_hours"))
    return -test.hold_probability.mean, *means


def _lines(result: ComparisonFacts, what: Phrase) -> Iterator[Statement]:
    if result.partial:
        yield Statement("note", Phrase("stress.partial"), is_essential=True)
    best, second, *_ = sorted(result.tests, key=_rank)
    if best.hold_probability.mean == second.hold_probability.mean and _rank(best) != _rank(second):
        key = "compare.fewest_misses" if _rank(best)[1] < _rank(second)[1] else "compare.fewest_hours"
        yield Statement("wagons", Phrase(key, what=what, plan=best.plan.name))
    first = result.tests[0].plan.name
    for plan, differences in result.differences.items():
        gain = differences["hold_probability"]
        said = Phrase(f"compare.{_direction(gain)}", what=what, plan=plan, first=first, difference=abs(gain.mean) * 100)
        yield Statement("odds", said)
    yield from (Statement("dwell", said) for said in _worth(result))
    for test in result.tests:
        for line in back_to_normal(test.scenario, test.recovery, alone=True):
            yield line._replace(text=Phrase("compare.named", plan=test.plan.name, said=line.text))


def _direction(difference: Estimate) -> str:
    """Say whether a difference is surely "more" or "less" than 0, or may be the "same"."""
    if (difference.low or 0) > 0:
        return "more"
    return "less" if (difference.high or 0) < 0 else "same"


def _advice(result: ComparisonFacts, sound: list[str], target: float) -> Statement:
    if not sound:
        return Statement("target", Phrase("compare.next_none", target=target), is_essential=True)
    if result.inputs:
        return Statement("do", Phrase("compare.next_scenarios", names=sound, target=target), is_essential=True)
    return Statement("do", Phrase("compare.next", plan=sound[0], target=target), is_essential=True)


def _worth(result: ComparisonFacts) -> Iterator[Phrase]:
    """Say what each scenario saves in wagon-hours, to set against its price."""
    rate = result.scenario.settings.wagon_hour_cost
    span = Phrase(_SPANS[result.scenario.period.kind])
    for name in result.inputs:
        difference = result.differences[name]["wagon_hours"]
        if _direction(difference) == "same":
            continue
        hours = abs(difference.mean)
        worth = Phrase("compare.at_rate", amount=money(result.scenario, hours * rate)) if rate else ""
        key = "compare.saves" if difference.mean < 0 else "compare.adds"
        yield Phrase(key, plan=name, hours=hours, span=span, money=worth)


def _inputs(result: ComparisonFacts, most: int = 500) -> Section:
    rows: list[list[Text]] = [
        [name, table, row, column or NOTHING, *(NOTHING if cell is None else written(cell) for cell in cells)]
        for name, found in result.inputs.items()
        for table, row, column, *cells in found[:most]
    ]
    notes = [Phrase("compare.more_inputs", plan=n, count=len(f) - most) for n, f in result.inputs.items() if f[most:]]
    notes += [Phrase("compare.same_inputs", plan=name) for name, found in result.inputs.items() if not found]
    table = DisplayTable(columns("scenario table row column first own"), rows, labels=6) if rows else None
    return Section("inputs", table=table, notes=notes)


def _plans(result: ComparisonFacts) -> DisplayTable:
    rows: list[list[Text]] = []
    for test in result.tests:
        dwell = test.estimate("transit_dwell_hours")
        rows.append(
            [
                test.plan.name,
                Phrase(f"verdict.{test.undisturbed.verdict}"),
                number(test.undisturbed.estimated_cost.total, ",.2f"),
                *with_interval(test.hold_probability),
                number(dwell.mean, ".2f") if dwell else NOTHING,
            ]
        )
    header = [*columns(f"{_named(result)} verdict cost holds interval"), Phrase("measure.transit_dwell_hours")]
    return DisplayTable(header, rows, labels=2)


def _differences(result: ComparisonFacts, measures: tuple[str, ...]) -> Section:
    rows: list[list[Text]] = [
        [plan, Phrase(f"measure.{name}"), *with_interval(differences[name], f"+{measure_style(name)}")]
        for plan, differences in result.differences.items()
        for name in measures
        if name in differences and any(differences[name])
    ]
    if not rows:
        return Section("differences", notes=[Phrase("compare.no_difference")])
    return Section(
        "differences", result, DisplayTable(columns(f"{_named(result)} measure difference interval"), rows, labels=2)
    )


def _named(result: ComparisonFacts) -> str:
    return "scenario" if result.inputs else "plan"


def _moves(result: ComparisonFacts, most: int) -> Iterator[Phrase]:
    moved = result.moved
    for plan in result.differences:
        moves = [Phrase("compare.move", train=t, origin=a, target=b) for name, t, _, a, b in moved if name == plan]
        if moves:
            yield Phrase("compare.moved", plan=plan, count=len(moves), trains=some(moves, most))
    if not moved:
        yield Phrase("compare.none_moved")
