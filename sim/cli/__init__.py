"""The yardcheck command. It parses and prints; the work is done elsewhere."""

from sim.cli import backtest_command, commands, question_commands, trial_commands
from sim.cli.common import Command, app
from sim.cli.options import with_groups
from sim.cli.streams import ending_at_a_closed_pipe, forgiving_encodings

for command in (
    commands.serve,
    commands.validate,
    backtest_command.backtest,
    commands.optimize,
    trial_commands.stress,
    trial_commands.compare,
    trial_commands.harden,
    question_commands.roster,
    question_commands.slot,
    commands.init,
    commands.generate,
):
    app.command(cls=Command)(with_groups(command))


def main() -> None:
    with ending_at_a_closed_pipe(), forgiving_encodings():
        app(prog_name="yardcheck")
