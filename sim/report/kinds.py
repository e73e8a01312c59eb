"""The kinds of result, each with its document, view, sheets and figures. A new kind is added here alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sim.report import charts
from sim.report.charts.sketch import Sketch
from sim.report.documents.backtest import backtest_document
from sim.report.documents.making import Document, RowsOf, rows_of, with_provenance
from sim.report.documents.questions import roster_document, slots_document
from sim.report.documents.trials import comparison_document, hardening_document, stress_document
from sim.report.documents.validation import validation_document
from sim.report.facts import Facts
from sim.report.sheets.backtest import of_backtest
from sim.report.sheets.making import Sheets
from sim.report.sheets.questions import of_roster, of_slots
from sim.report.sheets.trials import of_advised_hardening, of_comparison, of_stress_test
from sim.report.sheets.validation import of_validation
from sim.report.views.backtest import backtest_view
from sim.report.views.brevity import tidied
from sim.report.views.comparison import comparison_view
from sim.report.views.hardening import hardening_view
from sim.report.views.parts import View
from sim.report.views.questions import roster_view, slots_view
from sim.report.views.stress import stress_view
from sim.report.views.validation import validation_view
from sim.trials.backtest.run import BacktestFacts
from sim.trials.questions.comparison import ComparisonFacts
from sim.trials.questions.hardening import HardeningFacts
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import SlotFacts
from sim.trials.questions.stress import StressFacts
from sim.verdict.judgement import Judgement

OwnFacts = TypeVar("OwnFacts", bound=Facts)


@dataclass(frozen=True)
class ResultKind(Generic[OwnFacts]):
    """One kind of result. `name` is that of its public class, and `figures` go by their section of the page."""

    name: str
    facts: type[OwnFacts]
    document: Callable[[OwnFacts, RowsOf], Document]
    view: Callable[[OwnFacts], View]
    sheets: Callable[[OwnFacts], Sheets]
    figures: Mapping[str, Callable[..., Sketch]]


RESULT_KINDS: tuple[ResultKind[Any], ...] = (
    ResultKind(
        name="Validation",
        facts=Judgement,
        document=validation_document,
        view=validation_view,
        sheets=of_validation,
        figures={
            "tight": charts.tight_hours,
            "loads": charts.stage_loads,
            "hourly": charts.busiest_by_hour,
            "all_hours": charts.hourly_utilization,
            "busiest_day": charts.busiest_day,
            "day": charts.day_chart,
            "occupation": charts.track_occupation,
            "queues": charts.queues,
            "tracks": charts.tracks,
            "resources": charts.resources,
            "transfers": charts.transfers,
            "dwell": charts.dwell,
            "cost_parts": charts.cost,
        },
    ),
    ResultKind(
        name="StressTest",
        facts=StressFacts,
        document=stress_document,
        view=stress_view,
        sheets=of_stress_test,
        figures={
            "measures": charts.distributions,
            "breaks": charts.break_causes,
            "sweep": charts.sweep,
            "growth": charts.growth,
            "delays": charts.delays,
        },
    ),
    ResultKind(
        name="Comparison",
        facts=ComparisonFacts,
        document=comparison_document,
        view=comparison_view,
        sheets=of_comparison,
        figures={"differences": charts.differences},
    ),
    ResultKind(
        name="Hardening",
        facts=HardeningFacts,
        document=hardening_document,
        view=hardening_view,
        sheets=of_advised_hardening,
        figures={"frontier": charts.frontier},
    ),
    ResultKind(
        name="Backtest",
        facts=BacktestFacts,
        document=backtest_document,
        view=backtest_view,
        sheets=of_backtest,
        figures={"agreement": charts.agreement, "by_day": charts.by_day, "by_hour": charts.by_hour},
    ),
    ResultKind(
        name="SlotRanking",
        facts=SlotFacts,
        document=slots_document,
        view=slots_view,
        sheets=of_slots,
        figures={"slots": charts.slots},
    ),
    ResultKind(
        name="Rostering",
        facts=RosterFacts,
        document=roster_document,
        view=roster_view,
        sheets=of_roster,
        figures={"roster": charts.roster},
    ),
)


def kind_of(facts: Facts) -> ResultKind[Any]:
    return next(kind for kind in RESULT_KINDS if isinstance(facts, kind.facts))


def document_of(facts: Facts) -> Document:
    figures = kind_of(facts).document(facts, rows_of(sheets_of(facts)))
    return with_provenance(figures, facts)


def view_of(facts: Facts) -> View:
    return tidied(kind_of(facts).view(facts), facts.scenario)


def sheets_of(facts: Facts) -> Sheets:
    return kind_of(facts).sheets(facts)
