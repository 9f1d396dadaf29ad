"""Between the user's value for a solution and the flat point that optimizers see."""

import contextlib
import dataclasses
import functools
import itertools
import math
import numbers
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.checks import is_traced
from jaxwolf.core.space.variable import Coordinates, Variable
from jaxwolf.core.stored import stored_as


@stored_as("space.Space")
@dataclasses.dataclass(frozen=True)
class Space:
    """A pytree of variables. A point becomes a value by `snap`, then `decode`."""

    treedef: Any
    variables: tuple[Variable, ...]

    @classmethod
    def like(cls, tree: Any) -> "Space":
        """The plain box whose points have the structure of this tree of arrays."""
        leaves, treedef = jax.tree.flatten(tree)
        return cls(treedef, tuple(Coordinates(np.shape(leaf)) for leaf in leaves))

    @functools.cached_property
    def extents(self) -> tuple[tuple[int, ...], ...]:
        """The shape of each variable's coordinates."""
        return tuple(variable.extent for variable in self.variables)

    @functools.cached_property
    def segments(self) -> tuple[tuple[Variable, slice], ...]:
        """Each variable, with its part of a flat point."""
        edges = itertools.pairwise(itertools.accumulate(map(math.prod, self.extents), initial=0))
        return tuple((variable, slice(*pair)) for variable, pair in zip(self.variables, edges, strict=True))

    @property
    def dim(self) -> int:
        return self.segments[-1][1].stop if self.variables else 0

    @property
    def is_box(self) -> bool:
        """Whether it was given as bounds, so that a value holds the coordinates themselves."""
        return all(isinstance(variable, Coordinates) for variable in self.variables)

    @functools.cached_property
    def whole(self) -> np.ndarray:
        """Which coordinates stand for whole numbers: integers, bits and ordered choices."""
        return self._mask(variable.whole for variable in self.variables)

    @functools.cached_property
    def discrete(self) -> np.ndarray:
        """The coordinates in which the objective has no slope."""
        return self.whole | self._mask(not variable.continuous for variable in self.variables)

    def with_integers(self, mask: Any) -> "Space":
        """This plain box with another flat mask of integer coordinates, or with none."""
        if not self.is_box:
            raise ValueError("a space describes its own variables, so it takes no integer mask")
        mask = np.broadcast_to(False if mask is None else mask, self.dim).astype(bool)
        variables = (
            Coordinates(variable.extent, tuple(mask[part].tolist()) if mask[part].any() else None)
            for variable, part in self.segments
        )
        return Space(self.treedef, tuple(variables))

    def flatten(self, tree: Any) -> Array:
        """Join a tree of coordinates into `(..., dim)`, keeping any leading axes."""
        parts = [
            jnp.reshape(leaf, (*leaf.shape[: leaf.ndim - len(extent)], math.prod(extent)))
            for leaf, extent in zip(self.treedef.flatten_up_to(tree), self.extents, strict=True)
        ]
        return parts[0] if len(parts) == 1 else jnp.concatenate(parts, axis=-1)

    def unflatten(self, flat: Any) -> Any:
        """Split `(..., dim)` into a tree of coordinates, keeping any leading axes."""
        return self.treedef.unflatten(self._split(flat))

    def snap(self, points: Array, lower: Array, upper: Array) -> Array:
        """Points of the box, each replaced by the one that stands for all with its value."""
        if self.whole.any():
            mask, lower, upper = (jnp.broadcast_to(part, points.shape) for part in (self.whole, lower, upper))
            points = jnp.where(mask, _to_whole_numbers(points, lower, upper), points)
        if np.array_equal(self.whole, self.discrete):
            return points
        parts = (
            variable.snap(part) for variable, part in zip(self.variables, self._split(points), strict=True)
        )
        return self.flatten(self.treedef.unflatten(parts))

    def decode(self, flat: Any) -> Any:
        """The user's values at snapped `(..., dim)` points, in NumPy or JAX as the points are."""
        parts = zip(self.variables, self._split(flat), strict=True)
        return self.treedef.unflatten(variable.decode(part) for variable, part in parts)

    def encode(self, name: str, tree: Any, dtype: Any) -> Array:
        """The `(n, dim)` points of a user's value, or of a stack or a list of values."""
        parts = []
        for path, variable, leaf in zip(
            self.paths(), self.variables, self.read(name, tree, True), strict=True
        ):
            value = (jnp if is_traced(leaf) else np).asarray(leaf, dtype)
            if not is_traced(value) and not np.all(variable.holds(value)):
                raise ValueError(f"{name}{path} = {leaf} is not a value of {variable}")
            parts.append(jnp.asarray(variable.encode(value), dtype))
        return jnp.atleast_2d(self.flatten(self.treedef.unflatten(parts)))

    def typed(self, name: str, tree: Any, dtype: Any) -> Any:
        """A user's value in the dtypes that `decode` gives, such as booleans for bits written as 0 and 1."""
        typed = []
        for path, variable, leaf in zip(self.paths(), self.variables, self.read(name, tree), strict=True):
            kind = dtype if variable.continuous else variable.decode(np.zeros(variable.extent, dtype)).dtype
            if kind != dtype and not is_traced(leaf) and np.any(np.asarray(leaf, kind) != np.asarray(leaf)):
                raise ValueError(f"{name}{path} = {leaf} is not a value of {variable}")
            typed.append(jnp.asarray(leaf, jax.dtypes.canonicalize_dtype(kind)))
        return self.treedef.unflatten(typed)

    def read(self, name: str, tree: Any, several: bool = False) -> list[Any]:
        """The leaves of a user's value as arrays of checked shapes; with `several`, perhaps of a stack."""
        leaves = [as_array(f"{name}{path}", leaf) for path, leaf in self.leaves(name, tree, several)]
        stack = leaves[0].shape[:1] if several and leaves[0].ndim > len(self.variables[0].shape) else ()
        for path, leaf, variable in zip(self.paths(), leaves, self.variables, strict=True):
            if leaf.shape != (*stack, *variable.shape):
                raise ValueError(
                    f"{name}{path} has shape {leaf.shape}, but the bounds have shape {variable.shape}"
                )
        return leaves

    def leaves(self, name: str, tree: Any, several: bool = False) -> list[tuple[str, Any]]:
        """Each variable's subscript and its part of a user's value. A list of values gives lists."""
        with contextlib.suppress(ValueError, TypeError):
            return list(zip(self.paths(), self.treedef.flatten_up_to(tree), strict=True))
        if several and type(tree) in (list, tuple) and tree:
            with contextlib.suppress(ValueError, TypeError):
                columns = zip(*map(self.treedef.flatten_up_to, tree), strict=True)
                return list(zip(self.paths(), map(list, columns), strict=True))
        given = jax.tree.structure(tree, is_leaf=is_number_list)
        raise ValueError(f"{name} has the structure {given}, but the bounds have {self.treedef}")

    def paths(self) -> list[str]:
        """Each leaf's subscript, such as `['w']`; empty for a plain array."""
        numbered = self.treedef.unflatten(range(len(self.variables)))
        return [jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(numbered)]

    def subscript(self, coordinate: Any) -> str:
        """The user's way to index a flat coordinate, such as `['w'][0, 2]`."""
        for path, extent, (_, part) in zip(self.paths(), self.extents, self.segments, strict=True):
            if coordinate < part.stop:
                index = [int(i) for i in np.unravel_index(coordinate - part.start, extent)]
                return path + (str(index) if extent else "")
        raise IndexError(coordinate)

    def _split(self, flat: Any) -> Iterator[Any]:
        for extent, (_, part) in zip(self.extents, self.segments, strict=True):
            yield flat[..., part].reshape((*flat.shape[:-1], *extent))

    def _mask(self, flags: Iterator[Any]) -> np.ndarray:
        pairs = zip(flags, self.extents, strict=True)
        return np.concatenate([np.broadcast_to(flag, extent).ravel() for flag, extent in pairs])


