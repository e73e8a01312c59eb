"""The JSON documents of stress tests, comparisons and hardening."""

from sim.report.documents.making import Document, RowsOf
from sim.report.documents.validation import advice_document, against_ordinary_document, recovery_document
from sim.report.facts import input_digest
from sim.trials.questions.comparison import ComparisonFacts
from sim.trials.questions.growth import Growth
from sim.trials.questions.hardening import HardeningFacts
from sim.trials.questions.stress import StressFacts


def stress_document(test: StressFacts, rows: RowsOf) -> Document:
    return {
        "replications": test.replications,
        "days_judged": sum(outcome.days for outcome in test.outcomes),
        "partial": test.partial,
        **_chances_and_measures(test),
        **advice_document(test.advice, test.scenario),
        "breaks": rows("breaks"),
        "late_trains": rows("late_trains")[:10],
        "worst_replication": test.worst_replication,
        "undisturbed_verdict": test.undisturbed.verdict,
        "against_ordinary": against_ordinary_document(test.undisturbed),
        "precision_reached": test.precision_reached,
        "sweep": test.sweep and test.sweep._asdict() | {"points": rows("sweep")},
        "growth": test.growth and _growth(test.growth, rows),
        "delays": _delays(test, rows),
        "back_to_normal": recovery_document(test.scenario, test.recovery),
        "target": test.target,
        "scale": test.job.scale,
    }


def _growth(growth: Growth, rows: RowsOf) -> Document:
    limit = growth.limit
    gives_way = limit and {"code": limit.code, "message": limit.reason.say()} | {
        "yard": limit.yard,
        "stage": limit.stage,
        "train": limit.train,
    }
    found = {"factor": growth.factor, "breaks_at": growth.breaks_at, "target": growth.target}
    return found | {"gives_way": gives_way, "points": rows("growth")}


def _delays(test: StressFacts, rows: RowsOf) -> Document | None:
    if test.delays is None:
        return None
    counts: Document = {"matched_trains": test.delays.matched, "trains": test.delays.trains}
    return counts | {row.pop("delays"): row for row in rows("delays")}


def _chances_and_measures(test: StressFacts) -> Document:
    period = test.period_hold_probability
    chances = {"hold_probability": test.hold_probability, "period_hold_probability": period}
    return {name: chance and chance._asdict() for name, chance in chances.items()} | test.summaries


def comparison_document(compared: ComparisonFacts, rows: RowsOf) -> Document:
    plans = zip(rows("compared"), compared.tests, strict=True)
    return {
        "replications": compared.replications,
        "partial": compared.partial,
        "plans": [row | _chances_and_measures(test) | _setting_of(test) for row, test in plans],
        "differences": rows("differences"),
        "moved": rows("moved"),
        "inputs": rows("inputs") if compared.inputs else [],
    }


def _setting_of(test: StressFacts) -> Document:
    scenario = test.scenario
    return {
        "scenario": scenario.name,
        "input_digest": input_digest(test),
        "back_to_normal": recovery_document(scenario, test.recovery),
    }


def hardening_document(hardened: HardeningFacts, rows: RowsOf) -> Document:
    return {
        "reached": hardened.reached,
        "partial": hardened.partial,
        "target": hardened.target,
        "cost": hardened.cost,
        "hold_probability": hardened.hold_probability and hardened.hold_probability._asdict(),
        "replications": hardened.replications if hardened.plan else None,
        "optimum_cost": hardened.optimum.cost,
        "frontier": rows("frontier"),
        "caps": rows("caps"),
        "back_to_normal": recovery_document(hardened.scenario, hardened.recovery),
        "moves": None if hardened.moves is None else [move._asdict() for move in hardened.moves],
        "undisturbed_verdict": hardened.undisturbed and hardened.undisturbed.verdict,
        "remedies": advice_document(hardened.advice, hardened.scenario)["remedies"],
        "plan": None if hardened.plan is None else [{"train": t, "yard": y} for t, y in hardened.plan.items()],
    }
