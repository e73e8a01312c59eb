"""The parts that a view is made of, and the way figures are written in them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from optimizer.planning import ONLY_PLAN
from optimizer.solution import NEAREST_PLAN
from scenarios.model import Plan, Shift
from scenarios.scenario import Scenario
from scenarios.tables.origins import Origin
from scenarios.tables.plans import YARD_COLUMN
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.staffing import shift_times
from sim.report.facts import Facts, input_digest
from sim.trials.advice.tried import ODDS_TARGET
from sim.trials.replications.estimates import Estimate
from sim.trials.trouble.today import RECOVERY_DAYS, Recovery
from sim.verdict.finding import Finding
from sim.version import VERSION
from sim.wording import Phrase, in_turn, weekdays, when

Text = Phrase | str
NOTHING = "–"
_POOR_ODDS = 0.5  # Odds below this are red.
_EMPTY_CELLS = (NOTHING, "", "0.00")


@dataclass(frozen=True)
class DisplayTable:
    """A table to show. The first `labels` columns are text and the others figures. `marked` rows have a finding."""

    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    labels: int = 1
    marked: Sequence[int] = ()
    rows_left_out: int = 0

    def first_rows(self, count: int) -> "DisplayTable":
        return replace(self, rows=self.rows[:count], rows_left_out=max(0, len(self.rows) - count))

    def without_empty_columns(self) -> "DisplayTable":
        """Leave out each column that has nothing, or no money, in every row."""
        kept = [i for i in range(len(self.header)) if not all(row[i] in _EMPTY_CELLS for row in self.rows)]
        rows = [[row[i] for i in kept] for row in self.rows]
        return DisplayTable([self.header[i] for i in kept], rows, sum(i < self.labels for i in kept), self.marked)


@dataclass(frozen=True)
class Section:
    """A part of a view. `name` picks its title, its introduction and its charts, which are drawn from `source`."""

    name: str
    source: Facts | None = None
    table: DisplayTable | None = None
    notes: Sequence[Phrase] = ()
    findings: Sequence[Finding] = ()


class Badge(NamedTuple):
    """A result in a word or a figure, with its colour. `text` follows it in a console, and `caption` on the page."""

    tone: str  # pass, at_risk or fail
    label: Phrase
    text: Phrase
    caption: Phrase | None = None


class Statement(NamedTuple):
    """One fact under a short label. One that is not essential is left to the details where room is short."""

    label: str
    text: Phrase
    is_essential: bool = False

    @property
    def names_a_command(self) -> bool:
        return self.label == "next"


@dataclass(frozen=True)
class View:
    """All that a result has to say, with what matters most first.

    The answer is the `badges`, `actions`, `table`, `reasons` and `figures`. A console can add the `details`. The page
    has the answer with `tiles` for figures and a `picture`, then its `sections`, and folds away the rest.
    """

    headline: Phrase
    subject: Phrase
    badges: Sequence[Badge]
    actions: Sequence[Statement] = ()
    table: DisplayTable | None = None
    reasons: Sequence[Statement] = ()
    figures: Sequence[Statement] = ()
    details: Sequence[Section] = ()
    tiles: Mapping[str, str] = field(default_factory=dict)
    tile_note: Phrase | None = None
    picture: Section | None = None
    sections: Sequence[Section] = ()
    folded: Sequence[Section] = ()
    appendices: Sequence[tuple[Phrase, Sequence[Section]]] = ()
    assumptions: Sequence[Phrase] = ()
    input_notes: Sequence[str] = ()
    provenance: Sequence[tuple[Phrase, Text]] = ()
    legend: Phrase | None = None  # what "holds" means, if a chance of holding is given

    @property
    def lines(self) -> list[Statement]:
        return [*self.actions, *self.reasons]

    @property
    def stamp(self) -> Phrase:
        """What a signature is to stand for."""
        wanted = ("column.input_digest", "column.plan_digest", "column.version")
        return Phrase(
            "word.list", items=[Phrase("sign.item", name=n, value=v) for n, v in self.provenance if n.key in wanted]
        )


def say(text: Text, lang: str) -> str:
    return text if isinstance(text, str) else text.say(lang)


def columns(names: str) -> list[Text]:
    return [Phrase(f"column.{name}") for name in names.split()]


def number(value: float | None, style: str = ",.0f") -> str:
    if value is None:
        return NOTHING
    text = format(value, style)
    return text if text.strip("+-0.,%") else format(0, style).lstrip("+")


def measure_style(measure: str) -> str:
    if measure.endswith(("share", "probability")):
        return ".1%"
    return ",.2f" if measure.endswith(("dwell_hours", "cost")) else ",.1f"


def with_interval(estimate: Estimate, style: str = ".1%") -> list[Text]:
    """Two cells: the mean, and its interval."""
    bounds = Phrase("word.interval", low=number(estimate.low, style), high=number(estimate.high, style))
    return [number(estimate.mean, style), NOTHING if estimate.low is None else bounds]


def chance_values(estimate: Estimate, decimals: int = 1) -> dict[str, float | None]:
    """Return the blanks of a sentence about a chance, which is to be written with so many decimals."""
    return {"share": rounded_down(estimate.mean, decimals), "low": estimate.low, "high": estimate.high}


def rounded_down(share: float, decimals: int = 0) -> float:
    """Round a share down to so many decimals of a percent, so that 100% means every day."""
    parts: int = 100 * 10**decimals
    return int(share * parts + SHARE_TOLERANCE) / parts


def chance_text(share: float) -> str:
    """Write a chance of holding as a badge does."""
    return f"{rounded_down(share):.0%}"


def verdict_badge(verdict: str, text: Phrase | None = None) -> Badge:
    on_time = Phrase("badge.on_time")
    return Badge(verdict, Phrase(f"verdict.{verdict}"), text or on_time, on_time)


def odds_badge(chance: Estimate, target: float | None, key: str = "badge.odds", **values: object) -> Badge:
    """Give the chance of holding, in a colour of its own: green only if it reaches the target."""
    tone = "pass" if chance.mean >= (target or ODDS_TARGET) - SHARE_TOLERANCE else "at_risk"
    if tone != "pass" and chance.mean < _POOR_ODDS:
        tone = "fail"
    text = Phrase(key, low=chance.low or 0, high=chance.high or chance.mean, **values)
    if target is not None:
        text = in_turn([text, Phrase("badge.target", target=100 * target)])
    return Badge(tone, Phrase("word.list", items=[chance_text(chance.mean)]), text, text)


def totals_note(scenario: Scenario) -> Phrase:
    """Say what period a result's counts and costs cover."""
    return Phrase(f"summary.totals_{scenario.period.kind}")


