"""The commands validate, optimize, init and generate."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import optimizer
import scenarios
import sim
from optimizer.planning import PLAN_SECONDS
from scenarios.errors import printable, quote, refusal, suggest
from scenarios.files.formats.replacing import write_files
from scenarios.files.sources import example_names
from scenarios.tables.writer import check_new
from sim.cli import common as cli
from sim.cli.options import Changes, Dates, Machines, Trouble
from sim.cli.waiting import showing_progress
from sim.report.sheets import ADVICE_TABLES, VALIDATION_TABLES
from sim.shells import command_line
from sim.trials.advice.tried import ODDS_TARGET
from sim.validation import BOUND_SECONDS

NewPath = Annotated[Path, typer.Argument(metavar="PATH", help="A new folder, or a workbook if it ends in .xlsx.")]


class Method(StrEnum):
    tscop = "tscop"
    ga = "ga"
    dpso = "dpso"
    exact = "exact"


def validate(
    source: cli.Source,
    *,
    plan: cli.PlanName = None,
    plan_seconds: cli.PlanSeconds = PLAN_SECONDS,
    claimed_cost: Annotated[float | None, typer.Option(help="Fail if the plan's cost is not this.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 when the plan is at risk, too.")] = False,
    bound: Annotated[bool, typer.Option(help="Find how far the cost is from the optimum.")] = True,
    time_limit: Annotated[float, typer.Option(help="Seconds allowed for finding that.")] = BOUND_SECONDS,
    quick: Annotated[bool, typer.Option("--quick", help="Skip the odds, and the trying of advice.")] = False,
    advice: Annotated[bool, typer.Option(help="Try advice, which takes longer than the odds.")] = True,
    target: Annotated[float, typer.Option(help="The chance of holding that is wanted.")] = ODDS_TARGET,
    dates: Dates,
    trouble: Trouble,
    machines: Machines,
    out: cli.OutFolder = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """Replay a plan and give a verdict: pass, at risk or fail."""
    with cli.handling_errors(output.as_json):
        scenario, plans = cli.load(source, [plan])
        scenario = dates.lay(scenario)
        tables = VALIDATION_TABLES if quick else VALIDATION_TABLES + ADVICE_TABLES
        cli.check_report(out, tables, scenario, *plans)
        seconds = time_limit if bound else 0
        with showing_progress(scenario):
            result = sim.validate(
                scenario,
                plans[0] if plans else None,
                claimed_cost=claimed_cost,
                seed=seed,
                bound_seconds=seconds,
                plan_seconds=plan_seconds,
                mend=advice and not quick,
                odds=not quick,
                target=target,
                **vars(machines),
                **trouble.arguments(),
            )
        cli.present(result, output, out)
    cli.finish(result.partial, failed=result.verdict == "fail" or (strict and result.verdict == "at_risk"))


def optimize(
    source: cli.Source,
    *,
    method: Annotated[Method, typer.Option(help="The paper's method, its baselines, or HiGHS.")] = Method.tscop,
    polish: Annotated[bool, typer.Option("--polish", help="Improve the plan by local search.")] = False,
    headroom: Annotated[float, typer.Option(help="Use only this share of every capacity.")] = 1.0,
    time_limit: Annotated[
        float | None, typer.Option(help="Return the best plan after these seconds; else 120.")
    ] = None,
    changes: Changes,
    out: cli.OutPlan = None,
    seed: cli.Seed = 1,
    details: cli.Details = False,
    as_json: cli.AsJson = False,
) -> None:
    """Find a cheap plan that meets every limit on paper."""
    from sim.report.console import Printer
    from sim.report.views.brevity import tidied
    from sim.report.views.optimize import solution_view

    with cli.handling_errors(as_json):
        scenario, plans = cli.load(source, [changes.plan])
        write_plan = cli.plan_writer(out, scenario, *plans)
        with showing_progress(scenario):
            solution = optimizer.solve(
                scenario,
                method.value,
                seed=seed,
                polish=polish,
                headroom=headroom,
                time_limit=time_limit,
                **changes.arguments(plans),
            )
        if solution.plan is not None:
            write_plan(solution.plan)
    if as_json:
        cli.print_notes(scenario.notes)
        cli.print_json(solution.to_dict() | {"notes": scenario.notes})
    else:
        files = [] if solution.plan is None else [cli.where_the_plan_is(out)]
        Printer(details=details).show(tidied(solution_view(scenario, solution), scenario), files)
    cli.finish(solution.partial, failed=solution.plan is None)


def init(
    path: NewPath,
    example: Annotated[
        str, typer.Option(metavar="NAME", help="salt-quay, three-yards, river-junction, moor-cross or two-humps.")
    ] = "three-yards",
    lang: Annotated[cli.Language, typer.Option(help="The language of a workbook's hints.")] = cli.Language.en,
) -> None:
    """Write an example scenario to edit: a folder, or a workbook with hints and lists. Nothing is overwritten."""
    from sim.report.starter import example_with_plans, starter_workbook

    with cli.handling_errors():
        if example not in (names := example_names()):
            hint = suggest(example, names) or f"Use {' or '.join(names)}."
            raise refusal("--example", f"{quote(example)} is not a bundled example", hint)
        scenario, plans, about = example_with_plans(example)
        if path.suffix.lower() == ".xlsx":
            check_new(path)
            write_files({path: starter_workbook(scenario, plans, about, lang.value)})
        else:
            scenarios.save(scenario, path, plans, about)
    options = ["--plan", plans[-1].name] if plans else []
    _announce(scenario, path, *options)


def generate(
    path: NewPath,
    yards: Annotated[int, typer.Option(help="How many yards.")] = 3,
    trains: Annotated[int, typer.Option(help="How many trains a day.")] = 90,
    timetable: Annotated[
        bool, typer.Option("--timetable", help="Give it times, work times, tracks and closures.")
    ] = False,
    load: Annotated[
        float | None, typer.Option(help="With --timetable: the share of the humps' time that arrivals take; else 0.5.")
    ] = None,
    seed: cli.Seed = 1,
) -> None:
    """Write a synthetic terminal that has a feasible plan."""
    with cli.handling_errors():
        scenario = scenarios.generate(yards, trains, seed, timetable=timetable, load=load)
        options = f"--yards {yards} --trains {trains} --seed {seed}"
        if timetable:
            options += " --timetable"
        if load:
            options += f" --load {load}"
        about = f"Synthetic data, from: yardcheck generate PATH {options}\n"
        scenarios.save(scenario, path, about=about)
    _announce(scenario, path)


def _announce(scenario: scenarios.Scenario, path: Path, *options: str) -> None:
    command = command_line(["yardcheck", "validate", str(path), *options])
    print(printable(f"Wrote {path}: {len(scenario.yards)} yards, {len(scenario.trains):,} trains."))
    print(printable(f"Check it with: {command}"))


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where your workbooks are, and results go.")
    ] = Path(),
    port: Annotated[int, typer.Option(help="The port on this machine; else any that is free.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    lang: Annotated[cli.Language, typer.Option(help="The language that the page starts in.")] = cli.Language.en,
) -> None:
    """Do every task in a browser, on this machine alone."""
    from sim.serve.server import serve_folder

    with cli.handling_errors():
        serve_folder(folder, port, browser, lang.value)
