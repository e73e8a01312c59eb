"""Saying what a long run is doing, from what the library logs."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from scenarios.scenario import Scenario

LARGE_TRAINS = 1_000  # From so many trains on, a log file gets a line now and then too.
_LINE_SECONDS = 5.0


class _Latest(logging.Handler):
    """Keeps the library's latest message."""

    text = "Preparing"

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


@contextmanager
def showing_progress(scenario: Scenario, always: bool = False) -> Iterator[None]:
    """Show progress on standard error: one line that changes in a console, and one every few seconds elsewhere."""
    in_console = sys.stderr.isatty()
    if not (in_console or always) and len(scenario.judged_trains) < LARGE_TRAINS:
        yield
        return
    logger = logging.getLogger("yardcheck")
    latest = _Latest()
    done = Event()
    started = time.monotonic()
    level = logger.level

    def show() -> None:
        width = 0
        while not done.wait(1.0 if in_console else _LINE_SECONDS):
            line = f"[{time.monotonic() - started:.0f} s] {latest.text}"
            width = max(width, len(line))
            print(f"\r{line:{width}}" if in_console else f"{line}\n", end="", file=sys.stderr, flush=True)
        if in_console and width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    logger.addHandler(latest)
    logger.setLevel(logging.INFO)
    thread = Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        logger.removeHandler(latest)
        logger.setLevel(level)
