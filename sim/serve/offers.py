"""What a result offers to go on with, each as a copy of the user's workbook."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import scenarios
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.copies import WORKBOOK, copy_of
from scenarios.tables.plans import stored_plans
from sim.report.facts import Facts
from sim.report.views.advice import what_changes
from sim.report.views.reading import with_losses
from sim.trials.advice.parameters import changed
from sim.trials.advice.tried import Advice, advice_of
from sim.trials.backtest.run import BacktestFacts
from sim.trials.questions.hardening import HardeningFacts
from sim.trials.questions.rostering import RosterFacts
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, in_turn

FITTED = "fitted.xlsx"


class Offer(NamedTuple):
    """A workbook in a result's folder, and the name of the stored plan to check it with, if it needs one."""

    text: str
    file: str
    plan: str


def write_offers(facts: Facts, folder: Path, lang: str) -> Iterator[Offer]:
    if isinstance(facts, BacktestFacts):
        if facts.fit and facts.fit.times:
            yield Offer(in_turn(with_losses(Phrase("serve.take_fitted"), facts.lost_in_copy)).say(lang), FITTED, "")
        return
    for number, (said, scenario, plan) in enumerate(_changed_scenarios(facts), 1):
        files, lost = copy_of(scenario.pattern, as_workbook=True, plans=[plan])
        path = folder / f"offer-{number}.xlsx"
        path.write_bytes(files[WORKBOOK])
        alike = [one.name for one in stored_plans(scenarios.load(path)) if dict(one) == dict(plan)]
        name = plan.name if plan.name in alike else next(iter(alike), "")
        yield Offer(in_turn(with_losses(said, lost)).say(lang), path.name, name)


def _changed_scenarios(facts: Facts) -> Iterator[tuple[Phrase, Scenario, Plan]]:
    scenario = facts.scenario
    if isinstance(facts, RosterFacts) and facts.reached and facts.hours != facts.hours_before:
        yield Phrase("serve.take_roster"), facts.staffed, facts.plan
    if isinstance(facts, HardeningFacts) and facts.reached and facts.plan:
        yield Phrase("serve.take_plan"), scenario, facts.plan
    advice = advice_of(facts) if isinstance(facts, Judgement) else getattr(facts, "advice", Advice())
    for offer in advice.offers:
        yield what_changes(scenario, offer), changed(scenario, offer.changes), offer.plan