def site_label(site: tuple[str | None, str | None]) -> Phrase:
    yard, stage = site
    if stage is None:
        return Phrase("word.late_arrivals")
    name = Phrase(f"stage.{stage}")
    return name if yard is None else Phrase("site.short", yard=yard, stage=name)


def shift_hours(scenario: Scenario, shift: Shift) -> Phrase:
    start, end = shift_times(scenario, shift)
    days = weekdays(shift.days or ())
    return Phrase("time.shift_on" if days else "word.range", first=start, last=end, days=days)


def period(scenario: Scenario) -> Phrase:
    return Phrase(f"summary.period_{scenario.period.kind}", days=scenario.days, date=scenario.first_date)


def back_to_normal(scenario: Scenario, recovery: Recovery | None, alone: bool = False) -> list[Statement]:
    """Say when all is back to normal. `alone` is for a result about days on which more goes wrong."""
    if recovery is None:
        return []
    if recovery.minute is None:
        said = Phrase("known.never" if scenario.period.repeats else "known.never_dated", days=RECOVERY_DAYS)
    else:
        key = "known.normal" if recovery.trains else "known.harmless"
        said = Phrase(key, time=when(scenario, recovery.minute), count=recovery.trains)
    return [Statement("recovery", Phrase("known.alone", said=said) if alone else said, is_essential=not alone)]


def money(scenario: Scenario, amount: float) -> str:
    return f"{amount:,.2f} {scenario.settings.currency or ''}".strip()


def what_holds_means(scenario: Scenario) -> Phrase:
    """Say when a disturbed day holds, with the scenario's own targets."""
    settings = scenario.settings
    excuses_closures = scenario.closures and not settings.is_stated("max_wait_minutes")
    return Phrase(
        "summary.holds_means",
        aside=Phrase("summary.closures_aside") if excuses_closures else "",
        minutes=settings.max_wait_minutes,
        on_time=100 * settings.min_on_time_share,
        connections=100 * settings.min_connection_share,
    )


def sample_of(scenario: Scenario, replications: int, fresh: bool = False) -> Phrase:
    """The days that a chance was measured on."""
    key = "sample.fresh" if fresh else "sample.disturbed"
    kind = scenario.period.kind if scenario.days > 1 else "day"
    return Phrase(f"{key}_{kind}", count=replications)


def _plan_name(name: str) -> Text:
    """A name that yardcheck gave is translated, and a user's is not."""
    keys = {ONLY_PLAN: "word.only_plan", NEAREST_PLAN: "word.nearest_plan", YARD_COLUMN: "word.yard_column"}
    return Phrase(keys[name]) if name in keys else name


def subject(scenario: Scenario, plan_name: str, origin: Origin) -> Phrase:
    """Name the scenario and its plan, and say if that is yardcheck's own."""
    plan = _plan_name(plan_name)
    if origin.is_made and isinstance(plan, str):
        plan = Phrase("word.made_by", method=plan_name.upper() if plan_name == "tscop" else "yardcheck")
    return Phrase("summary.subject", plan=plan, scenario=scenario.name, period=period(scenario))


def sample_note(scenario: Scenario, replications: int, fresh: bool = False) -> Phrase:
    return Phrase("summary.sample", days=sample_of(scenario, replications, fresh))


def provenance(result: Facts, plans: Sequence[Plan], replications: int | None = None) -> list[tuple[Phrase, Text]]:
    scenario = result.scenario
    rows: list[tuple[str, Text]] = [("scenario", scenario.name), ("input_digest", input_digest(result))]
    for plan in plans:
        digest = hashlib.sha256(repr(sorted(plan.items())).encode()).hexdigest()[:16]
        rows.append(("plan_digest", Phrase("word.digest", digest=digest, plan=_plan_name(plan.name))))
    rows += [("replications", f"{replications:,}")] if replications else []
    rows += [("seed", str(result.seed)), ("version", f"yardcheck {VERSION}")]
    return [(Phrase(f"column.{name}"), value) for name, value in rows]
