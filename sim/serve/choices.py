"""The fields that several tasks share, with a scenario's own plans, trains, tracks and crews to pick from."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.model import WEEKDAYS, WORKED_STAGES
from scenarios.scenario import Scenario
from scenarios.tables.plans import plan_in_trains, stored_plan_names
from sim.report.views.parts import Text
from sim.serve.forms import Field
from sim.serve.workspace import Source
from sim.wording import Phrase, long_weekday, where

_NONE: dict[str, Text] = {"": "–"}


@dataclass(frozen=True)
class ScenarioChoices:
    """What there is to pick from for one scenario. `files` are the folder's, and may hold records or a log."""

    source: Source
    scenario: Scenario
    files: Sequence[Source]

    def plan(self, name: str = "plan") -> Field:
        """Offer the yard column, the stored plans, and last one that TSCOP makes. The user's own is the default."""
        stored: dict[str, Text] = {plan: plan for plan in stored_plan_names(self.scenario)}
        if plan_in_trains(self.scenario):
            return Field(name, "choice", {"": Phrase("word.yard_column")} | stored)
        default = "current" if "current" in stored else next(iter(stored), "")
        return Field(name, "choice", stored | {"": Phrase("serve.by_tscop")}, default)

    def stored_plans(self, name: str) -> Field:
        return Field(name, "several", {plan: plan for plan in stored_plan_names(self.scenario)})

    def dates(self) -> list[Field]:
        return [Field("from", "date"), Field("to", "date")] if self.scenario.period.repeats else []

    def day(self, name: str, may_be_blank: bool) -> list[Field]:
        """Offer the weekdays or the dates. A repeating day has neither."""
        scenario = self.scenario
        if scenario.period.has_running_days:
            weekdays: dict[str, Text] = {short: long_weekday(day) for day, short in enumerate(WEEKDAYS)}
            return [Field(name, "choice", _NONE | weekdays if may_be_blank else weekdays)]
        if scenario.first_date:
            return [Field(name, "date", default="" if may_be_blank else scenario.first_date.isoformat())]
        return []

    def trains(self, name: str, kinds: Sequence[str], with_trips: bool = False, is_required: bool = False) -> Field:
        numbers = [train.number for train in self.scenario.trains if train.kind in kinds]
        numbers += [trip.name for trip in self.scenario.trips if with_trips and trip.name]
        return Field(
            name, "choice", _NONE | {number: number for number in sorted(set(numbers))}, is_required=is_required
        )

    def pins(self) -> Field:
        movable = [train for train in self.scenario.runs if len(self.scenario.allowed_yards(train)) > 1]
        return Field("pins", "several", {train: train for train in movable})

    def stoppable(self, is_required: bool) -> Field:
        """Offer each yard's stages, crews and engines, and named tracks."""
        found = dict(_NONE)
        for yard in self.scenario.yard:
            found |= {f"{yard}:{stage}": where((yard, stage)) for stage in WORKED_STAGES}
            for shift in (shift for shift in self.scenario.resources if shift.yard in (None, yard)):
                found[f"{yard}:{shift.resource}"] = Phrase("site.unit", name=shift.resource, yard=yard)
            for track in self.scenario.layout[yard].named:
                found[f"{yard}:{track.name}"] = Phrase("site.track", name=track.name, yard=yard)
        return Field("stop", "choice", found, is_required=is_required)

    def other_files(self) -> dict[str, Text]:
        return {file.argument: file.name for file in self.files if file.key != self.source.key}

    def records(self) -> Field:
        """Offer the records that are kept with the scenario first."""
        found: dict[str, Text] = {}
        if any(meaning.table == "recorded_trains" and meaning.names_a_table for meaning in self.scenario.meanings):
            found[self.source.argument] = self.source.name
        if (self.source.path / "records").is_dir():
            folder = self.source.path if self.source.is_example else self.source.argument
            found[f"{folder}/records"] = f"{self.source.name}/records"
        found |= self.other_files()
        if not self.source.is_example:
            found.setdefault(self.source.argument, self.source.name)
        return Field("records", "choice", found or _NONE, next(iter(found), ""), is_required=True)

    def delays(self) -> Field:
        """Offer the two built-in kinds of delay, and each file as a log."""
        found: dict[str, Text] = {"": Phrase("serve.default_delays"), "--deviation=freight": Phrase("serve.freight")}
        logs = self.other_files()
        if any(meaning.table == "log" and meaning.names_a_table for meaning in self.scenario.meanings):
            logs[self.source.argument] = self.source.name
        found |= {f"--delays={argument}": Phrase("serve.log", file=name) for argument, name in logs.items()}
        return Field("delays", "choice", found)
