"""What one replication is boiled down to."""

from types import SimpleNamespace

from sim.trials.replications.outcomes import _with_knock_ons


def missing(wagons):
    return SimpleNamespace(service=SimpleNamespace(missed_wagons=wagons))


def test_another_day_adds_only_the_misses_that_the_trouble_brought():
    knock_on = SimpleNamespace(day=SimpleNamespace(journeys=missing(30)), baseline=missing(2))
    assert _with_knock_ons(SimpleNamespace(shown=missing(5), knock_ons=[knock_on]), "missed_wagons") == 5 + 28
