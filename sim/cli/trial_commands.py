"""The commands that run many disturbed replays: stress, compare and harden."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import scenarios
import sim
from scenarios.errors import quote, refusal
from scenarios.files.schema import STAGE_WORDS, fold, vocabulary
from scenarios.plans import check_plan_path
from sim.cli import common as cli
from sim.planning import resolve_plan
from sim.trials.hardening import SOLVE_SECONDS
from sim.trials.replication import Job
from sim.trials.stress_test import REPLICATIONS, TARGET, replay_replication

_OUTAGE = re.compile(r"(?P<yard>.+):(?P<stage>[^:\d]+):(?P<minutes>\d+(?:\.\d+)?)(?:@(?P<start>.+))?")


class Deviation(StrEnum):
    default = "default"
    normal = "normal"
    uniform = "uniform"
    observed = "observed"


def _disturbs(help_text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="Disturbances", **more)


Scale = Annotated[float, _disturbs("Multiplies the arrival deviations; 0 switches them off.")]
Kind = Annotated[Deviation | None, _disturbs("The distribution of arrival deviations.")]
Minutes = Annotated[float | None, _disturbs("Standard deviation of normal, or half-width of uniform; else 60.")]
Delays = Annotated[Path | None, _disturbs("Resample the delay_minutes column of this table.", metavar="FILE")]
DirectionDelay = Annotated[float, _disturbs("Mean minutes of a daily delay that a direction's trains share.")]
CancelShare = Annotated[float, _disturbs("The chance that an inbound or through train is cancelled.")]
WagonVariation = Annotated[float, _disturbs("Coefficient of variation of wagon counts, such as 0.1.")]
WorkVariation = Annotated[float, _disturbs("Coefficient of variation of work times, such as 0.2.")]
Outages = Annotated[
    list[str] | None,
    _disturbs("Stop a stage: II:breakup:120@08:00, or at a random time without the @.", "--outage", metavar="OUTAGE"),
]
WorkerCount = Annotated[int | None, typer.Option(help="Worker processes; else one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Target = Annotated[float, typer.Option(help="The chance of holding that is wanted.")]


def _disturbance(options: dict[str, Any]) -> sim.Disturbance:
    """From a command's parsed options, which all three commands name alike."""
    delays, minutes = options["delays"], options["deviation_minutes"]
    deviation = str(options["deviation"] or ("observed" if delays else "default"))
    if minutes is not None and deviation not in ("normal", "uniform"):
        cause = f"the {deviation} deviation has no size in minutes"
        raise refusal("--deviation-minutes", cause, "Add --deviation normal or uniform, or use --scale.")
    return sim.Disturbance(
        deviation,
        sim.Disturbance.deviation_minutes if minutes is None else minutes,
        scenarios.load_delays(delays) if delays else (),
        options["direction_delay"],
        options["cancel_share"],
        options["wagon_variation"],
        options["work_variation"],
        [_outage(text) for text in options["outages"] or ()],
    )


def _outage(text: str) -> sim.Outage:
    match = _OUTAGE.fullmatch(text)
    if match is None:
        mend = "Write YARD:STAGE:MINUTES, and @TIME for a fixed start, as in II:breakup:120@08:00."
        raise refusal("--outage", f"{quote(text)} is not an outage", mend)
    stage = vocabulary(STAGE_WORDS).get(fold(match["stage"]), match["stage"])
    return sim.Outage(match["yard"], stage, float(match["minutes"]), match["start"])


