"""What a stress test has to say."""

from collections.abc import Iterator
from dataclasses import replace

from sim.report.views import plan_lines
from sim.report.views.advice import (
    how_to_apply,
    next_step,
    offer_lines,
    untested_advice,
    what_else_was_tried,
)
from sim.report.views.parts import (
    NOTHING,
    DisplayTable,
    Section,
    Statement,
    Text,
    View,
    back_to_normal,
    chance_values,
    columns,
    measure_style,
    money,
    number,
    odds_badge,
    provenance,
    sample_note,
    site_label,
    subject,
    totals_note,
    verdict_badge,
    what_holds_means,
    with_interval,
)
from sim.report.views.reading import doubts, stored_plans
from sim.report.views.validation import undisturbed_sections
from sim.trials.advice.tried import Advice
from sim.trials.disturbances.logged import spread_of
from sim.trials.questions.growth import Growth
from sim.trials.questions.influence import Influence
from sim.trials.questions.stress import StressFacts
from sim.trials.questions.sweep import Sweep
from sim.trials.replications.estimates import Estimate
from sim.trials.replications.outcomes import MEASURES
from sim.verdict.finding import Finding
from sim.wording import Phrase, in_turn, per_period, some

_TILES = ("missed_wagons", "on_time_share", "max_wait_minutes", "transit_dwell_hours")
_MAX_NAMED = 5
_WHOLE = ("missed_wagons", "max_wait_minutes")


def stress_view(result: StressFacts) -> View:
    scenario = result.scenario
    chance = result.hold_probability
    undisturbed = result.undisturbed
    advice = replace(result.advice, target=result.target)
    failures = [finding for finding in undisturbed.findings if finding.severity == "fail"]
    actions = [*doubts(result.origin), *plan_lines.against_ordinary(undisturbed), *_growth_lines(result.growth)]
    actions += offer_lines(advice, undisturbed, chance) or _untested(result, advice, failures)
    reasons = [*_caveats(result), *plan_lines.findings(failures)]
    reasons += [line._replace(is_essential=True) for line in plan_lines.bad_days(result.outcomes)]
    reasons += [
        *_further_lines(result),
        *next_step(advice, undisturbed, chance),
        *what_else_was_tried(advice),
        *_worst_day(result),
    ]

    notes = [sample_note(scenario, result.periods_judged), *how_to_apply(advice)]
    asked_for = [*_sweep(result), *_growth(result), *_delays(result)]
    breaks = list(_breaks(result))
    means = Phrase("stress.period_means" if scenario.days > 1 else "stress.means")
    odds = odds_badge(chance, result.target, "badge.odds_apart" if failures else "badge.odds")
    if failures:
        headline = Phrase("stress.fails")
        odds = odds._replace(tone="at_risk") if odds.tone == "pass" else odds
    else:
        headline = Phrase("stress.holds" if odds.tone == "pass" else "stress.breaks")
    return View(
        headline=headline,
        subject=subject(scenario, result.plan.name, result.origin),
        badges=[odds, verdict_badge(undisturbed.verdict)],
        actions=actions,
        reasons=[*reasons, *stored_plans(result.origin)],
        figures=[plan_lines.capacity(undisturbed), *_mean_figures(result), plan_lines.cost(undisturbed)],
        details=[Section("how", notes=notes, findings=failures), _measures(result), *breaks, *asked_for],
        tiles=_tiles(result),
        tile_note=in_turn([means, totals_note(scenario)]),
        picture=Section("breaks", result) if breaks else Section("tight", undisturbed),
        sections=[*asked_for, _measures(result)],
        folded=[
            Section("how", notes=notes),
            *(replace(one, name="break_table", source=None) for one in breaks),
            _late_trains(result),
        ],
        appendices=[(Phrase("section.undisturbed"), undisturbed_sections(undisturbed))],
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        provenance=provenance(result, [result.plan], result.replications),
        legend=what_holds_means(scenario),
    )


def _untested(result: StressFacts, advice: Advice, failures: list[Finding]) -> list[Statement]:
    if result.growth or not (failures or result.hold_probability.mean < result.target):
        return []
    return list(untested_advice(failures, advice, result.outcomes))


def _tiles(result: StressFacts) -> dict[str, str]:
    tiles = {}
    for name in _TILES:
        if estimate := result.estimate(name):
            tiles[name] = number(estimate.mean, ",.0f" if name in _WHOLE else measure_style(name))
    if cost := result.undisturbed.estimated_cost.total:
        tiles["estimated_cost"] = money(result.scenario, cost)
    return tiles


