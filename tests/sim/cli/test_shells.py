"""The command line under other shells: its help, its suggested commands, and a pipe that is closed."""

import errno
import subprocess
import sys

import pytest
import typer
from helpers import run

from sim import shells
from sim.cli import app


@pytest.mark.parametrize("command", [[], *([name] for name in typer.main.get_command(app).commands)], ids=str)
def test_help_shows_no_type_beside_a_flag(command):
    shown = run(*command, "--help").stdout
    assert "--help" in shown
    assert "bool" not in shown.lower()


@pytest.mark.parametrize(
    ("word", "on_windows", "elsewhere"),
    [
        ("yard.xlsx", "yard.xlsx", "yard.xlsx"),
        ("R&D.xlsx", '"R&D.xlsx"', "'R&D.xlsx'"),
        ("my yard\\", '"my yard\\\\"', "'my yard\\'"),
    ],
)
def test_a_suggested_command_is_quoted_for_its_shell(monkeypatch, word, on_windows, elsewhere):
    for is_windows, quoted in ((True, on_windows), (False, elsewhere)):
        monkeypatch.setattr(shells, "is_windows", lambda answer=is_windows: answer)
        assert shells.command_line(["validate", word]) == f"validate {quoted}"


CLOSED_ON_WINDOWS = f"""
import sys
from sim import shells
from sim.cli import main

class Closed:
    encoding = "utf-8"
    fileno = sys.stdout.fileno
    def write(self, text): raise OSError({errno.EINVAL}, "Invalid argument")
    def flush(self): pass
    def isatty(self): return False

shells.is_windows = lambda: True
sys.stdout = Closed()
main()
"""


def test_a_closed_pipe_on_windows_ends_quietly_and_is_no_bad_input(tmp_path):
    arguments = ["validate", "three-yards", "--plan", "published-tscop", "--quick", "--no-bound", "--json"]
    done = subprocess.run([sys.executable, "-c", CLOSED_ON_WINDOWS, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "")


def test_an_invalid_file_name_is_no_closed_pipe(monkeypatch):
    monkeypatch.setattr(shells, "is_windows", lambda: True)
    assert not shells.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "what?.xlsx"))
