"""What a hardening has to say."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.tolerances import HALF_CENT
from sim.report.views import plan_lines, plan_sections
from sim.report.views.advice import how_to_apply, moved, offer_lines, what_else_was_tried
from sim.report.views.parts import (
    Badge,
    DisplayTable,
    Section,
    Statement,
    Text,
    View,
    back_to_normal,
    columns,
    number,
    odds_badge,
    provenance,
    sample_note,
    subject,
    totals_note,
    what_holds_means,
    with_interval,
)
from sim.report.views.reading import doubts
from sim.report.views.validation import tiles
from sim.trials.advice.mending import has_a_choice
from sim.trials.questions.hardening import FrontierPoint, HardeningFacts
from sim.verdict import causes
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, in_turn, where


def hardening_view(result: HardeningFacts) -> View:
    undisturbed = result.undisturbed
    headline = _headline(result)
    badges = [Badge("pass" if result.reached else "fail", _label(result), headline)]
    view = View(
        headline=headline,
        subject=subject(result.scenario, "hardened", result.origin),
        badges=badges,
        actions=doubts(result.origin),
        reasons=list(_lines(result)),
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        provenance=provenance(result, [result.plan] if result.plan else []),
    )
    if undisturbed is None or result.hold_probability is None:
        return view
    notes = [sample_note(result.scenario, result.replications, result.fresh), *how_to_apply(result.advice)]
    frontier = _frontier(result)
    return replace(
        view,
        badges=[*badges, odds_badge(result.hold_probability, result.target)],
        actions=[*view.actions, *_what_to_do(result, undisturbed)],
        figures=plan_lines.figures(undisturbed),
        details=[Section("how", notes=notes), frontier],
        tiles=tiles(undisturbed),
        tile_note=in_turn([Phrase("harden.tiles"), totals_note(result.scenario)]),
        picture=Section("frontier", result) if len(result.frontier) > 1 else Section("tight", undisturbed),
        sections=plan_sections.printed_sections(undisturbed),
        folded=[
            Section("how", notes=notes),
            replace(frontier, name="plans_tried", source=None),
            *plan_sections.folded_sections(undisturbed),
        ],
        legend=what_holds_means(result.scenario),
    )


def _label(result: HardeningFacts) -> Phrase:
    if result.reached:
        return Phrase("harden.reached")
    return Phrase("stress.interrupted" if result.partial else "harden.missed")


def _headline(result: HardeningFacts) -> Phrase:
    if result.hold_probability is None:
        return Phrase("harden.no_plan")
    if result.reached:
        return Phrase("harden.headline")
    return Phrase("harden.headline_missed" if has_a_choice(result.scenario) else "harden.no_choice")


def _what_to_do(result: HardeningFacts, undisturbed: Judgement) -> list[Statement]:
    """Give the moves of a plan that holds, or else the remedies, and say whether those reach the target."""
    if result.reached or result.partial:
        return [Statement("moves", moved(result.moves), is_essential=True)] if result.moves is not None else []
    lines = offer_lines(result.advice, undisturbed, result.hold_probability)
    chances = [remedy.hold_probability for remedy in result.advice.remedies if remedy.hold_probability]
    reach = [(chance.low or 0) >= result.target for chance in chances]
    if any(reach):
        lines.append(Statement("target", Phrase("harden.all_reach" if all(reach) else "harden.some_reach")))
    elif reach:
        lines.append(Statement("target", Phrase("harden.none_reach")))
    elif not lines:
        said = causes.advice(result.chief_cause) if result.chief_cause else Phrase("harden.next")
        lines.append(Statement("try", said, is_essential=True))
    if result.move_limits.binds:
        lines.append(Statement("or", Phrase("harden.next_freer")))
    return lines


def _lines(result: HardeningFacts) -> Iterator[Statement]:
    if result.partial:
        yield Statement("note", Phrase("stress.partial"), is_essential=True)
    if result.plan is None:
        yield Statement("next", Phrase("harden.ask_optimize"), is_essential=True)
    cheapest = result.optimum.cost
    if cheapest and result.cost is not None and result.cost > cheapest + HALF_CENT:
        key = "harden.premium_within" if result.move_limits.binds else "harden.premium"
        yield Statement("price", Phrase(key, share=result.cost / cheapest - 1, cost=cheapest), is_essential=True)
    if result.chief_cause and not result.reached:
        yield Statement("bad_days", causes.sentence(result.chief_cause), is_essential=True)
    if result.undisturbed:
        yield from plan_lines.findings(result.undisturbed.findings)
    if result.moves is not None and not result.reached:
        yield Statement("moves", moved(result.moves))
    yield from back_to_normal(result.scenario, result.recovery, alone=True)
    if caps := [Phrase("harden.cap", site=where(site), wagons=cap) for site, cap in result.caps.items()]:
        yield Statement("note", Phrase("harden.caps", caps=caps))
    yield from what_else_was_tried(result.advice)
    if result.optimum.plan is None and result.move_limits.binds:
        yield Statement("note", Phrase("optimize.leeway"), is_essential=True)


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
