"""Running the commands of a form in a process of their own, one job at a time."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock, Thread
from typing import Any, Literal, Self

import psutil

from scenarios.scenario import Scenario
from sim.serve.offers import FITTED, Offer
from sim.serve.workspace import Source, Workspace

EARLY_PAGES = ("verdict.html", "odds.html")
_MAX_JOBS_KEPT = 50


@dataclass
class AskedTask:
    """What was asked: a task's form for a scenario, as it was then, and the command that this comes to."""

    task: str
    source: Source
    stamp: str
    scenario: Scenario
    form: dict[str, list[str]]
    command: list[str]
    lang: str


@dataclass
class PageJob:
    """One run of a request. `page` is the best report so far, and `share` how far its present step is, if known."""

    request: AskedTask
    folder: Path
    process: subprocess.Popen[str]
    state: Literal["running", "done", "failed", "stopped"] = "running"
    started: float = field(default_factory=time.monotonic)
    page: str | None = None
    share: float | None = None
    offers: list[Offer] = field(default_factory=list)
    error: str = ""

    def stop(self) -> None:
        if self.state == "running":
            self.state = "stopped"
        if self.process.poll() is None:
            kill_with_children(self.process.pid)

    def follow(self) -> None:
        """Take in the process's events until it ends."""
        with self.process:
            for line in self.process.stdout or ():
                with suppress(json.JSONDecodeError):
                    self._take(json.loads(line))
                if self.state != "running":
                    break
            if self.state == "running":
                self.state = "failed"
            self.stop()

    def _take(self, event: dict[str, Any]) -> None:
        match event["event"]:
            case "progress":
                self.share = event["share"]
            case "early":
                self.page = event["page"]
            case "done":
                self.offers = [Offer(**offer) for offer in event["offers"]]
                self.page = "report.html"
                self.state = "done"
            case "failed":
                self.error = event["error"]
                self.state = "failed"


def kill_with_children(pid: int) -> None:
    """End a process and its workers. It is paused first, unless it is this one, so that it starts no new ones."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        if pid != os.getpid():
            parent.suspend()
        for process in (*parent.children(recursive=True), parent):
            with suppress(psutil.NoSuchProcess):
                process.kill()


class Jobs:
    """The jobs of one server. The next one's process waits with its libraries loaded, so that a verdict comes soon."""

    def __init__(self, workspace: Workspace) -> None:
        self.by_name: dict[str, PageJob] = {}
        self._workspace = workspace
        self._lock = Lock()
        self._waiting: subprocess.Popen[str] | None = self._new_process()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._is_closed = True
            if self._waiting:
                self._waiting.communicate()  # With no order, it ends.
            for job in self.by_name.values():
                job.stop()

    def _new_process(self) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [sys.executable, "-m", "sim.cli.job"],
            cwd=self._workspace.folder,
            env=os.environ | {"PYTHONSAFEPATH": "1"},  # No Python file in the user's folder is to be run.
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the server, which then ends its jobs.
        )

    def start(self, request: AskedTask) -> PageJob:
        """Start a job. One that is still running is stopped, since it would halve the cores."""
        with self._lock:
            for job in self.by_name.values():
                job.stop()
            folder = self._workspace.new_result_folder(f"{request.source.path.stem}-{request.task}")
            process = self._waiting if self._waiting and self._waiting.poll() is None else self._new_process()
            self._waiting = None
            out = folder.relative_to(self._workspace.folder)
            order = {"commands": _commands(request.command, out), "out": str(out), "lang": request.lang}
            print(json.dumps(order | {"server": os.getpid()}), file=process.stdin, flush=True)
            job = PageJob(request, folder, process)
            Thread(target=self._follow, args=(job,), daemon=True).start()
            self.by_name = dict([*self.by_name.items(), (folder.name, job)][-_MAX_JOBS_KEPT:])
            return job

    def _follow(self, job: PageJob) -> None:
        """Follow a job, and only then get the next one's process ready, which would take a core from this one."""
        job.follow()
        with self._lock:
            if self._waiting is None and not self._is_closed:
                self._waiting = self._new_process()


def _commands(command: list[str], out: Path) -> list[list[str]]:
    """Return what a job runs: a validation's verdict and odds come first, and a fitted copy goes with the results."""
    if command[0] == "validate":
        return [[*command, "--quick", "--no-bound"], [*command, "--no-advice", "--no-bound"], command]
    return [[f"--fit={out / FITTED}" if word == f"--fit={FITTED}" else word for word in command]]
