"""TSCOP's stage 2 (AIH-RVE): replace, vary and exchange, over a graded population."""

import numpy as np

from optimizer.population import ITERATIONS, Population, segments
from optimizer.problem import Floats, Ints
from optimizer.progress import Progress
from scenarios.tolerances import EPSILON

ELITES = 5  # as in the paper


def search(population: Population, rng: np.random.Generator, progress: Progress) -> None:
    for iteration in range(1, ITERATIONS + 1):
        if not progress.seconds_left:
            return
        share = iteration / ITERATIONS
        population.rank()
        replace(population, rng)
        progress.offer_best(population.plans, population.costs, "search", iteration)
        vary(population, share, rng)
        exchange(population, 0.5 + 0.5 * share, rng)
        progress.offer_best(population.plans, population.costs, "search", iteration)


def leaders(elite_costs: Floats, inferiors: int) -> Ints:
    """The elite that leads each inferior plan, by equations (28) and (29), rounded by largest remainder."""
    fitness = 1 / np.maximum(elite_costs, EPSILON)
    shares = inferiors * fitness / fitness.sum()
    counts = np.floor(shares).astype(np.int64)
    counts[np.argsort(counts - shares, kind="stable")[: inferiors - counts.sum()]] += 1
    return np.repeat(np.arange(len(elite_costs)), counts)


def replace(population: Population, rng: np.random.Generator) -> None:
    """Each inferior plan copies a segment from its elite, and takes its place if it is now fitter."""
    plans = population.plans
    costs = population.costs
    inferiors = np.arange(ELITES, len(plans))
    led_by = leaders(costs[:ELITES], len(inferiors))
    copied = segments(len(inferiors), plans.shape[1], rng)
    population.update(inferiors, np.where(copied, plans[led_by], plans[inferiors]))
    for inferior, elite in zip(inferiors.tolist(), led_by.tolist(), strict=True):
        if costs[inferior] < costs[elite]:
            population.swap(inferior, elite)


def vary(population: Population, probability: float, rng: np.random.Generator) -> None:
    """One train of each inferior plan moves to another yard."""
    inferiors = np.arange(ELITES, len(population.plans))
    varied = inferiors[rng.random(len(inferiors)) < probability]
    population.update(varied, population.mutated(population.plans[varied], rng))


def exchange(population: Population, probability: float, rng: np.random.Generator) -> None:
    """Each other plan swaps a segment with the best. The best keeps only a swap that makes it fitter."""
    plans = population.plans
    best = int(population.costs.argmin())
    others = np.flatnonzero((rng.random(len(plans)) < probability) & (np.arange(len(plans)) != best))
    swapped = segments(len(others), plans.shape[1], rng)
    of_best = np.where(swapped, plans[others], plans[best])
    population.update(others, np.where(swapped, plans[best], plans[others]))
    population.improve(best, of_best)
