"""Evaluated points, and the one order in which they rank."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.stored import stored_as

# Up to this size, comparing all pairs vectorises and beats XLA's sort on a CPU.
PAIRWISE_LIMIT = 128


@stored_as("population.Population")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Population:
    """Points with their scores. `a < b` means "is better than", under constraints too.

    Indexing picks members, so `pack[pack.argmin()].x` is the best position.

    Attributes:
        x: Flat positions, `(size, dim)`; or `(dim,)` for a single member.
        f: Values to be minimised. Never NaN: a failed or skipped evaluation is +inf.
        violation: Ranks before `f`. None when the problem has no constraints or uses a penalty.
    """

    x: Array
    f: Array
    violation: Array | None = None

    def __len__(self) -> int:
        return self.f.shape[0]

    def __getitem__(self, index: Any) -> Self:
        if isinstance(index, jax.Array) and index.dtype != bool:
            return jax.tree.map(lambda leaf: take(leaf, index), self)
        return jax.tree.map(lambda leaf: leaf[index], self)

    def __lt__(self, other: "Population") -> Array:
        return _precedes(self._keys(), other._keys())

    def __le__(self, other: "Population") -> Array:
        return ~(other < self)

    @property
    def has_value(self) -> Array:
        """False where the evaluation failed or was skipped."""
        return self.f < jnp.inf

    def absorb(self, batch: "Population") -> "Population":
        """The best so far, which `self` has been, once a batch is seen."""
        return greedy(self, batch.best())

    def gains_on(self, record: "Population", tol: Array) -> Array:
        """Whether this best so far beats an earlier one by more than `tol`, or is the first feasible."""
        gained = self.f + tol < record.f
        if self.violation is None or record.violation is None:
            return gained
        closer = (self.violation == 0) | (self.violation + tol < record.violation)
        return jnp.where(record.violation == 0, gained & (self.violation == 0), closer)

    def argmin(self, among: Array | None = None) -> Array:
        """The index of the best member, or of the best where `among` is true. The first wins a tie."""
        return _least(self._keys(), among)[-1]

    def argmax(self, among: Array | None = None) -> Array:
        """The index of the worst member, or of the worst where `among` is true. The first wins a tie."""
        return _least([-key for key in self._keys()], among)[-1]

    def best(self, among: Array | None = None) -> "Population":
        """The best member, or the best where `among` is true. If none is marked, it ranks last."""
        *keys, index = _least(self._keys(), among)
        return Population(take(self.x, index), *reversed(keys))

    def worst(self) -> "Population":
        """The worst member."""
        return self[self.argmax()]

    def ranks(self) -> Array:
        """Each member's place, from 0 for the best. Ties keep their order."""
        if len(self) > PAIRWISE_LIMIT:
            return invert_permutation(self.argsort())
        index = jnp.arange(len(self), dtype=jnp.int32)
        rival, member = self[:, None], self[None, :]
        ahead = jnp.where(index[:, None] < index[None, :], rival <= member, rival < member)
        return column_sums(ahead)

    def argsort(self) -> Array:
        """The indices from best to worst. Ties keep their order."""
        if len(self) <= PAIRWISE_LIMIT:
            return invert_permutation(self.ranks())
        order = jnp.arange(len(self), dtype=jnp.int32)
        for key in reversed(self._keys()):
            order = _sort_by(key, order)
        return order

    def sorted(self) -> Self:
        """The members from best to worst."""
        return self[self.argsort()]

    def merit(self) -> Array:
        """One finite number per member, for rules that do arithmetic on values. Use `<` to compare.

        It is `f` for a feasible member, the worst feasible `f` plus the violation for an infeasible one
        (Deb 2000), and the worst of all those for a failed one.
        """
        limit = float(jnp.finfo(self.f.dtype).max) ** 0.9
        merit = self.f
        if self.violation is not None:
            feasible = self.violation == 0
            merit = jnp.where(feasible, merit, _largest(merit, feasible & (merit < jnp.inf)) + self.violation)
        merit = jnp.where(merit < jnp.inf, merit, _largest(merit, merit < jnp.inf))
        return jnp.clip(merit, -limit, limit)

    def set(self, index: Any, members: "Population") -> Self:
        """A copy with the rows at `index` overwritten. Indices past the end are dropped."""
        return jax.tree.map(lambda old, new: old.at[index].set(new, mode="drop"), self, members)

    def masked(self, keep: Array) -> Self:
        """A copy in which the other members rank last."""
        violation = None if self.violation is None else jnp.where(keep, self.violation, jnp.inf)
        return type(self)(self.x, jnp.where(keep, self.f, jnp.inf), violation)

    def _keys(self) -> list[Array]:
        """What ranks a member, the most significant first."""
        return [self.f] if self.violation is None else [self.violation, self.f]


