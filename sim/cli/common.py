"""What the commands share: common options, loading, printing, and turning errors into exit statuses."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from optimizer.planning import NoPlanError
from scenarios.errors import InputError, printable, refusal
from scenarios.files.formats.replacing import Ledger
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.origins import origin_of
from scenarios.tables.plans import check_plan_suffix, plan_bytes
from scenarios.tables.reader import load_with_plans
from sim.result import Result
from sim.shells import is_closed_pipe
from sim.trials.replications.job import WorkerError
from sim.version import VERSION
from sim.wording import Phrase

if TYPE_CHECKING:
    from sim.report.folder import WrittenReport

# Exit statuses.
DONE = 0
FAILED = 1
BAD_INPUT = 2
WORKERS_LOST = 3
INTERRUPTED = 130


# A job of the page takes the result in place of the JSON.
LISTENER: ContextVar[Callable[[Result[Any]], None] | None] = ContextVar("listener", default=None)


class Language(StrEnum):
    en = "en"
    zh = "zh"


Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A folder, a workbook, or an example: salt-quay, three-yards, river-junction, moor-cross or two-humps.",
    ),
]
PlanName = Annotated[
    str | None,
    typer.Option(
        "--plan",
        metavar="PLAN",
        help="A plan file, or the name of one kept with the scenario. Else the trains' yard column, or TSCOP's.",
    ),
]
PlanSeconds = Annotated[float, typer.Option("--plan-time-limit", help="Seconds allowed for making a plan.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Details = Annotated[bool, typer.Option("--details", help="Add the tables, the notes on the input and the assumptions.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Lang = Annotated[Language, typer.Option(help="The language of the summary and the report.")]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write report.html, report.xlsx and the CSV tables here."),
]
OutPlan = Annotated[Path | None, typer.Option("--out", metavar="PLAN.csv", help="Write the plan here.")]


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Show no type beside a flag in the help, which would suggest that the flag takes a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    """A command whose flags are shown bare."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Program(TyperGroup):
    """The program itself, whose flags are shown bare too."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(cls=_Program, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"yardcheck {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Check the day plan of a railway terminal by replaying it. Start with: yardcheck serve"""


@contextmanager
def handling_errors(as_json: bool = False) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = [{**vars(p.place), "cause": p.cause, "mend": p.mend} for p in error.problems]
        count = f"{len(problems)} problems in the input:\n" if problems[1:] else ""
        _stop(f"{count}{error}", BAD_INPUT, as_json, problems)
    except OSError as error:
        if is_closed_pipe(error):
            raise
        _stop(
            str(refusal(error.filename or "input", str(error.strerror), "Check the path.")),
            BAD_INPUT,
            as_json,
        )
    except NoPlanError as error:
        _stop(str(error), FAILED, as_json)
    except WorkerError as error:
        _stop(printable(str(error)), WORKERS_LOST, as_json)
    except KeyboardInterrupt:
        _stop("Interrupted before there was a result.", INTERRUPTED, as_json)


def finish(interrupted: bool, failed: bool = False) -> NoReturn:
    """End a command that has a result, with its exit status."""
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(FAILED if failed else DONE)


def _stop(message: str, status: int, as_json: bool, problems: Sequence[object] = ()) -> NoReturn:
    print(message, file=sys.stderr)
    if as_json:
        print_json({"error": message, "problems": problems})
    raise typer.Exit(status)


def load(source: str, plans: Sequence[str | None] = ()) -> tuple[Scenario, list[Plan]]:
    scenario, read = load_with_plans(source, [plan for plan in plans if plan is not None])
    return scenario, read


def check_report(out: Path | None, tables: Iterable[str], *inputs: object) -> None:
    """Refuse an output folder that a report with these tables could not be written to, before any long work."""
    if out is not None:
        from sim.report.folder import check_folder

        check_folder(out, tables, origin_of(*inputs).files)


def plan_writer(out: Path | None, *inputs: object) -> Callable[[Plan], None]:
    """Return a function that writes a plan. The path is checked now, before any long work, and again then."""
    if out is None:
        return lambda _: None
    check_plan_suffix(out)
    write = file_writer(out, "plan", *inputs)
    return lambda plan: write(plan_bytes(plan, out))


def file_writer(out: Path, part: str, *inputs: object) -> Callable[[bytes], None]:
    """Return a function that writes one file of this kind, unless it would replace an input or somebody's own."""
    files = origin_of(*inputs).files
    Ledger(out.parent, files).check([out.name])
    return lambda data: Ledger(out.parent, files).write(part, {out.name: data})


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


@dataclass(frozen=True)
class Output:
    """The options that say how a result is shown."""

    lang: Lang = Language.en
    details: Details = False
    as_json: AsJson = False


def present(result: Result[Any], output: Output, out: Path | None, files: Sequence[Phrase] = ()) -> None:
    """Write a result's report, and show it. `files` tell of others that were written, or were not."""
    from sim.report.console import Printer
    from sim.report.folder import write_report
    from sim.report.kinds import view_of

    said = []
    try:
        if out is not None:
            said = _files_of(result, write_report(result.facts, out, output.lang))
        elif getattr(result, "mend", None):
            said = [Phrase("tried.unsaved")]
    finally:  # The answer is not lost with a report that cannot be written.
        if not output.as_json:
            Printer(output.lang, output.details).show(view_of(result.facts), [*said, *files])
    if listener := LISTENER.get():
        listener(result)
    elif output.as_json:
        print_notes(result.facts.origin.notes)
        print_json(result.to_dict())


def _files_of(result: Result[Any], report: "WrittenReport") -> list[Phrase]:
    from sim.report.folder import REMEDIED
    from sim.report.views.reading import with_losses

    said = [Phrase("summary.report", path=report.page)]
    if getattr(result, "mend", None):
        said.append(Phrase("tried.saved", path=report.page.with_name("mended_plan.csv")))
    if getattr(result, "remedies", None):
        said += with_losses(Phrase("tried.remedied", path=report.page.with_name(REMEDIED)), report.lost_in_copy)
    return said


def print_notes(notes: Iterable[str]) -> None:
    """Tell a person what was passed over or converted, where standard output is for a program."""
    for note in notes:
        print(printable(f"Note: {note}."), file=sys.stderr)


def where_the_plan_is(path: Path | None, kept: bool = True) -> Phrase:
    """Say where a plan was written, or why it was not."""
    if not kept:
        return Phrase("harden.unsaved")
    return Phrase("optimize.unsaved") if path is None else Phrase("summary.saved", path=path)
