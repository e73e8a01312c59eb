"""The package as others install it."""

import json
import os
import shutil
import subprocess
import sys
from importlib import metadata

import pytest
from helpers import ROOT
from packaging.requirements import Requirement


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_works_outside_the_checkout(tmp_path, way):
    def call(*command, **options):
        return subprocess.run(command, check=True, capture_output=True, text=True, cwd=tmp_path, **options).stdout

    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "out"))
    if way == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", source)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("no git on the PATH")
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
            call("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid", *step)
        package = f"git+{source.as_uri()}"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        site,
        package,
    )

    environment = os.environ | {"PYTHONPATH": str(site)}
    where = call(
        sys.executable,
        "-c",
        "import scenarios, sim.report.page as p; print(scenarios.__file__, p.__file__)",
        env=environment,
    )
    assert where.count(str(site)) == 2
    for example in ("three-yards", "river-junction"):
        assert "report.html" in call(
            site / "bin" / "yardcheck", "validate", example, "--quick", "--out", example, env=environment
        )
    assert all((site / name / "py.typed").exists() for name in ("scenarios", "optimizer", "sim"))


def needed_by(requirements):
    """The installed distributions that some requirements need, at any depth."""
    found = {}
    waiting = [(Requirement(text), "") for text in requirements]
    while waiting:
        requirement, extra = waiting.pop()
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        distribution = metadata.distribution(requirement.name)
        if distribution.name not in found:
            found[distribution.name] = distribution
            extras = requirement.extras or {""}
            waiting += [(Requirement(text), extra) for text in distribution.requires or () for extra in extras]
    return found.values()


@pytest.mark.slow
def test_the_wheel_works_with_only_its_own_dependencies_and_an_empty_path(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "out"))
    install = ["-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", site, source]
    subprocess.run([sys.executable, *install], check=True, capture_output=True)
    (wheel,) = metadata.distributions(name="yardcheck", path=[str(site)])
    for distribution in needed_by(wheel.requires):
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(distribution.locate_file(top))
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)

    stress = ["stress", "three-yards", "--plan", "published-tscop", "--replications", "60", "--workers", "2"]
    done = subprocess.run(
        [
            tmp_path / "bare" / "bin" / "python",
            site / "bin" / "yardcheck",
            *stress,
            "--quick",
            "--json",
            "--out",
            "out",
        ],
        env={"PATH": "", "PYTHONPATH": str(site)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["replications"] == 60
