"""Points with several objectives, which rank by dominance, and the front that stands for their best."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array

from jaxwolf.core.dominance import first_front, for_each, front_numbers
from jaxwolf.core.population import Population, concatenate, invert_permutation
from jaxwolf.core.spacing import crowding_distances, thinned
from jaxwolf.core.stored import stored_as


@stored_as("pareto.ParetoPopulation")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class ParetoPopulation(Population):
    """A population whose `f` has a last axis of objectives. `a < b` is constrained dominance (Deb 2002).

    Where a whole order is needed, as in `sorted` and `best`, it is NSGA-II's: by front, then by crowding
    distance. As the best so far it is a front of a fixed size, whose unused rows have no value.
    """

    @staticmethod
    def of(*populations: Population) -> "ParetoPopulation":
        """The members of all these populations."""
        joined = concatenate(*populations)
        return ParetoPopulation(joined.x, joined.f, joined.violation)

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

    def non_dominated(self) -> Array:
        """Which members have a value that no other beats. Of those with equal values, only the first."""
        return first_front(self.f, self._contenders())

    def fronts(self, needed: int | None = None) -> Array:
        """Each member's front, from 0 for the non-dominated. A repeated value is one front behind its copy.

        Members with more than the least violation follow one by one, and failed ones come last. With
        `needed`, the sorting stops once that many members have a front, and the rest share the next.
        """
        contenders = self._contenders()
        numbers = front_numbers(self.f, contenders, len(self) if needed is None else needed)
        if self.violation is None:
            return numbers
        places = Population(self.x, self.f[:, 0], self.violation).ranks()
        behind = (
            jnp.max(jnp.where(contenders, numbers, -1)) + 1 + places - jnp.sum(contenders, dtype=jnp.int32)
        )
        return jnp.where(contenders, numbers, behind)

    def crowding(self, fronts: Array) -> Array:
        """Each member's crowding distance within its front. It is infinite at the ends."""
        return crowding_distances(self.f, fronts)

    def front(self, size: int, non_dominated: Array | None = None) -> "ParetoPopulation":
        """`size` rows: the non-dominated members, evenly thinned if need be, then rows without a value.

        The best in each objective stays. `non_dominated` marks the members, if they are known already.
        """
        kept = self.non_dominated() if non_dominated is None else non_dominated & self.has_value
        return self.packed(thinned(self.f, kept, size) if len(self) > size else kept, size)

    def packed(self, kept: Array, size: int) -> "ParetoPopulation":
        """`size` rows: the marked members in their order, then rows without a value."""
        places = jnp.arange(len(self), dtype=jnp.int32)
        rows = jnp.sort(jnp.where(kept, places, len(self)), stable=False)
        rows = jnp.pad(rows, (0, max(size - len(self), 0)), constant_values=len(self))[:size]
        return self[rows].masked(rows < len(self))

    def absorb(self, batch: Population) -> Population:
        return self.of(self, batch).front(len(self))

    def gains_on(self, record: Population, tol: Array) -> Array:
        """Whether a member is more than `tol` better, in some objective, than each of the earlier front."""

        def is_covered(row: Array) -> Array:
            member = self[row]
            violation = None if member.violation is None else member.violation + tol * (member.violation > 0)
            handicapped = ParetoPopulation(member.x, member.f + tol, violation)[None]
            equal = (record <= handicapped) & jnp.all(record.f == handicapped.f, axis=-1)
            return jnp.any((record < handicapped) | equal)

        return jnp.any(self.has_value & ~for_each(is_covered, jnp.arange(len(self)), pairs=record.f.size))

    def best(self, among: Array | None = None) -> "ParetoPopulation":
        member = self[self.argmin(among)]
        return member if among is None else member.masked(jnp.any(among))

    def ranks(self) -> Array:
        return invert_permutation(self.argsort())

    def argsort(self, fronts: Array | None = None) -> Array:
        """The indices from best to worst. Pass the `fronts` if they are known already."""
        return Population(self.x, self._places(self.fronts() if fronts is None else fronts)).argsort()

    def merit(self) -> Array:
        raise TypeError("with several objectives a member has no single merit; use fronts(), ranks() or `<`")

    def listed(self) -> "ParetoPopulation":
        """The front as it is reported: by the first objective, with the unused rows last. Also in NumPy."""
        order = self.f[:, 0].argsort()
        return jax.tree.map(lambda leaf: leaf[order], self)

    def _keys(self) -> list[Array]:
        return [self._places(self.fronts())]

    def _places(self, fronts: Array) -> Array:
        """Front and crowding as one number, which sorts in half the time of two."""
        return fronts.astype(self.f.dtype) + 1 / (2 + self.crowding(fronts))

    def _contenders(self) -> Array:
        """The members that compare by their values: the feasible ones, or else the least infeasible."""
        if self.violation is None:
            return self.has_value
        return self.has_value & (self.violation == jnp.min(self.violation))
