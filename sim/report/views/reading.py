"""What a result has to say about its input: what was read, what was not, and whose plan it is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from scenarios.errors import Unread
from scenarios.files.cells.times import write_clock
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin
from sim.measures.as_read import traffic_by_day, units_on_duty
from sim.report.views.parts import DisplayTable, Section, Statement, Text, columns, number
from sim.verdict.unread import unread_input, what_is_unread
from sim.wording import Phrase, day_name, in_turn, some, weekdays

_MAX_NAMED_IN_A_LINE = 3
_MAX_DATES_IN_A_CELL = 4
_MAX_ROWS = 200


def doubts(origin: Origin) -> list[Statement]:
    """Say what input was not read, since that qualifies all else, and how to settle the first of it."""
    unread = [note for note in origin.notes if isinstance(note, Unread)]
    if not unread:
        return []
    first, *_ = unread_input(unread)
    others = some(list(dict.fromkeys(map(what_is_unread, unread[1:]))), _MAX_NAMED_IN_A_LINE)
    said = [first.reason, *([Phrase("read.also_unread", things=others)] if others else [])]
    return [Statement("doubt", in_turn(said), is_essential=True), Statement("settle", first.mend, is_essential=True)]


def stored_plans(origin: Origin) -> Iterator[Statement]:
    """Point to the user's own plans, if yardcheck has made one instead."""
    if origin.is_made and origin.stored_plans:
        plans = some(origin.stored_plans, _MAX_NAMED_IN_A_LINE)
        yield Statement("next", Phrase("read.stored", plans=plans), is_essential=True)


def reading_sections(scenario: Scenario, origin: Origin) -> list[Section]:
    sections = [Section("traffic", table=_traffic_table(scenario))]
    if scenario.resources:
        sections.append(Section("on_duty", table=_duty_table(scenario)))
    notes = [Phrase("word.sentence", text=str(note)) for note in origin.notes]
    return [*sections, Section("passed_over", notes=notes)]


def brief_traffic(scenario: Scenario) -> list[Section]:
    """Show a week's trains in a console, since running days are what is most often misread."""
    if not scenario.period.has_running_days:
        return []
    days = traffic_by_day(scenario)
    trains = [number(day.inbound_trains + day.outbound_trains + day.through_trains) for day in days]
    rows: list[list[Text]] = [
        [Phrase("column.trains"), *trains],
        [Phrase("column.wagons_in"), *(number(day.wagons_in) for day in days)],
    ]
    header = [Phrase("column.as_read"), *(day_name(scenario, day.day) for day in days)]
    return [Section("traffic", table=DisplayTable(header, rows))]


def _traffic_table(scenario: Scenario) -> DisplayTable:
    rows: list[list[Text]] = []
    for day, *counts in traffic_by_day(scenario):
        rows.append([day_name(scenario, day), *map(number, counts)])
    return DisplayTable(columns("day inbound_trains outbound_trains through_trains wagons_in wagons_out"), rows)


def _duty_table(scenario: Scenario) -> DisplayTable:
    """List each resource's units through the day, with the days that are alike in one row."""
    spans = defaultdict(list)
    for duty in units_on_duty(scenario):
        text = f"{write_clock(duty.start_minute)}–{write_clock(duty.end_minute)}:\u00a0{duty.units}"
        spans[duty.resource, duty.yard, duty.day].append(text)
    alike = defaultdict(list)
    for (resource, yard, day), texts in spans.items():
        alike[resource, yard, ", ".join(texts)].append(day)
    rows: list[list[Text]] = [
        [resource, yard or Phrase("word.all_yards"), _days(scenario, days), units]
        for (resource, yard, units), days in alike.items()
    ]
    return DisplayTable(columns("resource yard days units_on_duty"), rows[:_MAX_ROWS], labels=4)


def _days(scenario: Scenario, days: list[int]) -> Phrase:
    if len(days) == scenario.days:
        return Phrase("time.every_day")
    if scenario.period.has_running_days:
        return Phrase("word.list", items=weekdays(days))
    return Phrase("word.list", items=some([day_name(scenario, day) for day in days], _MAX_DATES_IN_A_CELL))


def with_losses(saved: Phrase, lost: Sequence[str]) -> list[Phrase]:
    """Follow the word that a copy was written with what it lacks of the user's own files."""
    return [saved, *(Phrase(f"lost.{what}") for what in dict.fromkeys(lost))]
