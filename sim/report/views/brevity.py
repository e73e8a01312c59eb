"""Making an answer as short as is unambiguous: short times and names, no asides, and nothing that is empty."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from scenarios.model import WEEK_DAYS, WEEKDAYS
from scenarios.scenario import Scenario
from sim.report.views.parts import Badge, DisplayTable, Section, Statement, View
from sim.wording import Phrase, weekday

_DATE_AND_TIME = re.compile(r"(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d))?")
# These only add to a finding. The list of findings keeps them.
_ASIDES = ("wait_others", "wait_track", "other_days", "early_others", "closed_track_others")


def tidied(view: View, scenario: Scenario) -> View:
    """Shorten a view's answer, and leave out its empty columns and sections."""

    def lines(found: Sequence[Statement]) -> list[Statement]:
        return [line._replace(text=brief(line.text, scenario)) for line in found]

    def badge(one: Badge) -> Badge:
        return one._replace(text=brief(one.text, scenario), caption=one.caption and brief(one.caption, scenario))

    return replace(
        view,
        badges=[badge(one) for one in view.badges],
        actions=lines(view.actions),
        table=_filled_table(view.table),
        reasons=lines(view.reasons),
        figures=lines(view.figures),
        details=_filled(view.details),
        sections=_filled(view.sections),
        folded=_filled(view.folded),
        appendices=[(title, _filled(sections)) for title, sections in view.appendices],
    )


def _filled_table(table: DisplayTable | None) -> DisplayTable | None:
    return table.without_empty_columns() if table and table.rows else None


def _filled(sections: Sequence[Section]) -> list[Section]:
    tidy = [replace(section, table=_filled_table(section.table)) for section in sections]
    return [section for section in tidy if section.source or section.table or section.notes or section.findings]


def brief(phrase: Phrase, scenario: Scenario) -> Phrase:
    """Return a phrase with short times and names. A run loses its day where the phrase has its time."""
    if phrase.key == "time.plain" and (found := _DATE_AND_TIME.fullmatch(str(phrase.values["time"]))):
        return _moment(scenario, *found.groups())
    if phrase.key == "time.on_date":
        return Phrase("time.on_weekday", day=short_day(scenario, date.fromisoformat(str(phrase.values["date"]))))
    is_timed = "time" in phrase.values
    return Phrase(phrase.key, **{name: _value(value, scenario, is_timed) for name, value in phrase.values.items()})


def _value(value: object, scenario: Scenario, is_timed: bool) -> object:
    if isinstance(value, list):
        return [_value(item, scenario, is_timed) for item in value]
    if isinstance(value, Phrase):
        return "" if value.key.removeprefix("finding.") in _ASIDES else brief(value, scenario)
    if isinstance(value, str) and value in scenario.train:
        return scenario.train[value].number if is_timed else short_run(scenario, value)
    return value


def short_run(scenario: Scenario, name: str) -> Phrase | str:
    """Name a run by its number, with its day in brackets where there are several."""
    number = scenario.train[name].number
    day: Phrase | str = name.removeprefix(number).removeprefix("@")
    if not day or (scenario.days == 1 and day == str(scenario.first_date)):
        return number
    if found := _DATE_AND_TIME.fullmatch(str(day)):
        day = _moment(scenario, *found.groups())
    with suppress(ValueError):
        day = weekday(WEEKDAYS.index(str(day)))
    return Phrase("time.run_on", train=number, day=day)


def _moment(scenario: Scenario, written_date: str, clock: str | None) -> Phrase:
    day = date.fromisoformat(written_date)
    if clock is None:
        return short_day(scenario, day)
    if scenario.days == 1 and day == scenario.first_date:
        return Phrase("word.list", items=[clock])
    return Phrase("time.weekday", day=short_day(scenario, day), time=clock)


def short_day(scenario: Scenario, day: date) -> Phrase:
    """Give a date as its weekday if it is in the one week of a period, and else as its day and month."""
    if scenario.first_date and scenario.days <= WEEK_DAYS and 0 <= (day - scenario.first_date).days < WEEK_DAYS:
        return weekday(day.weekday())
    return Phrase("time.day_of_month", day=day.day, month=Phrase(f"month.{day.month}"))
