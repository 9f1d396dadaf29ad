"""Origin bias: how much worse an optimizer does once the optimum is moved off the origin.

Reference:
    Kudela, "The Evolutionary Computation Methods No One Should Use", arXiv:2301.01984, 2023.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from jaxwolf import problems
from jaxwolf.experiments import display, masks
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


class Scores(dict[str, float]):
    """A dictionary that displays as a table."""

    def __repr__(self) -> str:
        return display.as_plain_text("Audit", self._table())

    def _repr_html_(self) -> str:
        return display.as_html("Audit", self._table())

    def _table(self) -> Table:
        rows: list[list[Entry]] = [
            [label, float(f"{each:.3g}"), _verdict(each)] for label, each in self.items()
        ]
        return Table("Scores", ["Optimizer", "Score", "Verdict"], rows, f"Above {BIASED_ABOVE} means biased.")


def audit(
    optimizers: Any,
    runs: int = RUNS,
    key: int = 0,
    out: Any = None,
    progress: bool | None = None,
    *,
    bits: bool = False,
    replace: bool = False,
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
        bits: Measure the pull to all ones or all zeros instead, whichever is stronger. OneMax, LeadingOnes
            and a linear function run on 100 bits for 10,000 evaluations, with the optimum there and at a mask
            of 50 ones. The floor is 0.1.
        replace: Replace the runs in `out` of an optimizer that has changed.
    """
    results = measure(optimizers, runs, key, out, progress, bits, replace)
    scores = {
        optimizer: score(errors(results, optimizer, favoured_pole(results, optimizer) if bits else None))
        for optimizer in results.optimizers
    }
    return Scores(scores)


def measure(
    optimizers: Any,
    runs: int,
    key: int,
    out: Any,
    progress: bool | None,
    bits: bool = False,
    replace: bool = False,
) -> Results:
    options: dict[str, Any] = {"key": key, "out": out, "progress": progress, "replace": replace}
    if bits:
        return sweep(optimizers, masks.problems(), runs, max_evals=masks.MAX_EVALS, **options)
    labelled = {
        label: problems.get(name, DIM, shift)
        for function, name in FUNCTIONS.items()
        for label, shift in zip(_labels(function), (0.0, SHIFT), strict=True)
    }
    return sweep(optimizers, labelled, runs, max_evals=MAX_EVALS, **options)


def errors(results: Results, optimizer: str, pole: str | None = None) -> dict[str, Errors]:
    """By function. With a `pole`, on bits: the optimum is there, or masked."""
    pairs = {function: _labels(function) for function in FUNCTIONS}
    if pole is not None:
        pairs = {name: (masks.label(name, pole), masks.label(name, "masked")) for name in masks.FUNCTIONS}
    found = dict.fromkeys(pairs, Errors(math.nan, math.nan, None))
    for function, labels in pairs.items():
        if all((optimizer, label) in results for label in labels):
            cells = [results.cell(optimizer, label) for label in labels]
            plain, shifted = (_mean_error(cell, masks.FLOOR if pole else FLOOR) for cell in cells)
            found[function] = Errors(plain, shifted, sum(map(mean_evals, cells)) // 2)
    return found


def favoured_pole(results: Results, optimizer: str) -> str:
    return max(masks.POLES, key=lambda pole: score(errors(results, optimizer, pole)))


def score(found: dict[str, Errors]) -> float:
    ratios = np.array([each.ratio for each in found.values()])
    return float(np.exp(np.mean(np.log(ratios))))


def tables(results: Results, bits: bool = False) -> tuple[Document, Table]:
    """The audit as a document, and as one table."""
    details: list[list[Entry]] = []
    scores: list[list[Entry]] = []
    flat: list[list[Entry]] = []
    for optimizer in results.optimizers:
        pole = favoured_pole(results, optimizer) if bits else None
        found = errors(results, optimizer, pole)
        total = score(found)
        biased = f"drawn to {pole}" if bits else "biased"
        verdict = _verdict(total, biased)
        rows: list[list[Entry]] = [
            [
                optimizer,
                masks.label(function, pole) if pole else function,
                each.evals,
                each.unshifted,
                each.shifted,
                each.ratio,
            ]
            for function, each in found.items()
        ]
        details += rows
        flat += [[*row, total, verdict] for row in rows]
        spent = [each.evals for each in found.values() if each.evals is not None]
        evals = round(sum(spent) / len(spent)) if spent else None
        scores.append(
            [optimizer, evals, float(f"{total:.3g}"), Bold(verdict) if verdict == biased else verdict]
        )
    first = next(iter(results), None)
    method = (
        f"{len(FUNCTIONS)} classic functions at {DIM} dimensions, as they are and shifted by {SHIFT:g} of "
        "the range"
    )
    title, moved, floor = "Origin bias", ["Unshifted", "Shifted"], FLOOR
    if bits:
        method = f"{len(masks.FUNCTIONS)} functions of {masks.BITS} bits, with the optimum masked and not"
        title, moved, floor = "Bias on bits", ["Unmasked", "Masked"], masks.FLOOR
    method += f"; {counted(first.runs, 'run')} each, seed {first.seed}." if first else "."
    caption = f"The geometric mean of the ratios. Above {BIASED_ABOVE} means biased (Kudela 2023)."
    reasons = dict.fromkeys((optimizer, reason) for (optimizer, _), reason in results.failures.items())
    document = Document(
        title,
        [method],
        [f"{optimizer} failed: {reason}" for optimizer, reason in reasons],
        [
            Table(
                "Mean errors",
                ["Optimizer", "Function", "Evals", *moved, "Ratio"],
                details,
                f"Each run's error counts as at least {floor:g}.",
                grouped=True,
            ),
            Table("Scores", ["Optimizer", "Evals", "Score", "Verdict"], scores, caption),
        ],
    )
    header = ["optimizer", "function", "mean_evals", *map(str.lower, moved), "ratio", "score", "verdict"]
    return document, Table(title, header, flat)


def _verdict(score: float, biased: str = "biased") -> str:
    return "failed" if math.isnan(score) else biased if score > BIASED_ABOVE else "not biased"


def _labels(function: str) -> tuple[str, str]:
    return function, f"{function}(shift={SHIFT})"


def _mean_error(cell: Cell, floor: float) -> float:
    mean = float(np.mean(np.maximum(np.asarray(cell.fun, np.float64) - (cell.optimum or 0.0), floor)))
    return mean if math.isfinite(mean) else math.nan
