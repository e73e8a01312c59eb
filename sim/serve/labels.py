"""What the page calls the file format's tables, columns and words, and the counts that it shows of a scenario."""

from scenarios.errors import BLANK
from scenarios.files import schema
from scenarios.files.schema import Table
from scenarios.model import WORKED_STAGES
from scenarios.scenario import Scenario
from sim.measures.as_read import traffic_by_day
from sim.serve.intake import WORK_TIMES
from sim.serve.picks import SHEET_KINDS, WORKS
from sim.wording import Phrase, day_name

__all__ = ["SHEET_KINDS", "WORKED_STAGES", "WORKS", "WORK_TIMES", "column", "traffic", "word"]

_MAX_DAYS_SHOWN = 14
_KEYWORDS = schema.KIND_WORDS | schema.USE_WORDS | schema.STAGE_WORDS | schema.LOAD_WORDS | schema.ACTION_WORDS


def _chinese(aliases: str) -> str:
    return next((alias for alias in aliases.split() if len(alias) > 1 and not alias.isascii() and alias[0] > "⺀"), "")


def column(table: Table, means: str, lang: str) -> str:
    name, _, unit = means.partition(" ")
    own = _chinese(table.column(name).aliases) if lang == "zh" else ""
    return f"{own or name.replace('_', ' ')} {unit}".strip()


def word(value: str, lang: str) -> str:
    if value == BLANK:
        return Phrase("serve.blank").say(lang)
    parts = [
        (lang == "zh" and _chinese(_KEYWORDS.get(part, ""))) or part.replace("_", " ") for part in value.split(";")
    ]
    return " + ".join(parts)


def traffic(scenario: Scenario) -> list[tuple[Phrase, int, int, int]]:
    """List the first days with their arriving trains, their leaving ones and their wagons in."""
    return [
        (
            day_name(scenario, day.day),
            day.inbound_trains + day.through_trains,
            day.outbound_trains + day.through_trains,
            day.wagons_in,
        )
        for day in traffic_by_day(scenario)[:_MAX_DAYS_SHOWN]
    ]
