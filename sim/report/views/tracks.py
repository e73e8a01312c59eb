"""What there is to say of the named tracks."""

from sim.report.views.parts import NOTHING, DisplayTable, Section, Text, columns, number
from sim.verdict.judgement import Judgement
from sim.wording import Phrase


def track_sections(result: Judgement) -> list[Section]:
    """Return the occupation chart and the table of each track's use, if any track is named."""
    if not result.scenario.tracks:
        return []
    rows: list[list[Text]] = []
    for use in result.measures.track_uses:
        labels: list[Text] = [use.yard, use.track, Phrase(f"use.{use.use.replace(';', '_')}"), use.blocks or NOTHING]
        figures = [number(use.wagons), number(use.most_wagons), number(use.trains), number(use.occupied_share, ".0%")]
        rows.append([*labels, *figures, number(use.closed_hours or None, ",.1f")])
    header = columns("yard track use kept_for length most_wagons trains occupied closed_hours")
    return [Section("occupation", result), Section("track_use", table=DisplayTable(header, rows, labels=4))]
