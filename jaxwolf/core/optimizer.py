"""The `init` / `step` contract, and the hooks through which an algorithm fills it in."""

import math
import warnings
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.forks import refuse_if_forked
from jaxwolf.core.checks import is_traced, real_number, whole_number
from jaxwolf.core.evaluation import evaluate, unscored
from jaxwolf.core.hyperparameters import Hyperparameters
from jaxwolf.core.population import concatenate, where
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random, next_key, raw_key
from jaxwolf.core.state import Patience, State
from jaxwolf.core.stored import Retired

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
    # Set where `update` is written for several objectives, and so for populations ranked by dominance.
    multi_objective: ClassVar[bool] = False
    # Set where a noisy problem changes the search, and `state.best` is then an estimate.
    handles_noise: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.pop_size is not None:
            whole_number(f"pop_size of {self.name}", self.pop_size, self.min_pop_size)
        super().__post_init__()

    @property
    def name(self) -> str:
        return type(self).__name__

    def init(
        self,
        key: Any,
        problem: Problem,
        max_steps: Any = None,
        max_evals: Any = None,
        x0: Any = None,
        *,
        patience: Any = None,
        tol: Any = None,
    ) -> State:
        """Draw and evaluate the first population.

        Args:
            key: A JAX key or an integer seed.
            problem: What to optimize.
            max_steps: The budget in steps.
            max_evals: The budget in evaluations, the first population included. Give either budget or both.
            x0: One point, or several along a leading axis, to put in the first population.
            patience: The state is also done after this many evaluations without a gain above `tol`.
            tol: The largest gain that does not count; 0 by default.
        """
        problem = anonymous(problem)
        require_match(self, problem)
        budgets = read_budget(self, problem, max_steps, max_evals)
        x0, patience = read_x0(self, problem, x0), read_patience(patience, tol)
        return _jitted_begin(self, raw_key(key), problem, *budgets, x0, patience)

    def step(self, state: State, problem: Problem) -> State:
        """Take one step. A finished state is returned unchanged."""
        if not isinstance(state, State):
            raise TypeError(
                f"step takes the state first, as in step(state, problem); got {type(state).__name__}"
            )
        problem = anonymous(problem)
        require_same_space(state, problem)
        if isinstance(state.memory, Retired):
            warnings.warn(
                f"this state is from an earlier revision of {self.name}, which goes on from its best points",
                stacklevel=2,
            )
            state = restart(self, state, problem)
        return _step(self, state, problem)

    def size(self, dim: int) -> int:
        """The size of the first population. Override it where the default depends on the dimension."""
        if self.pop_size is None:
            raise ValueError(f"{self.name} needs a pop_size")
        return self.pop_size

    def for_workers(self, problem: Problem, workers: int, max_evals: int | None) -> Self:
        """A copy whose batches keep this many workers busy, if the budget allows."""
        size = -(-self.size(problem.dim) // workers) * workers
        return self if workers == 1 or size > (max_evals or size) else self.replace(pop_size=size)

    def front_size(self, problem: Problem) -> int:
        """The most points that `state.best` holds, with several objectives."""
        return self.size(problem.dim)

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
    optimizer: Optimizer,
    key: Array,
    problem: Problem,
    max_steps: Any,
    max_evals: Any,
    x0: Array | None,
    patience: tuple[Any, Any] | None = None,
) -> State:
    """`Optimizer.init` on arguments that are already checked, with a raw key and flat `x0`."""
    rng = Random(key, problem.dtype)
    optimizer = optimizer._at(jnp.zeros((), jnp.int32), jnp.zeros((), problem.dtype))
    points = _sample(optimizer, problem, rng, x0)
    state = blank_state(optimizer, key, problem, points, max_steps, max_evals)
    state, population = evaluate(state, problem, points)
    state = _returned(optimizer, "start", optimizer.start(state.replace(population=population), problem, rng))
    return _without_weak_types(with_patience(state, patience).replace(key=next_key(key)))


def first_points(optimizer: Optimizer, key: Array, problem: Problem, x0: Array | None) -> Array:
    """The positions that `begin` evaluates first."""
    optimizer = optimizer._at(jnp.zeros((), jnp.int32), jnp.zeros((), problem.dtype))
    return _sample(optimizer, problem, Random(key, problem.dtype), x0)


def with_patience(state: State, rule: tuple[Any, Any] | None) -> State:
    """The state under this `(patience, tol)`. A wait that has begun goes on."""
    if rule is None:
        return state.replace(patience=None)
    waiting = (state.answer, state.num_evals) if state.patience is None else state.patience[2:]
    limit, tol = jnp.asarray(rule[0], jnp.int32), jnp.asarray(rule[1], state.best.f.dtype)
    return state.replace(patience=Patience(limit, tol, *waiting))


def blank_state(
    optimizer: Optimizer, key: Array, problem: Problem, points: Array, max_steps: Any, max_evals: Any
) -> State:
    """A state at these points, before any is evaluated."""
    zero, first = jnp.zeros((), jnp.int32), problem.snap(jnp.clip(points[0], *problem.box))
    if problem.objectives > 1:
        first = jnp.broadcast_to(first, (optimizer.front_size(problem), problem.dim))
    penalised = problem.constrained and problem.penalty is not None
    return State(
        key=key,
        population=unscored(problem, points),
        best=unscored(problem, first),
        unpenalised=unscored(problem.replace(penalty=None), first) if penalised else None,
        memory=None,
        num_evals=zero,
        num_steps=zero,
        max_evals=None if max_evals is None else jnp.asarray(max_evals, jnp.int32),
        max_steps=None if max_steps is None else jnp.asarray(max_steps, jnp.int32),
        space=problem.space,
        maximize=problem.maximize,
        num_grads=zero if problem.differentiable else None,
        num_constraints=problem.num_constraints,
    )