def take(rows: Array, index: Array) -> Array:
    """`rows[index]` for indices from 0, without the wrap-around of negative ones."""
    return jnp.take(rows, index, axis=0, mode="clip")


def where(condition: Array, chosen: Any, other: Any) -> Any:
    """Choose member by member between two populations, or any two pytrees with those leading axes."""

    def choose(a: Array, b: Array) -> Array:
        a, b = jnp.broadcast_arrays(a, b)
        return jnp.where(jnp.expand_dims(condition, range(jnp.ndim(condition), a.ndim)), a, b)

    return jax.tree.map(choose, chosen, other)


def greedy(parent: Population, trial: Population, *, ties: bool = False) -> Population:
    """Keep the better of each pair. The parent wins a tie, unless `ties` is set and the trial has a value."""
    return where((trial <= parent) & trial.has_value if ties else trial < parent, trial, parent)


def concatenate(*populations: Population) -> Population:
    return jax.tree.map(lambda *leaves: jnp.concatenate(leaves), *populations)


def invert_permutation(permutation: Array) -> Array:
    index = jnp.arange(len(permutation), dtype=jnp.int32)
    if len(permutation) > PAIRWISE_LIMIT:
        return jnp.zeros_like(index).at[permutation].set(index, unique_indices=True)
    return column_sums(jnp.where(permutation[:, None] == index[None, :], index[:, None], 0))


def column_sums(terms: Array) -> Array:
    """In pieces, because on a CPU XLA stores all the terms of a sum that has more than 32."""
    first, *others = (
        jnp.sum(terms[start : start + 32], axis=0, dtype=jnp.int32) for start in range(0, len(terms), 32)
    )
    return sum(others, first)


def _precedes(first: Sequence[Array], second: Sequence[Array]) -> Array:
    """The lexicographic order, on the keys that both sides have."""
    pairs = [jnp.broadcast_arrays(a, b) for a, b in zip(first[::-1], second[::-1], strict=False)]
    ahead = pairs[0][0] < pairs[0][1]
    for a, b in pairs[1:]:
        ahead = (a < b) | ((a == b) & ahead)
    return ahead


def _least(keys: list[Array], among: Array | None = None) -> tuple[Array, ...]:
    """The lexicographic minimum of `(*keys, index)` along the last axis.

    A pass for each key vectorises, where one pass over tuples, as `argmin` makes, does not.
    """
    shape, least = keys[0].shape, []
    index = jax.lax.broadcasted_iota(jnp.int32, shape, len(shape) - 1)
    for key, last in (*((key, np.inf) for key in keys), (index, shape[-1] - 1)):
        scores = key if among is None else jnp.where(among, key, last)
        least.append(jax.lax.reduce(scores, np.array(last, key.dtype), _lesser, (scores.ndim - 1,)))
        tied = scores == least[-1][..., None]
        among = tied if among is None else among & tied
    return tuple(least)


def _lesser(first: Array, second: Array) -> Array:
    """`minimum` without its check for NaN."""
    return jax.lax.select(jax.lax.lt(first, second), first, second)


def _sort_by(key: Array, order: Array) -> Array:
    """`order`, stably sorted by `key[order]`."""
    bits, width = (len(key) - 1).bit_length(), 8 * key.dtype.itemsize

    def as_pairs(key: Array, order: Array) -> Array:
        return jax.lax.sort((take(key, order), order), num_keys=1)[1]

    def as_integers(key: Array, order: Array) -> Array:
        # On a CPU, XLA sorts a lone array of integers several times faster than pairs. So each place is
        # packed under a digit of its key: first the low bits, then the rest.
        whole = jnp.where(key == 0, 0, jax.lax.stop_gradient(key)).view(f"int{width}")
        whole ^= (whole >> (width - 1)) & (2 ** (width - 1) - 1)  # Now in the order of the floats.
        place, low = jnp.arange(len(key), dtype=whole.dtype), 2**bits - 1
        for digit in ((whole & low) << bits, whole & ~low):
            packed = jax.lax.sort(take(digit, order) | place, is_stable=False)
            order = take(order, (packed & low).astype(jnp.int32))
        return order

    if 2 * bits >= width or not jnp.issubdtype(key.dtype, jnp.floating):
        return as_pairs(key, order)
    return jax.lax.platform_dependent(key, order, cpu=as_integers, default=as_pairs)


def _largest(values: Array, among: Array) -> Array:
    """The largest of the marked values, or 0 if none is finite."""
    largest = jnp.max(jnp.where(among, values, -jnp.inf))
    return jnp.where(largest > -jnp.inf, largest, 0)
