"""What a stress test has to say."""

from collections.abc import Iterator

from sim.report.views.advice import how_to_apply, tried_advice, untried_advice
from sim.report.views.parts import (
    NOTHING,
    DisplayTable,
    Section,
    Text,
    View,
    back_to_normal,
    chance_text,
    chance_values,
    columns,
    measure_style,
    money,
    number,
    provenance,
    sample_of,
    site_label,
    subject,
    totals_note,
    what_holds_means,
    with_interval,
)
from sim.report.views.reading import with_caveats
from sim.report.views.validation import against_ordinary, undisturbed_sections
from sim.trials.disturbances.logged import spread_of
from sim.trials.questions.growth import Growth
from sim.trials.questions.influence import Influence
from sim.trials.questions.stress import StressFacts
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.outcomes import MEASURES
from sim.wording import Phrase, some, where

_TILES = ("missed_wagons", "on_time_share", "max_wait_minutes", "transit_dwell_hours")
_WHOLE = ("missed_wagons", "max_wait_minutes")


def stress_view(result: StressFacts) -> View:
    chance = result.hold_probability
    undisturbed = result.undisturbed
    failures = [finding for finding in undisturbed.findings if finding.severity == "fail"]
    unread = [finding for finding in undisturbed.findings if finding.code == "unread_input"]
    if failures:
        tone = "fail"
        advice: Phrase | None = Phrase("summary.reason_and_next", reason=failures[0].reason, mend=failures[0].mend)
    else:
        tone = "pass" if chance.mean >= result.target else "at_risk"
        advice = _stress_advice(result)
    own = [_measures(result), *_breaks(result), *_sweep(result), *_growth(result), *_delays(result)]
    sections = [*own, _late_trains(result), *undisturbed_sections(undisturbed)]
    if how := list(how_to_apply(result.advice)):
        sections.insert(0, Section("how", notes=how))
    days = sample_of(result.scenario, result.periods_judged)
    means = Phrase("stress.period_means" if result.scenario.days > 1 else "stress.means")
    return View(
        tone=tone,
        label=Phrase("stress.label", share=chance_text(chance.mean).replace(".0%", "%")),
        headline=with_caveats(Phrase("stress.headline", days=days, **chance_values(chance)), result.origin),
        subject=subject(result.scenario, result.plan.name),
        sentences=[*against_ordinary(undisturbed), *_stress_sentences(result)],
        advice=advice,
        tiles=_tiles(result),
        tile_note=Phrase("word.sentences", first=means, second=totals_note(result.scenario)),
        brief=[
            Section("undisturbed", findings=failures + unread),
            *own,
            Section("late_trains", notes=_lateness(result)),
        ],
        sections=sections,
        assumptions=result.assumptions,
        provenance=provenance(result, [result.plan], result.replications),
        how=how,
        legend=what_holds_means(result.scenario),
        tried=list(tried_advice(result.advice, undisturbed)),
    )


def _tiles(result: StressFacts) -> dict[str, str]:
    tiles = {"hold_probability": chance_text(result.hold_probability.mean)}
    for name in _TILES:
        if estimate := result.estimate(name):
            tiles[name] = number(estimate.mean, ",.0f" if name in _WHOLE else measure_style(name))
    if cost := result.undisturbed.estimated_cost.total:
        tiles["estimated_cost"] = money(result.scenario, cost)
    return tiles


def _stress_sentences(result: StressFacts) -> Iterator[Phrase]:
    if result.partial:
        yield Phrase("stress.partial")
    elif result.precision_reached is False:
        yield Phrase("stress.imprecise")
    if result.period_hold_probability and result.scenario.days > 1:
        yield Phrase(f"stress.whole_{result.scenario.period.kind}", **chance_values(result.period_hold_probability))
    yield from back_to_normal(result.scenario, result.recovery, alone=True)
    if result.growth:
        yield from _growth_sentences(result.growth)
    if not result.breaks:
        yield Phrase("stress.never_breaks")
    elif (chief := result.breaks[0]).stage is None:
        yield Phrase("stress.breaks_late", share=chief.share.mean)
    else:
        yield Phrase("stress.breaks_most", site=where((chief.yard, chief.stage)), share=chief.share.mean)
    yield Phrase("stress.undisturbed", verdict=Phrase(f"verdict.{result.undisturbed.verdict}"))
    yield from untried_advice(result.advice, result.chief_cause)


def _stress_advice(result: StressFacts) -> Phrase | None:
    chance = result.hold_probability
    mend = result.advice.mend
    if mend and mend.hold_probability and mend.hold_probability.mean >= result.target:
        return None
    if chance.mean < result.target:
        key = "harden"
    elif (chance.low or 0) >= result.target:
        key = "holds"
    else:
        key = "unsure"
    return Phrase(f"stress.next_{key}", target=result.target)


