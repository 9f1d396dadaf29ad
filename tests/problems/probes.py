"""Points and derivatives shared by the tests of every problem."""

import jax
import numpy as np

from jaxwolf.core.arguments import anonymous
from jaxwolf.problems import catalogue


def points(problem, count=12):
    """The minimiser, points ever further from it, and uniform points of the box."""
    rng, best = np.random.default_rng(problem.dim), catalogue.minimiser(problem)
    uniform = rng.uniform(problem.lower, problem.upper, (count, problem.dim))
    shares = np.array([0, 1e-4, 1e-2, 0.1, *[1] * (count - 4)])[:, None]
    return best + shares * (uniform - best)


def values(problem, batch):
    return np.asarray(_values(anonymous(problem), batch))


@jax.jit
def _values(problem, batch):
    return jax.vmap(lambda x: problem.objective(x, jax.random.key(0)))(batch)


def differences(function, x, step=1e-6):
    """The gradient by central differences."""
    return np.array([(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))])


def single(problem):
    """The problem in float32."""
    return problem.replace(lower=np.float32(problem.lower), upper=np.float32(problem.upper))
