"""A job of the page: the commands themselves, run in a process of their own that can be stopped.

It reads one line of JSON with its `commands`, its `out` folder, its `lang` and the process of its `server`.
It writes a line for each event.
"""

import io
import json
import logging
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from threading import Thread
from typing import Any

import psutil

from sim.cli.common import LISTENER, app
from sim.report.kinds import view_of
from sim.report.page import page_html
from sim.result import Result
from sim.serve.jobs import EARLY_PAGES, kill_with_children
from sim.serve.offers import write_offers

_WATCH_SECONDS = 0.5
_MIN_STEPS_SHOWN = 40  # A search's many small batches would only make the bar flicker.


def _tell(event: str, **values: object) -> None:
    print(json.dumps({"event": event, **values}), file=sys.__stdout__, flush=True)


class _ProgressTeller(logging.Handler):
    """Tells how far the work is, wherever the library logs so many of so many."""

    def emit(self, record: logging.LogRecord) -> None:
        if "%d of %d" not in str(record.msg) or not isinstance(record.args, tuple):
            _tell("progress", share=None)
            return
        *_, done, total = record.args
        if (
            isinstance(done, int)
            and isinstance(total, int)
            and (record.name == "yardcheck" or total >= _MIN_STEPS_SHOWN)
        ):
            _tell("progress", share=done / total if done < total else None)


def _run(command: list[str]) -> Result[Any] | None:
    """Run a command, and return its result. If it has none, tell why."""
    results: list[Result[Any]] = []
    LISTENER.set(results.append)
    printed = io.StringIO()
    complaints = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(complaints):
        try:
            app([*command, "--json"], prog_name="yardcheck")
        except SystemExit:
            if results:
                return results[0]
    _tell("failed", **json.loads(printed.getvalue() or "null") or {"error": complaints.getvalue(), "problems": []})
    return None


def _end_with_the_server(pid: int) -> None:
    """End this job with its workers if the server is killed, and so cannot."""
    with suppress(psutil.NoSuchProcess):
        server = psutil.Process(pid)
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    kill_with_children(os.getpid())


def main() -> None:
    order = json.loads(sys.stdin.readline() or "null")
    if order is None:
        return
    Thread(target=_end_with_the_server, args=(order["server"],), daemon=True).start()
    logger = logging.getLogger("yardcheck")
    logger.addHandler(_ProgressTeller())
    logger.setLevel(logging.DEBUG)
    out = Path(order["out"])
    *quick, full = order["commands"]
    for command, page in zip(quick, EARLY_PAGES, strict=False):
        if (result := _run(command)) is None:
            return
        page_one = replace(view_of(result.facts), sections=(), folded=())
        (out / page).write_text(page_html(page_one, order["lang"]), "utf-8", errors="replace")
        _tell("early", page=page)
    if (result := _run([*full, f"--out={out}"])) is not None:
        (out / "result.json").write_text(json.dumps(result.to_dict(), indent=2, allow_nan=False), "utf-8")
        _tell("done", offers=[offer._asdict() for offer in write_offers(result.facts, out, order["lang"])])


if __name__ == "__main__":
    main()
