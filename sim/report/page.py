"""A view as one self-contained HTML page, or as a summary in a notebook."""

import base64
import hashlib
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sim.report.charts.svg import figure_html
from sim.report.facts import Facts
from sim.report.kinds import kind_of, view_of
from sim.report.playback import moment_of, playback_data
from sim.report.views.parts import MAX_ROWS_ON_PAGE_ONE, Line, Section, View, say
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, catalogue, day_name

MAX_DAY_CHARTS = 28
_MAX_LINES_ON_PAGE_ONE = 6
_FOLDER = Path(__file__).parent / "templates"
TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


class Drawing(NamedTuple):
    """A figure as HTML, with its text escaped. One of several days has the name of its `day`."""

    html: Markup
    day: str = ""


def page_html(view: View, lang: str = "en") -> str:
    """Return the page. It allows one script, which it names by its hash."""
    sections = [*view.folded, *(section for _, of_appendix in view.appendices for section in of_appendix)]
    day = next((s.source for s in sections if s.name == "playback" and isinstance(s.source, Judgement)), None)
    script = "".join((_FOLDER / name).read_text("utf-8") for name in ("days.js", "playback.js"))
    first = _lines_on_page_one(view)
    return _render(
        "report.html",
        view,
        lang,
        shown=first,
        further=[line for line in view.lines if line not in first],
        table=view.table and view.table.first_rows(MAX_ROWS_ON_PAGE_ONE),
        drawings=partial(_drawings, lang=lang),
        played=day and playback_data(day, lang),
        moment=lambda finding: day and moment_of(day, finding),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _lines_on_page_one(view: View) -> list[Line]:
    """Pick the essential lines, and others while there is room. A page to sign names no command."""
    lines = [line for line in view.lines if not line.names_a_command and line.label != "tried"]
    room = _MAX_LINES_ON_PAGE_ONE - (view.table is not None)
    return sorted(lines, key=lambda line: not line.is_essential)[:room]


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
    return TEMPLATES.get_template(template).render(
        view=view, lang=lang, words=words, say=partial(say, lang=lang), **more
    )


def _drawings(section: Section, lang: str) -> tuple[list[Drawing], Phrase | None]:
    """Draw a section's figures, with a word on any that are left out."""
    source = section.source
    if source is None or section.name == "playback":
        return [], None
    title = catalogue(lang)[f"section.{section.name}"]
    draw = kind_of(source).figures[section.name]
    if not (section.name in ("day", "occupation") and isinstance(source, Judgement)):
        sketch = draw(source, lang)
        return [Drawing(Markup(figure_html(sketch, title)))] if sketch.panels else [], None

    scenario = source.scenario
    yard_days = [(scenario.yards[yard].name, day) for yard, day in source.measures.busiest_yard_days]
    if section.name == "occupation":
        yard_days = [(yard, day) for yard, day in yard_days if scenario.layout[yard].named]
    drawings = []
    for yard, day in sorted(yard_days[:MAX_DAY_CHARTS], key=lambda one: (one[1], list(scenario.yard).index(one[0]))):
        name = day_name(scenario, day).say(lang) if scenario.days > 1 else ""
        drawings.append(Drawing(Markup(figure_html(draw(source, yard, day, lang), title)), name))
    left_out = Phrase("summary.charts_left_out", shown=len(drawings), count=len(yard_days))
    return drawings, left_out if len(drawings) < len(yard_days) else None
