"""A view as one self-contained HTML page, or as a summary in a notebook."""

import base64
import hashlib
import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sim.report.charts.axes import text_width
from sim.report.charts.svg import figure_html
from sim.report.facts import Facts
from sim.report.kinds import kind_of, view_of
from sim.report.playback import moment_of, playback_data
from sim.report.views.parts import DisplayTable, Section, Statement, View, say
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, catalogue, day_name

MAX_DAY_CHARTS = 28
# The room on a printed first page, in rows of text.
_ROWS_ON_PAGE_ONE = 11
_ROWS_OF_TILES = 3
_TABLE_ROWS = 10
_TABLE_ROWS_BESIDE_TILES = 4
_LETTERS_A_ROW = 80
TEMPLATE_FOLDER = Path(__file__).parent / "templates"
_TEMPLATES = Environment(
    loader=FileSystemLoader(TEMPLATE_FOLDER),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


class _ChartHtml(NamedTuple):
    """A figure as HTML, with its text escaped. One of several days has the name of its `day`."""

    html: Markup
    day: str = ""


def page_html(view: View, lang: str = "en") -> str:
    """Return the page. It allows one script, which it names by its hash."""
    sections = [*view.folded, *(section for _, of_appendix in view.appendices for section in of_appendix)]
    day = next((s.source for s in sections if s.name == "playback" and isinstance(s.source, Judgement)), None)
    script = "".join((TEMPLATE_FOLDER / name).read_text("utf-8") for name in ("days.js", "playback.js"))
    first, table = _page_one(view, lang)
    return _render(
        "report.html",
        view,
        lang,
        shown=first,
        further=[line for line in view.lines if line not in first],
        table=table,
        drawings=partial(_drawings, lang=lang),
        played=day and playback_data(day, lang),
        moment=lambda finding: day and moment_of(day, finding),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _page_one(view: View, lang: str) -> tuple[list[Statement], DisplayTable | None]:
    """Pick the essential lines, a table's first rows, and other lines while there is room. None names a command."""
    table = view.table and view.table.first_rows(_TABLE_ROWS_BESIDE_TILES if view.tiles else _TABLE_ROWS)
    room = _ROWS_ON_PAGE_ONE + (0 if view.tiles else _ROWS_OF_TILES) - (len(table.rows) + 2 if table else 0)
    shown = []
    for line in sorted(view.lines, key=lambda line: not line.is_essential):
        rows = math.ceil(text_width(line.text.say(lang)) / _LETTERS_A_ROW)
        if not (line.names_a_command or line.label == "tried") and (line.is_essential or rows <= room):
            shown.append(line)
            room -= rows
    return shown, table


def notebook_html(result: Facts) -> str:
    view = view_of(result)
    return _render(
        "notebook.html",
        view,
        "en",
        shown=view.lines,
        table=view.table,
        drawings=lambda _: ([], None),
        moment=lambda _: None,
    )


def _render(template: str, view: View, lang: str, **more: Any) -> str:
    words = catalogue(lang)
    return _TEMPLATES.get_template(template).render(
        view=view, lang=lang, words=words, say=partial(say, lang=lang), **more
    )


def _drawings(section: Section, lang: str) -> tuple[list[_ChartHtml], Phrase | None]:
    """Draw a section's figures, with a word on any that are left out."""
    source = section.source
    if source is None or section.name == "playback":
        return [], None
    title = catalogue(lang)[f"section.{section.name}"]
    draw = kind_of(source).figures[section.name]
    if not (section.name in ("day", "occupation") and isinstance(source, Judgement)):
        sketch = draw(source, lang)
        return [_ChartHtml(Markup(figure_html(sketch, title)))] if sketch.panels else [], None

    scenario = source.scenario
    yard_days = [(scenario.yards[yard].name, day) for yard, day in source.measures.busiest_yard_days]
    if section.name == "occupation":
        yard_days = [(yard, day) for yard, day in yard_days if scenario.layout[yard].named]
    drawings = []
    for yard, day in sorted(yard_days[:MAX_DAY_CHARTS], key=lambda one: (one[1], list(scenario.yard).index(one[0]))):
        name = day_name(scenario, day).say(lang) if scenario.days > 1 else ""
        drawings.append(_ChartHtml(Markup(figure_html(draw(source, yard, day, lang), title)), name))
    left_out = Phrase("summary.charts_left_out", shown=len(drawings), count=len(yard_days))
    return drawings, left_out if len(drawings) < len(yard_days) else None
