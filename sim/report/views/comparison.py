"""What a comparison has to say."""

from collections.abc import Iterator

from scenarios.tables.differences import written
from sim.report.views.parts import (
    NOTHING,
    Section,
    Table,
    Text,
    View,
    back_to_normal,
    columns,
    measure_style,
    money,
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

_BRIEF_INPUTS = 8
_BRIEF = ("hold_probability", "transit_dwell_hours", "max_wait_minutes", "on_time_share", "missed_wagons")


def comparison_view(result: Compared) -> View:
    tests, target = result.tests, result.tests[0].target
    surest = max(tests, key=lambda test: test.hold_probability.mean)
    tie = all(test.hold_probability.mean == surest.hold_probability.mean for test in tests)
    by_cost = sorted(tests, key=lambda test: test.undisturbed.estimated_cost.total)
    sound = [t for t in by_cost if t.hold_probability.mean >= target and t.undisturbed.verdict != "fail"]
    sentences = [Phrase("stress.partial")] * result.partial
    what = Phrase("compare.a_scenario" if result.inputs else "compare.a_plan")
    for plan, differences in result.differences.items():
        mean, low, high = differences["hold_probability"]
        key = "more" if (low or 0) > 0 else "less" if (high or 0) < 0 else "same"
        sentences.append(
            Phrase(f"compare.{key}", what=what, plan=plan, first=tests[0].plan.name, difference=abs(mean) * 100)
        )
    cost, dearest = (test.undisturbed.estimated_cost.total for test in (by_cost[0], by_cost[-1]))
    if cost and (dearest > cost or not result.inputs):
        sentences.append(Phrase("compare.cheapest", what=what, plan=by_cost[0].plan.name, cost=cost))
    sentences += _worth(result)
    for test in tests:
        said = back_to_normal(test.scenario, test.recovery, alone=True)
        sentences += [Phrase("compare.named", plan=test.plan.name, said=one) for one in said]
    inputs = [_inputs(result)] if result.inputs else []
    moved = not result.inputs or bool(result.moved)
    return View(
        "pass" if sound else "at_risk",
        Phrase("compare.label"),
        Phrase(
            "compare.tie" if tie else "compare.headline",
            what=what,
            plan=surest.plan.name,
            share=surest.hold_probability.mean,
            days=sample_of(result.scenario, result.replications),
        ),
        Phrase(
            "summary.subject_scenarios" if result.inputs else "summary.subject_plans",
            count=len(tests),
            scenario=result.scenario.name,
            period=period(result.scenario),
        ),
        sentences,
        _advice(result, [test.plan.name for test in sound], target),
        brief=[
            _plans(result),
            _differences(result, _BRIEF + ("wagon_hours",) * bool(inputs)),
            *([_inputs(result, _BRIEF_INPUTS)] if inputs else []),
            *[Section("moved", notes=list(_moves(result, 8)))] * moved,
        ],
        sections=[
            _plans(result),
            _differences(result, ("hold_probability", "period_hold_probability", *MEASURES)),
            *inputs,
            *[Section("moved", notes=list(_moves(result, 200)))] * moved,
        ],
        appendices=[
            (
                Phrase(
                    "compare.plan",
                    what=what,
                    plan=test.plan.name,
                    verdict=Phrase(f"verdict.{test.undisturbed.verdict}"),
                ),
                undisturbed_sections(test.undisturbed, played=False),
            )
            for test in tests
        ],
        assumptions=result.assumptions,
        provenance=provenance(result, [test.plan for test in tests], result.replications)
        + [
            (Phrase("column.input_digest"), Phrase("word.digest", digest=t.scenario.digest, plan=t.plan.name))
            for t in tests[1:]
            if inputs
        ],
    )


def _advice(result: Compared, sound: list[str], target: float) -> Phrase:
    if not sound:
        return Phrase("compare.next_none", target=target)
    if result.inputs:
        return Phrase("compare.next_scenarios", names=sound, target=target)
    return Phrase("compare.next", plan=sound[0], target=target)


def _worth(result: Compared) -> Iterator[Phrase]:
    """What a scenario saves in wagon-hours, to set against its price."""
    rate = result.scenario.settings.wagon_hour_cost
    span = Phrase(
        "compare.a_week" if result.scenario.weekly else "compare.a_period" if result.scenario.dated else "time.each_day"
    )
    for name in result.inputs:
        mean, low, high = result.differences[name]["wagon_hours"]
        if (low or 0) > 0 or (high or 0) < 0:
            worth = Phrase("compare.at_rate", amount=money(result.scenario, abs(mean) * rate)) if rate else ""
            yield Phrase(
                "compare.saves" if mean < 0 else "compare.adds", plan=name, hours=abs(mean), span=span, money=worth
            )


def _inputs(result: Compared, most: int = 500) -> Section:
    rows: list[list[Text]] = [
        [name, table, row, column or NOTHING, *(NOTHING if cell is None else written(cell) for cell in cells)]
        for name, found in result.inputs.items()
        for table, row, column, *cells in found[:most]
    ]
    notes = [Phrase("compare.more_inputs", plan=n, count=len(f) - most) for n, f in result.inputs.items() if f[most:]]
    notes += [Phrase("compare.same_inputs", plan=name) for name, found in result.inputs.items() if not found]
    table = Table(columns("scenario table row column first own"), rows, labels=6) if rows else None
    return Section("inputs", table=table, notes=notes)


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
    header = [*columns(f"{_named(result)} verdict cost holds interval"), Phrase("measure.transit_dwell_hours")]
    return Section("plans", table=Table(header, rows, labels=2))


def _differences(result: Compared, measures: tuple[str, ...]) -> Section:
    rows: list[list[Text]] = [
        [plan, Phrase(f"measure.{name}"), *with_interval(differences[name], f"+{measure_style(name)}")]
        for plan, differences in result.differences.items()
        for name in measures
        if name in differences and any(differences[name])
    ]
    if not rows:
        return Section("differences", notes=[Phrase("compare.no_difference")])
    return Section(
        "differences", result, Table(columns(f"{_named(result)} measure difference interval"), rows, labels=2)
    )


def _named(result: Compared) -> str:
    return "scenario" if result.inputs else "plan"


def _moves(result: Compared, most: int) -> Iterator[Phrase]:
    moved = result.moved
    for plan in result.differences:
        moves = [Phrase("compare.move", train=t, origin=a, target=b) for name, t, _, a, b in moved if name == plan]
        if moves:
            yield Phrase("compare.moved", plan=plan, count=len(moves), trains=some(moves, most))
    if not moved:
        yield Phrase("compare.none_moved")
