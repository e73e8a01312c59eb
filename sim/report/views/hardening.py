"""What a hardening has to say."""

from sim.report.views.advice import how_to_apply, moved, tried_advice, untried_advice
from sim.report.views.parts import (
    Section,
    Table,
    Text,
    View,
    back_to_normal,
    chance_values,
    columns,
    number,
    provenance,
    sample_of,
    subject,
    with_interval,
)
from sim.report.views.validation import tiles, undisturbed_sections
from sim.trials.hardening import Hardened
from sim.wording import Phrase, where


def hardening_view(result: Hardened) -> View:
    headline, sentences, sections = Phrase("harden.no_plan"), [Phrase("stress.partial")] * result.partial, []
    if result.hold_probability and result.cost is not None:
        days = sample_of(result.scenario, result.replications, fresh=result.fresh)
        figures = {"cost": result.cost, "days": days, "target": result.target}
        key = "harden.headline" if result.reached else "harden.headline_missed"
        headline = Phrase(key, **figures, **chance_values(result.hold_probability))
        if (cheapest := result.optimum.cost) and result.cost > cheapest + 0.005:
            sentences.append(
                Phrase(
                    "harden.premium_within" if result.leeway.binds else "harden.premium",
                    share=result.cost / cheapest - 1,
                    cost=cheapest,
                )
            )
        sentences += back_to_normal(result.scenario, result.recovery, alone=True)
        if result.moves is not None:
            sentences.append(moved(result.moves))
        if result.undisturbed and result.undisturbed.findings:
            verdict, first = Phrase(f"verdict.{result.undisturbed.verdict}"), result.undisturbed.findings[0]
            sentences += [Phrase("stress.undisturbed", verdict=verdict), first.reason]
        if caps := [Phrase("harden.cap", site=where(site), wagons=cap) for site, cap in result.caps.items()]:
            sentences.append(Phrase("harden.caps", caps=caps))
        rows: list[list[Text]] = [
            [
                number(point.cost, ",.2f"),
                *with_interval(point.chance),
                Phrase("harden.fresh" if point.fresh else "harden.search", count=point.replications),
                Phrase("harden.chosen") if point.chosen else Phrase("harden.frontier") if point.on_frontier else "",
            ]
            for point in result.frontier
        ]
        table = Table(columns("cost holds interval sample note"), rows, labels=0)
        notes = [Phrase("harden.work", plans=result.plans_tried, replays=result.replayed)]
        notes += [Phrase("harden.not_shown")] * (result.plans_tried > len(rows))
        sections = [Section("frontier", result, table, notes)]
    tried = list(tried_advice(result.advice, result.undisturbed, fresh=True)) if result.undisturbed else []
    if chances := [remedy.hold_probability for remedy in result.advice.remedies if remedy.hold_probability]:
        sure = sum((chance.low or 0) >= result.target for chance in chances)
        tried.append(
            Phrase("harden.all_reach" if sure == len(chances) else "harden.some_reach" if sure else "harden.none_reach")
        )
    sentences += untried_advice(result.advice, result.chief_cause)
    if result.optimum.plan is None and result.leeway.binds:
        sentences.append(Phrase("optimize.leeway"))
    how, plain = list(how_to_apply(result.advice)), result.undisturbed
    return View(
        "pass" if result.reached else "fail",
        Phrase("harden.reached" if result.reached else "stress.interrupted" if result.partial else "harden.missed"),
        headline,
        subject(result.scenario, "hardened"),
        sentences,
        Phrase("harden.next_freer" if result.leeway.binds else "harden.next")
        if sections and not (result.reached or result.partial)
        else None,
        brief=sections,
        sections=[*[Section("how", notes=how)] * bool(how), *sections, *(undisturbed_sections(plain) if plain else ())],
        tiles={"hold_probability": number(result.hold_probability.mean, ".1%")} | tiles(plain)
        if plain and result.hold_probability
        else {},
        tile_note=Phrase("harden.tiles") if plain else None,
        how=how,
        assumptions=result.assumptions,
        provenance=provenance(result, [result.plan] if result.plan else []),
        tried=tried,
    )