def _measures(result: StressFacts) -> Section:
    rows: list[list[Text]] = []
    for measure in MEASURES:
        estimate = result.estimate(measure)
        style = measure_style(measure)
        if estimate and (estimate.mean or measure in _TILES):
            figures = result.summaries[measure]
            percentiles = [number(figures[name], style) for name in ("p5", "p50", "p95")]
            rows.append([Phrase(f"measure.{measure}"), *with_interval(estimate, style), *percentiles])
    return Section(
        "measures",
        result,
        DisplayTable(columns("measure mean interval p5 p50 p95"), rows),
        [totals_note(result.scenario)],
    )


def _breaks(result: StressFacts) -> Iterator[Section]:
    rows: list[list[Text]] = [
        [
            site_label((cause.yard, cause.stage)),
            Phrase("word.list", items=[Phrase(f"code.{code}") for code in cause.codes]),
            *with_interval(cause.share),
        ]
        for cause in result.breaks[:10]
    ]
    if rows:
        yield Section("breaks", result, DisplayTable(columns("stage findings days interval"), rows, labels=2))


def _sweep(result: StressFacts) -> Iterator[Section]:
    if sweep := result.sweep:
        if sweep.holds_to is None:
            key = "sweep_never"
        elif sweep.breaks_at is None:
            key = "sweep_always"
        else:
            key = "sweep"
        note = Phrase(f"stress.{key}", target=sweep.target, holds_to=sweep.holds_to, breaks_at=sweep.breaks_at)
        rows = [[f"{scale:.3g}", *with_interval(chance)] for scale, chance in sweep.points]
        yield Section("sweep", result, DisplayTable(columns("scale holds interval"), rows), [note])


def _growth_sentences(growth: Growth) -> Iterator[Phrase]:
    if growth.factor is None:
        key = "none"
    elif growth.breaks_at is None:
        key = "all"
    else:
        key = "more" if growth.factor >= 1 else "less"
    yield Phrase(f"growth.{key}", factor=growth.factor, target=growth.target, least=growth.breaks_at)
    if growth.limit:
        yield Phrase("growth.gives_way", factor=growth.breaks_at, reason=growth.limit.reason)


def _growth(result: StressFacts) -> Iterator[Section]:
    if growth := result.growth:
        rows: list[list[Text]] = [
            [
                f"{p.factor:.2f}",
                Phrase(f"verdict.{p.verdict}"),
                *(with_interval(p.chance) if p.chance else [NOTHING] * 2),
            ]
            for p in growth.points
        ]
        marked = [i for i, point in enumerate(growth.points) if point.factor == growth.factor]
        yield Section(
            "growth", result, DisplayTable(columns("factor verdict holds interval"), rows, labels=2, marked=marked)
        )


def _delays(result: StressFacts) -> Iterator[Section]:
    if delays := result.delays:
        rows: list[list[Text]] = []
        for name, days in (("logged", delays.logged), ("drawn", delays.drawn)):
            spread = spread_of(days)
            minutes = map(number, (spread.p5, spread.p50, spread.p95, spread.p99))
            shares = (number(share, ".1%") for share in (spread.early_share, spread.late_share, spread.bad_day_share))
            rows.append([Phrase(f"column.{name}"), *minutes, *shares])
        note = Phrase("stress.matched", matched=delays.matched, trains=delays.trains)
        yield Section(
            "delays", result, DisplayTable(columns("delay_minutes p5 p50 p95 p99 early late bad_days"), rows), [note]
        )


def _run(result: StressFacts, influence: Influence) -> Text:
    if result.scenario.period.has_named_days or not influence.day:
        return influence.train
    return Phrase(
        "stress.day_before" if influence.day == -1 else "stress.other_day", train=influence.train, day=influence.day
    )


def _lateness(result: StressFacts) -> list[Phrase]:
    clear = [_run(result, influence) for influence in result.influences if influence.clear]
    hurts = Phrase("stress.hurts", trains=some(clear)) if clear else Phrase("stress.no_influence")
    return [
        hurts,
        Phrase("stress.worst_period" if result.scenario.days > 1 else "stress.worst", number=result.worst_replication),
    ]


def _late_trains(result: StressFacts) -> Section:
    rows: list[list[Text]] = [
        [
            _run(result, influence),
            *with_interval(Estimate(influence.strain, influence.low, influence.high), "+.1%"),
            number(influence.break_chance, "+.1%"),
            Phrase("word.stands_out" if influence.clear else "word.no"),
        ]
        for influence in result.influences[:8]
    ]
    table = DisplayTable(columns("train strain interval break_chance clear"), rows) if rows else None
    return Section("late_trains", table=table, notes=_lateness(result))
