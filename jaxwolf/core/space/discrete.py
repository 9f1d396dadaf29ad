"""Variables that are not numbers: options, bits and orders."""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping, Set
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.threefry import threefry
from jaxwolf.core.checks import namespace, whole_number
from jaxwolf.core.space.variable import (
    MAX_COORDINATES,
    Variable,
    read_shape,
    require,
    require_flag,
    spread_over,
)
from jaxwolf.core.stored import stored_as

# An unordered choice takes a coordinate for each option.
MAX_UNORDERED = 10_000


@stored_as("space.Choice")
@dataclasses.dataclass(frozen=True)
class Choice(Variable):
    """One of several options.

    A Python function receives the option itself, whatever it is. A traced one can only receive arrays, so in
    a `Problem` the options are numbers or arrays of one shape.

    Args:
        options: A list; or a count `n`, which stands for the indices 0 to n - 1, as `lax.switch` takes them.
        ordered: Whether neighbours in the list are alike, as the sizes in a catalogue are. If not, each
            option has a coordinate of its own and the largest wins, so that no order is implied.
    """

    options: Any
    ordered: bool = False

    def __eq__(self, other: object) -> bool:
        """To Python 1, 1.0 and True are equal, but a program traced for one is wrong for the others."""
        if not isinstance(other, Choice) or (self.options, self.ordered) != (other.options, other.ordered):
            return False
        return _entry_type(self.options) is _entry_type(other.options)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._table().shape[1:]

    @property
    def extent(self) -> tuple[int, ...]:
        return () if self.ordered else (len(self._table()),)

    @property
    def whole(self) -> bool:
        return self.ordered

    def listed(self) -> list[Any]:
        """The options, as they were given."""
        require_flag("ordered", self.ordered)
        most = MAX_COORDINATES if self.ordered else MAX_UNORDERED
        if isinstance(self.options, numbers.Number):
            return list(range(whole_number("the number of options", self.options, 1, most)))
        in_order = isinstance(self.options, Iterable) and not isinstance(self.options, str | Set | Mapping)
        require(in_order and hasattr(self.options, "__len__"), "the options must be a list, or a count")
        whole_number("the number of options", len(self.options), 1, most)
        return list(self.options)

    def checked(self) -> "Choice":
        options = self.listed()
        if isinstance(self.options, numbers.Number):
            return Choice(len(options), bool(self.ordered))
        try:
            table = np.asarray(options)
        except (ValueError, TypeError):
            table = np.array(None)
        require(
            table.dtype.kind in "biuf",
            "a traced function can only receive numbers or arrays of one shape. Use jaxwolf.minimize, or "
            f"Choice({len(options)}) for an index",
        )
        return Choice(_nested_tuples(table.tolist()), bool(self.ordered))

    def box(self, dtype: Any) -> tuple[float, float]:
        table = self._table()
        held = np.dtype(dtype if table.dtype.kind == "f" else jax.dtypes.canonicalize_dtype(int))
        with np.errstate(over="ignore"):
            fits = np.isclose(table.astype(held), table, rtol=1e-6, atol=0, equal_nan=True)
        require(fits, f"an option does not fit in {held}")
        return 0.0, len(table) - 1.0 if self.ordered else 1.0

    def snap(self, coordinates: Array) -> Array:
        if self.ordered:
            return coordinates
        tied = coordinates == jnp.max(coordinates, axis=-1, keepdims=True)
        chosen = jnp.argmax(jnp.where(tied, _lots(coordinates), -1), axis=-1)
        return jax.nn.one_hot(chosen, coordinates.shape[-1], dtype=coordinates.dtype)

    def decode(self, coordinates: Any) -> Any:
        xp, table = namespace(coordinates), self._table()
        index = coordinates.astype(int) if self.ordered else xp.argmax(coordinates, axis=-1)
        if isinstance(self.options, int):
            return index
        return xp.asarray(table, dtype=coordinates.dtype if table.dtype.kind == "f" else None)[index]

    def encode(self, value: Any) -> Any:
        index = self._matches(value).argmax(axis=-1)
        if self.ordered:
            return index.astype(value.dtype)
        return (index[..., None] == np.array(range(self.extent[0]), ndmin=index.ndim + 1)).astype(value.dtype)

    def holds(self, value: np.ndarray) -> Any:
        return self._matches(value).any(axis=-1)

    def _matches(self, value: Any) -> Any:
        table = self._table()
        rows = value.reshape(*value.shape[: value.ndim - len(self.shape)], 1, -1)
        return (rows == spread_over(table.reshape(len(table), -1), rows)).all(axis=-1)

    def _table(self) -> np.ndarray:
        return np.arange(self.options) if isinstance(self.options, int) else np.array(self.options)


@stored_as("space.Bits")
@dataclasses.dataclass(frozen=True)
class Bits(Variable):
    """An array of booleans, such as a mask that picks a subset.

    Args:
        shape: The number of bits, or the shape of the array.
    """

    shape: Any

    @property
    def whole(self) -> bool:
        return True

    def checked(self) -> "Bits":
        return Bits(read_shape(self.shape))

    def decode(self, coordinates: Any) -> Any:
        return coordinates > 0.5

    def holds(self, value: np.ndarray) -> Any:
        return (value == 0) | (value == 1)


@stored_as("space.Permutation")
@dataclasses.dataclass(frozen=True)
class Permutation(Variable):
    """The numbers 0 to `size - 1` in some order. Each has a coordinate, by which they are sorted (Bean 1994).

    Args:
        size: How many there are.
    """

    size: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,)

    def checked(self) -> "Permutation":
        return Permutation(whole_number("size", self.size, 1, 2**22))

    def snap(self, coordinates: Array) -> Array:
        items = jax.lax.broadcasted_iota(jnp.int32, coordinates.shape, coordinates.ndim - 1)
        order = jax.lax.sort((coordinates, _lots(coordinates), items), num_keys=2)[-1]
        return self.encode(order.astype(coordinates.dtype))

    def decode(self, coordinates: Any) -> Any:
        return coordinates.argsort(axis=-1)

    def encode(self, value: Any) -> Any:
        return (value.argsort(axis=-1).astype(value.dtype) + 0.5) / self.size

    def holds(self, value: np.ndarray) -> Any:
        return (np.sort(value, axis=-1) == np.arange(self.size)).all(axis=-1)


def _lots(coordinates: Array) -> Array:
    """Numbers to break ties by, which depend on the point alone.

    Clipping leaves many coordinates equal. To prefer the first would favour the order of declaration.
    """
    places = jax.lax.broadcasted_iota(jnp.uint32, coordinates.shape, coordinates.ndim - 1)
    # Coarse digits, so that rounding does not change the draw.
    digits = (jax.lax.stop_gradient(coordinates) * 1024).astype(jnp.uint32)
    key = jnp.zeros(2, jnp.uint32)
    checksum = jnp.sum(threefry(key, digits, places)[0], axis=-1, keepdims=True, dtype=jnp.uint32)
    return (threefry(key, jnp.broadcast_to(checksum, places.shape), places)[0] >> 1).astype(jnp.int32)


def _entry_type(options: Any) -> type:
    return _entry_type(options[0]) if isinstance(options, tuple) and options else type(options)


def _nested_tuples(items: Any) -> Any:
    return tuple(map(_nested_tuples, items)) if isinstance(items, list) else items
