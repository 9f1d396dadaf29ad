"""The functions on bits that `audit` runs, each with its optimum at all ones, all zeros and a mask."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem
from jaxwolf.core.space.discrete import Bits

BITS, MAX_EVALS = 100, 10_000
# An error here is about a count of bits, so one wrong bit in one run of 20 must not look like bias.
FLOOR = 0.1
POLES = ("all ones", "all zeros")


def onemax(x: Array, optimum: Array) -> Array:
    return jnp.sum(x != optimum)


def leadingones(x: Array, optimum: Array) -> Array:
    return jnp.sum(jnp.cumsum(x != optimum) > 0)


def linear(x: Array, optimum: Array) -> Array:
    return jnp.sum((x != optimum) * jnp.arange(1, x.size + 1)) * 2 / (x.size + 1)


FUNCTIONS = {function.__name__: function for function in (onemax, leadingones, linear)}


def label(function: str, optimum: str) -> str:
    return f"{function}({optimum})"


def problems() -> dict[str, Problem]:
    # Half ones, spread evenly with no short period.
    mask = np.argsort(np.arange(BITS) * (np.sqrt(5) - 1) / 2 % 1) < BITS // 2
    optima = dict(zip((*POLES, "masked"), (np.ones(BITS, bool), np.zeros(BITS, bool), mask), strict=True))
    return {
        label(name, where): Problem(function, Bits(BITS), args=(optimum,), optimum=0)
        for name, function in FUNCTIONS.items()
        for where, optimum in optima.items()
    }
