"""What a stress test, a comparison and a hardening have to say."""

from collections.abc import Iterator

from sim.report.views.parts import (
    NOTHING,
    Section,
    Table,
    Text,
    View,
    columns,
    interval,
    measure_style,
    number,
    period,
    provenance,
    site_label,
    subject,
)
from sim.report.views.validation import undisturbed_sections
from sim.trials import sample
from sim.trials.comparison import Comparison
from sim.trials.hardening import Hardening
from sim.trials.intervals import Estimate
from sim.trials.replication import MEASURES
from sim.trials.stress_test import StressTest
from sim.wording import Phrase, some, where

_TILES = ("transit_dwell_hours", "max_wait_minutes", "on_time_share", "missed_wagons")
_COMPARED = ("hold_probability", *_TILES)


def _chance(estimate: Estimate) -> dict[str, float | None]:
    return {"share": estimate.mean, "low": estimate.low, "high": estimate.high}


def _with_interval(estimate: Estimate, style: str = ".1%") -> list[Text]:
    return [number(estimate.mean, style), interval(estimate, style)]


def stress_view(result: StressTest) -> View:
    chance, plain = result.hold_probability, result.undisturbed
    failures = [finding for finding in plain.findings if finding.severity == "fail"]
    means = {"hold_probability": chance} | {name: result.estimate(name) for name in _TILES}
    own = [_measures(result), *_breaks(result), *_sweep(result)]
    return View(
        "fail" if failures else "pass" if chance.mean >= result.target else "at_risk",
        Phrase("stress.label", share=int(chance.mean * 100 + 1e-9) / 100),
        Phrase("stress.headline", count=result.replications, **_chance(chance)),
        subject(result.scenario, result.plan.name),
        list(_stress_sentences(result)),
        Phrase("summary.reason_and_next", reason=failures[0].reason, mend=failures[0].mend)
        if failures
        else _stress_advice(result),
        {name: number(mean.mean, measure_style(name)) for name, mean in means.items() if mean},
        brief=[
            Section("undisturbed", findings=failures),
            *own,
            Section("late_trains", notes=_lateness(result)),
        ],
        sections=[*own, _late_trains(result), *undisturbed_sections(plain)],
        assumptions=result._assumptions,
        provenance=provenance(result, [result.plan], result.replications),
    )


def _stress_sentences(result: StressTest) -> Iterator[Phrase]:
    if result.partial:
        yield Phrase("stress.partial")
    elif result.precision_reached is False:
        yield Phrase("stress.imprecise")
    if not result._breaks:
        yield Phrase("stress.never_breaks")
    elif (chief := result._breaks[0]).stage is None:
        yield Phrase("stress.breaks_late", share=chief.share.mean)
    else:
        yield Phrase("stress.breaks_most", site=where((chief.yard, chief.stage)), share=chief.share.mean)
    yield Phrase("stress.undisturbed", verdict=Phrase(f"verdict.{result.undisturbed.verdict}"))


def _stress_advice(result: StressTest) -> Phrase:
    chance = result.hold_probability
    if chance.mean >= result.target:
        key = "holds" if (chance.low or 0) >= result.target else "unsure"
    else:
        key = "harden" if result._breaks[0].stage else "late"
    return Phrase(f"stress.next_{key}", target=result.target)


def _measures(result: StressTest) -> Section:
    rows: list[list[Text]] = []
    for measure in MEASURES:
        estimate, style = result.estimate(measure), measure_style(measure)
        if estimate and (estimate.mean or measure in _TILES):
            figures = sample.summary(result._outcomes, measure)
            percentiles = [number(figures[name], style) for name in ("p5", "p50", "p95")]
            rows.append([Phrase(f"measure.{measure}"), *_with_interval(estimate, style), *percentiles])
    return Section("measures", result, Table(columns("measure mean interval p5 p50 p95"), rows))


def _breaks(result: StressTest) -> Iterator[Section]:
    rows: list[list[Text]] = [
        [
            site_label((cause.yard, cause.stage)),
            Phrase("word.list", items=[Phrase(f"code.{code}") for code in cause.codes]),
            *_with_interval(cause.share),
        ]
        for cause in result._breaks[:10]
    ]
    if rows:
        yield Section("breaks", result, Table(columns("stage findings days interval"), rows, labels=2))


def _sweep(result: StressTest) -> Iterator[Section]:
    if sweep := result.sweep:
        key = "sweep_never" if sweep.holds_to is None else "sweep_always" if sweep.breaks_at is None else "sweep"
        note = Phrase(f"stress.{key}", target=sweep.target, holds_to=sweep.holds_to, breaks_at=sweep.breaks_at)
        rows = [[f"{scale:.3g}", *_with_interval(chance)] for scale, chance in sweep.points]
        yield Section("sweep", result, Table(columns("scale holds interval"), rows), [note])


