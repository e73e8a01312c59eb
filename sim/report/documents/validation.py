"""The JSON document of a validation, with its advice and its known trouble."""

from dataclasses import asdict

from scenarios.scenario import Scenario
from sim.measures.staffing import shift_times
from sim.report.documents.making import Document, RowsOf
from sim.trials.advice.actions import Today
from sim.trials.advice.tried import Advice, Change, TouchedDays, Tried, advice_of, recovery_of, today_in
from sim.trials.trouble.today import Recovery
from sim.verdict.judgement import Judgement
from sim.wording import when

_IN_JUDGEMENT = (
    "findings",
    "stages",
    "space",
    "track_use",
    "resources",
    "dwell",
    "transfers",
    "empties",
    "departures",
    "connections",
    "traffic",
    "on_duty",
)


def validation_document(day: Judgement, rows: RowsOf) -> Document:
    best = day.optimum
    advice = advice_of(day)
    return {
        "verdict": day.verdict,
        "hold_probability": advice.hold_probability and advice.hold_probability._asdict(),
        "replications": advice.replications if advice.hold_probability else None,
        "partial": advice.partial,
        "back_to_normal": recovery_document(day.scenario, recovery_of(day)),
        "against_ordinary": against_ordinary_document(day),
        "target": advice.target,
        "today": _today(day.scenario, today_in(day), advice.touched),
        **advice_document(advice, day.scenario),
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


def against_ordinary_document(day: Judgement) -> Document | None:
    cost = day.against_ordinary
    return None if cost is None else cost._asdict()


def recovery_document(scenario: Scenario, recovery: Recovery | None) -> Document | None:
    if recovery is None:
        return None
    time = None if recovery.minute is None else when(scenario, recovery.minute).say()
    return {"minute": recovery.minute, "time": time, "trains_affected": recovery.trains}


def _today(scenario: Scenario, today: Today | None, touched: TouchedDays | None) -> Document | None:
    if today is None:
        return None

    def timed(row: Document) -> Document:
        return row | {"time": None if row["minute"] is None else when(scenario, row["minute"]).say()}

    return {
        "odds": touched
        and {
            "days": touched.days,
            "hold_probability": touched.hold_probability._asdict(),
            "without_trouble": touched.without_trouble._asdict(),
        },
        "late_trains": [timed(train._asdict()) for train in today.late_trains],
        "missed_wagons": today.missed_wagons,
        "misses": [timed(miss._asdict()) for miss in today.misses],
        "actions": [a._asdict() | {"delayed": [timed(train._asdict()) for train in a.delayed]} for a in today.actions],
    }


def advice_document(advice: Advice, scenario: Scenario) -> Document:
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
