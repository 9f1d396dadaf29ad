"""A scikit-learn selector that searches the subsets of the features."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, Self

import jax
import numpy as np
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier
from sklearn.exceptions import FitFailedWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.utils import Tags, check_random_state, get_tags
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, validate_data

from jaxwolf.api import as_optimizer
from jaxwolf.core.arguments import MAX_COUNT
from jaxwolf.core.checks import whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.core.space.discrete import Bits
from jaxwolf.interop.host.ask_tell import AskTell
from jaxwolf.sklearn.neighbours import Folds, NeighboursError
from jaxwolf.sklearn.objective import Splits, has_classes, neighbours_on, read_splits, read_weight, weighed

# The subsets in one call of the k-NN. One size means one compilation, and a small one wastes little.
_CHUNK = 4
# The subsets that are listed at a time, when all are scored.
_LISTED = 4096


class FeatureSelector(SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    """Selects the features that minimise `(1 - size_weight) (1 - score) + size_weight selected / all`.

    The score is cross-validated. The search starts with all features among its first subsets, and scores no
    subset twice. If `max_evals` covers every subset, it scores them all and needs no optimizer.

    Warning:
        `score_` is the best of many tries on the same rows, so it is too high. Judge the selection on others.

    Args:
        estimator: Any classifier or regressor. By default k nearest neighbours in JAX, which like
            scikit-learn's do not scale the features.
        cv: A number of folds, a splitter, or a list of splits, as in `cross_val_score`.
        optimizer: An optimizer or its name.
        max_evals: The most subsets to try.
        random_state: Seeds the search.
        scoring: As in `cross_val_score`. By default the estimator's own: accuracy, or R^2.
        size_weight: The weight of the share of the features selected.
        n_neighbors: The k of the default estimator.
        n_jobs: The processes that fit `estimator`, as in scikit-learn.

    Attributes:
        support_: True for each selected feature.
        score_: The cross-validated score of the selection.
        n_subsets_: How many different subsets were scored.

    >>> from sklearn.datasets import load_iris
    >>> FeatureSelector().fit_transform(*load_iris(return_X_y=True)).shape
    (150, 2)
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        cv: Any = 5,
        optimizer: Optimizer | str | None = None,
        max_evals: int = 1024,
        random_state: Any = None,
        scoring: Any = None,
        size_weight: float = 0.01,
        n_neighbors: int = 5,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator, self.cv, self.optimizer, self.max_evals = estimator, cv, optimizer, max_evals
        self.random_state, self.scoring, self.size_weight = random_state, scoring, size_weight
        self.n_neighbors, self.n_jobs = n_neighbors, n_jobs

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Search the subsets. `groups` are for a `cv` that takes them."""
        accepted, weight = get_tags(self).input_tags, read_weight(self.size_weight)
        X, y = validate_data(
            self,
            X,
            y,
            accept_sparse="csc" if accepted.sparse else False,
            ensure_all_finite=not accepted.allow_nan,
            ensure_min_samples=2,
            multi_output=self.estimator is not None,
        )
        errors_of, known = self._errors(X, y, groups), dict[bytes, float]()

        def objective(masks: np.ndarray) -> np.ndarray:
            keys = [np.packbits(mask).tobytes() for mask in masks]
            new = {
                key: mask for key, mask in zip(keys, masks, strict=True) if key not in known and mask.any()
            }
            if new:
                known.update(zip(new, errors_of(np.stack(list(new.values()))), strict=True))
            return weighed(np.array([known.get(key, np.nan) for key in keys], float), masks, weight)

        support = self._search(objective, X.shape[1])
        failed = int(np.isnan(list(known.values())).sum())
        if failed == len(known):
            self._errors(X, y, groups, strict=True)(np.ones((1, X.shape[1]), bool))  # Raises the cause.
            raise ValueError("no subset of the features has a score: all are NaN")
        if failed:
            warnings.warn(f"{failed} of {len(known)} subsets failed to score", FitFailedWarning, stacklevel=2)
        self.support_, self.n_subsets_ = support, len(known)
        self.score_ = 1 - float(known[np.packbits(support).tobytes()])
        return self

    def _search(self, objective: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
        optimizer = as_optimizer(self.optimizer)
        budget = whole_number("max_evals", self.max_evals, 1, MAX_COUNT)
        seed, best = check_random_state(self.random_state).randint(MAX_COUNT), np.ones(size, bool)
        if 2**size - 1 > budget:
            if self.optimizer is None:
                workers = effective_n_jobs(self.n_jobs)
                optimizer = optimizer.for_workers(Problem(np.sum, Bits(size)), workers, budget)
            search = AskTell(Bits(size), opt=optimizer, key=seed, max_evals=budget, x0=best)
            while not search.done:
                search.tell(objective(search.ask()))
            return np.array(search.result().x)
        for start in range(1, 2**size, _LISTED):
            numbers = np.arange(start, min(start + _LISTED, 2**size))
            masks = np.vstack([best, (numbers[:, None] >> np.arange(size)) & 1 == 1])
            best = masks[np.argmin(np.nan_to_num(objective(masks), nan=np.inf))]
        return best

    def _errors(self, X: Any, y: Any, groups: Any, strict: bool = False) -> Callable[[np.ndarray], Any]:
        """The function that gives `1 - score` for each of a stack of subsets."""
        estimator = self.estimator
        classes = has_classes(y) if estimator is None else is_classifier(estimator)
        splits = read_splits(self.cv, X, y, groups, classes)
        if estimator is None and self.scoring is None:
            with _in_float64():
                return functools.partial(_knn_errors, *neighbours_on(X, y, classes, splits, self.n_neighbors))
        if estimator is None:
            estimator = (KNeighborsClassifier if classes else KNeighborsRegressor)(self.n_neighbors)
        error = delayed(_estimator_error)
        return lambda masks: Parallel(self.n_jobs)(
            error(estimator, X, y, mask, splits, self.scoring, strict) for mask in masks
        )

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        if self.estimator is not None:
            accepted = get_tags(self.estimator).input_tags
            tags.input_tags.sparse, tags.input_tags.allow_nan = accepted.sparse, accepted.allow_nan
        return tags


def _estimator_error(
    estimator: Any, X: Any, y: Any, mask: np.ndarray, splits: Splits, scoring: Any, strict: bool
) -> float:
    try:
        scores = cross_val_score(estimator, X[:, mask], y, cv=splits, scoring=scoring, error_score="raise")
    except ValueError:  # Such as too few features for a PCA.
        if strict:
            raise
        return np.nan
    return 1 - scores.mean()


def _in_float64() -> Any:
    return jax.enable_x64(jax.default_backend() != "tpu")


def _knn_errors(error: NeighboursError, folds: Folds, masks: np.ndarray) -> np.ndarray:
    padded = np.pad(masks, [(0, -len(masks) % _CHUNK), (0, folds.features.shape[1] - masks.shape[1])])
    with _in_float64():
        chunks = [_chunk_errors(error, chunk, folds) for chunk in np.split(padded, len(padded) // _CHUNK)]
    return np.concatenate(chunks)[: len(masks)]


@functools.partial(jax.jit, static_argnums=0)
def _chunk_errors(error: NeighboursError, masks: jax.Array, folds: Folds) -> jax.Array:
    return jax.vmap(error, (0, None))(masks, folds)
