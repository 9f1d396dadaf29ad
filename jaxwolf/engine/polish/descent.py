"""The steps that polishing takes: L-BFGS within a box, or those of any Optax optimizer.

Optax is imported where it is used, so that a `solve` without polishing does not wait for it.
"""

import dataclasses
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import Population, where
from jaxwolf.core.problem import Problem

# The length of a walk's first step, in widths of the box.
_FIRST_STEP = 0.01


class Probe(NamedTuple):
    """A scored point, and its gradient in the coordinates that are free to move downhill."""

    point: Population
    slope: Array
    free: Array


@dataclasses.dataclass(frozen=True)
class BoxedLbfgs:
    """Optax's L-BFGS direction on the free coordinates, in widths of the box.

    Optax's line search knows neither bounds nor a budget, so a step is shortened until it gains instead.
    """

    def init(self, problem: Problem, x: Array) -> Any:
        import optax

        return optax.scale_by_lbfgs().init(x)

    def accepts(self, trial: Population, anchor: Population) -> Array:
        return trial < anchor

    def propose(
        self, problem: Problem, key: Any, previous: Probe, now: Probe, memory: Any, allowance: Array
    ) -> tuple[Array, Any, Array]:
        """The next step, the new memory, and the evaluations spent on finding the step."""
        import optax

        lower, upper = problem.box
        width = jnp.where(upper > lower, upper - lower, 1)
        moved, slope = (now.point.x - previous.point.x) / width, now.slope * width
        # Without a Wolfe search, nothing else keeps the curvature estimate positive.
        curved = (jnp.sum(moved * (slope - previous.slope * width)) > 0) & jnp.all(now.free == previous.free)
        memory = where(curved, memory, self.init(problem, slope))
        newton, memory = optax.scale_by_lbfgs().update(slope, memory, now.point.x / width)
        length = jnp.where(jnp.any(moved != 0), 2 * jnp.max(jnp.abs(moved)), _FIRST_STEP)
        steepest = slope / jnp.max(jnp.abs(slope)) * length
        return -jnp.where(curved, newton, steepest) * width, memory, jnp.zeros_like(allowance)

    def is_futile(self, anchor: Probe, step: Array) -> Array:
        """Whether the gain that the step promises is lost in rounding."""
        return -jnp.sum(anchor.slope * step) <= jnp.finfo(step.dtype).eps * jnp.abs(anchor.point.f)

    def deserves_restart(self, memory: Any) -> Array:
        """Whether a stall may be the fault of the memory, and not of the point."""
        return memory.count > 1


@dataclasses.dataclass(frozen=True)
class OptaxSteps:
    """An optimizer's own steps on the user's pytree. Only a failed or less feasible one is cut short."""

    transformation: Any

    def init(self, problem: Problem, x: Array) -> Any:
        return _strongly_typed(self.transformation.init(problem.space.unflatten(x)))

    def accepts(self, trial: Population, anchor: Population) -> Array:
        if trial.violation is None or anchor.violation is None:
            return jnp.array(True)
        return trial.violation <= anchor.violation

    def propose(
        self, problem: Problem, key: Any, previous: Probe, now: Probe, memory: Any, allowance: Array
    ) -> tuple[Array, Any, Array]:
        """The next step, the new memory, and the evaluations spent on finding the step."""
        calls: list[Any] = []
        lower, upper = problem.box

        def objective(tree: Any) -> Array:
            calls.append(None)
            x = problem.space.flatten(tree)
            # `clip` would halve the gradient on a bound.
            x = jnp.where(x < lower, lower, jnp.where(x > upper, upper, x))
            value = problem.objective(jnp.where(now.free & ~jnp.isnan(x), x, now.point.x), key)
            return -value if problem.maximize else value

        def search() -> tuple[Array, Any, Array]:
            step, updated = self._update(problem, now, memory, objective)
            if calls and _trials(updated) is None:
                raise ValueError(
                    "polish cannot count the evaluations of an optimizer that calls value_fn "
                    "without keeping num_linesearch_steps in its state"
                )
            return step, updated, jnp.asarray(_trials(updated) if calls else 0, jnp.int32)

        if _trials(memory) is None:
            return search()
        # A line search cannot be cut short, so it starts only if the budget covers its longest course,
        # which it shows on a function that never falls.
        flat = Probe(Population(now.point.x, jnp.zeros_like(now.point.f)), jnp.ones_like(lower), now.free)
        hopeless = self._update(problem, flat, self.init(problem, lower), lambda _: flat.point.f + 1)[1]
        idle = (jnp.zeros_like(lower), memory, jnp.zeros_like(allowance))
        return jax.lax.cond(_trials(hopeless) < allowance, search, lambda: idle)

    def is_futile(self, anchor: Probe, step: Array) -> Array:
        return jnp.array(False)

    def deserves_restart(self, memory: Any) -> Array:
        return jnp.array(False)

    def _update(self, problem: Problem, at: Probe, memory: Any, objective: Any) -> tuple[Array, Any]:
        import optax

        slope, x = problem.space.unflatten(at.slope), problem.space.unflatten(at.point.x)
        update = optax.with_extra_args_support(self.transformation).update
        step, updated = update(slope, memory, x, value=at.point.f, grad=slope, value_fn=objective)
        updated = jax.tree.map(lambda new, old: jnp.asarray(new, old.dtype), updated, memory)
        return problem.space.flatten(step).astype(problem.dtype), updated


Descent: TypeAlias = BoxedLbfgs | OptaxSteps


def _trials(memory: Any) -> Any:
    """The evaluations of the last line search, or None if the optimizer has none."""
    import optax

    counts = [count for _, count in optax.tree.get_all_with_path(memory, "num_linesearch_steps")]
    return sum(counts) if counts else None


def _strongly_typed(tree: Any) -> Any:
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.asarray(leaf).dtype), tree)
