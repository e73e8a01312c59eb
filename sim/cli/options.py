"""Groups of options, each declared once as a dataclass that any command can take as a parameter."""

import inspect
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

import scenarios
import sim
from scenarios.errors import quote, refusal

_OUTAGE = re.compile(r"(?P<yard>.+?):(?P<stage>[^:]+):(?P<minutes>\d+(?:\.\d+)?)(?:@(?P<start>.+))?")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: each parameter that is a group gives way to the group's options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}

    @wraps(command)
    def spread(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    parameters = []
    for name, parameter in own.items():
        members = inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]
    vars(spread)["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread


class Deviation(StrEnum):
    default = "default"
    normal = "normal"
    uniform = "uniform"
    observed = "observed"
    freight = "freight"


def _disturbs(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="Disturbances", **more)


@dataclass(frozen=True)
class Disturbances:
    """The options that say how days are disturbed."""

    scale: Annotated[float, _disturbs("Multiplies the arrival deviations; 0 switches them off.")] = 1.0
    deviation: Annotated[Deviation | None, _disturbs("The distribution of arrival deviations.")] = None
    deviation_minutes: Annotated[
        float | None, _disturbs("Standard deviation of normal, or half-width of uniform; else 60.")
    ] = None
    delays: Annotated[
        Path | None, _disturbs("Draw from a running log, or from a column delay_minutes.", metavar="FILE")
    ] = None
    direction_delay: Annotated[float, _disturbs("Mean minutes of a daily delay that a direction's trains share.")] = 0
    cancel_share: Annotated[float, _disturbs("The chance that an inbound or through train is cancelled.")] = 0
    wagon_variation: Annotated[float, _disturbs("Coefficient of variation of wagon counts, such as 0.1.")] = 0
    work_variation: Annotated[float, _disturbs("Coefficient of variation of work times, such as 0.2.")] = 0

    def disturbance(self, trouble: "Trouble", scenario: scenarios.Scenario) -> sim.Disturbance:
        deviation = str(self.deviation or ("observed" if self.delays else "default"))
        if self.deviation_minutes is not None and deviation not in ("normal", "uniform"):
            cause = f"the {deviation} deviation has no size in minutes"
            raise refusal("--deviation-minutes", cause, "Add --deviation normal or uniform, or use --scale.")
        delays = scenarios.load_delays(self.delays, scenario) if self.delays else ()
        minutes = sim.Disturbance.deviation_minutes if self.deviation_minutes is None else self.deviation_minutes
        return sim.Disturbance(
            deviation=deviation,
            deviation_minutes=minutes,
            observed_delays=delays,
            direction_delay_minutes=self.direction_delay,
            cancel_share=self.cancel_share,
            wagon_variation=self.wagon_variation,
            work_variation=self.work_variation,
            **trouble.arguments(),
        )


def _known(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="Known trouble", **more)


@dataclass(frozen=True)
class Trouble:
    """The options that state what is known to go wrong."""

    late: Annotated[list[str] | None, _known("This train or trip is so late.", "--late", metavar="TRAIN=MINUTES")] = (
        None
    )
    cancel: Annotated[list[str] | None, _known("This train or trip does not run.", "--cancel", metavar="TRAIN")] = None
    outages: Annotated[
        list[str] | None,
        _known(
            "Stop a stage, a track, or one crew or engine: II:breakup:120@08:00."
            " On disturbed days, at a random time without the @.",
            "--outage",
            metavar="OUTAGE",
        ),
    ] = None
    now: Annotated[str | None, _known("The time now: what is under way by then is not moved.", metavar="TIME")] = None

    def arguments(self) -> dict[str, Any]:
        late: dict[str, float] = {}
        for train, minutes in map(_lateness, self.late or ()):
            if late.setdefault(train, minutes) != minutes:
                raise refusal("--late", f"{quote(train)} is given two delays", "State it once.")
        outages = [read_outage(text) for text in self.outages or ()]
        return {"late": late, "cancel": self.cancel or (), "outages": outages, "now": self.now}


def _lateness(text: str) -> tuple[str, float]:
    train, _, minutes = text.replace("＝", "=").rpartition("=")
    if not train.strip() or not re.fullmatch(r"[+-]?\d{1,9}(\.\d+)?", minutes.strip()):
        raise refusal("--late", f"{quote(text)} is not a train and its delay", "Write TRAIN=MINUTES, as in R7=180.")
    return train.strip(), float(minutes)


def read_outage(text: str) -> sim.Outage:
    match = _OUTAGE.fullmatch(text)
    if match is None:
        hint = "Write YARD:STAGE:MINUTES, and @TIME for a fixed start, as in II:breakup:120@08:00."
        raise refusal("--outage", f"{quote(text)} is not an outage", hint)
    return sim.Outage(match["yard"], match["stage"], float(match["minutes"]), match["start"])


def _limits(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="What may change", **more)


@dataclass(frozen=True)
class Changes:
    """The options that limit what a search may change."""

    plan: Annotated[str | None, _limits("The plan to start from.", "--plan", metavar="PLAN")] = None
    max_moves: Annotated[int | None, _limits("Give at most this many trains another yard.", metavar="N")] = None
    pins: Annotated[
        list[str] | None, _limits("Keep a train where --plan has it, or at a yard.", "--pin", metavar="TRAIN[=YARD]")
    ] = None

    def arguments(self, plans: Sequence[scenarios.Plan]) -> dict[str, Any]:
        """Return these options as arguments. `plans` holds the plan to start from as it was read, if there is one."""
        return vars(self) | {"plan": plans[0] if plans else None}


def _dates(help_text: str, name: str) -> Any:
    return typer.Option(name, help=help_text, metavar="DATE", rich_help_panel="Dates")


@dataclass(frozen=True)
class Dates:
    """The options that lay a repeating day or week over some dates."""

    first: Annotated[str | None, _dates("Judge from this date, with the calendar and the dated rows.", "--from")] = None
    last: Annotated[str | None, _dates("The last date that is judged.", "--to")] = None

    def lay(self, scenario: scenarios.Scenario) -> scenarios.Scenario:
        if self.first is None and self.last is None:
            return scenario
        if self.first is None or self.last is None:
            raise refusal("--from", "it goes together with --to", "Give both. For one day, give the same date twice.")
        return scenarios.on_dates(scenario, self.first, self.last)


@dataclass(frozen=True)
class Machines:
    """The options that say where replications run."""

    workers: Annotated[int | None, typer.Option(help="Worker processes; else one for each core.")] = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None

    @contextmanager
    def arguments(self) -> Iterator[dict[str, Any]]:
        """Give these options as arguments, with a progress bar if somebody is watching."""
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        if not sys.stderr.isatty():
            yield vars(self)
            return
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Replaying", total=None)
            yield vars(self) | {"progress": lambda done, total: bar.update(task, completed=done, total=total)}
