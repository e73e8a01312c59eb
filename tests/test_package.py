"""The package as others install it."""

import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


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
