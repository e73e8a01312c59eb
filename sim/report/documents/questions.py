"""The JSON documents of a ranking of slots, and of a roster."""

from sim.report.documents.making import Document, RowsOf
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import SlotFacts


def slots_document(result: SlotFacts, _rows: RowsOf) -> Document:
    return {
        "slots": [
            slot._asdict()
            | {"hold_probability": slot.hold_probability._asdict(), "confirmed": slot in result.finalists}
            for slot in result.slots
        ],
        "screening_replications": result.screening_replications,
        "step_minutes": result.step_minutes,
        "replications": result.replications,
        "partial": result.partial,
    }


def roster_document(result: RosterFacts, rows: RowsOf) -> Document:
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
        "worse": [worsening._asdict() for worsening in result.worse],
        "refused": dict(result.refused),
        "untried_shifts": len(result.untried),
        "shifts": rows("shifts"),
    }
