"""Running the algorithms against values that arrive from outside JAX.

An algorithm is a pure function, so it can be run again from the start of its step. Each run reads the values
told so far from a tape, notes the first batch that has none, and is thrown away unless the tape covered the
whole step. That suspends any optimizer at any evaluation, inside loops and branches too.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.problem import Problem

# (problem, operands) -> anything, evaluating only through the problem.
Move: TypeAlias = Callable[[Problem, Any], Any]

_SHORTEST_TAPE = 512


class Tape:
    """The values told during one step. Row 0 holds their count, so that one buffer carries everything."""

    def __init__(self, problem: Problem, widest: int) -> None:
        # Ample for every built-in optimizer. A tape that has to grow costs a compilation.
        length = max(_SHORTEST_TAPE, 4 * (widest + problem.dim))
        self.rows = np.zeros((length, 2 if problem.constrained else 1), problem.dtype)

    def write(self, start: int, values: Any, violations: Any = None) -> np.ndarray:
        """The tape, with these values after its first `start`, and nothing beyond them."""
        end = start + len(values)
        while end >= len(self.rows):
            self.rows = np.concatenate([self.rows, np.zeros_like(self.rows)])
        self.rows[0, 0] = end
        self.rows[start + 1 : end + 1, 0] = values
        if violations is not None:
            self.rows[start + 1 : end + 1, 1] = violations
        return self.rows

    @staticmethod
    def count(rows: Array) -> Array:
        return rows[0, 0].astype(jnp.int32)


def attempt(
    move: Move, problem: Problem, operands: Any, tape: Array, told: Array, widest: int
) -> tuple[Any, Array]:
    """Run `move` on the first `told` values of the tape.

    Returns:
        Its output, and the first batch without values as `(widest, dim + 1)`, the last column being 1 in
        the rows to evaluate. The output is valid only if there is no such row.
    """
    cursor = jax.new_ref(jnp.zeros((), jnp.int32))
    wanted = jax.new_ref(jnp.zeros((widest, problem.dim + 1), problem.dtype))

    def serve(problem: Problem, points: Array, active: Array, keys: Any) -> tuple[Array, Array | None]:
        start, size = cursor[...], len(points)
        places = start + jnp.cumsum(active, dtype=jnp.int32)
        cursor[...] = places[-1]
        # A batch with no active row leaves the cursor where it is, so the next one overwrites it.
        batch = jnp.concatenate([points, active[:, None].astype(points.dtype)], axis=1)
        wanted[:size] = jnp.where(start == told, batch, wanted[:size])
        rows = jnp.where((places <= told)[:, None], jnp.take(tape, places, axis=0, mode="clip"), jnp.inf)
        return rows[:, 0], rows[:, 1] if problem.constrained else None

    output = move(problem.replace(evaluator=serve), operands)
    return output, jax.ref.freeze(wanted)


def survey(move: Move, problem: Problem, operands: Any) -> tuple[Any, int]:
    """The shapes that `move` returns, and the size of its widest batch."""
    sizes = [1]

    def note(problem: Problem, points: Array, active: Array, keys: Any) -> tuple[Array, Array | None]:
        sizes.append(len(points))
        return points[:, 0], points[:, 0] if problem.constrained else None

    shapes = jax.eval_shape(lambda p, o: move(p.replace(evaluator=note), o), problem, operands)
    return shapes, max(sizes)


def run_outside(move: Move, problem: Problem, operands: Any, score: Callable[[np.ndarray], Any]) -> Any:
    """`move`, compiled once, with each of its batches scored by a Python call of `score`."""
    replay, widest = _compiled(move, Packing.of((problem, operands)))
    tape, told, values = Tape(problem, widest), 0, np.zeros(0)
    while True:
        output, batch = replay(problem, operands, tape.write(told, values))
        if len(points := wanted_points(np.asarray(batch))) == 0:
            return output
        told, values = told + len(values), np.asarray(score(points))


@functools.lru_cache(maxsize=64)
def _compiled(move: Move, packing: "Packing") -> tuple[Callable[..., Any], int]:
    _, widest = survey(move, *packing.shapes())
    return jax.jit(lambda p, o, tape: attempt(move, p, o, tape, Tape.count(tape), widest)), widest


def wanted_points(batch: np.ndarray) -> np.ndarray:
    """The rows of a batch from `attempt` that need values, as a new array."""
    return batch[batch[:, -1] > 0, :-1]


def never_called(x: Any) -> Any:
    """Stands for a function whose values are told."""
    raise TypeError("this problem's values come from outside JAX, so only evaluate() can score its points")


@dataclasses.dataclass(frozen=True)
class Packing:
    """A pytree as one vector per dtype. A compiled call pays for every buffer that it takes or returns."""

    treedef: Any
    leaves: tuple[tuple[tuple[int, ...], str], ...]

    @classmethod
    def of(cls, tree: Any) -> "Packing":
        leaves, treedef = jax.tree.flatten(tree)
        return cls(treedef, tuple((np.shape(leaf), jnp.result_type(leaf).name) for leaf in leaves))

    def shapes(self) -> Any:
        return self.treedef.unflatten(jax.ShapeDtypeStruct(*leaf) for leaf in self.leaves)

    def pack(self, tree: Any, xp: Any = jnp) -> list[Any]:
        parts: dict[str, list[Any]] = {}
        for leaf, (_, dtype) in zip(jax.tree.leaves(tree), self.leaves, strict=True):
            parts.setdefault(_carrier(dtype), []).append(xp.asarray(leaf, dtype).astype(_carrier(dtype)))
        return [xp.concatenate([part.ravel() for part in group]) for group in parts.values()]

    def unpack(self, vectors: list[Any]) -> Any:
        used = dict.fromkeys((_carrier(dtype) for _, dtype in self.leaves), 0)
        by_dtype, leaves = dict(zip(used, vectors, strict=True)), []
        for shape, dtype in self.leaves:
            carrier = _carrier(dtype)
            start, used[carrier] = used[carrier], used[carrier] + math.prod(shape)
            leaves.append(by_dtype[carrier][start : used[carrier]].reshape(shape).astype(dtype))
        return self.treedef.unflatten(leaves)


def _carrier(dtype: str) -> str:
    """Masks and keys travel with the counters: the casts there and back lose nothing."""
    return "int32" if dtype in ("bool", "uint32") else dtype
