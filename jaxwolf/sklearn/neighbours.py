"""The cross-validated error of k nearest neighbours on a subset of the features."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# The distances that one subset holds at a time, however many rows there are.
_DISTANCES = 2**16
MAX_FOLD_ROWS = 100_000_000


class Folds(NamedTuple):
    """A data set and its splits, padded so that sets of a like size share one compiled program.

    Attributes:
        features: `(rows, columns)`, each column in its own unit.
        units: Those units, as powers of two. A huge column then does not drown the subsets that lack it.
        targets: Each row's class from 0, or its real target.
        training: `(folds, rows)`, true for the rows that a fold trains on.
        queries: `(blocks, block)`, the test rows of every fold.
        query_folds: The fold of each query.
        weights: What each query's loss adds to the error.
    """

    features: Any
    units: Any
    targets: Any
    training: Any
    queries: Any
    query_folds: Any
    weights: Any


def make_folds(features: np.ndarray, targets: np.ndarray, splits: Sequence[tuple[Any, Any]]) -> Folds:
    """Integer targets are classes, and the error is 1 - accuracy. For real ones it is 1 - R^2."""
    rows, columns = _padded_size(len(features)), -(-features.shape[1] // 16) * 16
    training = np.zeros((len(splits), rows), bool)
    for fold, (train, _) in enumerate(splits):
        training[fold, train] = True
    tests = [test for _, test in splits]
    if targets.dtype.kind == "f":
        targets, _ = _centred(targets)
        # A fold whose targets are all equal has no R^2, so it is measured against the variance of all.
        totals = [len(test) * (targets[test].var() or targets.var() or 1.0) for test in tests]
    else:
        totals = [len(test) for test in tests]
    queries, query_folds = np.concatenate(tests), np.repeat(np.arange(len(tests)), list(map(len, tests)))
    weights = 1 / (len(tests) * np.array(totals, float))[query_folds]
    block = int(np.clip(_DISTANCES // rows, 8, 64))
    blocks = -(-_padded_size(len(queries)) // block)
    features, units = _centred(features)
    return Folds(
        _padded(features, rows, columns),
        _padded(units / (units.max() or 1), columns),
        _padded(targets, rows),
        training,
        *(_padded(each, blocks * block).reshape(blocks, block) for each in (queries, query_folds, weights)),
    )


@dataclasses.dataclass(frozen=True)
class NeighboursError:
    """`error(mask, folds)`: the mean over the folds, by Euclidean distance and an unweighted vote or mean."""

    n_neighbors: int

    def __call__(self, mask: Array, folds: Folds) -> Array:
        features, units, targets, training = (jnp.asarray(each) for each in folds[:4])
        units = jnp.where(jnp.pad(mask, (0, len(units) - len(mask))), units, 0)
        metric = (units / jnp.maximum(jnp.max(units), jnp.finfo(units.dtype).tiny)) ** 2
        norms = jnp.matmul(features**2, metric, precision="highest")

        def block_error(block: tuple[Array, Array, Array]) -> Array:
            queries, query_folds, weights = block
            products = jnp.matmul(features[queries] * metric[None], features.T, precision="highest")
            closeness = 2 * products - norms[None] - norms[queries][:, None]
            # On a CPU, only float32 has a selection that is not a whole sort.
            closeness = jnp.where(training[query_folds], closeness.astype(jnp.float32), -jnp.inf)
            nearest = jax.lax.top_k(closeness, self.n_neighbors)[1]
            return jnp.sum(weights * _losses(targets[nearest], targets[queries]))

        return jnp.sum(jax.lax.map(block_error, folds[4:]))


def _losses(neighbours: Array, truth: Array) -> Array:
    if jnp.issubdtype(truth.dtype, jnp.floating):
        return (jnp.mean(neighbours, axis=1) - truth) ** 2
    votes = jnp.sum(neighbours[:, :, None] == neighbours[:, None, :], axis=2)
    leading = votes == jnp.max(votes, axis=1, keepdims=True)
    # As in scikit-learn, the first class wins a tie.
    return jnp.min(jnp.where(leading, neighbours, jnp.iinfo(truth.dtype).max), axis=1) != truth


def _centred(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column near 0 and in a unit of about its size, and that unit. Ties between whole numbers stay."""
    values = values - np.quantile(values, 0.5, axis=0, method="lower")
    fractions, exponents = np.frexp(np.abs(values).max(axis=0))
    return np.ldexp(values, -exponents), np.ldexp(np.sign(fractions), exponents - 1)


def _padded_size(size: int) -> int:
    step = max(64, 2 ** (size.bit_length() - 4))
    return -(-size // step) * step


def _padded(array: np.ndarray, *shape: int) -> np.ndarray:
    return np.pad(array, [(0, new - old) for new, old in zip(shape, array.shape, strict=True)])
