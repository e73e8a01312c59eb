"""What a comparison has to say."""

from collections.abc import Iterator

from sim.report.views.parts import (
    NOTHING,
    Section,
    Table,
    Text,
    View,
    columns,
    measure_style,
    number,
    period,
    provenance,
    sample_of,
    with_interval,
)
from sim.report.views.validation import undisturbed_sections
from sim.trials.comparison import Compared
from sim.trials.replication import MEASURES
from sim.wording import Phrase, some

_BRIEF = ("hold_probability", "transit_dwell_hours", "max_wait_minutes", "on_time_share", "missed_wagons")


def comparison_view(result: Compared) -> View:
    tests, target = result.tests, result.tests[0].target
    surest = max(tests, key=lambda test: test.hold_probability.mean)
    tie = all(test.hold_probability.mean == surest.hold_probability.mean for test in tests)
    by_cost = sorted(tests, key=lambda test: test.undisturbed.estimated_cost.total)
    sound = [t for t in by_cost if t.hold_probability.mean >= target and t.undisturbed.verdict != "fail"]
    sentences = [Phrase("stress.partial")] * result.partial
    for plan, differences in result.differences.items():
        mean, low, high = differences["hold_probability"]
        key = "more" if (low or 0) > 0 else "less" if (high or 0) < 0 else "same"
        sentences.append(Phrase(f"compare.{key}", plan=plan, first=tests[0].plan.name, difference=abs(mean) * 100))
    if cost := by_cost[0].undisturbed.estimated_cost.total:
        sentences.append(Phrase("compare.cheapest", plan=by_cost[0].plan.name, cost=cost))
    return View(
        "pass" if sound else "at_risk",
        Phrase("compare.label"),
        Phrase(
            "compare.tie" if tie else "compare.headline",
            plan=surest.plan.name,
            share=surest.hold_probability.mean,
            days=sample_of(result.scenario, result.replications),
        ),
        Phrase(
            "summary.subject_plans",
            count=len(tests),
            scenario=result.scenario.name,
            period=period(result.scenario),
        ),
        sentences,
        Phrase("compare.next", plan=sound[0].plan.name, target=target)
        if sound
        else Phrase("compare.next_none", target=target),
        brief=[
            _plans(result),
            _differences(result, _BRIEF),
            Section("moved", notes=list(_moves(result, 8))),
        ],
        sections=[
            _plans(result),
            _differences(result, ("hold_probability", "period_hold_probability", *MEASURES)),
            Section("moved", notes=list(_moves(result, 200))),
        ],
        appendices=[
            (
                Phrase("compare.plan", plan=test.plan.name, verdict=Phrase(f"verdict.{test.undisturbed.verdict}")),
                undisturbed_sections(test.undisturbed),
            )
            for test in tests
        ],
        assumptions=result.assumptions,
        provenance=provenance(result, [test.plan for test in tests], result.replications),
    )


def _plans(result: Compared) -> Section:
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
    header = [*columns("plan verdict cost holds interval"), Phrase("measure.transit_dwell_hours")]
    return Section("plans", table=Table(header, rows, labels=2))


def _differences(result: Compared, measures: tuple[str, ...]) -> Section:
    rows: list[list[Text]] = [
        [plan, Phrase(f"measure.{name}"), *with_interval(differences[name], f"+{measure_style(name)}")]
        for plan, differences in result.differences.items()
        for name in measures
        if name in differences and any(differences[name])
    ]
    return Section("differences", result, Table(columns("plan measure difference interval"), rows, labels=2))


def _moves(result: Compared, most: int) -> Iterator[Phrase]:
    moved = result.moved
    for plan in result.differences:
        moves = [Phrase("compare.move", train=t, origin=a, target=b) for name, t, _, a, b in moved if name == plan]
        if moves:
            yield Phrase("compare.moved", plan=plan, count=len(moves), trains=some(moves, most))
    if not moved:
        yield Phrase("compare.none_moved")
