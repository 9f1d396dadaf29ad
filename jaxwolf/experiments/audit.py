"""Origin bias: how much worse an optimizer does once the optimum is moved off the origin.

Reference:
    Kudela, "The Evolutionary Computation Methods No One Should Use", arXiv:2301.01984, 2023.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxwolf import problems
from jaxwolf.experiments.report.document import Bold, Document, Entry, Table, counted
from jaxwolf.experiments.report.measures import mean_evals
from jaxwolf.experiments.storage.results import Cell, Results
from jaxwolf.experiments.sweep import sweep
from jaxwolf.problems.catalogue import describe

FUNCTIONS = {describe(name).function: name for name in (f"gwo2014/F{number}" for number in range(1, 14))}
DIM, MAX_EVALS, RUNS, SHIFT = 30, 50_000, 20, 0.1
FLOOR, BIASED_ABOVE = 1e-8, 10


class Errors(NamedTuple):
    """An optimizer's mean errors on one function."""

    unshifted: float
    shifted: float
    evals: int | None

    @property
    def ratio(self) -> float:
        return self.shifted / self.unshifted


def audit(
    optimizers: Any, runs: int = RUNS, key: int = 0, out: Any = None, progress: bool | None = None
) -> dict[str, float]:
    """Each optimizer's origin-bias score, by label. Near 1 is unbiased, and above 10 is biased.

    The 13 classic functions run at 30 dimensions for 50,000 evaluations, as they are and with the optimum
    moved by a tenth of the range. The score is the geometric mean of shifted over unshifted mean error, with
    each run's error floored at 1e-8. It is NaN for an optimizer that failed.

    Args:
        optimizers: Names or objects, as `sweep` takes them.
        runs: The runs on each function, shifted and not.
        key: The seed.
        out: A results folder, from which the same call resumes.
        progress: Whether to show progress. By default, only in a terminal or a notebook.
    """
    results = measure(optimizers, runs, key, out, progress)
    return {optimizer: score(errors(results, optimizer)) for optimizer in results.optimizers}


def measure(optimizers: Any, runs: int, key: int, out: Any, progress: bool | None) -> Results:
    labelled = {
        label: problems.get(name, DIM, shift)
        for function, name in FUNCTIONS.items()
        for label, shift in zip(_labels(function), (0.0, SHIFT), strict=True)
    }
    return sweep(optimizers, labelled, runs, max_evals=MAX_EVALS, key=key, out=out, progress=progress)


def errors(results: Results, optimizer: str) -> dict[str, Errors]:
    found = dict.fromkeys(FUNCTIONS, Errors(math.nan, math.nan, None))
    for function in FUNCTIONS:
        if all((optimizer, label) in results for label in _labels(function)):
            plain, shifted = (results.cell(optimizer, label) for label in _labels(function))
            evals = (mean_evals(plain) + mean_evals(shifted)) // 2
            found[function] = Errors(_mean_error(plain), _mean_error(shifted), evals)
    return found


def score(found: dict[str, Errors]) -> float:
    ratios = np.array([each.ratio for each in found.values()])
    return float(np.exp(np.mean(np.log(ratios))))


def tables(results: Results) -> tuple[Document, Table]:
    """The audit as a document, and as one table."""
    details: list[list[Entry]] = []
    scores: list[list[Entry]] = []
    flat: list[list[Entry]] = []
    for optimizer in results.optimizers:
        found = errors(results, optimizer)
        total = score(found)
        verdict = "failed" if math.isnan(total) else "biased" if total > BIASED_ABOVE else "not biased"
        rows: list[list[Entry]] = [
            [optimizer, function, each.evals, each.unshifted, each.shifted, each.ratio]
            for function, each in found.items()
        ]
        details += rows
        flat += [[*row, total, verdict] for row in rows]
        spent = [each.evals for each in found.values() if each.evals is not None]
        evals = round(sum(spent) / len(spent)) if spent else None
        scores.append(
            [optimizer, evals, float(f"{total:.3g}"), Bold(verdict) if verdict == "biased" else verdict]
        )
    first = next(iter(results), None)
    method = (
        f"{len(FUNCTIONS)} classic functions at {DIM} dimensions, as they are and shifted by {SHIFT:g} of "
        "the range" + (f"; {counted(first.runs, 'run')} each, seed {first.seed}." if first else ".")
    )
    caption = f"The geometric mean of the ratios. Above {BIASED_ABOVE} means biased (Kudela 2023)."
    reasons = dict.fromkeys((optimizer, reason) for (optimizer, _), reason in results.failures.items())
    document = Document(
        "Origin bias",
        [method],
        [f"{optimizer} failed: {reason}" for optimizer, reason in reasons],
        [
            Table(
                "Mean errors",
                ["Optimizer", "Function", "Evals", "Unshifted", "Shifted", "Ratio"],
                details,
                f"Each run's error counts as at least {FLOOR:g}.",
                grouped=True,
            ),
            Table("Scores", ["Optimizer", "Evals", "Score", "Verdict"], scores, caption),
        ],
    )
    header = ["optimizer", "function", "mean_evals", "unshifted", "shifted", "ratio", "score", "verdict"]
    return document, Table("Origin bias", header, flat)


def _labels(function: str) -> tuple[str, str]:
    return function, f"{function}(shift={SHIFT})"


def _mean_error(cell: Cell) -> float:
    mean = float(np.mean(np.maximum(np.asarray(cell.fun, np.float64) - (cell.optimum or 0.0), FLOOR)))
    return mean if math.isfinite(mean) else math.nan