def _lateness(result: StressTest) -> list[Phrase]:
    clear = [influence.train for influence in result._influences if influence.clear]
    hurts = Phrase("stress.hurts", trains=some(clear)) if clear else Phrase("stress.no_influence")
    return [hurts, Phrase("stress.worst", number=result.worst_replication)]


def _late_trains(result: StressTest) -> Section:
    rows: list[list[Text]] = [
        [
            influence.train,
            *_with_interval(Estimate(influence.strain, influence.low, influence.high), "+.1%"),
            number(influence.break_chance, "+.1%"),
            Phrase("word.stands_out" if influence.clear else "word.no"),
        ]
        for influence in result._influences[:8]
    ]
    table = Table(columns("train strain interval break_chance clear"), rows) if rows else None
    return Section("late_trains", table=table, notes=_lateness(result))


def comparison_view(result: Comparison) -> View:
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
            count=result.replications,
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
            _differences(result, _COMPARED),
            Section("moved", notes=list(_moves(result, 8))),
        ],
        sections=[
            _plans(result),
            _differences(result, ("hold_probability", *MEASURES)),
            Section("moved", notes=list(_moves(result, 200))),
        ],
        appendices=[
            (
                Phrase("compare.plan", plan=test.plan.name, verdict=Phrase(f"verdict.{test.undisturbed.verdict}")),
                undisturbed_sections(test.undisturbed),
            )
            for test in tests
        ],
        assumptions=result._assumptions,
        provenance=provenance(result, [test.plan for test in tests], result.replications),
    )


def _plans(result: Comparison) -> Section:
    rows: list[list[Text]] = []
    for test in result.tests:
        dwell = test.transit_dwell_hours
        rows.append(
            [
                test.plan.name,
                Phrase(f"verdict.{test.undisturbed.verdict}"),
                number(test.undisturbed.estimated_cost.total, ",.2f"),
                *_with_interval(test.hold_probability),
                number(dwell.mean, ".2f") if dwell else NOTHING,
            ]
        )
    header = [*columns("plan verdict cost holds interval"), Phrase("measure.transit_dwell_hours")]
    return Section("plans", table=Table(header, rows, labels=2))


def _differences(result: Comparison, measures: tuple[str, ...]) -> Section:
    rows: list[list[Text]] = [
        [plan, Phrase(f"measure.{name}"), *_with_interval(differences[name], f"+{measure_style(name)}")]
        for plan, differences in result.differences.items()
        for name in measures
        if name in differences and any(differences[name])
    ]
    return Section("differences", result, Table(columns("plan measure difference interval"), rows, labels=2))


def _moves(result: Comparison, most: int) -> Iterator[Phrase]:
    moved = result._moved_sheet().rows
    for plan in result.differences:
        moves = [Phrase("compare.move", train=t, origin=a, target=b) for name, t, _, a, b in moved if name == plan]
        if moves:
            yield Phrase("compare.moved", plan=plan, count=len(moves), trains=some(moves, most))
    if not moved:
        yield Phrase("compare.none_moved")


def hardening_view(result: Hardening) -> View:
    headline, sentences, sections = Phrase("harden.no_plan"), [Phrase("stress.partial")] * result.partial, []
    if result.hold_probability and result.cost is not None:
        figures = {"cost": result.cost, "count": result._replications, "target": result.target}
        key = "harden.headline" if result.reached else "harden.headline_missed"
        headline = Phrase(key, **figures, **_chance(result.hold_probability))
        if cheapest := result.optimum.cost:
            sentences.append(Phrase("harden.premium", share=result.cost / cheapest - 1, cost=cheapest))
        if caps := [Phrase("harden.cap", site=where(site), wagons=cap) for site, cap in result._caps.items()]:
            sentences.append(Phrase("harden.caps", caps=caps))
        rows: list[list[Text]] = [
            [
                number(point.cost, ",.2f"),
                *_with_interval(point.chance),
                Phrase("harden.fresh" if point.fresh else "harden.search"),
                Phrase("harden.chosen") if point.chosen else Phrase("harden.frontier") if point.on_frontier else "",
            ]
            for point in result._frontier
        ]
        sections = [Section("frontier", result, Table(columns("cost holds interval sample note"), rows, labels=0))]
    return View(
        "pass" if result.reached else "fail",
        Phrase("harden.reached" if result.reached else "stress.interrupted" if result.partial else "harden.missed"),
        headline,
        subject(result.scenario, "hardened"),
        sentences,
        Phrase("harden.next") if sections and not (result.reached or result.partial) else None,
        brief=sections,
        sections=sections,
        assumptions=result._assumptions,
        provenance=provenance(result, [result.plan] if result.plan else []),
    )
