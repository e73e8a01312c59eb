"""A view as one self-contained HTML page, or as a summary in a notebook."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sim.report.facts import Facts
from sim.report.views import view_of
from sim.report.views.parts import Section, say
from sim.verdict.judgement import Judgement
from sim.wording import Phrase, catalogue

MAX_DAY_CHARTS = 16
_FIGURES = {
    "stages": "stage_loads",
    "hourly": "hourly_utilization",
    "measures": "distributions",
    "breaks": "break_causes",
}
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page_html(result: Facts, lang: str = "en") -> str:
    return _render("report.html", result, lang, _drawings)


def notebook_html(result: Facts) -> str:
    return _render("notebook.html", result, "en", lambda section, lang: ([], None))


def _render(template: str, result: Facts, lang: str, drawings: Callable[..., Any]) -> str:
    return _TEMPLATES.get_template(template).render(
        view=view_of(result),
        lang=lang,
        words=catalogue(lang),
        say=partial(say, lang=lang),
        drawings=partial(drawings, lang=lang),
    )


def _drawings(section: Section, lang: str) -> tuple[list[Markup], Phrase | None]:
    """A section's figures as SVG, in which Matplotlib has escaped the text, and a word on any left out."""
    from sim.report import figures

    source, left_out = section.source, None
    if source is None:
        return [], None
    if section.name == "day" and isinstance(source, Judgement):
        yard_days = source.measured.busiest_yard_days
        shown = [pair for pair in sorted(yard_days) if pair in yard_days[:MAX_DAY_CHARTS]]
        charts = [figures.day_chart(source, source.scenario.yards[yard].name, day, lang) for yard, day in shown]
        if len(shown) < len(yard_days):
            left_out = Phrase("summary.charts_left_out", shown=len(shown), count=len(yard_days))
    else:
        charts = [getattr(figures, _FIGURES.get(section.name, section.name))(source, lang)]
    return [Markup(chart.svg()) for chart in charts], left_out
