"""Points with several objectives, which rank by dominance, and the front that stands for their best."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.population import Population, concatenate
from jaxwolf.core.stored import stored_as


@stored_as("pareto.ParetoPopulation")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class ParetoPopulation(Population):
    """A population whose `f` has a last axis of objectives. `a < b` is constrained dominance (Deb 2002).

    As the best so far it is a front of a fixed size, whose unused rows have no value.
    """

    def __lt__(self, other: Population) -> Array:
        f, other_f = jnp.broadcast_arrays(self.f, other.f)
        dominates = jnp.all(f <= other_f, axis=-1) & jnp.any(f < other_f, axis=-1)
        if self.violation is None or other.violation is None:
            return dominates
        violation, other_violation = jnp.broadcast_arrays(self.violation, other.violation)
        return (violation < other_violation) | ((violation == other_violation) & dominates)

    @property
    def has_value(self) -> Array:
        return (self.f < jnp.inf).all(axis=-1)

    def masked(self, keep: Array) -> "ParetoPopulation":
        violation = None if self.violation is None else jnp.where(keep, self.violation, jnp.inf)
        return ParetoPopulation(self.x, jnp.where(keep[..., None], self.f, jnp.inf), violation)

    def absorb(self, batch: Population) -> Population:
        both = concatenate(self, batch)
        front = both.masked(~jnp.any(both[:, None] < both[None, :], axis=0))
        return front[jnp.argsort(~front.has_value)[: len(self)]]

    def gains_on(self, record: Population, tol: Array) -> Array:
        """Whether a member is more than `tol` better, in some objective, than each of the earlier front."""
        violation = None if self.violation is None else jnp.where(self.violation > 0, self.violation + tol, 0)
        handicapped, earlier = ParetoPopulation(self.x, self.f + tol, violation)[None, :], record[:, None]
        covered = (earlier < handicapped) | (earlier <= handicapped) & jnp.all(earlier.f == handicapped.f, -1)
        return jnp.any(self.has_value & ~jnp.any(covered, axis=0))

    def listed(self) -> "ParetoPopulation":
        """The front as it is reported: by the first objective, with the unused rows last. Also in NumPy."""
        order = self.f[:, 0].argsort()
        return jax.tree.map(lambda leaf: leaf[order], self)
