"""The training loop: dense, then pruned, then in the arithmetic of the chips."""

import math
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from fastgrnn.data.dataset import Dataset, default_window
from fastgrnn.engines.integer import IntegerNetwork
from fastgrnn.train.integer.compress import cubic_ramp
from fastgrnn.train.integer.learner import Learner, Pass
from fastgrnn.train.integer.objective import ActivityObjective
from fastgrnn.train.integer.soap import Soap
from fastgrnn.train.progress import Progress

COMPRESSIONS = 100
"""How often in a run weights are pruned or rounded, and the optimiser's basis is renewed."""
WARM_UP = 0.02

Objective = Callable[[Pass], None]
"""Takes one step's batches forward and backward."""


def fit(
    learner: Learner, dataset: Dataset, seed: int, progress: Progress | None = None
) -> IntegerNetwork:
    """Learn to name the activities in a data set."""
    recipe = learner.recipe
    window = recipe.window or default_window(dataset.rate_hz)
    objective = ActivityObjective(dataset, recipe, window, seed)
    return optimise(learner, objective, recipe.steps_for(dataset, window), progress)


def optimise(
    learner: Learner, objective: Objective, steps: int, progress: Progress | None = None
) -> IntegerNetwork:
    recipe, optimiser = learner.recipe, Soap(learner.parameters)
    interval = max(40, steps // COMPRESSIONS)
    # The matrices are tiny: one thread is the fastest, and it makes a run repeatable.
    with threadpool_limits(1):
        for step in range(steps):
            done = step / steps
            if step % interval == 0:
                _compress(learner, optimiser, done)
                optimiser.refresh(learner.free)
            network = Pass(learner, quantised=done >= recipe.quantise_from)
            objective(network)
            rate = recipe.learning_rate * _schedule(done)
            optimiser.step(network.gradient(), rate)
            learner.weights[learner.free[: len(learner.weights)]] *= 1 - rate * recipe.weight_decay
            if progress:
                progress(step + 1, steps)
    _compress(learner, optimiser, 1)
    return learner.network()


def _compress(learner: Learner, optimiser: Soap, done: float) -> None:
    recipe, before = learner.recipe, learner.parameters.copy()
    learner.prune(cubic_ramp(done, recipe.prune_from, recipe.prune_until))
    first, last = recipe.quantise_from, recipe.quantise_until
    if not recipe.compensate:
        if done > first:
            learner.round(min((done - first) / (last - first), 1))
        return
    if done > first:
        learner.round(cubic_ramp(done, first, last), optimiser.sensitivity)
    optimiser.compensate(before, learner.free)


def _schedule(done: float) -> float:
    return min(1, 0.1 + done / WARM_UP) * (1 + math.cos(math.pi * done)) / 2