def is_number_list(node: Any) -> bool:
    """A list of plain numbers is one array, not a pytree of scalars."""
    return type(node) in (list, tuple) and all(
        isinstance(item, numbers.Number | np.bool_) or is_number_list(item) for item in node
    )


def as_array(name: str, leaf: Any) -> Any:
    if is_traced(leaf) or isinstance(leaf, jax.Array):
        return jnp.asarray(leaf)
    try:
        array = np.asarray(leaf)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths: {leaf!r}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got {leaf!r}")
    return np.where(leaf.mask, np.nan, array) if np.ma.is_masked(leaf) else array


def as_arrays(name: str, tree: Any) -> Any:
    """Make every leaf an array."""
    convert = functools.partial(as_array, name)
    return jax.tree.map(convert, tree, is_leaf=lambda node: node is None or is_number_list(node))


def _to_whole_numbers(x: Array, lower: Array, upper: Array) -> Array:
    """Map [lower, upper] onto its whole numbers in bins of equal width, leaving whole numbers as they are.

    Plain rounding would make the two ends half as likely as the rest.
    """
    whole = jnp.floor(x)
    share = (x - lower) / jnp.maximum(upper - lower, 1)
    return jnp.minimum(jnp.where((x > whole) & (x - whole + share >= 1), whole + 1, whole), upper)
