"""Calling a vectorised function, and making sure that it reads the batch along the right axis."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import jax
import numpy as np

from jaxwolf.core.checks import match_name

Order: TypeAlias = Literal["rows", "columns"]

_ADVICE = {
    "rows": 'vectorized=True passes a row per point; for SciPy\'s order, use vectorized="columns"',
    "columns": 'vectorized="columns" passes a column per point; for a row per point, use vectorized=True',
}


def read_order(vectorized: Any) -> Order | None:
    if isinstance(vectorized, str):
        return "columns" if match_name("value of vectorized", vectorized, _ADVICE) == "columns" else "rows"
    return "rows" if vectorized else None


class Vectorised:
    """A function of stacked values. `read(output, count, advice)` turns what it returns into a row per point.

    A function that takes the other axis for the points passes a check of its output's shape when the batch
    is square, or has as many points as the function has outputs. So such a batch is given to it in two parts,
    until it has passed on another. Where the number of `outputs` is not known, one more call settles that.
    """

    def __init__(self, stack: Callable[[np.ndarray], Any], order: Order, outputs: int | None) -> None:
        self.stack, self.order, self.outputs, self.trusted = stack, order, outputs, False

    def __call__(
        self, function: Callable[[Any], Any], read: Callable[..., np.ndarray], points: Any
    ) -> np.ndarray:
        stacked, count = self.stack(points), len(points)
        if self.trusted:
            return self._rows(function, read, stacked, count)
        sides = {side for leaf in jax.tree.leaves(stacked) for side in leaf.shape[1:]}
        doubtful = count in sides or count == self.outputs
        if doubtful and count > 1 and self.outputs is not None:
            return np.concatenate([self(function, read, part) for part in (points[:-1], points[-1:])])
        try:
            rows = self._rows(function, read, stacked, count)
            if self.outputs is None and (doubtful or rows.shape[1] in sides):
                doubtful, other = False, max(count, *sides) + 1
                self._rows(function, read, self.stack(points[np.arange(other) % count]), other)
        except (IndexError, ValueError) as error:
            if _ADVICE[self.order] not in str(error):
                error.add_note(f"If this is about shapes: {_ADVICE[self.order]}.")
            raise
        self.trusted = not doubtful
        return rows

    def _rows(self, function: Callable[[Any], Any], read: Any, stacked: Any, count: int) -> np.ndarray:
        if self.order == "columns":
            stacked = jax.tree.map(lambda leaf: np.moveaxis(leaf, 0, -1), stacked)
        return read(function(stacked), count, f"; {_ADVICE[self.order]}")

    def points_first(self, array: np.ndarray) -> np.ndarray:
        return np.moveaxis(array, -1, 0) if self.order == "columns" and array.ndim else array
