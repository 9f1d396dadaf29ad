"""Runs a swarm beside a plain loop that is given the same draws."""

import functools
import itertools
import operator

import jax
import numpy as np

from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.stepping import advance, begin
from tests.support import DIM, LOWER, UPPER, Draws, bowl, clip

# One size for all, so that the draws compiled for one test serve the next.
N, STEPS = 8, 6
EACH, ALL, WIDTH = (N, 1), (N, DIM), UPPER - LOWER
BOWL = Problem(bowl, LOWER, UPPER)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-11)


class Step(Draws):
    """One step of a run: its draws, the states on both sides, and the names that the equations use."""

    def __init__(self, before, after, steps):
        super().__init__(before)
        self.before, self.after, self.t = before, after, int(after.num_steps)
        self.x, self.f, self.g = before.population.x, before.population.f, before.best.x
        self.s0, self.s = (self.t - 1) / steps, self.t / steps

    def points(self, count):
        return LOWER + self.fine_uniform((count, DIM)) * WIDTH

    def others(self, excluded):
        """An index other than each of `excluded`."""
        drawn = self.integers(len(excluded), len(excluded) - 1)
        return drawn + (drawn >= excluded)

    def permutation(self, size):
        return self.fine_uniform(size).argsort().argsort()

    def ends_at(self, points, evals):
        close(self.after.population.x, points)
        close(self.after.population.f, bowl(np.array(points)))
        assert self.after.num_evals - self.before.num_evals == evals


def replay(optimizer, steps=STEPS, seed=0):
    """The steps of a run on the bowl."""
    states = jax.device_get(_run(optimizer, raw_key(seed), steps))
    states = [jax.tree.map(operator.itemgetter(t), states) for t in range(steps + 1)]
    return [Step(before, after, steps) for before, after in itertools.pairwise(states)]


@functools.partial(jax.jit, static_argnames="steps")
def _run(optimizer, key, steps):
    """Every state of a run, from one program: compiling is nearly all that these tests cost."""
    first = begin(optimizer, key, BOWL, steps, None, None)
    return jax.lax.scan(lambda state, _: (advance(optimizer, state, BOWL), state), first, length=steps + 1)[1]


def better(parents, trials):
    """Row by row, the clipped trial if it beats the parent."""
    return np.array([u if bowl(u) < bowl(x) else x for x, u in zip(parents, clip(trials), strict=True)])


def ranked(points):
    return points[np.argsort(bowl(points), kind="stable")]
