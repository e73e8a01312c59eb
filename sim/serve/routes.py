"""The addresses of the page: start, get a workbook in, ask, wait and act."""

import time
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, redirect, render_template, request, send_from_directory, url_for
from flask.typing import ResponseReturnValue
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

import scenarios
from scenarios.errors import InputError, Unread, refusal
from scenarios.limits import MAX_RECORDS_BYTES
from scenarios.scenario import Scenario
from scenarios.tables.differences import Difference, differences, written
from sim.report.page import TEMPLATE_FOLDER
from sim.report.starter import example_workbook
from sim.report.views.parts import period, say
from sim.serve import labels
from sim.serve.choices import ScenarioChoices
from sim.serve.intake import Intake
from sim.serve.jobs import EARLY_PAGES, AskedTask, Jobs, PageJob
from sim.serve.tasks import TARGET, TASKS, command_for
from sim.serve.workspace import MAX_UPLOAD_BYTES, Source, Workspace
from sim.shells import command_line
from sim.wording import LANGUAGES, Phrase, catalogue

_MAX_FIELDS = 20_000
_MAX_FORM_BYTES = 4_000_000
_MAX_DIFFERENCES = 12
_DOWNLOADS = ("report.xlsx", "plan.csv", "mended_plan.csv", "resources.csv", "result.json")
_HEADERS = {"X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-store"}
_POLICY = "default-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
_REPORT_POLICY = "frame-ancestors 'self'"  # A report states the rest of its policy itself.


def create_app(workspace: Workspace, jobs: Jobs, lang: str) -> Flask:
    app = Flask(__name__)
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES, MAX_FORM_PARTS=_MAX_FIELDS, MAX_FORM_MEMORY_SIZE=_MAX_FORM_BYTES
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    page = _Page(workspace, jobs, lang)
    for rule, view, method in (
        ("/", page.start, "GET"),
        ("/upload", page.upload, "POST"),
        ("/begin", page.begin, "POST"),
        ("/scenario", page.scenario, "GET"),
        ("/sheets", page.sheets, "GET"),
        ("/sheets", page.pick, "POST"),
        ("/stamp", page.stamp, "GET"),
        ("/ask/<task>", page.ask, "POST"),
        ("/jobs/<name>", page.job, "GET"),
        ("/jobs/<name>/state", page.state, "GET"),
        ("/jobs/<name>/stop", page.stop, "POST"),
        ("/jobs/<name>/again", page.again, "POST"),
        ("/jobs/<name>/take/<int:number>", page.take, "POST"),
        ("/jobs/<name>/files/<file>", page.file, "GET"),
        ("/shared.css", _shared_css, "GET"),
    ):
        app.add_url_rule(rule, view_func=view, methods=[method])
    app.before_request(page.take_language)
    app.context_processor(page.context)
    app.after_request(_with_headers)
    app.register_error_handler(Exception, page.error)
    return app


def _shared_css() -> Response:
    return send_from_directory(TEMPLATE_FOLDER, "shared.css")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers["Content-Security-Policy"] = _REPORT_POLICY if request.endpoint == "file" else _POLICY
    return response


@lru_cache(maxsize=4)
def _loaded(path: Path, _stamp: str) -> Scenario:
    return scenarios.load(path)


def _load(source: Source) -> Scenario:
    """Read a scenario, or remember it if it has not been saved since."""
    return _loaded(source.path, source.stamp)


