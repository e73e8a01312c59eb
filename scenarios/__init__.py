"""What is given: the terminal, its traffic and plans.

The railway's nouns stand here, starting with `model` and `scenario`. `tables` reads and writes them as rows, and
`files` holds the formats that rows are kept in.
"""

from scenarios.errors import InputError
from scenarios.generator import generate
from scenarios.laying import on_dates
from scenarios.model import Plan
from scenarios.scenario import Scenario
from scenarios.tables.delays import load_delays
from scenarios.tables.plans import load_plan, save_plan
from scenarios.tables.reader import from_tables, load
from scenarios.tables.writer import save

__all__ = [
    "InputError",
    "Plan",
    "Scenario",
    "from_tables",
    "generate",
    "load",
    "load_delays",
    "load_plan",
    "on_dates",
    "save",
    "save_plan",
]
