"""The JSON document of each kind of result."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from scenarios.scenario import Scenario
from sim.measures.staffing import shift_times
from sim.report.backtest_document import backtest_document
from sim.report.facts import Facts, input_digest
from sim.report.sheets import sheets_of
from sim.report.sheets.making import tidy
from sim.trials.advice.actions import Today
from sim.trials.advice.tried import Advice, Change, Tried, advice_of, recovery_of, today_in
from sim.trials.backtest.run import Backtested
from sim.trials.comparison import Compared
from sim.trials.growth import Growth
from sim.trials.hardening import Hardened
from sim.trials.rostering import Rostered
from sim.trials.slots import Slotted
from sim.trials.stress import Stressed
from sim.trials.today import Recovery
from sim.verdict.judgement import Judgement
from sim.version import VERSION
from sim.wording import when

Document = dict[str, Any]
_IN_JUDGEMENT = (
    "findings",
    "stages",
    "space",
    "resources",
    "dwell",
    "transfers",
    "empties",
    "departures",
    "connections",
    "traffic",
    "on_duty",
)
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
        case Backtested():
            figures = backtest_document(facts, rows("work_times") if facts.fit else [], rows("irregularities"))
        case Slotted():
            figures = _slots(facts)
        case Rostered():
            figures = _roster(facts, rows)
        case Hardened():
            figures = _hardening(facts, rows)
    return dict(tidy(figures)) | {
        "plan_made_by_yardcheck": facts.origin.is_made,
        "times_generated": bool(facts.scenario.generated_minutes),
        "assumptions": [assumption.say() for assumption in facts.assumptions],
        "notes": list(map(str, facts.origin.notes)),
        "seed": facts.seed,
        "version": VERSION,
        "input_digest": input_digest(facts),
        "period": {"kind": facts.scenario.period.kind, "days": facts.scenario.days},
    }


def _judgement(day: Judgement, rows: _RowsOf) -> Document:
    best = day.optimum
    advice = advice_of(day)
    return {
        "verdict": day.verdict,
        "hold_probability": advice.hold_probability and advice.hold_probability._asdict(),
        "replications": advice.replications if advice.hold_probability else None,
        "partial": advice.partial,
        "back_to_normal": _recovery(day.scenario, recovery_of(day)),
        "today": _today(day.scenario, today_in(day)),
        **_advice(advice, day.scenario),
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


def _recovery(scenario: Scenario, recovery: Recovery | None) -> Document | None:
    if recovery is None:
        return None
    time = None if recovery.minute is None else when(scenario, recovery.minute).say()
    return {"minute": recovery.minute, "time": time, "trains_affected": recovery.trains}


def _today(scenario: Scenario, today: Today | None) -> Document | None:
    if today is None:
        return None

    def timed(row: Document) -> Document:
        return row | {"time": None if row["minute"] is None else when(scenario, row["minute"]).say()}

    return {
        "late_trains": [timed(train._asdict()) for train in today.late_trains],
        "missed_wagons": today.missed_wagons,
        "misses": [timed(miss._asdict()) for miss in today.misses],
        "actions": [a._asdict() | {"delayed": [timed(train._asdict()) for train in a.delayed]} for a in today.actions],
    }


def _slots(result: Slotted) -> Document:
    return {
        "slots": [slot._asdict() | {"hold_probability": slot.hold_probability._asdict()} for slot in result.slots],
        "step_minutes": result.step_minutes,
        "replications": result.replications,
        "partial": result.partial,
    }


def _roster(result: Rostered, rows: _RowsOf) -> Document:
    return {
        "reached": result.reached,
        "target": result.target,
        "hours": result.hours,
        "hours_before": result.hours_before,
        "verdict": result.verdict,
        "hold_probability": result.hold_probability._asdict(),
        "hold_probability_before": result.hold_probability_before._asdict(),
        "replications": result.replications,
        "rosters_tried": result.rosters_tried,
        "shifts": rows("shifts"),
    }


def _growth(growth: Growth, rows: _RowsOf) -> Document:
    limit = growth.limit
    gives_way = limit and {"code": limit.code, "message": limit.reason.say()} | {
        "yard": limit.yard,
        "stage": limit.stage,
        "train": limit.train,
    }
    found = {"factor": growth.factor, "breaks_at": growth.breaks_at, "target": growth.target}
    return found | {"gives_way": gives_way, "points": rows("growth")}


def _delays(test: Stressed, rows: _RowsOf) -> Document | None:
    if test.delays is None:
        return None
    counts: Document = {"matched_trains": test.delays.matched, "trains": test.delays.trains}
    return counts | {row.pop("delays"): row for row in rows("delays")}


def _advice(advice: Advice, scenario: Scenario) -> Document:
    def effect(tried: Tried) -> Document:
        chance = tried.hold_probability
        return {
            "cost": tried.cost,
            "verdict": tried.verdict,
            "findings": [
                {"code": f.code, "severity": f.severity, "yard": f.yard, "stage": f.stage} for f in tried.findings
            ],
            "transit_dwell_hours": tried.transit_dwell_hours,
            "missed_wagons": tried.missed_wagons,
            "transfer_wagons": tried.transfer_wagons,
            "wagons_a_day_later": tried.wagons_a_day_later,
            "added_hours": tried.added_hours,
            "rank": advice.offers.index(tried) + 1,
            "hold_probability": chance and chance._asdict(),
            "replications": advice.replications if chance else None,
        }

    def cell(change: Change) -> Document:
        found = {name: value for name, value in change._asdict().items() if name != "rows"}
        if change.table == "resources":
            shift = scenario.pattern.resources[change.rows[0]]
            found |= dict(zip(("start", "end"), shift_times(scenario, shift), strict=True))
        return found

    mend = advice.mend
    return {
        "mend": mend and {"moves": [move._asdict() for move in mend.moves], **effect(mend)},
        "remedies": [{"changes": list(map(cell, remedy.changes)), **effect(remedy)} for remedy in advice.remedies],
        "tried_in_vain": advice.in_vain,
    }


def _chances_and_measures(test: Stressed) -> Document:
    period = test.period_hold_probability
    chances = {"hold_probability": test.hold_probability, "period_hold_probability": period}
    return {name: chance and chance._asdict() for name, chance in chances.items()} | test.summaries


def _stress(test: Stressed, rows: _RowsOf) -> Document:
    return {
        "replications": test.replications,
        "days_judged": sum(outcome.days for outcome in test.outcomes),
        "partial": test.partial,
        **_chances_and_measures(test),
        **_advice(test.advice, test.scenario),
        "breaks": rows("breaks"),
        "late_trains": rows("late_trains")[:10],
        "worst_replication": test.worst_replication,
        "undisturbed_verdict": test.undisturbed.verdict,
        "precision_reached": test.precision_reached,
        "sweep": test.sweep and test.sweep._asdict() | {"points": rows("sweep")},
        "growth": test.growth and _growth(test.growth, rows),
        "delays": _delays(test, rows),
        "back_to_normal": _recovery(test.scenario, test.recovery),
        "target": test.target,
        "scale": test.job.scale,
    }


def _setting_of(test: Stressed) -> Document:
    scenario = test.scenario
    return {
        "scenario": scenario.name,
        "input_digest": input_digest(test),
        "back_to_normal": _recovery(scenario, test.recovery),
    }


def _comparison(compared: Compared, rows: _RowsOf) -> Document:
    plans = zip(rows("compared"), compared.tests, strict=True)
    return {
        "replications": compared.replications,
        "partial": compared.partial,
        "plans": [row | _chances_and_measures(test) | _setting_of(test) for row, test in plans],
        "differences": rows("differences"),
        "moved": rows("moved"),
        "inputs": rows("inputs") if compared.inputs else [],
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
        "back_to_normal": _recovery(hardened.scenario, hardened.recovery),
        "moves": None if hardened.moves is None else [move._asdict() for move in hardened.moves],
        "undisturbed_verdict": hardened.undisturbed and hardened.undisturbed.verdict,
        "remedies": _advice(hardened.advice, hardened.scenario)["remedies"],
        "plan": None if hardened.plan is None else [{"train": t, "yard": y} for t, y in hardened.plan.items()],
    }
