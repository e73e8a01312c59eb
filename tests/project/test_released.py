"""A program written against a release keeps working, and the files that a release saved still open."""

import json
from functools import cache

import pytest
from releases import EXAMPLES, FITTED, RELEASES, arguments, calls, offered

import optimizer
import scenarios
import sim

every_release = pytest.mark.parametrize("folder", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)


@cache
def offered_today():
    return offered()


def promises(folder, kind):
    return json.loads((folder / "promises.json").read_text())[kind]


def still_serves(then, now):
    """Whether every call that the old arguments allowed is allowed by the new ones."""

    def by_position(words):
        return [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]

    old, new = set(then) - {"*"}, set(now) - {"*"}
    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and all(word in new or f"{word}=" in new for word in old)
        and all(word.endswith("=") for word in new - old)
    )


@every_release
def test_no_name_flag_key_column_or_attribute_is_lost(folder):
    now, then = offered_today(), promises(folder, "offered")
    lost = {subject: set(names.split()) - now.get(subject, set()) for subject, names in then.items()}
    assert not {subject: names for subject, names in lost.items() if names}


@every_release
def test_every_call_is_still_allowed(folder):
    now = {path: arguments(call) for path, call in calls().items()}
    assert not [path for path, then in promises(folder, "calls").items() if not still_serves(then.split(), now[path])]


@pytest.mark.parametrize(
    ("now", "serves"),
    [("a b= c= * d= e=", True), ("a= b= * d=", True), ("a b * d=", False), ("a c= b= * d=", False), ("a b=", False)],
)
def test_the_check_of_calls_sees_breaks(now, serves):
    assert still_serves(["a", "b=", "*", "d="], now.split()) == serves


# Each example's stored plan, with its cost and the optimum's.
COSTS = {
    "three-yards": ("published-tscop", [12308.66, 9880.86]),
    "river-junction": ("current", [9083.65, 8687.2]),
    "moor-cross": ("current", [72914.3, 72914.3]),
    "two-humps": ("current", [0, 0]),
}
SAVED_FILES = [(folder, file) for folder in sorted(RELEASES.iterdir()) for file in promises(folder, "digests")]


@pytest.mark.parametrize(("folder", "file"), SAVED_FILES, ids=lambda value: getattr(value, "name", value))
def test_saved_files_open_whole(folder, file):
    example = (EXAMPLES | {FITTED: "river-junction"})[file]
    stored_plan, costs = COSTS[example]
    scenario = scenarios.load(folder / file)
    advice = "A new field of a scenario must be made with `added`, so that files which lack it keep their digest."
    assert scenario.digest == promises(folder, "digests")[file], advice
    # The week has one empty path, which gets a note. Any other note would tell of input that was passed over.
    assert [note for note in scenario.notes if "5199@Sun will not run" not in note] == []
    plans = (stored_plan, folder / f"{example}-optimum.csv")
    assert [optimizer.assess(scenario, plan).cost.total for plan in plans] == costs


@pytest.mark.parametrize(("release", "week", "version"), [("a4730ee", "moor-cross", 2), ("17abd7d", "two-humps", 3)])
def test_a_saved_week_is_in_its_releases_format_version(release, week, version):
    assert f"format_version,{version}" in (RELEASES / release / week / "settings.csv").read_text("utf-8-sig")


def test_a_fitted_workbook_keeps_its_fitted_times():
    assert any(step.fitted_to for step in scenarios.load(RELEASES / "17abd7d" / FITTED).operations)


@every_release
def test_the_version_is_no_recorded_releases(folder):
    assert sim.__version__ != promises(folder, "version"), "Raise the version in sim/version.py."
