"""A pytree as one vector per dtype. A compiled call pays for every buffer that it takes or returns."""

import dataclasses
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.stored import stored_as


@stored_as("packing.Packing")
@dataclasses.dataclass(frozen=True)
class Packing:
    treedef: Any
    leaves: tuple[tuple[tuple[int, ...], str], ...]

    @classmethod
    def of(cls, tree: Any) -> "Packing":
        leaves, treedef = jax.tree.flatten(tree)
        return cls(treedef, tuple((np.shape(leaf), jnp.result_type(leaf).name) for leaf in leaves))

    def shapes(self) -> Any:
        return self.treedef.unflatten(jax.ShapeDtypeStruct(*leaf) for leaf in self.leaves)

    def vectors(self) -> list[jax.ShapeDtypeStruct]:
        """The shapes of what `pack` gives."""
        sizes: dict[str, int] = {}
        for shape, dtype in self.leaves:
            sizes[self._carrier(dtype)] = sizes.get(self._carrier(dtype), 0) + math.prod(shape)
        return [jax.ShapeDtypeStruct((size,), dtype) for dtype, size in sizes.items()]

    def pack(self, tree: Any, xp: Any = jnp) -> list[Any]:
        parts: dict[str, list[Any]] = {}
        for leaf, (_, dtype) in zip(jax.tree.leaves(tree), self.leaves, strict=True):
            parts.setdefault(self._carrier(dtype), []).append(
                xp.asarray(leaf, dtype).astype(self._carrier(dtype))
            )
        return [xp.concatenate([part.ravel() for part in group]) for group in parts.values()]

    def unpack(self, vectors: list[Any]) -> Any:
        used = dict.fromkeys((self._carrier(dtype) for _, dtype in self.leaves), 0)
        by_dtype, leaves = dict(zip(used, vectors, strict=True)), []
        for shape, dtype in self.leaves:
            carrier = self._carrier(dtype)
            start, used[carrier] = used[carrier], used[carrier] + math.prod(shape)
            leaves.append(by_dtype[carrier][start : used[carrier]].reshape(shape).astype(dtype))
        return self.treedef.unflatten(leaves)

    def _carrier(self, dtype: str) -> str:
        """Masks, keys and counters travel in the widest type at hand that loses nothing."""
        if dtype not in ("bool", "uint32", "int32"):
            return dtype
        return "float64" if any(other == "float64" for _, other in self.leaves) else "int32"
