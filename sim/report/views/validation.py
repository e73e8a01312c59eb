"""What a validation has to say."""

from collections.abc import Iterator

from optimizer.solution import NEAREST_PLAN
from sim.report.views import plan_lines, plan_sections
from sim.report.views import today as today_view
from sim.report.views.advice import (
    as_alternatives,
    how_to_apply,
    next_step,
    offers,
    untested_advice,
    what_else_was_tried,
)
from sim.report.views.parts import (
    NOTHING,
    Badge,
    Section,
    Statement,
    View,
    back_to_normal,
    chance_text,
    money,
    number,
    odds_badge,
    provenance,
    sample_note,
    subject,
    totals_note,
    verdict_badge,
    what_holds_means,
)
from sim.report.views.reading import doubts, stored_plans
from sim.trials.advice.tried import Advice, Advised, advice_of, recovery_of, today_in
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, in_turn


def validation_view(result: Judgement) -> View:
    scenario = result.scenario
    advice = advice_of(result)
    stated = result.trouble if isinstance(result, Advised) else ()
    today = today_in(result) if recovery_of(result) else None
    verdict = verdict_sentence(result, advice, has_trouble=today is not None)

    actions = [*doubts(result.origin), *plan_lines.against_ordinary(result), *_what_to_do(result, advice)]
    reasons: list[Statement] = []
    if today:
        actions += today_view.effects(today)
        reasons = [*back_to_normal(scenario, recovery_of(result)), Statement("trouble", in_turn(stated))]
    if result.plan.name == NEAREST_PLAN:
        reasons.append(Statement("note", Phrase("summary.least_overload"), is_essential=True))
    reasons += plan_lines.findings(result.findings)
    if advice.hold_probability and advice.hold_probability.mean < advice.target and not (today or result.findings):
        reasons += [line._replace(is_essential=True) for line in plan_lines.bad_days(advice.outcomes)]
    reasons += plan_lines.remarks(result, with_trouble=today is not None)
    reasons += [*next_step(advice, result), *stored_plans(result.origin), *what_else_was_tried(advice)]
    reasons += plan_lines.weighty_assumptions(result)

    notes = [sample_note(scenario, advice.replications)] if advice.hold_probability else []
    notes += how_to_apply(advice)
    return View(
        headline=_headline(result, advice, verdict),
        subject=subject(scenario, result.plan.name, result.origin),
        badges=[_verdict_badge(result, verdict, today is not None), *_odds(result, advice)],
        actions=actions,
        table=today_view.miss_table(scenario, today) if today else None,
        reasons=reasons,
        figures=plan_lines.figures(result),
        details=[Section("how", notes=notes), *plan_sections.detail_sections(result)],
        tiles=tiles(result),
        tile_note=totals_note(scenario),
        picture=Section("tight", result),
        sections=plan_sections.printed_sections(result),
        folded=[Section("how", notes=notes), *plan_sections.folded_sections(result)],
        assumptions=result.assumptions,
        input_notes=result.origin.notes,
        provenance=provenance(result, [result.plan]),
        legend=what_holds_means(scenario) if advice.hold_probability else None,
    )


def verdict_sentence(result: Judgement, advice: Advice, has_trouble: bool = False) -> Phrase:
    """Give the verdict. Beside odds, it says which days it is about."""
    failing = sum(finding.severity == "fail" for finding in result.findings)
    if {finding.code for finding in result.findings} == {"unread_input"}:
        return Phrase("summary.pass_as_read")
    if failing:
        is_sound_on_paper = result.assessment.feasible and not any(f.code == "claimed_cost" for f in result.findings)
        return Phrase("summary.fail_in_replay" if is_sound_on_paper else "summary.fail", count=failing)
    if has_trouble or advice.hold_probability:
        condition = Phrase("summary.if_others_on_time" if has_trouble else "summary.if_on_time")
        return Phrase(f"summary.{result.verdict}_on_time", condition=condition, count=len(result.findings))
    return Phrase(f"summary.{result.verdict}", count=len(result.findings))


def _headline(result: Judgement, advice: Advice, verdict: Phrase) -> Phrase:
    """Put the verdict and the odds in one sentence."""
    chance = advice.hold_probability
    if chance is None or advice.touched or result.verdict == "fail" or verdict.key == "summary.pass_as_read":
        return verdict
    return Phrase("summary.sturdy" if chance.mean >= advice.target else "summary.fragile")


def _verdict_badge(result: Judgement, verdict: Phrase, has_trouble: bool) -> Badge:
    badge = verdict_badge(result.verdict, verdict)
    return badge._replace(caption=Phrase("badge.with_trouble")) if has_trouble else badge


def _odds(result: Judgement, advice: Advice) -> Iterator[Badge]:
    if touched := advice.touched:
        without = chance_text(touched.without_trouble.mean)
        days = plan_lines.days_named(result.scenario, touched.days)
        key = "badge.odds_on_days" if result.scenario.days > 1 else "badge.odds_today"
        badge = odds_badge(touched.hold_probability, None, key, days=days, without=without)
        yield badge._replace(tone=odds_badge(touched.hold_probability, advice.target).tone)
    elif advice.hold_probability:
        is_broken_anyway = result.verdict == "fail" and advice.hold_probability.mean >= advice.target
        badge = odds_badge(
            advice.hold_probability, advice.target, "badge.odds_apart" if is_broken_anyway else "badge.odds"
        )
        yield badge._replace(tone="at_risk") if is_broken_anyway else badge


def _what_to_do(result: Judgement, advice: Advice) -> list[Statement]:
    """Give the actions for today and the tried advice, or else the untried advice of the gravest finding."""
    today = today_in(result)
    found = [
        *(today_view.actions(today) if today else ()),
        *offers(advice, result, shown_chance=advice.hold_probability),
    ]
    if found:
        return as_alternatives(found)
    return list(untested_advice(result.findings, advice))


def tiles(result: Judgement) -> dict[str, str]:
    service = result.service
    cost = result.estimated_cost.total
    found = {
        "missed_wagons": number(service.missed_wagons),
        "stranded_wagons": number(service.stranded_wagons or None),
        "on_time_share": number(service.on_time_share, ".1%"),
        "max_wait_minutes": number(service.max_wait_minutes),
        "transit_dwell_hours": number(service.transit_dwell_hours, ",.2f"),
        "estimated_cost": money(result.scenario, cost) if cost else NOTHING,
    }
    return {name: text for name, text in found.items() if text != NOTHING}


def undisturbed_sections(result: Judgement, played: bool = True) -> list[Section]:
    """Return a validation as a part of another report."""
    verdict = Section("undisturbed", notes=[verdict_sentence(result, Advice()), *result.remarks])
    return [verdict, *plan_sections.printed_sections(result), *plan_sections.folded_sections(result, played)]
