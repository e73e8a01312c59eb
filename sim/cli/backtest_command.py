"""The command that sets a replay against a terminal's records."""

from pathlib import Path
from typing import Annotated

import typer

import sim
from scenarios.errors import quote, refusal
from sim.cli import common as cli
from sim.cli.waiting import showing_progress
from sim.report.sheets.backtest import BACKTEST_TABLES
from sim.report.views.reading import with_losses
from sim.wording import Phrase


def backtest(
    source: cli.Source,
    *,
    records: Annotated[
        Path,
        typer.Option(metavar="PATH", help="A folder or workbook with the table trains, and wagons if you have it."),
    ],
    plan: Annotated[
        str | None, typer.Option("--plan", metavar="PLAN", help="The yards of runs for which the records give none.")
    ] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="NEW", help="Fit work times, and write the scenario to this new path.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="By how much dwell, arrival to hump and wagons a day may differ.")
    ] = "10%",
    out: cli.OutFolder = None,
    output: cli.Output,
) -> None:
    """Replay the traffic of your own records: does the replay reproduce what happened?"""
    with cli.handling_errors(output.as_json):
        share = _share(tolerance)
        scenario, plans = cli.load(source, [plan])
        if out and out.resolve() in (records.resolve(), fit and fit.resolve()):
            raise refusal(out, "this is the path of --records or --fit too", "Choose another for the report.")
        cli.check_report(out, BACKTEST_TABLES, scenario, *plans)
        with showing_progress(scenario, always=fit is not None):
            result = sim.backtest(scenario, records, plans[0] if plans else None, fit=fit, tolerance=share)
        files = []
        if result.facts.fit and result.facts.fit.times:
            files = with_losses(Phrase("backtest.saved", path=fit), result.facts.lost_in_copy)
        cli.present(result, output, out, files)
    cli.finish(interrupted=False, failed=result.verdict != "agrees")


def _share(text: str) -> float:
    """Read a share such as 0.1 or 10%."""
    try:
        share = float(text.rstrip("% ")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise refusal("--tolerance", f"{quote(text)} is not a share from 0 to 100%", "Write it as 10% or 0.1.")
    return share
