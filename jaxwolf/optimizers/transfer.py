"""Any optimizer on bits, through a transfer function."""

import functools
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.bits import TRANSFERS, Transfer, read_bits, write_bits

__all__ = ["binary"]

# The velocity limit of binary PSO.
_LIMIT = 6.0


def _as_wrapped(name: str) -> Any:
    return property(lambda wrapper: getattr(wrapper._given, name))


class binary(Optimizer):
    """Gives any optimizer an S- or V-shaped transfer function, with which it searches bits.

    The members are bits, and each coordinate `y` in [0, 1] that the optimizer proposes becomes a bit before
    it is evaluated. An S-shaped function sets it with the chance `S(12 y - 6)`. A V-shaped one flips the
    member's bit `x` with the chance `V(y - x)`. Bits are what `bgwo1` takes for bits, and all other
    coordinates are searched as they are.

    Warning:
        The eight functions are those of the authors' code for binary PSO, which applies them to a velocity.
        Papers on other algorithms differ in what they apply them to, so this reproduces none of their tables.

    Args:
        pop_size: By default that of `optimizer`.
        optimizer: An optimizer or its name. Its options are compiled in.
        transfer: `"s1"` to `"s4"` are `1 / (1 + exp(-k v))` with k = 2, 1, 1/2 and 1/3. `"v1"` to `"v4"` are
            the absolute values of `erf(v sqrt(pi) / 2)`, `tanh v`, `v / sqrt(1 + v^2)` and
            `2 atan(pi v / 2) / pi`.

    Reference:
        Mirjalili and Lewis, "S-shaped versus V-shaped transfer functions for binary Particle Swarm
        Optimization", Swarm and Evolutionary Computation 9, 2013.

    >>> import jaxwolf as jw
    >>> ones = jw.Problem(jnp.sum, jw.Bits(10), maximize=True)
    >>> float(jw.solve(ones, jw.binary(optimizer="woa", transfer="s1"), max_steps=30).fun)
    10.0
    """

    pop_size: int | None = None
    optimizer: Optimizer | str = "woa"
    transfer: Transfer = "s2"

    min_pop_size = _as_wrapped("min_pop_size")
    revision = _as_wrapped("revision")
    diverges = _as_wrapped("diverges")
    multi_objective = _as_wrapped("multi_objective")
    handles_noise = _as_wrapped("handles_noise")

    def __post_init__(self) -> None:
        if isinstance(self.pop_size, Optimizer | str):
            raise TypeError(f"name the argument, as in binary(optimizer={self.pop_size!r})")
        if not isinstance(self.optimizer, Optimizer | str):
            raise TypeError(f"optimizer of binary must be an optimizer or its name, got {self.optimizer!r}")
        if isinstance(self.optimizer, str):
            object.__setattr__(self, "optimizer", self._given.name)
        super().__post_init__()
        _ = self._inner  # Its other options may rule out this pop_size.

    def size(self, dim: int) -> int:
        return self._inner.size(dim)

    def front_size(self, problem: Problem) -> int:
        return self._inner.front_size(problem)

    def sample(self, problem: Problem, rng: Random) -> Array:
        points = self._inner._at(jnp.int32(0), jnp.zeros((), problem.dtype)).sample(problem, rng)
        return write_bits(problem, read_bits(problem, points), points)

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return self._inner._at(state.num_steps, state.progress).start(state, self._on_bits(problem), rng)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        return self._inner._at(state.num_steps, state.progress).update(state, self._on_bits(problem), rng)

    @property
    def _given(self) -> Optimizer:
        from jaxwolf.optimizers import get  # The registry holds this class too.

        return get(self.optimizer) if isinstance(self.optimizer, str) else self.optimizer

    @property
    def _inner(self) -> Optimizer:
        return self._given if self.pop_size is None else self._given.replace(pop_size=self.pop_size)

    def _on_bits(self, problem: Problem) -> Problem:
        return problem.replace(repair=functools.partial(_transfer, self.transfer, problem))


def _transfer(transfer: str, problem: Problem, state: State, points: Array) -> Array:
    lower, upper = (corner[None] for corner in problem.box)
    y = (points - lower) / jnp.where(upper > lower, upper - lower, 1)
    # The count tells the batches of one step apart.
    coins = Random(state.key, problem.dtype).fold_in(-1).fold_in(state.num_evals).uniform(points.shape)
    if transfer.startswith("s"):
        return write_bits(problem, coins < TRANSFERS[transfer](_LIMIT * (2 * y - 1)), points)
    x = read_bits(problem, jnp.resize(state.positions, points.shape))
    return write_bits(problem, x ^ (coins < TRANSFERS[transfer](y - x)), points)
