"""The paper's two baselines, ACG-GA and ACG-DPSO. It gives their rates; the operators are the usual ones."""

import numpy as np

from optimizer.population import ITERATIONS, SIZE, Population, segments
from optimizer.progress import Progress
from scenarios.tolerances import EPSILON

# The paper's rates.
CROSSOVER = 0.95
MUTATION = 0.1
INERTIA = 0.8
OWN_LEARNING = 0.9
SWARM_LEARNING = 0.9


def genetic(population: Population, rng: np.random.Generator, progress: Progress) -> None:
    """Roulette selection by fitness, two-point crossover and one-train mutation. The best plan survives."""
    children = np.arange(1, SIZE)
    for iteration in range(1, ITERATIONS + 1):
        if not progress.seconds_left:
            return
        population.rank()
        fitness = 1 / np.maximum(population.costs, EPSILON)
        mothers, fathers = rng.choice(SIZE, (2, SIZE - 1), p=fitness / fitness.sum())
        plans = population.plans
        crossed = segments(SIZE - 1, plans.shape[1], rng) & (rng.random((SIZE - 1, 1)) < CROSSOVER)
        offspring = np.where(crossed, plans[fathers], plans[mothers])
        mutants = rng.random(SIZE - 1) < MUTATION
        offspring[mutants] = population.mutated(offspring[mutants], rng)
        population.update(children, offspring)
        progress.offer_best(population.plans, population.costs, "search", iteration)


def swarm(population: Population, rng: np.random.Generator, progress: Progress) -> None:
    """A particle moves one train (inertia), then copies a segment of its own best and of the swarm's."""
    own_best = population.plans.copy()
    own_cost = population.costs.copy()
    for iteration in range(1, ITERATIONS + 1):
        if not progress.seconds_left:
            return
        moved = population.plans.copy()
        drifting = rng.random(SIZE) < INERTIA
        moved[drifting] = population.mutated(moved[drifting], rng)
        for rate, guide in ((OWN_LEARNING, own_best), (SWARM_LEARNING, own_best[own_cost.argmin()])):
            copied = segments(SIZE, moved.shape[1], rng) & (rng.random((SIZE, 1)) < rate)
            moved = np.where(copied, guide, moved)
        population.update(np.arange(SIZE), moved)
        better = population.costs < own_cost
        own_best[better] = population.plans[better]
        own_cost[better] = population.costs[better]
        progress.offer_best(own_best, own_cost, "search", iteration)