def advance(optimizer: Optimizer, state: State, problem: Problem) -> State:
    """One step of a state that is known not to be done."""
    current = optimizer._at(state.num_steps, state.progress)
    stepped = _returned(optimizer, "update", current.update(state, problem, Random(state.key, problem.dtype)))
    if state.patience is not None:
        stepped = stepped.replace(patience=state.patience.after(stepped.answer, stepped.num_evals))
    return _without_weak_types(stepped.replace(key=next_key(state.key), num_steps=state.num_steps + 1))


def require_same_space(state: State, problem: Problem) -> None:
    ours, theirs = state.space, problem.space
    if ours is not theirs and (ours.treedef, ours.extents) != (theirs.treedef, theirs.extents):
        raise ValueError(f"the state holds solutions of {ours}, but the problem has {theirs}")


@jax.jit
def restart(optimizer: Optimizer, state: State, problem: Problem) -> State:
    """The state with a new memory, made from its best points. Its counts and its best so far stay."""
    size = optimizer.size(problem.dim)
    known = concatenate(state.best if problem.objectives > 1 else state.best[None], state.population).sorted()
    state = state.replace(population=known[jnp.arange(size) % len(known)], memory=None)
    current = optimizer._at(state.num_steps, state.progress)
    started = current.start(state, problem, Random(state.key, problem.dtype))
    return _without_weak_types(started.replace(key=next_key(state.key)))


_jitted_begin = jax.jit(begin)


@jax.jit
def _step(optimizer: Optimizer, state: State, problem: Problem) -> State:
    if jax.sharding.get_abstract_mesh().manual_axes:
        # JAX cannot vmap a branch inside a `shard_map` that checks its types.
        return where(state.done, state, advance(optimizer, state, problem))
    return jax.lax.cond(state.done, lambda: state, lambda: advance(optimizer, state, problem))


def is_built_in(optimizer: Any) -> bool:
    """Whether the optimizer, and any that it holds, comes from this package."""
    if isinstance(optimizer, tuple | list):
        return all(map(is_built_in, optimizer))
    if not isinstance(optimizer, Hyperparameters):
        return True
    return type(optimizer).__module__.startswith("jaxwolf.") and is_built_in(list(vars(optimizer).values()))


def anonymous(problem: Problem) -> Problem:
    """The problem without its labels, so that equal problems under other names share a compiled program."""
    refuse_if_forked()
    if not isinstance(problem, Problem):
        hint = "; for a plain function, use jaxwolf.Problem(fn, lower, upper) or minimize" * callable(problem)
        raise TypeError(f"problem must be a jaxwolf.Problem, got {type(problem).__name__}{hint}")
    return (
        problem
        if problem.name is None and problem.optimum is None
        else problem.replace(name=None, optimum=None)
    )


def require_match(optimizer: Optimizer, problem: Problem) -> None:
    """Refuse an optimizer that is written for another number of objectives, and name some that fit."""
    several = problem.objectives > 1
    if optimizer.multi_objective == several:
        return
    suitable = "wolfpack (the default), gwo, de or cmaes"
    if several:
        suitable = "mowolfpack (the default), mogwo, nsga2, nsga3, moead or mopso"
    raise ValueError(
        f"{optimizer.name} is for {'one objective' if several else 'several objectives'}, but the problem "
        f"has objectives={problem.objectives}; use {suitable}"
    )


def read_patience(patience: Any, tol: Any) -> tuple[Any, Any] | None:
    """Check the rule that ends a run which no longer gains. Traced values pass as they are."""
    if patience is None:
        if tol is not None:
            raise ValueError("tol is the least gain that renews patience, so give patience too")
        return None
    if not is_traced(patience):
        patience = whole_number("patience (in evaluations)", patience, 1, MAX_COUNT)
    if not is_traced(tol) and not 0 <= (tol := real_number("tol", 0 if tol is None else tol)) < math.inf:
        raise ValueError(f"tol must be finite and at least 0, got {tol}")
    return patience, tol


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
        points = problem.space.encode("x0", x0, problem.dtype)
        lower, upper = problem.space.flatten(problem.lower), problem.space.flatten(problem.upper)
    if len(points) > (size := optimizer.size(problem.dim)):
        raise ValueError(f"x0 has {len(points)} points, but the first population holds only {size}")
    if problem.space.is_box and not is_traced(points, lower, upper):
        values, low, high = np.asarray(points), np.asarray(lower), np.asarray(upper)
        for row, column in np.argwhere(~((low <= values) & (values <= high))):
            raise ValueError(
                f"x0{problem.space.subscript(column)} = {values[row, column]} "
                f"is outside the bounds [{low[column]}, {high[column]}]"
            )
    return points


def _sample(optimizer: Optimizer, problem: Problem, rng: Random, x0: Array | None) -> Array:
    points = optimizer.sample(problem, rng)
    return points if x0 is None else points.at[: len(x0)].set(x0)


def _returned(optimizer: Optimizer, method: str, state: Any) -> State:
    if not isinstance(state, State):
        hint = "; evaluate gives (state, population)" if isinstance(state, tuple) else ""
        raise TypeError(f"{optimizer.name}.{method} must return the state, got {type(state).__name__}{hint}")
    return state


def _without_weak_types(state: State) -> State:
    """A weakly typed leaf would make the next step a new trace."""
    return jax.tree.map(lambda leaf: jax.lax.convert_element_type(leaf, jnp.result_type(leaf)), state)
