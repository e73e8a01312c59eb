"""The yardcheck command. It parses and prints; the work is done elsewhere."""

from sim.cli import backtest_command, commands, question_commands, trial_commands
from sim.cli.common import app
from sim.cli.options import with_groups
from sim.cli.streams import forgiving_encodings

for command in (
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
    app.command()(with_groups(command))


def main() -> None:
    with forgiving_encodings():
        app(prog_name="yardcheck")
