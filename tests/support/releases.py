"""What a release offers to programs. `python tests/support/releases.py NAME` records that, with files that it saved."""

import dataclasses
import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import typer

import optimizer
import scenarios
import sim
from sim.cli import app

RELEASES = Path(__file__).parents[1] / "released"
PUBLIC_MODULES = ("scenarios", "optimizer", "sim", "sim.report.figures")
BUILT_BY_USERS = ("Plan", "Disturbance", "Outage")
EXAMPLES = {
    "three-yards": "three-yards",
    "river-junction.xlsx": "river-junction",
    "moor-cross": "moor-cross",
    "moor-cross.xlsx": "moor-cross",
    "two-humps": "two-humps",
    "two-humps.xlsx": "two-humps",
}
FITTED = "river-junction-fitted.xlsx"
RECORDS = Path(scenarios.__file__).parent / "examples" / "river-junction" / "records"
ADVICE = Path(__file__).parents[1] / "cases" / "advice"


def public_names():
    modules = map(import_module, PUBLIC_MODULES)
    return {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}


def arguments(call):
    """Those that may be given by position stand before the *, and those that may be left out end in =."""
    words = []
    for name, parameter in inspect.signature(call).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(name + "=" * (parameter.default is not parameter.empty))
    return words


def key_paths(value, above=""):
    if isinstance(value, list):
        return set().union(*(key_paths(item, above) for item in value))
    items = value.items() if isinstance(value, dict) else ()
    return set().union(*({above + key} | key_paths(item, f"{above}{key}.") for key, item in items))


def attributes(value):
    declared = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    return {name for name in declared.union(dir(value)) if name[0] != "_"}


def offered():
    """For each subject, such as a command or a table, the names that it has."""
    paper, junction = scenarios.load("three-yards"), scenarios.load("river-junction")
    solution = optimizer.solve(paper, "exact")
    few = {"replications": 30, "workers": 1}
    stop = sim.Outage("A", "breakup", 240)
    results = {
        "validate": sim.validate(paper, "published-tscop"),
        "validate with advice": sim.validate(paper, "published-tscop", mend=True, bound_seconds=0, workers=1),
        "validate a week": sim.validate(scenarios.load("moor-cross"), "current", bound_seconds=0),
        "stress": sim.stress(paper, solution.plan, sweep=True, **few),
        "compare": sim.compare(paper, ["published-tscop", solution.plan], **few),
        "harden": sim.harden(junction, 0.3, **few),
        "backtest": sim.backtest(junction, RECORDS, "current", fit=True),
        "roster": sim.roster(scenarios.load(ADVICE / "one-shift"), target=0.5, replications=2, workers=1),
        "slot": sim.slot(scenarios.load(ADVICE / "quiet-night"), outage=stop, between=("01:00", "01:15"), **few),
        "today": sim.validate(scenarios.load(ADVICE / "hold-train"), now="08:00", late={"I": 50}, mend=True),
    }
    day = results["validate"]
    found = {"names": set(public_names()), "keys of optimize": key_paths(solution.to_dict())}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"flags of {name}"] = {flag for p in command.params for flag in p.opts + p.secondary_opts if "--" in flag}
    for name, result in results.items():
        found[f"keys of {name}"] = key_paths(result.to_dict())
        found |= {f"columns of {name} {table}": set(frame.columns) for table, frame in result.tables.items()}
    for value in (*results.values(), paper, paper.settings, solution, day.assessment, day.service, day.findings[0]):
        found[f"attributes of {type(value).__name__}"] = attributes(value)
    return found


def calls():
    names = public_names().items()
    return {path: call for path, call in names if inspect.isfunction(call) or path.endswith(BUILT_BY_USERS)}


def record(folder):
    digests = {}
    for file, example in EXAMPLES.items():
        app(["init", str(folder / file), "--example", example], standalone_mode=False)
        scenario = scenarios.load(folder / file)
        optimum = folder / f"{example}-optimum.csv"
        if not optimum.exists():
            scenarios.save_plan(optimizer.solve(scenario, "exact").plan, optimum)
        digests[file] = scenario.digest
    sim.backtest(scenarios.load("river-junction"), RECORDS, "current", fit=folder / FITTED)
    digests[FITTED] = scenarios.load(folder / FITTED).digest
    promises = {
        "version": sim.__version__,
        "offered": {subject: " ".join(sorted(names)) for subject, names in offered().items()},
        "calls": {path: " ".join(arguments(call)) for path, call in calls().items()},
        "digests": digests,
    }
    (folder / "promises.json").write_text(json.dumps(promises, indent=1) + "\n")


if __name__ == "__main__":
    record(RELEASES / sys.argv[1])
