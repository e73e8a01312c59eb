"""The fields of a form, and reading what was entered in them. Only what a field offers can be picked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scenarios.errors import InputError, quote, refusal
from sim.report.views.parts import Text
from sim.wording import Phrase

_PATTERNS = {"number": r"\d{1,9}(\.\d{1,6})?", "date": r"\d{4}-\d\d-\d\d", "time": r"\d\d:\d\d", "check": "on"}


@dataclass(frozen=True)
class Field:
    """One control. Its label is that of its name, less any number at the end. `several` is a list of check boxes."""

    name: str
    kind: Literal["choice", "several", "number", "date", "time", "check"]
    choices: Mapping[str, Text] = field(default_factory=dict)
    default: str = ""
    is_required: bool = False
    most: float | None = None

    @property
    def label(self) -> Phrase:
        return Phrase(f"field.{self.name.rstrip('0123456789')}")


class Answers:
    """What was entered in some fields, checked against them."""

    def __init__(self, fields: Sequence[Field], form: Mapping[str, list[str]], lang: str) -> None:
        self._fields = {one.name: one for one in fields}
        self._lang = lang
        self._values = {one.name: [value for value in form.get(one.name, []) if value] for one in fields}
        for one in fields:
            if one.is_required:
                self.needed(one.name)
            for value in self._values[one.name]:
                is_allowed = re.fullmatch(_PATTERNS[one.kind], value) if one.kind in _PATTERNS else value in one.choices
                if not is_allowed:
                    raise self.refusal(one.name, Phrase("serve.not_allowed", value=quote(value)))

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def all(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def has(self, name: str) -> bool:
        return name in self._fields

    def needed(self, name: str) -> str:
        if not self[name]:
            raise self.refusal(name, Phrase("serve.is_needed"))
        return self[name]

    def refusal(self, name: str, cause: Phrase) -> InputError:
        return refusal(self._fields[name].label.say(self._lang), cause.say(self._lang), "")
