"""The tables of a ranking of slots, and of a roster."""

from collections.abc import Iterator

from scenarios.files.cells.weekdays import write_days
from scenarios.files.formats.writing import Sheet
from scenarios.tables.tabulation import tabulate
from sim.measures.staffing import shift_times
from sim.report.sheets.making import Sheets, sheet
from sim.trials.advice.shifts import shift_of, unit_hours
from sim.trials.questions.rostering import RosterFacts
from sim.trials.questions.slots import SlotFacts

SLOT_TABLES = ("slots",)
ROSTER_TABLES = ("resources", "shifts")


def of_slots(result: SlotFacts) -> Sheets:
    rows = [
        (s.time, s.yard, s.verdict, *s.hold_probability, s.missed_wagons, s.wagon_hours, s in result.finalists)
        for s in result.slots
    ]
    header = "time yard verdict hold_probability low high missed_wagons wagon_hours confirmed"
    return {"slots": lambda: sheet(header, rows)}


def of_roster(result: RosterFacts) -> Sheets:
    header = "resource yard start end days count_before count added_hours new_start new_end"
    return {"resources": lambda: resources_sheet(result), "shifts": lambda: sheet(header, _shifts(result))}


def resources_sheet(result: RosterFacts) -> Sheet:
    """Return the new roster as a scenario's table resources."""
    return tabulate(result.staffed)["resources"]


def _shifts(result: RosterFacts) -> Iterator[tuple[object, ...]]:
    scenario = result.scenario
    for single, count in result.counts.items():
        shift = shift_of(scenario, single)
        added_hours = count * unit_hours(result.retimed, single) - shift.count * unit_hours(scenario, single)
        labels = (shift.resource, shift.yard, *shift_times(scenario, shift), write_days(shift.days))
        yield *labels, shift.count, count, added_hours, *shift_times(scenario, shift_of(result.retimed, single))
