"""The numbers behind the convergence and runtime plots."""

from collections.abc import Sequence

import numpy as np

from jaxwolf.experiments.report.measures import optimum_of
from jaxwolf.experiments.storage.results import Cell

# The targets of the COCO platform: five a decade, from 100 down to 1e-8.
TARGETS = np.logspace(2, -8, 51)


def losses(cell: Cell, reference: float | np.ndarray = 0.0) -> np.ndarray:
    """How far each run's best so far falls short of `reference`; infinite until it is feasible."""
    values = np.asarray(cell.curve_fun, np.float64)
    shortfall = reference - values if cell.maximize else values - reference
    return np.where(np.isfinite(values) & (cell.curve_violation == 0), shortfall, np.inf)


def quartiles(curves: np.ndarray, evals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counts of evaluations, and the three quartiles of the runs' losses at each: `(3, counts)`.

    Runs may have spent different numbers at the same point of their curves, so each gives the last value
    that it had recorded by that count.
    """
    counts = np.unique(evals.max(axis=0))
    aligned = [
        curve[np.searchsorted(spent, counts, "right") - 1] for curve, spent in zip(curves, evals, strict=True)
    ]
    # Interpolating next to an infinite loss would give NaN.
    below, above = (
        np.quantile(aligned, [0.25, 0.5, 0.75], axis=0, method=side) for side in ("lower", "higher")
    )
    return counts, below / 2 + above / 2


def reference_value(cells: Sequence[Cell]) -> float:
    """The best value that any run found, which stands in where no optimum is known."""
    best = min(float(losses(cell).min()) for cell in cells)
    return 0.0 if best == np.inf else -best if cells[0].maximize else best


def share_reached(cell: Cell, reference: float, budgets: np.ndarray) -> np.ndarray:
    """The share of (run, target) pairs reached within each budget, in evaluations per dimension."""
    goal = reference if (optimum := optimum_of(cell)) is None else np.reshape(optimum, (-1, 1))
    reached = np.searchsorted(-TARGETS, -losses(cell, goal), "right")
    gained = np.diff(np.maximum.accumulate(reached, axis=1), axis=1, prepend=0)
    first_budget = np.searchsorted(budgets, cell.curve_evals / cell.dim)
    totals = np.bincount(first_budget.ravel(), gained.ravel(), len(budgets) + 1)
    return np.cumsum(totals[: len(budgets)]) / (cell.runs * len(TARGETS))
