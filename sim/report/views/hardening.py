"""What a hardening has to say."""

from sim.report.views.parts import (
    Section,
    Table,
    Text,
    View,
    chance_values,
    columns,
    number,
    provenance,
    sample_of,
    subject,
    with_interval,
)
from sim.trials.hardening import Hardened
from sim.wording import Phrase, where


def hardening_view(result: Hardened) -> View:
    headline, sentences, sections = Phrase("harden.no_plan"), [Phrase("stress.partial")] * result.partial, []
    if result.hold_probability and result.cost is not None:
        days = sample_of(result.scenario, result.replications, fresh=result.reached)
        figures = {"cost": result.cost, "days": days, "target": result.target}
        key = "harden.headline" if result.reached else "harden.headline_missed"
        headline = Phrase(key, **figures, **chance_values(result.hold_probability))
        if cheapest := result.optimum.cost:
            sentences.append(Phrase("harden.premium", share=result.cost / cheapest - 1, cost=cheapest))
        if caps := [Phrase("harden.cap", site=where(site), wagons=cap) for site, cap in result.caps.items()]:
            sentences.append(Phrase("harden.caps", caps=caps))
        rows: list[list[Text]] = [
            [
                number(point.cost, ",.2f"),
                *with_interval(point.chance),
                Phrase("harden.fresh" if point.fresh else "harden.search"),
                Phrase("harden.chosen") if point.chosen else Phrase("harden.frontier") if point.on_frontier else "",
            ]
            for point in result.frontier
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
        assumptions=result.assumptions,
        provenance=provenance(result, [result.plan] if result.plan else []),
    )
