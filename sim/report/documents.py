"""The JSON document of each kind of result."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from sim.report.facts import Facts
from sim.report.sheets import sheets_of, tidy
from sim.trials.comparison import Compared
from sim.trials.hardening import Hardened
from sim.trials.stress import Stressed
from sim.verdict.judgement import Judgement
from sim.version import VERSION

Document = dict[str, Any]
_IN_JUDGEMENT = ("findings", "stages", "space", "resources", "dwell", "transfers", "empties", "departures")
_RowsOf = Callable[[str], list[Document]]  # a table of the result, by its name


def document_of(facts: Facts) -> Document:
    """The figures, and what is needed to repeat them."""
    sheets = sheets_of(facts)

    def rows(name: str) -> list[Document]:
        table = sheets[name]()
        return [dict(zip(table.header, row, strict=True)) for row in table.rows]

    match facts:
        case Judgement():
            figures = _judgement(facts, rows)
        case Stressed():
            figures = _stress(facts, rows)
        case Compared():
            figures = _comparison(facts, rows)
        case Hardened():
            figures = _hardening(facts, rows)
    return dict(tidy(figures)) | {
        "times_generated": bool(facts.scenario.generated_minutes),
        "assumptions": [assumption.say() for assumption in facts.assumptions],
        "notes": list(map(str, facts.origin.notes)),
        "seed": facts.seed,
        "version": VERSION,
        "input_digest": facts.scenario.digest,
    }


def _judgement(day: Judgement, rows: _RowsOf) -> Document:
    best = day.optimum
    return {
        "verdict": day.verdict,
        **{name: rows(name) for name in _IN_JUDGEMENT},
        "cost": {
            "estimated": day.estimated_cost.to_dict(),
            "simulated": day.simulated_cost.to_dict(),
            "time_cost": day.time_cost,
            "currency": day.scenario.settings.currency,
        },
        "remarks": [remark.say() for remark in day.remarks],
        "service": asdict(day.service),
        "optimum": best and {"status": best.status, "cost": best.cost, "bound": best.bound, "gap": day.optimality_gap},
    }


def _chances_and_measures(test: Stressed) -> Document:
    period = test.period_hold_probability
    chances = {"hold_probability": test.hold_probability, "period_hold_probability": period}
    return {name: chance and chance._asdict() for name, chance in chances.items()} | test.summaries


def _stress(test: Stressed, rows: _RowsOf) -> Document:
    return {
        "replications": test.replications,
        "partial": test.partial,
        **_chances_and_measures(test),
        "breaks": rows("breaks"),
        "late_trains": rows("late_trains")[:10],
        "worst_replication": test.worst_replication,
        "undisturbed_verdict": test.undisturbed.verdict,
        "precision_reached": test.precision_reached,
        "sweep": test.sweep and test.sweep._asdict() | {"points": rows("sweep")},
        "target": test.target,
        "scale": test.job.scale,
    }


def _comparison(compared: Compared, rows: _RowsOf) -> Document:
    plans = zip(rows("compared"), compared.tests, strict=True)
    return {
        "replications": compared.replications,
        "partial": compared.partial,
        "plans": [row | _chances_and_measures(test) for row, test in plans],
        "differences": rows("differences"),
        "moved": rows("moved"),
    }


def _hardening(hardened: Hardened, rows: _RowsOf) -> Document:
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
        "plan": None if hardened.plan is None else rows("plan"),
    }
