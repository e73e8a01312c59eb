"""The yardcheck command. It parses and prints; the work is done elsewhere."""

import io
import sys

from sim.cli import commands, trial_commands
from sim.cli.common import app
from sim.cli.options import with_groups

for command in (
    commands.validate,
    commands.optimize,
    trial_commands.stress,
    trial_commands.compare,
    trial_commands.harden,
    commands.init,
    commands.generate,
):
    app.command()(with_groups(command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for consoles that cannot show Chinese
    app(prog_name="yardcheck")
