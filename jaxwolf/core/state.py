"""Everything that a run carries from one step to the next."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxwolf.core.checks import namespace
from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population, where
from jaxwolf.core.space.space import Space
from jaxwolf.core.stored import stored_as


@stored_as("state.Patience")
class Patience(NamedTuple):
    """Ends a run after `limit` evaluations without a gain above `tol` on `record`, set at `since`."""

    limit: Array
    tol: Array
    record: Population
    since: Array

    def after(self, answer: Population, num_evals: Array) -> "Patience":
        gained = answer.gains_on(self.record, self.tol)
        record, since = where(gained, (answer, num_evals), (self.record, self.since))
        return self._replace(record=record, since=since)


@stored_as("state.State")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class State:
    """The state of a run. The properties are in the user's terms, and also work on a batch of states.

    Attributes:
        key: The raw JAX key of the next step.
        population: The current members, with values to be minimised.
        best: The best point so far, in the order that the search uses. With several objectives, the front.
        unpenalised: Under a penalty, the best point so far by feasibility first. Otherwise None.
        memory: Whatever else the algorithm keeps, as a pytree.
        num_evals: The evaluations spent, those of the start included.
        num_steps: The steps taken.
        max_evals: The budget in evaluations, or None.
        max_steps: The budget in steps, or None.
        num_grads: How many of the evaluations also took gradients; None unless the problem is differentiable.
    """

    key: Array
    population: Population
    best: Population
    unpenalised: Population | None
    memory: Any
    num_evals: Array
    num_steps: Array
    max_evals: Array | None
    max_steps: Array | None
    space: Space = dataclasses.field(metadata={"static": True})
    maximize: bool | tuple[bool, ...] = dataclasses.field(metadata={"static": True})
    num_grads: Array | None = None
    patience: Patience | None = None
    num_constraints: tuple[int, int] | None = dataclasses.field(default=None, metadata={"static": True})

    @property
    def positions(self) -> Array:
        """The flat `(pop_size, dim)` positions. Integer coordinates are not rounded here."""
        return self.population.x

    @property
    def values(self) -> Array:
        """The members' values, with any penalty. A failed evaluation is infinite."""
        return signed(self.population.f, self.maximize)

    @property
    def answer(self) -> Population:
        """The point to report, with its value to be minimised."""
        return self.best if self.unpenalised is None else self.unpenalised

    @property
    def best_x(self) -> Any:
        """The best point so far, in the structure of the bounds."""
        return jax.tree.map(self._blanked, self.space.decode(self.answer.x))

    @property
    def best_fun(self) -> Array:
        """The objective at `best_x`."""
        return self._blanked(signed(self.answer.f, self.maximize))

    @property
    def best_violation(self) -> Array:
        """The constraint violation at `best_x`; 0 if it is feasible."""
        x, violation = self.answer.x, self.answer.violation
        return self._blanked(
            namespace(x).zeros(x.shape[:-1], dtype=x.dtype) if violation is None else violation
        )

    @property
    def done(self) -> Array:
        """Whether the budget is spent, or the patience."""
        spent = self.has_spent(self.max_steps, self.max_evals)
        return spent if self.patience is None else spent | self.stalled

    @property
    def stalled(self) -> Any:
        return self.patience is not None and self.num_evals - self.patience.since >= self.patience.limit

    @property
    def progress(self) -> Array:
        """The share of the budget spent, from 0 to 1. With two budgets, the larger share."""
        return self._share(self.num_steps, self.num_evals)

    def progress_after(self, evals: ArrayLike) -> Array:
        """What `progress` will be after this step, if it costs `evals` more evaluations."""
        return self._share(self.num_steps + 1, self.num_evals + evals)

    def horizon(self, evals_per_step: ArrayLike) -> Array:
        """The number of steps in the whole run, at this cost per step; a float of at least 1."""
        dtype = self.best.f.dtype
        lengths = [] if self.max_steps is None else [self.max_steps.astype(dtype)]
        if self.max_evals is not None:
            lengths.append(
                (self.max_evals - len(self.population)).astype(dtype) / jnp.asarray(evals_per_step, dtype)
            )
        return jnp.maximum(jnp.ceil(functools.reduce(jnp.minimum, lengths)), 1)

    def has_spent(self, steps: Array | None, evals: Array | None) -> Array:
        """Whether either count is reached."""
        spent = [] if steps is None else [self.num_steps >= steps]
        if evals is not None:
            # Counting steps too ends the run of an algorithm that has stopped evaluating.
            spent.append(jnp.maximum(self.num_evals, self.num_steps) >= evals)
        return functools.reduce(jnp.logical_or, spent)

    def replace(self, **changes: Any) -> "State":
        """A copy with some attributes changed."""
        return dataclasses.replace(self, **changes)

    def _blanked(self, rows: Any) -> Any:
        """NaN in the unused rows of a front; 0 where the dtype has no NaN."""
        if not isinstance(self.answer, ParetoPopulation):
            return rows
        used = self.answer.has_value
        used = used.reshape(used.shape + (1,) * (rows.ndim - used.ndim))
        blank = np.array(np.nan if jnp.issubdtype(rows.dtype, jnp.floating) else 0, rows.dtype)
        return namespace(rows).where(used, rows, blank)

    def _share(self, steps: Array, evals: Array) -> Array:
        dtype = self.best.f.dtype
        shares = [
            used.astype(dtype) / jnp.maximum(limit, 1).astype(dtype)
            for used, limit in ((steps, self.max_steps), (evals, self.max_evals))
            if limit is not None
        ]
        return jnp.minimum(functools.reduce(jnp.maximum, shares), 1)


def signed(values: Any, maximize: bool | tuple[bool, ...]) -> Any:
    """From the user's sign to values that are minimised, or back."""
    if isinstance(maximize, tuple):
        return values * np.array(np.where(maximize, -1, 1), values.dtype, ndmin=values.ndim)
    return -values if maximize else values
