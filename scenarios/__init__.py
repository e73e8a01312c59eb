"""What is given: the terminal, its traffic and plans, and the files they are kept in."""

from scenarios.delays import load_delays
from scenarios.errors import InputError
from scenarios.generator import generate
from scenarios.model import Plan
from scenarios.plans import load_plan, save_plan
from scenarios.reader import from_tables, load
from scenarios.scenario import Scenario
from scenarios.writer import save

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "from_tables",
    "generate",
    "load",
    "load_delays",
    "load_plan",
    "save",
    "save_plan",
]