@contextmanager
def _trial_options(context: typer.Context) -> Iterator[dict[str, Any]]:
    """The keyword arguments that the three calls share, with a progress bar if there is a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    options = context.params
    shared = {name: options[name] for name in ("replications", "scale", "seed", "workers", "scheduler")}
    shared["disturbance"] = _disturbance(options)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Replaying", total=None)
        yield shared | {"progress": lambda done, total: bar.update(task, completed=done, total=total)}


def stress(
    context: typer.Context,
    source: cli.Source,
    plan: cli.PlanName = None,
    replications: Annotated[int | None, typer.Option(help="Disturbed days; else 200, or as --precision needs.")] = None,
    precision: Annotated[float | None, typer.Option(help="Run until the chance is known to ± this.")] = None,
    sweep: Annotated[bool, typer.Option("--sweep", help="Find the scale at which --target is missed.")] = False,
    target: Target = TARGET,
    replay: Annotated[int | None, typer.Option(metavar="N", help="Show replication N alone, in full.")] = None,
    scale: Scale = 1.0,
    deviation: Kind = None,
    deviation_minutes: Minutes = None,
    delays: Delays = None,
    direction_delay: DirectionDelay = 0,
    cancel_share: CancelShare = 0,
    wagon_variation: WagonVariation = 0,
    work_variation: WorkVariation = 0,
    outages: Outages = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: cli.OutFolder = None,
    lang: cli.Lang = cli.Language.en,
    seed: cli.Seed = 1,
    as_json: cli.AsJson = False,
) -> None:
    """Replay a plan on many disturbed days: how often does it hold, and what breaks it?"""
    with cli.handling_errors(as_json):
        scenario, plans = cli.load(source, [plan], out)
        if replay is not None:
            chosen = resolve_plan(scenario, plans[0] if plans else None, seed)
            day = replay_replication(chosen, Job(scenario, [chosen], _disturbance(context.params), scale, seed), replay)
            cli.present(day, as_json, lang, out)
            raise typer.Exit(cli.FAILED if day.verdict == "fail" else cli.DONE)
        with _trial_options(context) as shared:
            result = sim.stress(scenario, *plans, precision=precision, sweep=sweep, target=target, **shared)
        cli.present(result, as_json, lang, out)
    failed = result.undisturbed.verdict == "fail"
    raise typer.Exit(cli.INTERRUPTED if result.partial else cli.FAILED if failed else cli.DONE)


def compare(
    context: typer.Context,
    source: cli.Source,
    plans: Annotated[list[str], typer.Option("--plan", metavar="PLAN", help="Two or more; the first is the base.")],
    replications: Annotated[int, typer.Option(help="Disturbed days that every plan meets.")] = REPLICATIONS,
    scale: Scale = 1.0,
    deviation: Kind = None,
    deviation_minutes: Minutes = None,
    delays: Delays = None,
    direction_delay: DirectionDelay = 0,
    cancel_share: CancelShare = 0,
    wagon_variation: WagonVariation = 0,
    work_variation: WorkVariation = 0,
    outages: Outages = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: cli.OutFolder = None,
    lang: cli.Lang = cli.Language.en,
    seed: cli.Seed = 1,
    as_json: cli.AsJson = False,
) -> None:
    """Set plans side by side on the same disturbed days."""
    with cli.handling_errors(as_json):
        scenario, read = cli.load(source, plans, out)
        with _trial_options(context) as shared:
            result = sim.compare(scenario, read, **shared)
        cli.present(result, as_json, lang, out)
    raise typer.Exit(cli.INTERRUPTED if result.partial else cli.DONE)


def harden(
    context: typer.Context,
    source: cli.Source,
    target: Target = TARGET,
    replications: Annotated[int, typer.Option(help="Days that screen each candidate.")] = REPLICATIONS,
    time_limit: Annotated[float, typer.Option(help="Seconds for each run of the optimizer.")] = SOLVE_SECONDS,
    scale: Scale = 1.0,
    deviation: Kind = None,
    deviation_minutes: Minutes = None,
    delays: Delays = None,
    direction_delay: DirectionDelay = 0,
    cancel_share: CancelShare = 0,
    wagon_variation: WagonVariation = 0,
    work_variation: WorkVariation = 0,
    outages: Outages = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: cli.OutPlan = None,
    lang: cli.Lang = cli.Language.en,
    seed: cli.Seed = 1,
    as_json: cli.AsJson = False,
) -> None:
    """Search for the cheapest plan that holds with the target probability."""
    with cli.handling_errors(as_json):
        scenario, _ = cli.load(source)
        if out is not None:
            check_plan_path(out)
        with _trial_options(context) as shared:
            result = sim.harden(scenario, target, time_limit=time_limit, **shared)
        if out is not None and result.reached and result.plan is not None:
            scenarios.save_plan(result.plan, out)
        cli.present(result, as_json, lang, None)
    if result.reached and not as_json:
        cli.say_where(out, lang)
    raise typer.Exit(cli.INTERRUPTED if result.partial else cli.DONE if result.reached else cli.FAILED)
