"""Making a JSON document: a result's figures, and what is needed to repeat them."""

from collections.abc import Callable
from typing import Any

from sim.report.facts import Facts, input_digest
from sim.report.sheets.making import Sheets, tidy
from sim.version import VERSION

Document = dict[str, Any]
# A function that gives one of the result's tables by its name, with a dict for each row.
RowsOf = Callable[[str], list[Document]]


def rows_of(sheets: Sheets) -> RowsOf:
    def rows(name: str) -> list[Document]:
        table = sheets[name]()
        return [dict(zip(table.header, row, strict=True)) for row in table.rows]

    return rows


def with_provenance(figures: Document, facts: Facts) -> Document:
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
