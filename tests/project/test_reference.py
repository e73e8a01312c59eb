"""Every public call and result is documented, and the reference page and the lists of the manual are current."""

import ast
import inspect
import re
from collections import Counter

import pytest
import reference
from helpers import ROOT, TWO_YARDS, build
from releases import PUBLIC_MODULES, attributes

import optimizer
import sim
from sim.measures.events import EVENTS

ITEMS = {name: item for module in PUBLIC_MODULES for name, item in reference.public_items(module).items()}
CLASSES = {name: item for name, item in (ITEMS | reference.parts()).items() if inspect.isclass(item)}
CALLS = {name: item for name, item in ITEMS.items() if inspect.isfunction(item)}
METHODS = {f"{name}.{own}": call for name, cls in CLASSES.items() for own, call in reference.methods(cls).items()}
CALLS |= {name: method for name, method in METHODS.items() if reference.parameters(method)}


def test_the_reference_page_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "Run: make reference"


@pytest.mark.parametrize("name", CALLS)
def test_a_call_documents_its_parameters_result_and_errors(name):
    call = CALLS[name]
    assert list(reference.documented(call, "param")) == list(reference.parameters(call))
    assert reference.parsed(call).returns
    assert reference.parsed(call).raises


@pytest.mark.parametrize("name", ["Plan", "Disturbance", "Outage"])
def test_a_class_that_users_build_documents_its_parameters(name):
    assert list(reference.documented(CLASSES[name], "param")) == list(reference.parameters(CLASSES[name]))


def undocumented(value, names):
    described = {name for cls in type(value).__mro__ if cls in CLASSES.values() for name in described_in(cls)}
    return {name for name in names if not callable(getattr(value, name, None))} ^ described


def described_in(cls):
    return reference.documented(cls, "attribute")


def test_a_result_documents_exactly_its_attributes():
    scenario = build(TWO_YARDS, settings="max_utilization,0.01")
    few = {"replications": 2, "workers": 1}
    validation = sim.validate(scenario)
    results = [
        validation,
        validation.findings[0],
        validation.assessment,
        optimizer.solve(scenario, "exact"),
        sim.stress(scenario, **few),
        sim.compare(scenario, [validation.plan, validation.plan], **few),
        sim.harden(scenario, 0.1, **few),
    ]
    for result in results:
        assert not undocumented(result, attributes(result)), type(result)


@pytest.mark.parametrize("name", [name for name in reference.parts() if name != "Result"])
def test_a_part_of_a_result_documents_exactly_its_attributes(name):
    cls = CLASSES[name]
    properties = {own for own, member in vars(cls).items() if isinstance(member, property)}
    assert set(described_in(cls)) == set(cls.__annotations__) | properties


def test_the_manual_lists_every_event():
    section = (ROOT / "docs" / "report.md").read_text("utf-8").split("## The event log")[1].split("\n## ")[0]
    listed = [name for row in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE) for name in re.findall(r"\w+", row)]
    assert sorted(listed) == sorted(EVENTS)


def test_each_class_name_has_one_meaning():
    files = [file for package in ("scenarios", "optimizer", "sim") for file in (ROOT / package).rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
