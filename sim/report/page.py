"""A view as one self-contained HTML page, or as a summary in a notebook."""

import base64
import hashlib
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sim.report.charts.svg import figure_html
from sim.report.facts import Facts
from sim.report.kinds import kind_of, view_of
from sim.report.playback import moment_of, playback_data
from sim.report.views.parts import Section, View, say
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, catalogue

MAX_DAY_CHARTS = 16
_FOLDER = Path(__file__).parent / "templates"
_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def page_html(view: View, lang: str = "en") -> str:
    """The page allows one script, which it names by its hash."""
    day = next((s.source for s in view.sections if s.name == "playback" and isinstance(s.source, Judgement)), None)
    script = (_FOLDER / "playback.js").read_text("utf-8")
    return _render(
        "report.html",
        view,
        lang,
        drawings=partial(_drawings, lang=lang),
        played=day and playback_data(day, lang),
        moment=lambda finding: day and moment_of(day, finding),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def notebook_html(result: Facts) -> str:
    return _render("notebook.html", view_of(result), "en", drawings=lambda _: ([], None), moment=lambda _: None)


def _render(template: str, view: View, lang: str, **more: Any) -> str:
    words = catalogue(lang)
    return _TEMPLATES.get_template(template).render(
        view=view, lang=lang, words=words, say=partial(say, lang=lang), **more
    )


def _drawings(section: Section, lang: str) -> tuple[list[Markup], Phrase | None]:
    """A section's figures, with their text escaped, and a word on any left out."""
    source = section.source
    left_out = None
    if source is None or section.name == "playback":
        return [], None
    if section.name in ("day", "occupation") and isinstance(source, Judgement):
        yards = source.scenario.yards
        yard_days = source.measures.busiest_yard_days
        if section.name == "occupation":
            yard_days = [(yard, day) for yard, day in yard_days if source.scenario.layout[yards[yard].name].named]
        shown = sorted(yard_days[:MAX_DAY_CHARTS])
        sketches = [kind_of(source).figures[section.name](source, yards[yard].name, day, lang) for yard, day in shown]
        if len(shown) < len(yard_days):
            left_out = Phrase("summary.charts_left_out", shown=len(shown), count=len(yard_days))
    else:
        sketches = [kind_of(source).figures[section.name](source, lang)]
    return [Markup(figure_html(sketch, catalogue(lang)[f"section.{section.name}"])) for sketch in sketches], left_out