def _mean_figures(result: StressFacts) -> Iterator[Statement]:
    means = {name: estimate.mean for name in _TILES if (estimate := result.estimate(name))}
    wagons = [Phrase("figure.mean_missed", count=means["missed_wagons"], period=per_period(result.scenario))]
    if "transit_dwell_hours" in means:
        wagons.append(Phrase("figure.dwell", hours=means["transit_dwell_hours"]))
    yield Statement("wagons", in_turn(wagons))
    trains = [Phrase("figure.mean_wait", minutes=means["max_wait_minutes"])]
    if "on_time_share" in means:
        trains.insert(0, Phrase("figure.mean_on_time", share=means["on_time_share"]))
    yield Statement("trains", in_turn(trains))


def _caveats(result: StressFacts) -> Iterator[Statement]:
    chance = result.hold_probability
    if result.partial:
        yield Statement("note", Phrase("stress.partial"), is_essential=True)
    elif result.precision_reached is False:
        yield Statement("note", Phrase("stress.imprecise"), is_essential=True)
    elif (chance.low or 0) < result.target <= chance.mean:
        yield Statement("next", Phrase("stress.unsure"))


def _further_lines(result: StressFacts) -> Iterator[Statement]:
    if result.sweep:
        yield Statement("limit", _sweep_note(result.sweep), is_essential=True)
    if delays := result.delays:
        yield Statement(
            "log", Phrase("stress.matched", matched=delays.matched, trains=delays.trains), is_essential=True
        )
    yield from back_to_normal(result.scenario, result.recovery, alone=True)
    if hurting := _hurting(result):
        yield Statement("hurts", Phrase("stress.hurts", trains=some(hurting, _MAX_NAMED)))
    if result.period_hold_probability and result.scenario.days > 1:
        chance = chance_values(result.period_hold_probability, decimals=0)
        yield Statement("note", Phrase(f"stress.whole_{result.scenario.period.kind}", **chance))


def _worst_day(result: StressFacts) -> Iterator[Statement]:
    if result.breaks:
        key = "stress.worst_period" if result.scenario.days > 1 else "stress.worst"
        yield Statement("next", Phrase(key, number=result.worst_replication))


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


def _sweep_note(sweep: Sweep) -> Phrase:
    if sweep.holds_to is None:
        key = "sweep_never"
    elif sweep.breaks_at is None:
        key = "sweep_always"
    else:
        key = "sweep"
    return Phrase(f"stress.{key}", target=sweep.target, holds_to=sweep.holds_to, breaks_at=sweep.breaks_at)


def _sweep(result: StressFacts) -> Iterator[Section]:
    if sweep := result.sweep:
        rows = [[f"{scale:.3g}", *with_interval(chance)] for scale, chance in sweep.points]
        yield Section("sweep", result, DisplayTable(columns("scale holds interval"), rows))


def _growth_lines(growth: Growth | None) -> Iterator[Statement]:
    if growth is None:
        return
    if growth.factor is None:
        key = "none"
    elif growth.breaks_at is None:
        key = "all"
    else:
        key = "more" if growth.factor >= 1 else "less"
    said = Phrase(f"growth.{key}", factor=growth.factor, target=growth.target, least=growth.breaks_at)
    yield Statement("growth", said, is_essential=True)
    if growth.limit:
        gives_way = Phrase("growth.gives_way", factor=growth.breaks_at, reason=growth.limit.reason)
        yield Statement("limit", gives_way, is_essential=True)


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
        yield Section("delays", result, DisplayTable(columns("delay_minutes p5 p50 p95 p99 early late bad_days"), rows))


def _run(result: StressFacts, influence: Influence) -> Text:
    if result.scenario.period.has_named_days or not influence.day:
        return influence.train
    return Phrase(
        "stress.day_before" if influence.day == -1 else "stress.other_day", train=influence.train, day=influence.day
    )


def _hurting(result: StressFacts) -> list[Text]:
    """Name each train number once whose lateness stands out."""
    clear = [influence for influence in result.influences if influence.clear]
    if result.scenario.period.has_named_days:
        return list(dict.fromkeys(result.scenario.train[influence.train].number for influence in clear))
    return [_run(result, influence) for influence in clear]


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
    return Section("late_trains", table=table)
