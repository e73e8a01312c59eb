"""The hours before `now`, which stay as they were whatever plan is tried for the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from scenarios.limits import MAX_WARMUP_DAYS
from scenarios.scenario import Scenario
from sim.replay.schedule import Past
from sim.trials.disturbances.disturbance import Disturbance
from sim.verdict.in_replay import LongRun, long_run_of


@dataclass(frozen=True)
class _DisturbanceWithPast(Disturbance):
    """A disturbance that also knows which plan has been followed until its `now`."""

    past: Past | None = None

    @property
    def stated(self) -> Disturbance:
        return _joined(super().stated, self.past)


def with_past(
    disturbance: Disturbance, scenario: Scenario, plan: Mapping[str, str], long_run: LongRun | None = None
) -> Disturbance:
    """Return a disturbance under which any other plan takes over from this one only at `now`, if that is given."""
    now = disturbance.known(scenario).now
    if now is None:
        return disturbance
    warmup_days = replayed_warmup_days(long_run or long_run_of(scenario, plan))
    return _joined(disturbance, Past(dict(plan), now, warmup_days))


def past_under(disturbance: Disturbance, plan: Mapping[str, str]) -> Past | None:
    """Return the past that a plan takes over from, or None if it has been followed all along."""
    past = disturbance.past if isinstance(disturbance, _DisturbanceWithPast) else None
    if past is None or all(plan.get(train) == yard for train, yard in past.plan.items()):
        return None
    return past


def replayed_warmup_days(long_run: LongRun) -> int:
    """Return the warm-up of a disturbed replay: what the plan needs to settle."""
    return min(long_run.steady_state.warmup_days, MAX_WARMUP_DAYS)


def _joined(disturbance: Disturbance, past: Past | None) -> Disturbance:
    given = {field.name: getattr(disturbance, field.name) for field in fields(Disturbance)}
    return _DisturbanceWithPast(**given, past=past)
