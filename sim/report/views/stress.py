"""What a stress test has to say."""

from collections.abc import Iterator

from sim.report.views.advice import how_to_apply, tried_advice, untried_advice
from sim.report.views.parts import (
    NOTHING,
    Section,
    Table,
    Text,
    View,
    back_to_normal,
    chance_values,
    columns,
    measure_style,
    money,
    number,
    provenance,
    rounded_down,
    sample_of,
    site_label,
    subject,
    with_interval,
)
from sim.report.views.validation import undisturbed_sections
from sim.trials.disturbances.logged import spread_of
from sim.trials.growth import Growth
from sim.trials.influence import Influence
from sim.trials.intervals import Estimate
from sim.trials.replication import MEASURES
from sim.trials.stress import Stressed
from sim.wording import Phrase, some, where

_TILES = ("missed_wagons", "on_time_share", "max_wait_minutes", "transit_dwell_hours")
_WHOLE = ("missed_wagons", "max_wait_minutes")


def stress_view(result: Stressed) -> View:
    chance, plain = result.hold_probability, result.undisturbed
    failures = [finding for finding in plain.findings if finding.severity == "fail"]
    means = {"hold_probability": chance} | {name: result.estimate(name) for name in _TILES}
    own = [_measures(result), *_breaks(result), *_sweep(result), *_growth(result), *_delays(result)]
    how = list(how_to_apply(result.advice))
    return View(
        "fail" if failures else "pass" if chance.mean >= result.target else "at_risk",
        Phrase("stress.label", share=rounded_down(chance.mean)),
        Phrase("stress.headline", days=sample_of(result.scenario, result.replications), **chance_values(chance)),
        subject(result.scenario, result.plan.name),
        list(_stress_sentences(result)),
        Phrase("summary.reason_and_next", reason=failures[0].reason, mend=failures[0].mend)
        if failures
        else _stress_advice(result),
        {
            name: number(mean.mean, ",.0f" if name in _WHOLE else measure_style(name))
            for name, mean in means.items()
            if mean
        }
        | ({"estimated_cost": money(result.scenario, cost)} if (cost := plain.estimated_cost.total) else {}),
        tile_note=Phrase("stress.period_means" if result.scenario.days > 1 else "stress.means"),
        brief=[
            Section("undisturbed", findings=failures),
            *own,
            Section("late_trains", notes=_lateness(result)),
        ],
        sections=[*[Section("how", notes=how)] * bool(how), *own, _late_trains(result), *undisturbed_sections(plain)],
        assumptions=result.assumptions,
        provenance=provenance(result, [result.plan], result.replications),
        how=how,
        tried=list(tried_advice(result.advice, plain)),
    )


def _stress_sentences(result: Stressed) -> Iterator[Phrase]:
    if result.partial:
        yield Phrase("stress.partial")
    elif result.precision_reached is False:
        yield Phrase("stress.imprecise")
    if result.period_hold_probability and result.scenario.days > 1:
        yield Phrase(
            "stress.week" if result.scenario.weekly else "stress.period",
            **chance_values(result.period_hold_probability),
        )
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


def _stress_advice(result: Stressed) -> Phrase | None:
    chance, mend = result.hold_probability, result.advice.mend
    if mend and mend.hold_probability and mend.hold_probability.mean >= result.target:
        return None
    key = "harden" if chance.mean < result.target else "holds" if (chance.low or 0) >= result.target else "unsure"
    return Phrase(f"stress.next_{key}", target=result.target)


def _measures(result: Stressed) -> Section:
    rows: list[list[Text]] = []
    for measure in MEASURES:
        estimate, style = result.estimate(measure), measure_style(measure)
        if estimate and (estimate.mean or measure in _TILES):
            figures = result.summaries[measure]
            percentiles = [number(figures[name], style) for name in ("p5", "p50", "p95")]
            rows.append([Phrase(f"measure.{measure}"), *with_interval(estimate, style), *percentiles])
    return Section("measures", result, Table(columns("measure mean interval p5 p50 p95"), rows))


def _breaks(result: Stressed) -> Iterator[Section]:
    rows: list[list[Text]] = [
        [
            site_label((cause.yard, cause.stage)),
            Phrase("word.list", items=[Phrase(f"code.{code}") for code in cause.codes]),
            *with_interval(cause.share),
        ]
        for cause in result.breaks[:10]
    ]
    if rows:
        yield Section("breaks", result, Table(columns("stage findings days interval"), rows, labels=2))


def _sweep(result: Stressed) -> Iterator[Section]:
    if sweep := result.sweep:
        key = "sweep_never" if sweep.holds_to is None else "sweep_always" if sweep.breaks_at is None else "sweep"
        note = Phrase(f"stress.{key}", target=sweep.target, holds_to=sweep.holds_to, breaks_at=sweep.breaks_at)
        rows = [[f"{scale:.3g}", *with_interval(chance)] for scale, chance in sweep.points]
        yield Section("sweep", result, Table(columns("scale holds interval"), rows), [note])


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


def _growth(result: Stressed) -> Iterator[Section]:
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
        yield Section("growth", result, Table(columns("factor verdict holds interval"), rows, labels=2, marked=marked))


def _delays(result: Stressed) -> Iterator[Section]:
    if delays := result.delays:
        rows: list[list[Text]] = []
        for name, days in (("logged", delays.logged), ("drawn", delays.drawn)):
            spread = spread_of(days)
            rows.append([Phrase(f"column.{name}"), *map(number, spread[:4]), *(number(s, ".1%") for s in spread[4:])])
        note = Phrase("stress.matched", matched=delays.matched, trains=delays.trains)
        yield Section(
            "delays", result, Table(columns("delay_minutes p5 p50 p95 p99 early late bad_days"), rows), [note]
        )


def _run(result: Stressed, influence: Influence) -> Text:
    if result.scenario.dated or result.scenario.weekly or not influence.day:
        return influence.train
    return Phrase(
        "stress.day_before" if influence.day == -1 else "stress.other_day", train=influence.train, day=influence.day
    )


def _lateness(result: Stressed) -> list[Phrase]:
    clear = [_run(result, influence) for influence in result.influences if influence.clear]
    hurts = Phrase("stress.hurts", trains=some(clear)) if clear else Phrase("stress.no_influence")
    return [
        hurts,
        Phrase("stress.worst_period" if result.scenario.days > 1 else "stress.worst", number=result.worst_replication),
    ]


def _late_trains(result: Stressed) -> Section:
    rows: list[list[Text]] = [
        [
            _run(result, influence),
            *with_interval(Estimate(influence.strain, influence.low, influence.high), "+.1%"),
            number(influence.break_chance, "+.1%"),
            Phrase("word.stands_out" if influence.clear else "word.no"),
        ]
        for influence in result.influences[:8]
    ]
    table = Table(columns("train strain interval break_chance clear"), rows) if rows else None
    return Section("late_trains", table=table, notes=_lateness(result))
