import os
import shutil

import pytest
from hypothesis import HealthCheck, Phase, settings

import scenarios

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # a smaller seed is no simpler, so nothing is shrunk
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def three_yards():
    return scenarios.load("three-yards")


@pytest.fixture(scope="session")
def river_junction():
    return scenarios.load("river-junction")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("YARDCHECK_REQUIRE_BROWSER") else pytest.skip)("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
