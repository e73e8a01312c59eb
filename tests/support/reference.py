"""The reference page, made from the docstrings of the public names. `make reference` writes it."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import docstring_parser
from releases import PUBLIC_MODULES

PAGE = Path(__file__).parents[2] / "docs" / "reference.md"
# The classes that results are made of. Users read them, and never need to import them.
PARTS = [
    "sim.result.Result",
    "sim.measures.service.Service",
    "sim.trials.replications.estimates.Estimate",
    "sim.verdict.one_offs.AgainstOrdinary",
    "sim.trials.advice.tried.Tried",
    "sim.trials.advice.tried.Change",
    "sim.trials.trouble.today.Recovery",
    "sim.trials.advice.actions.Today",
    "sim.trials.advice.actions.Action",
    "sim.trials.advice.actions.DelayedTrain",
    "sim.trials.advice.actions.MissedWagons",
    "sim.trials.questions.slots.Slot",
    "sim.trials.questions.sweep.Sweep",
    "sim.trials.questions.growth.Growth",
    "sim.trials.questions.growth.Limit",
    "optimizer.paper.Cost",
    "optimizer.paper.Constraint",
    "optimizer.paper.EmptyBalance",
    "optimizer.solution.Diagnosis",
    "optimizer.solution.Shortfall",
    "optimizer.progress.Improvement",
    "optimizer.move_limits.Move",
    "optimizer.move_limits.MoveLimits",
    "scenarios.tables.differences.Difference",
    "scenarios.errors.Problem",
    "scenarios.errors.Place",
]
WITH_METHODS = ("Result", "StressTest", "Solution")
INTRODUCTION = """# Python reference

This page is made from the docstrings by `make reference`. [Commands](commands.md#python) has an example, and
the [glossary](glossary.md) explains the terms.
"""


def parsed(item):
    return docstring_parser.parse(inspect.getdoc(item), docstring_parser.Style.GOOGLE)


def documented(item, section):
    """The descriptions under "Args" ("param") or "Attributes" ("attribute"), by name."""
    return {entry.arg_name: entry.description for entry in parsed(item).params if entry.args[0] == section}


def public_items(module_name):
    module = import_module(module_name)
    return {name: getattr(module, name) for name in module.__all__ if callable(getattr(module, name))}


def parts():
    paths = (path.rpartition(".") for path in PARTS)
    return {name: getattr(import_module(module), name) for module, _, name in paths}


def methods(cls):
    if cls.__name__ not in WITH_METHODS:
        return {}
    return {name: member for name, member in vars(cls).items() if inspect.isfunction(member) and name[0] != "_"}


def parameters(call):
    return {name: parameter for name, parameter in inspect.signature(call).parameters.items() if name != "self"}


def one_line(text):
    return " ".join(text.split())


def default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return "`{}`".format(repr(parameter.default).replace("'", '"').replace("<factory>", "{}"))


def heading(title, item):
    """A call's heading has the parameters that may be given by position."""
    if not inspect.isfunction(item):
        return title
    found = parameters(item).values()
    names = [parameter.name for parameter in found if parameter.kind is not parameter.KEYWORD_ONLY]
    if len(names) < len(found):
        names.append("*, ...")
    return f"{title}({', '.join(names)})"


def entry(title, item):
    doc = parsed(item)
    paragraphs = [f"### `{heading(title, item)}`", *map(one_line, re.split(r"\n\n", doc.description.strip()))]
    if arguments := documented(item, "param"):
        given = parameters(item)
        rows = [f"| `{name}` | {default_of(given[name])} | {one_line(text)} |" for name, text in arguments.items()]
        paragraphs.append("\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows]))
    if attributes := documented(item, "attribute"):
        rows = [f"| `{name}` | {one_line(text)} |" for name, text in attributes.items()]
        paragraphs.append("\n".join(["| Attribute | Meaning |", "|---|---|", *rows]))
    ends = [f"- Returns: {one_line(doc.returns.description)}"] if doc.returns else []
    ends += [f"- Raises `{error.type_name}`: {one_line(error.description)}" for error in doc.raises]
    if ends:
        paragraphs.append("\n".join(ends))
    if inspect.isclass(item):
        paragraphs += [entry(f"{item.__name__}.{name}", method) for name, method in methods(item).items()]
    return "\n\n".join(paragraphs)


def page():
    sections = [INTRODUCTION.strip()]
    for module in PUBLIC_MODULES:
        items = sorted(public_items(module).items(), key=lambda pair: inspect.isclass(pair[1]))
        sections += [f"## `{module}`", *(entry(name, item) for name, item in items)]
    sections += ["## Parts of results", *(entry(name, cls) for name, cls in parts().items())]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