class _Page:
    """The views. There is one user, so the language is the server's."""

    def __init__(self, workspace: Workspace, jobs: Jobs, lang: str) -> None:
        self._workspace = workspace
        self._jobs = jobs
        self._lang = lang

    def take_language(self) -> None:
        if request.args.get("lang") in LANGUAGES:
            self._lang = request.args["lang"]

    def context(self) -> dict[str, Any]:
        lang = self._lang
        other = next(one for one in LANGUAGES if one != lang)
        arguments: dict[str, Any] = {**(request.view_args or {}), "source": request.args.get("source"), "lang": other}
        here = {"pick": "sheets", "ask": "scenario"}.get(
            request.endpoint or "", request.endpoint if request.method == "GET" else None
        )
        return {
            "lang": lang,
            "words": catalogue(lang),
            "say": partial(say, lang=lang),
            "phrase": lambda key, **values: Phrase(key, **values).say(lang),
            "labels": labels,
            "other_language": url_for(here, **arguments) if here else url_for("start", lang=other),
        }

    def error(self, error: Exception) -> ResponseReturnValue:
        """Show what went wrong on a page that leads back to the start."""
        if isinstance(error, HTTPException):
            status = error.code or 400
            lines = [Phrase("serve.too_large" if status == 413 else "serve.not_found").say(self._lang)]
        elif isinstance(error, InputError):
            status = 400
            lines = [str(problem) for problem in error.problems]
        elif isinstance(error, OSError):
            status = 400
            lines = [str(refusal(Path(error.filename or "").name, str(error.strerror), "Check the folder."))]
        else:
            raise error
        return render_template("error.html", lines=lines), status

    def _source(self) -> Source:
        return self._workspace.source(request.args.get("source", ""))

    def start(self) -> ResponseReturnValue:
        workspace = self._workspace
        jobs = list(reversed(self._jobs.by_name.items()))
        return render_template("start.html", workspace=workspace, jobs=jobs, most_bytes=MAX_RECORDS_BYTES)

    def upload(self) -> ResponseReturnValue:
        files = {file.filename: file.read() for file in request.files.getlist("files") if file.filename}
        return redirect(url_for("scenario", source=self._workspace.add_uploads(files).key), 303)

    def begin(self) -> ResponseReturnValue:
        example = self._source()
        if not example.is_example:
            abort(404)
        copy = self._workspace.add_file(f"{example.name}.xlsx", example_workbook(example.name, self._lang))
        return redirect(url_for("scenario", source=copy.key), 303)

    def _choices(self, source: Source) -> ScenarioChoices:
        return ScenarioChoices(source, _load(source), self._workspace.own_sources())

    def scenario(self) -> ResponseReturnValue:
        source = self._source()
        try:
            return self._forms(self._choices(source), "validate", {}, [])
        except InputError:
            return redirect(url_for("sheets", source=source.key), 303)

    def _forms(self, choices: ScenarioChoices, opened: str, form: dict[str, list[str]], faults: list[str]) -> str:
        scenario = choices.scenario
        return render_template(
            "scenario.html",
            source=choices.source,
            scenario=scenario,
            period=period(scenario),
            doubts=[note for note in scenario.notes if isinstance(note, Unread)],
            lost=[what for what in request.args.getlist("lost") if f"lost.{what}" in catalogue("en")],
            forms={name: task.rows(choices) for name, task in TASKS.items()},
            opened=opened,
            entered=form,
            faults=faults,
        )

    def sheets(self) -> ResponseReturnValue:
        return self._sheets(Intake(self._source(), {}))

    def _sheets(self, intake: Intake) -> str:
        return render_template("sheets.html", source=intake.source, intake=intake, reading=intake.read())

    def pick(self) -> ResponseReturnValue:
        intake = Intake(self._source(), request.form)
        if "save" not in request.form:
            return self._sheets(intake)
        copy, lost = intake.save(self._workspace)
        return redirect(url_for("scenario", source=copy.key, lost=lost), 303)

    def stamp(self) -> ResponseReturnValue:
        return {"stamp": self._source().stamp}

    def ask(self, task: str) -> ResponseReturnValue:
        if task not in TASKS:
            abort(404)
        return self._start(task, self._source(), request.form.to_dict(flat=False))

    def _start(self, task: str, source: Source, form: dict[str, list[str]]) -> ResponseReturnValue:
        stamp = source.stamp
        try:
            choices = self._choices(source)
        except InputError:
            return redirect(url_for("sheets", source=source.key), 303)
        try:
            command = command_for(TASKS[task], choices, form, self._lang)
        except InputError as error:
            return self._forms(choices, task, form, [str(problem) for problem in error.problems]), 400
        job = self._jobs.start(AskedTask(task, source, stamp, choices.scenario, form, command, self._lang))
        return redirect(url_for("job", name=job.folder.name), 303)

    def _job(self, name: str) -> PageJob:
        return self._jobs.by_name.get(name) or abort(404)

    def job(self, name: str) -> ResponseReturnValue:
        job = self._job(name)
        revision = _revision(job)
        is_saved_since = job.request.source.stamp != job.request.stamp
        return render_template(
            "job.html",
            name=name,
            job=job,
            revision=revision,
            source=job.request.source,
            command=command_line(["yardcheck", *_as_typed(job.request.command)]),
            downloads=[file for file in _DOWNLOADS if job.state == "done" and _is_worth_having(job, file)],
            folder=job.folder.relative_to(self._workspace.folder),
            is_saved_since=is_saved_since,
            changes=_changes(job.request) if is_saved_since else [],
            written=written,
        )

    def state(self, name: str) -> ResponseReturnValue:
        job = self._job(name)
        return {"revision": _revision(job), "share": job.share, "seconds": round(time.monotonic() - job.started)}

    def stop(self, name: str) -> ResponseReturnValue:
        self._job(name).stop()
        return redirect(url_for("job", name=name), 303)

    def again(self, name: str) -> ResponseReturnValue:
        asked = self._job(name).request
        return self._start(asked.task, self._workspace.source(asked.source.key), asked.form)

    def take(self, name: str, number: int) -> ResponseReturnValue:
        """Save an offer as a new workbook, and validate that on the same dates and with the same trouble."""
        job = self._job(name)
        asked = job.request
        if number >= len(job.offers):
            abort(404)
        offer = job.offers[number]
        ending = "fitted" if asked.task == "backtest" else "mended"
        stem = asked.source.path.stem.removesuffix(f"-{ending}")
        copy = self._workspace.add_file(f"{stem}-{ending}.xlsx", (job.folder / offer.file).read_bytes())
        plan = asked.form.get("plan", []) if asked.task == "backtest" else [offer.plan]
        form = {"target": [TARGET.default]} | asked.form | {"plan": plan}
        return self._start("today" if asked.task == "today" else "validate", copy, form)

    def file(self, name: str, file: str) -> ResponseReturnValue:
        job = self._job(name)
        if file not in (*EARLY_PAGES, "report.html", *_DOWNLOADS):
            abort(404)
        return send_from_directory(job.folder, file, as_attachment=file in _DOWNLOADS)


def _is_worth_having(job: PageJob, file: str) -> bool:
    """Whether a result has a file. Only a roster's table of crews is one to paste."""
    return (job.folder / file).exists() and (file != "resources.csv" or job.request.task == "roster")


def _revision(job: PageJob) -> str:
    """Return what changes whenever a job's page would."""
    return f"{job.state} {job.page} {job.request.source.stamp}"


def _as_typed(command: list[str]) -> list[str]:
    """Write --plan=current as two words, as the manual does."""
    words = []
    for word in command:
        option, _, value = word.partition("=")
        words += [option, value] if word.startswith("--") and value and not value.startswith("-") else [word]
    return words


def _changes(asked: AskedTask) -> list[Difference] | None:
    """List the first cells that differ from those that were checked. Return None if the workbook now has mistakes."""
    try:
        return list(islice(differences(asked.scenario, _load(asked.source)), _MAX_DIFFERENCES))
    except InputError:
        return None
