"""What a hardening has to say."""

from collections.abc import Iterator

from scenarios.tolerances import HALF_CENT
from sim.report.views.advice import how_to_apply, moved, tried_advice, untried_advice
from sim.report.views.parts import (
    DisplayTable,
    Section,
    Text,
    View,
    back_to_normal,
    chance_text,
    chance_values,
    columns,
    number,
    provenance,
    sample_of,
    subject,
    totals_note,
    what_holds_means,
    with_interval,
)
from sim.report.views.reading import with_caveats
from sim.report.views.validation import tiles, undisturbed_sections
from sim.trials.questions.hardening import FrontierPoint, HardeningFacts
from sim.wording import Phrase, per_period, where


def hardening_view(result: HardeningFacts) -> View:
    undisturbed = result.undisturbed
    how = list(how_to_apply(result.advice))
    frontier = [_frontier(result)] if result.plan else []
    sections = [Section("how", notes=how), *frontier] if how else list(frontier)
    figures = {}
    if undisturbed and result.hold_probability:
        sections += undisturbed_sections(undisturbed)
        figures = {"hold_probability": chance_text(result.hold_probability.mean)} | tiles(undisturbed)
    advice = None
    if result.plan and not (result.reached or result.partial):
        advice = Phrase("harden.next_freer" if result.move_limits.binds else "harden.next")
    return View(
        tone="pass" if result.reached else "fail",
        label=_label(result),
        headline=with_caveats(_headline(result), result.origin),
        subject=subject(result.scenario, "hardened"),
        sentences=list(_sentences(result)),
        advice=advice,
        brief=frontier,
        sections=sections,
        tiles=figures,
        tile_note=Phrase("word.sentences", first=Phrase("harden.tiles"), second=totals_note(result.scenario))
        if undisturbed
        else None,
        how=how,
        legend=what_holds_means(result.scenario) if result.hold_probability else None,
        assumptions=result.assumptions,
        provenance=provenance(result, [result.plan] if result.plan else []),
        tried=list(_tried(result)),
    )


def _label(result: HardeningFacts) -> Phrase:
    if result.reached:
        return Phrase("harden.reached")
    return Phrase("stress.interrupted" if result.partial else "harden.missed")


def _headline(result: HardeningFacts) -> Phrase:
    if result.hold_probability is None:
        return Phrase("harden.no_plan")
    key = "harden.headline" if result.reached else "harden.headline_missed"
    if not result.cost:
        key += "_no_cost"
    days = sample_of(result.scenario, result.replications, fresh=result.fresh)
    return Phrase(
        key,
        cost=result.cost,
        period=per_period(result.scenario),
        days=days,
        target=result.target,
        **chance_values(result.hold_probability),
    )


def _sentences(result: HardeningFacts) -> Iterator[Phrase]:
    if result.partial:
        yield Phrase("stress.partial")
    cheapest = result.optimum.cost
    if cheapest and result.cost is not None and result.cost > cheapest + HALF_CENT:
        key = "harden.premium_within" if result.move_limits.binds else "harden.premium"
        yield Phrase(key, share=result.cost / cheapest - 1, cost=cheapest)
    yield from back_to_normal(result.scenario, result.recovery, alone=True)
    if result.moves is not None:
        yield moved(result.moves)
    if result.undisturbed and result.undisturbed.findings:
        yield Phrase("stress.undisturbed", verdict=Phrase(f"verdict.{result.undisturbed.verdict}"))
        yield result.undisturbed.findings[0].reason
    if caps := [Phrase("harden.cap", site=where(site), wagons=cap) for site, cap in result.caps.items()]:
        yield Phrase("harden.caps", caps=caps)
    yield from untried_advice(result.advice, result.chief_cause)
    if result.optimum.plan is None and result.move_limits.binds:
        yield Phrase("optimize.leeway")


def _tried(result: HardeningFacts) -> Iterator[Phrase]:
    """Say what each remedy does, and whether they reach the target."""
    if result.undisturbed:
        yield from tried_advice(result.advice, result.undisturbed, fresh=True)
    chances = [remedy.hold_probability for remedy in result.advice.remedies if remedy.hold_probability]
    reach = [(chance.low or 0) >= result.target for chance in chances]
    if any(reach):
        yield Phrase("harden.all_reach" if all(reach) else "harden.some_reach")
    elif reach:
        yield Phrase("harden.none_reach")


def _frontier(result: HardeningFacts) -> Section:
    rows: list[list[Text]] = [
        [
            number(point.cost, ",.2f"),
            *with_interval(point.chance),
            Phrase("harden.fresh" if point.fresh else "harden.search", count=point.replications),
            _note(point),
        ]
        for point in result.frontier
    ]
    notes = [Phrase("harden.work", plans=result.plans_tried, replays=result.replayed)]
    if result.plans_tried > len(rows):
        notes.append(Phrase("harden.not_shown"))
    return Section("frontier", result, DisplayTable(columns("cost holds interval sample note"), rows, labels=0), notes)


def _note(point: FrontierPoint) -> Text:
    if point.chosen:
        return Phrase("harden.chosen")
    return Phrase("harden.frontier") if point.on_frontier else ""
