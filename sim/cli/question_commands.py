"""The commands for two weekly questions: slot and roster."""

from pathlib import Path
from typing import Annotated

import typer

import sim
from scenarios.errors import refusal
from scenarios.files.formats.writing import csv_bytes
from sim.cli import common as cli
from sim.cli.options import Dates, Disturbances, Machines, Trouble, read_outage
from sim.cli.waiting import showing_progress
from sim.questions import ROSTER_TARGET
from sim.report.sheets.questions import ROSTER_TABLES, SLOT_TABLES, resources_sheet
from sim.wording import Phrase


def slot(
    source: cli.Source,
    *,
    plan: cli.PlanName = None,
    outage: Annotated[
        str | None,
        typer.Option(
            metavar="YARD:STAGE:MINUTES", help="The stop to place: of a stage, a track, or one crew or engine."
        ),
    ] = None,
    train: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The train to find a time and a yard for.")
    ] = None,
    between: Annotated[tuple[str, str] | None, typer.Option(metavar="A B", help="The first and the last time.")] = None,
    replications: Annotated[int | None, typer.Option(help="Disturbed days for each time; else 10 to 100.")] = None,
    days: Disturbances,
    dates: Dates,
    machines: Machines,
    out: cli.OutFolder = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """When is best for a stop of work, or for a new train?"""
    with cli.handling_errors(output.as_json):
        stop = None if outage is None else read_outage(outage)
        scenario, plans = cli.load(source, [plan])
        scenario = dates.lay(scenario)
        disturbance = days.disturbance(Trouble(), scenario)
        cli.check_report(out, SLOT_TABLES, scenario, *plans, disturbance.observed_delays)
        given = dict(vars(machines))
        given |= {"scale": days.scale, "disturbance": disturbance, "replications": replications}
        with showing_progress(scenario, always=True):
            chosen = plans[0] if plans else None
            result = sim.slot(scenario, chosen, outage=stop, train=train, between=between, seed=seed, **given)
        cli.present(result, output, out)
    cli.finish(result.partial, failed=result.slots[0].verdict == "fail")


def roster(
    source: cli.Source,
    *,
    plan: cli.PlanName = None,
    target: Annotated[float, typer.Option(help="The chance of holding that is wanted.")] = ROSTER_TARGET,
    replications: Annotated[int | None, typer.Option(help="Days that screen each roster; else 140 days.")] = None,
    days: Disturbances,
    dates: Dates,
    machines: Machines,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv|DIR", help="Write the table resources to this file, or a report to this folder."
        ),
    ] = None,
    seed: cli.Seed = 1,
    output: cli.Output,
) -> None:
    """How many do we need on each shift?"""
    with cli.handling_errors(output.as_json):
        scenario, plans = cli.load(source, [plan])
        scenario = dates.lay(scenario)
        disturbance = days.disturbance(Trouble(), scenario)
        inputs = (scenario, *plans, disturbance.observed_delays)
        folder = out if out and (out.is_dir() or not out.suffix) else None
        file = None if folder else out
        cli.check_report(folder, ROSTER_TABLES, *inputs)
        if file and file.suffix.lower() != ".csv":
            raise refusal(file, "a roster is written as CSV", "End the name in .csv, or name a folder.")
        write_roster = cli.file_writer(file, "roster", *inputs) if file else None
        given = dict(vars(machines))
        given |= {"scale": days.scale, "disturbance": disturbance, "replications": replications}
        with showing_progress(scenario, always=True):
            result = sim.roster(scenario, plans[0] if plans else None, target, seed=seed, **given)
        if write_roster and result.reached:
            write_roster(csv_bytes(resources_sheet(result.facts)))
        saved = Phrase("roster.saved" if file else "roster.unsaved", path=file)
        cli.present(result, output, folder, [saved] if result.reached and not folder else [])
    cli.finish(interrupted=False, failed=not result.reached)
