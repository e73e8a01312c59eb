"""The parts that a view is made of, and the way figures are written in them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from optimizer.planning import ONLY_PLAN
from optimizer.solution import NEAREST_PLAN
from scenarios.model import Plan, Shift
from scenarios.scenario import Scenario
from scenarios.tables.plans import YARD_COLUMN
from scenarios.tolerances import SHARE_TOLERANCE
from sim.measures.staffing import shift_times
from sim.report.facts import Facts, input_digest
from sim.trials.replications.estimates import Estimate
from sim.trials.trouble.today import RECOVERY_DAYS, Recovery
from sim.verdict.finding import Finding
from sim.version import VERSION
from sim.wording import Phrase, weekdays, when

Text = Phrase | str
NOTHING = "–"
REMARKS_ON_PAGE_ONE = 3


@dataclass(frozen=True)
class DisplayTable:
    """A table to show. The first `labels` columns are text and the others figures. `marked` rows have a finding."""

    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    labels: int = 1
    marked: Sequence[int] = ()


@dataclass(frozen=True)
class Section:
    """A part of a view. `name` picks its title, its introduction and its charts, which are drawn from `source`."""

    name: str
    source: Facts | None = None
    table: DisplayTable | None = None
    notes: Sequence[Phrase] = ()
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class View:
    """All that a result has to say. `brief` is what fits a console, and `sections` what the page holds."""

    tone: str  # pass, at_risk or fail
    label: Phrase
    headline: Phrase
    subject: Phrase
    sentences: Sequence[Phrase] = ()
    advice: Phrase | None = None
    tiles: Mapping[str, str] = field(default_factory=dict)
    tile_note: Phrase | None = None
    brief: Sequence[Section] = ()
    sections: Sequence[Section] = ()
    appendices: Sequence[tuple[Phrase, Sequence[Section]]] = ()
    assumptions: Sequence[Phrase] = ()
    provenance: Sequence[tuple[Phrase, Text]] = ()
    tried: Sequence[Phrase] = ()  # advice that was replayed
    how: Sequence[Phrase] = ()  # where in the tables to apply it
    gravest: Sequence[Phrase] = ()  # findings, for a first page that stands alone
    remarks: Sequence[Phrase] = ()
    is_about_today: bool = False  # What to do today then comes before the remarks on the whole period.
    legend: Phrase | None = None  # what "holds" means, if a chance of holding is given

    @property
    def first_remarks(self) -> Sequence[Phrase]:
        return self.remarks[:REMARKS_ON_PAGE_ONE]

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
    """Write a chance of holding as a headline does."""
    return f"{rounded_down(share, decimals=1):.1%}"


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


def back_to_normal(scenario: Scenario, recovery: Recovery | None, alone: bool = False) -> list[Phrase]:
    """Say when all is back to normal. `alone` is for a result about days on which more goes wrong."""
    if recovery is None:
        return []
    if recovery.minute is None:
        said = Phrase("known.never" if scenario.period.repeats else "known.never_dated", days=RECOVERY_DAYS)
    else:
        key = "known.normal" if recovery.trains else "known.harmless"
        said = Phrase(key, time=when(scenario, recovery.minute), count=recovery.trains)
    return [Phrase("known.alone", said=said) if alone else said]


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


def subject(scenario: Scenario, plan_name: str) -> Phrase:
    return Phrase("summary.subject", plan=_plan_name(plan_name), scenario=scenario.name, period=period(scenario))


def provenance(result: Facts, plans: Sequence[Plan], replications: int | None = None) -> list[tuple[Phrase, Text]]:
    scenario = result.scenario
    rows: list[tuple[str, Text]] = [("scenario", scenario.name), ("input_digest", input_digest(result))]
    for plan in plans:
        digest = hashlib.sha256(repr(sorted(plan.items())).encode()).hexdigest()[:16]
        rows.append(("plan_digest", Phrase("word.digest", digest=digest, plan=_plan_name(plan.name))))
    rows += [("replications", f"{replications:,}")] if replications else []
    rows += [("seed", str(result.seed)), ("version", f"yardcheck {VERSION}")]
    return [(Phrase(f"column.{name}"), value) for name, value in rows]
