"""The commands that run many disturbed replays: stress, compare and harden."""

from pathlib import Path
from typing import Annotated

import typer

import sim
from optimizer.planning import PLAN_SECONDS, resolve_plan
from scenarios.errors import refusal, require_between
from sim.cli import common as cli
from sim.cli.options import Changes, Dates, Disturbances, Machines, Trouble
from sim.cli.waiting import showing_progress
from sim.comparison import MAX_PLANS
from sim.report.sheets import ADVICE_TABLES, COMPARISON_TABLES, HARDENING_TABLES, STRESS_TABLES, VALIDATION_TABLES
from sim.trials.questions.hardening import SOLVE_SECONDS
from sim.trials.questions.stress import judge_replication
from sim.trials.replications.experiment import REPLICATIONS, TARGET
from sim.trials.replications.job import Job
from sim.trials.replications.run_length import with_short_warmups

Target = Annotated[float, typer.Option(help="The chance of holding that is wanted.")]


def stress(
    source: cli.Source,
    *,
    plan: cli.PlanName = None,
    plan_seconds: cli.PlanSeconds = PLAN_SECONDS,
    replications: Annotated[int | None, typer.Option(help="Disturbed days; else 200, or as --precision needs.")] = None,
    precision: Annotated[float | None, typer.Option(help="Run until the chance is known to ± this.")] = None,
    sweep: Annotated[bool, typer.Option("--sweep", help="Find the scale at which --target is missed.")] = False,
    growth: Annotated[bool, typer.Option("--growth", help="Find how far the wagons can grow within --target.")] = False,
    target: Target = TARGET,
    replay: Annotated[int | None, typer.Option(metavar="N", help="Show replication N alone, in full.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Skip the trying of advice.")] = False,
    days: Disturbances,
    dates: Dates,
    trouble: Trouble,
    machines: Machines,
    out: cli.OutFolder = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """Replay a plan on many disturbed days: how often does it hold, and what breaks it?"""
    with cli.handling_errors(output.as_json):
        scenario, plans = cli.load(source, [plan])
        scenario = dates.lay(scenario)
        disturbance = days.disturbance(trouble, scenario)
        tables = list(VALIDATION_TABLES)
        if replay is None:
            asked_for = {"sweep": sweep, "growth": growth, "delays": disturbance.log}
            tables = [*STRESS_TABLES, *(table for table, is_asked in asked_for.items() if is_asked)]
            if not quick:
                tables += ADVICE_TABLES
        cli.check_report(out, tables, scenario, *plans, disturbance.observed_delays)
        with showing_progress(scenario):
            chosen = resolve_plan(scenario, plans[0] if plans else None, seed, plan_seconds)
        if replay is not None:
            job = with_short_warmups(Job(scenario, [chosen], disturbance, days.scale, seed))
            day = sim.Validation(judge_replication(chosen, job, replay))
            cli.present(day, output, out)
            cli.finish(interrupted=False, failed=day.verdict == "fail")
        with machines.arguments() as shared:
            shared |= {"scale": days.scale, "disturbance": disturbance, "replications": replications, "seed": seed}
            result = sim.stress(
                scenario,
                chosen,
                precision=precision,
                sweep=sweep,
                target=target,
                mend=not quick,
                growth=growth,
                **shared,
            )
        cli.present(result, output, out)
    cli.finish(result.partial or result.facts.advice.partial, failed=result.undisturbed.verdict == "fail")


def compare(
    sources: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="One, or several to compare.")],
    *,
    plans: Annotated[
        list[str] | None,
        typer.Option(
            "--plan", metavar="PLAN", help="Two or more, the base first. For several scenarios: one, or one each."
        ),
    ] = None,
    replications: Annotated[int, typer.Option(help="Disturbed days that every plan meets.")] = REPLICATIONS,
    days: Disturbances,
    dates: Dates,
    trouble: Trouble,
    machines: Machines,
    out: cli.OutFolder = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """Set plans or scenarios side by side on the same disturbed days."""
    with cli.handling_errors(output.as_json):
        require_between("scenarios", len(sources), 1, MAX_PLANS)
        names = plans or []
        if len(names) == len(sources):
            loaded = [cli.load(source, [name]) for source, name in zip(sources, names, strict=True)]
        else:  # the plans are those of the first scenario
            loaded = [cli.load(sources[0], names), *map(cli.load, sources[1:])]
        given = [dates.lay(scenario) for scenario, _ in loaded]
        disturbance = days.disturbance(trouble, given[0])
        read = [plan for _, found in loaded for plan in found]
        tables = (*COMPARISON_TABLES, "inputs") if len(given) > 1 else COMPARISON_TABLES
        cli.check_report(out, tables, *given, *read, disturbance.observed_delays)
        with machines.arguments() as shared:
            shared |= {"scale": days.scale, "disturbance": disturbance, "replications": replications, "seed": seed}
            result = sim.compare(given, read, **shared)
        cli.present(result, output, out)
    cli.finish(result.partial)


def harden(
    source: cli.Source,
    *,
    target: Target = TARGET,
    effort: Annotated[int, typer.Option(help="Search this many times as long, up to 10.")] = 1,
    replications: Annotated[
        int | None, typer.Option(help="Days, weeks or periods that screen each candidate; else 200 days' worth.")
    ] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each run of the optimizer.")] = SOLVE_SECONDS,
    keep_best: Annotated[
        bool, typer.Option("--keep-best", help="Let --out write the most reliable plan if the target is not reached.")
    ] = False,
    changes: Changes,
    days: Disturbances,
    dates: Dates,
    trouble: Trouble,
    machines: Machines,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.csv|DIR", help="Write the plan to this file, or a report to this folder."),
    ] = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """Search for the cheapest plan that holds with the target probability."""
    with cli.handling_errors(output.as_json):
        if keep_best and out is None:
            raise refusal("--keep-best", "there is no file to keep the plan in", "Add --out PLAN.csv.")
        scenario, plans = cli.load(source, [changes.plan])
        scenario = dates.lay(scenario)
        disturbance = days.disturbance(trouble, scenario)
        inputs = (scenario, *plans, disturbance.observed_delays)
        folder = out if out and (out.is_dir() or not out.suffix) else None
        cli.check_report(folder, HARDENING_TABLES + ADVICE_TABLES, *inputs)
        write_plan = cli.plan_writer(None if folder else out, *inputs)
        given = vars(machines) | changes.arguments(plans)
        given |= {"scale": days.scale, "disturbance": disturbance, "replications": replications, "seed": seed}
        with showing_progress(scenario, always=True):
            result = sim.harden(scenario, target, time_limit=time_limit, effort=effort, **given)
        if result.plan is not None and (result.reached or keep_best):
            write_plan(result.plan)
        is_in_a_file = result.plan is not None and folder is None
        files = [cli.where_the_plan_is(out, kept=result.reached or keep_best)] if is_in_a_file else []
        cli.present(result, output, folder, files)
    cli.finish(result.partial, failed=not result.reached)
