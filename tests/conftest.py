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
