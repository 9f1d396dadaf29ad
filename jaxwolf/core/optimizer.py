"""The `init` / `step` contract, and the hooks through which an algorithm fills it in."""

import warnings
from typing import Any, ClassVar, Self

from jax import Array

from jaxwolf.core.arguments import (
    anonymous,
    read_budget,
    read_patience,
    read_x0,
    require_match,
    require_same_order,
    require_same_space,
)
from jaxwolf.core.checks import require_arrays, whole_number
from jaxwolf.core.hyperparameters import Hyperparameters
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random, raw_key
from jaxwolf.core.state import State
from jaxwolf.core.stepping import jitted_begin, restart, step_unless_done
from jaxwolf.core.stored import Retired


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
        require_arrays(problem.args)
        budgets = read_budget(self, problem, max_steps, max_evals)
        x0, patience = read_x0(self, problem, x0), read_patience(patience, tol)
        return jitted_begin(self, raw_key(key), problem, *budgets, x0, patience)

    def step(self, state: State, problem: Problem) -> State:
        """Take one step. A finished state is returned unchanged."""
        if not isinstance(state, State):
            raise TypeError(
                f"step takes the state first, as in step(state, problem); got {type(state).__name__}"
            )
        problem = anonymous(problem)
        require_same_space(state, problem)
        require_same_order(state, problem)
        if isinstance(state.memory, Retired):
            warnings.warn(
                f"this state is from an earlier revision of {self.name}, which goes on from its best points",
                stacklevel=2,
            )
            state = restart(self, state, problem)
        return step_unless_done(self, state, problem)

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

    def _count_steps(self, state: State, problem: Problem) -> Array:
        """`num_steps` after a step from this state. Steps that would do nothing may be skipped."""
        return state.num_steps + 1


def is_built_in(optimizer: Any) -> bool:
    """Whether the optimizer, and any that it holds, comes from this package."""
    if isinstance(optimizer, tuple | list):
        return all(map(is_built_in, optimizer))
    if not isinstance(optimizer, Hyperparameters):
        return True
    return type(optimizer).__module__.startswith("jaxwolf.") and is_built_in(list(vars(optimizer).values()))
