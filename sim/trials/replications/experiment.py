"""What stress tests, comparisons and hardening are all told: the days to meet, and who replays them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scenarios.scenario import Scenario
from sim.trials.disturbances.disturbance import Disturbance
from sim.trials.replications.job import Job
from sim.trials.replications.outcomes import Outcome
from sim.trials.replications.workers import Chunk, Workers

REPLICATIONS = 200
TARGET = 0.95


@dataclass(frozen=True)
class Experiment:
    """A scenario, the disturbed days that its plans are to meet, and the workers that replay them."""

    scenario: Scenario
    disturbance: Disturbance
    scale: float
    seed: int
    workers: Workers

    def job(self, plans: Sequence[Mapping[str, str]], watch_misses: bool = False) -> Job:
        return Job(self.scenario, plans, self.disturbance, self.scale, self.seed, watch_misses=watch_misses)

    def outcomes(self, job: Job, replications: Chunk) -> list[Outcome]:
        """Run the replications with these numbers, for a job of one plan."""
        return [outcome for (outcome,) in self.workers.run(job, replications)]
