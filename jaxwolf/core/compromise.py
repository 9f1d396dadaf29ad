"""One point from a front."""

from typing import Any

import jax
import numpy as np

from jaxwolf.core.result import Result


def compromise(result: Any, weights: Any = None) -> tuple[Any, np.ndarray]:
    """The point of a front whose largest weighted shortfall is least, as `(x, fun)`.

    A shortfall is the distance from an objective's best value on the front, as a share of its range there, so
    units do not matter. Unlike a weighted sum, this also finds the middle of a concave front.

    Args:
        result: From `solve`, `minimize` or `AskTell.result`, with several objectives. The fronts of several
            runs count as one.
        weights: How much each objective matters; equally by default.

    >>> import jaxwolf as jw
    >>> result = jw.solve(jw.Problem(lambda x: [x[0], 1 - x[0]], 0, 1, dim=1, objectives=2), max_steps=0)
    >>> compromise(result, weights=[4, 1])[1].round(1).tolist()
    [0.2, 0.8]
    """
    if np.ndim(getattr(result, "fun", 0)) < 2 or (isinstance(result, Result) and not _is_front(result)):
        raise ValueError("compromise needs the result of a search with several objectives")
    fun = np.asarray(result.fun)
    if isinstance(result, Result):
        maximize, violation = result.state.maximize, np.ravel(result.violation)
    else:
        maximize, violation = result.maximize, np.full(len(fun), result.maxcv)
    costs = fun.reshape(-1, fun.shape[-1]) * np.where(maximize, -1.0, 1.0)
    weights = _read_weights(weights, costs.shape[1])
    rows = np.flatnonzero(np.isfinite(costs).all(axis=1) & (violation == 0))
    if not len(rows):
        raise ValueError("the result has no feasible point with finite values to choose from")
    if fun.ndim > 2:
        rows = rows[[not _dominates(costs[rows], cost).any() for cost in costs[rows]]]
    span = np.ptp(costs[rows], axis=0)
    shortfalls = (costs[rows] - costs[rows].min(axis=0)) / np.where(span > 0, span, 1)
    row = rows[np.lexsort([shortfalls.sum(axis=1), (weights * shortfalls).max(axis=1)])[0]]
    place = np.unravel_index(row, fun.shape[:-1])
    return jax.tree.map(lambda leaf: leaf[place], result.x), fun[place]


def _is_front(result: Result) -> bool:
    return np.ndim(result.fun) > np.ndim(result.status)


def _dominates(costs: np.ndarray, cost: np.ndarray) -> Any:
    return (costs <= cost).all(axis=1) & (costs < cost).any(axis=1)


def _read_weights(weights: Any, objectives: int) -> np.ndarray:
    given = np.ones(objectives) if weights is None else np.asarray(weights)
    usable = given.shape == (objectives,) and given.dtype.kind in "biuf" and np.isfinite(given).all()
    if not usable or given.min() < 0 or given.max() == 0:
        raise ValueError(
            f"weights must be {objectives} numbers, none negative and not all 0; got {weights!r}"
        )
    return given
