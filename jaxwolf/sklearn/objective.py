"""What feature selection minimises: a cross-validated error, and a little for each feature."""

import dataclasses
import itertools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from sklearn.model_selection import check_cv
from sklearn.utils import check_X_y
from sklearn.utils.multiclass import type_of_target

from jaxwolf.core.checks import namespace, real_number, whole_number
from jaxwolf.core.problem import Problem
from jaxwolf.core.space.discrete import Bits
from jaxwolf.sklearn.neighbours import MAX_FOLD_ROWS, Folds, NeighboursError, make_folds

Splits = list[tuple[np.ndarray, np.ndarray]]

# Whole numbers with more values than this may be a quantity.
_FEW_CLASSES = 20


def selection_problem(
    X: Any,
    y: Any,
    *,
    cv: Any = 5,
    groups: Any = None,
    n_neighbors: int = 5,
    size_weight: float = 0.01,
    name: str = "features",
) -> Problem:
    """The objective of `FeatureSelector` with no estimator, as a problem on `Bits` for `solve` and `sweep`.

    Args:
        X: The features, a row per sample.
        y: The classes, or the real targets.
        cv: As in `FeatureSelector`, like `n_neighbors` and `size_weight`.
        groups: Each row's group, for a `cv` that takes them.
        name: A label for tables.

    >>> from sklearn.datasets import load_wine
    >>> problem = selection_problem(*load_wine(return_X_y=True))
    >>> round(float(problem(np.ones(13, bool))), 2)
    0.32
    """
    X, y = check_X_y(X, y, dtype=np.float64, ensure_min_samples=2)
    classes = has_classes(y)
    error, folds = neighbours_on(X, y, classes, read_splits(cv, X, y, groups, classes), n_neighbors)
    return Problem(_Objective(error), Bits(X.shape[1]), args=(folds, read_weight(size_weight)), name=name)


@dataclasses.dataclass(frozen=True)
class _Objective:
    error: NeighboursError

    def __call__(self, mask: Array, folds: Folds, size_weight: Array) -> Array:
        return weighed(self.error(mask, folds), mask, size_weight)


def weighed(errors: Any, masks: Any, size_weight: Any) -> Any:
    """The objective of Al-Tashi et al. 2019, for one subset or a stack. The empty one ranks last."""
    share = masks.mean(axis=-1, dtype=errors.dtype)
    return namespace(errors).where(share > 0, (1 - size_weight) * errors + size_weight * share, np.inf)


def read_weight(size_weight: Any) -> float:
    if not 0 <= real_number("size_weight", size_weight) < 1:
        raise ValueError(f"size_weight must be at least 0 and below 1, got {size_weight}")
    return float(size_weight)


def has_classes(y: np.ndarray) -> bool:
    """As scikit-learn reads targets, except that many different whole numbers are a quantity."""
    if type_of_target(y, input_name="y", raise_unknown=True).startswith("continuous"):
        return False
    most = {"f": _FEW_CLASSES, "i": len(y) // 4, "u": len(y) // 4}.get(y.dtype.kind, len(y))
    return len(np.unique(y)) <= max(most, _FEW_CLASSES)


def read_splits(cv: Any, X: Any, y: np.ndarray, groups: Any, classes: bool) -> Splits:
    """Drawn once, so that every subset is scored on the same rows."""
    rows, most = np.arange(len(y)), MAX_FOLD_ROWS // len(y)
    drawn = itertools.islice(check_cv(cv, y, classifier=classes).split(X, y, groups), most + 1)
    splits = [(rows[train].astype(np.int32), rows[test].astype(np.int32)) for train, test in drawn]
    if len(splits) > most:
        raise ValueError(f"cv may have at most {most:,} folds on {len(y):,} rows")
    if not splits or not all(len(train) and len(test) for train, test in splits):
        raise ValueError("cv must give at least one split, each with rows to train on and rows to test on")
    return splits


def neighbours_on(
    X: np.ndarray, y: np.ndarray, classes: bool, splits: Splits, n_neighbors: Any
) -> tuple[NeighboursError, Folds]:
    fewest = min(len(np.unique(train)) for train, _ in splits)
    n_neighbors = whole_number(f"n_neighbors (a fold trains on {fewest} rows)", n_neighbors, 1, fewest)
    targets = np.unique(y, return_inverse=True)[1].astype(np.int32) if classes else y.astype(float)
    folds = make_folds(X.astype(float), targets, splits)
    return NeighboursError(n_neighbors), jax.tree.map(jnp.asarray, folds)
