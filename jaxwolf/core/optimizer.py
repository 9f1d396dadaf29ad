"""The `init` / `step` contract, and the hooks through which an algorithm fills it in."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.checks import is_traced, whole_number
from jaxwolf.core.evaluation import evaluate, unscored
from jaxwolf.core.hyperparameters import Hyperparameters
from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random, next_key, raw_key
from jaxwolf.core.state import State

# Counters are int32 on every platform.
MAX_COUNT = 2**31 - 1


class Optimizer(Hyperparameters):
    """The base of every optimizer. Callers use `init` and `step`.

    An algorithm subclasses it, declares its hyperparameters as annotated fields and writes `update`. It may
    also override `start`, `sample` and `size`.
    """

    pop_size: int | None = 30

    min_pop_size: ClassVar[int] = 1
    # Raised whenever the path of a built-in optimizer changes, so that old and new runs never mix.
    revision: ClassVar[int] = 1
    # Set where runs take different, costly branches. `vmap` would make every run pay for all of them, so on
    # a CPU such runs go one by one.
    diverges: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.pop_size is not None:
            whole_number(f"pop_size of {self.name}", self.pop_size, self.min_pop_size)
        super().__post_init__()

    @property
    def name(self) -> str:
        return type(self).__name__

    def init(
        self, key: Any, problem: Problem, max_steps: Any = None, max_evals: Any = None, x0: Any = None
    ) -> State:
        """Draw and evaluate the first population.

        Args:
            key: A JAX key or an integer seed.
            problem: What to optimize.
            max_steps: The budget in steps.
            max_evals: The budget in evaluations, the first population included. Give either budget or both.
            x0: One point, or several along a leading axis, to put in the first population.
        """
        max_steps, max_evals = read_budget(self, problem, max_steps, max_evals)
        return _jitted_begin(
            self, raw_key(key), anonymous(problem), max_steps, max_evals, read_x0(self, problem, x0)
        )

    def step(self, state: State, problem: Problem) -> State:
        """Take one step. A finished state is returned unchanged."""
        if state.layout != problem.layout:
            raise ValueError(
                f"the state holds solutions of {state.layout}, but the problem has {problem.layout}"
            )
        return _step(self, state, anonymous(problem))

    def size(self, dim: int) -> int:
        """The size of the first population. Override it where the default depends on the dimension."""
        if self.pop_size is None:
            raise ValueError(f"{self.name} needs a pop_size")
        return self.pop_size

    def sample(self, problem: Problem, rng: Random) -> Array:
        """The first positions: uniform in the box, unless overridden."""
        return rng.within(*problem.box, self.size(problem.dim))

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        """Set up `state.memory` once the first population is scored. It may evaluate more points."""
        return state

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        """The algorithm's equations for one step."""
        raise NotImplementedError(f"{self.name} must define update(state, problem, rng)")


def begin(
    optimizer: Optimizer, key: Array, problem: Problem, max_steps: Any, max_evals: Any, x0: Array | None
) -> State:
    """`Optimizer.init` on arguments that are already checked, with a raw key and flat `x0`."""
    rng, zero = Random(key, problem.dtype), jnp.zeros((), jnp.int32)
    optimizer = optimizer._at(zero, jnp.zeros((), problem.dtype))
    points = optimizer.sample(problem, rng)
    if x0 is not None:
        points = points.at[: len(x0)].set(x0)
    nothing = unscored(problem, problem.snap(jnp.clip(points[0], *problem.box)))
    penalised = problem.constrained and problem.penalty is not None
    state = State(
        key=key,
        population=unscored(problem, points),
        best=nothing,
        unpenalised=Population(nothing.x, nothing.f, nothing.f) if penalised else None,
        memory=None,
        num_evals=zero,
        num_steps=zero,
        max_evals=None if max_evals is None else jnp.asarray(max_evals, jnp.int32),
        max_steps=None if max_steps is None else jnp.asarray(max_steps, jnp.int32),
        layout=problem.layout,
        maximize=problem.maximize,
    )
    state, population = evaluate(state, problem, points)
    state = optimizer.start(state.replace(population=population), problem, rng)
    return _without_weak_types(state.replace(key=next_key(key)))


def advance(optimizer: Optimizer, state: State, problem: Problem) -> State:
    """One step of a state that is known not to be done."""
    current = optimizer._at(state.num_steps, state.progress)
    stepped = current.update(state, problem, Random(state.key, problem.dtype))
    return _without_weak_types(stepped.replace(key=next_key(state.key), num_steps=state.num_steps + 1))


_jitted_begin = jax.jit(begin)


@jax.jit
def _step(optimizer: Optimizer, state: State, problem: Problem) -> State:
    if jax.sharding.get_abstract_mesh().manual_axes:
        # JAX cannot vmap a branch inside a `shard_map` that checks its types.
        return where(state.done, state, advance(optimizer, state, problem))
    return jax.lax.cond(state.done, lambda: state, lambda: advance(optimizer, state, problem))


def anonymous(problem: Problem) -> Problem:
    """The problem without its labels, so that equal problems under other names share a compiled program."""
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a jaxwolf.Problem, got {type(problem).__name__}")
    return (
        problem
        if problem.name is None and problem.optimum is None
        else problem.replace(name=None, optimum=None)
    )


def read_budget(optimizer: Optimizer, problem: Problem, max_steps: Any, max_evals: Any) -> tuple[Any, Any]:
    """Check both budgets. Traced ones pass as they are."""
    if max_steps is None and max_evals is None:
        raise ValueError("give max_steps or max_evals: the schedules follow the share of the budget spent")
    size = optimizer.size(anonymous(problem).dim)
    if max_evals is not None and not is_traced(max_evals):
        max_evals = whole_number(
            f"max_evals (the first population of {optimizer.name} counts)", max_evals, size, MAX_COUNT
        )
    if max_steps is not None and not is_traced(max_steps):
        max_steps = whole_number(
            "max_steps", max_steps, 0, MAX_COUNT // (size if max_evals is None else 1) - 1
        )
    return max_steps, max_evals


def read_x0(optimizer: Optimizer, problem: Problem, x0: Any) -> Array | None:
    """Check the starting points, and return them as `(n, dim)`."""
    if x0 is None:
        return None
    with jax.ensure_compile_time_eval():
        points = jnp.atleast_2d(problem.layout.read("x0", x0, problem.dtype, several=True))
        lower, upper = problem.layout.flatten(problem.lower), problem.layout.flatten(problem.upper)
    if len(points) > (size := optimizer.size(problem.dim)):
        raise ValueError(f"x0 has {len(points)} points, but the first population holds only {size}")
    if not is_traced(points, lower, upper):
        values, low, high = np.asarray(points), np.asarray(lower), np.asarray(upper)
        for row, column in np.argwhere(~((low <= values) & (values <= high))):
            raise ValueError(
                f"x0{problem.layout.subscript(column)} = {values[row, column]} "
                f"is outside the bounds [{low[column]}, {high[column]}]"
            )
    return points


def _without_weak_types(state: State) -> State:
    """A weakly typed leaf would make the next step a new trace."""
    return jax.tree.map(lambda leaf: jax.lax.convert_element_type(leaf, jnp.result_type(leaf)), state)
