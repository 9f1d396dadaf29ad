"""How the runs on one problem become one number each, which is all that the tables and tests see."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxwolf.experiments.report.statistics import Sample
from jaxwolf.experiments.storage.results import Cell
from jaxwolf.problems.catalogue import ENTRIES
from jaxwolf.problems.entry import Entry

if TYPE_CHECKING:
    from jaxwolf.experiments.report.indicators import Reference

VALUE, ERROR, HYPERVOLUME, IGD_PLUS = "value", "error", "hypervolume", "IGD+"
ERROR_FLOOR = 1e-8


@dataclasses.dataclass(frozen=True)
class Measure:
    """What is compared on one problem, in the same way for every optimizer.

    Attributes:
        name: `VALUE`, `ERROR`, or for several objectives `HYPERVOLUME` or `IGD_PLUS`.
        entry: The catalogue's, for a built-in problem.
        optimum: One for each run, where each has its own instance of the problem.
        reference: What fronts are held against.
    """

    name: str
    dim: int
    entry: Entry | None = None
    optimum: float | np.ndarray | None = None
    reference: "Reference | None" = None

    @classmethod
    def of(cls, cells: Sequence[Cell], raw: bool) -> "Measure":
        # An imported cell may know less about the problem than one that ran on it.
        cell = min(cells, key=lambda each: (each.imported, -each.runs))
        entry = ENTRIES.get(cell.problem_name or "")
        if has_fronts(cell):
            from jaxwolf.experiments.report.indicators import Reference, known_front

            return cls(HYPERVOLUME, cell.dim, entry, reference=Reference.of(cells, known_front(cell)))
        optimum = optimum_of(cell)
        as_error = entry and entry.reports_error and optimum is not None and not raw
        return cls(ERROR if as_error else VALUE, cell.dim, entry, optimum)

    def sample(self, cell: Cell) -> Sample:
        if self.reference is not None:
            return (self.reference.igd_plus if self.name == IGD_PLUS else self.reference.hypervolume)(cell)
        if self.name == VALUE:
            return sample_of(cell)
        return Sample.of(self.errors(cell, cell.fun), cell.violation)

    def errors(self, cell: Cell, values: np.ndarray) -> np.ndarray:
        """How far values fall short of the optimum. One that is clearly beyond it stays negative."""
        known = self.optimum if (own := optimum_of(cell)) is None else own
        if isinstance(known, np.ndarray):
            known = np.append(known, np.full(cell.runs, np.nan))[: cell.runs].reshape(
                -1, *[1] * (values.ndim - 1)
            )
        # In the runs' own precision, so that a run which hits the optimum has no error.
        optimum = np.asarray(known, np.result_type(values, np.float32))
        errors = (np.asarray(values, np.float64) - optimum) * (-1 if cell.maximize else 1)
        if self.name != ERROR:
            return errors
        return np.where((-1e-6 * np.maximum(1, abs(optimum)) < errors) & (errors < ERROR_FLOOR), 0.0, errors)


def sample_of(cell: Cell) -> Sample:
    return Sample.of(cell.fun, cell.violation, bool(cell.maximize))


def optimum_of(cell: Cell) -> float | np.ndarray | None:
    return cell.optimum if cell.optima is None else cell.optima


def has_fronts(cell: Cell) -> bool:
    return cell.fun.ndim == 3


def has_evals(cell: Cell) -> bool:
    return bool(np.size(cell.num_evals) and np.all(cell.num_evals > 0))


def has_curves(cell: Cell) -> bool:
    return not has_fronts(cell) and cell.curve_fun.shape[-1] > cell.imported and has_evals(cell)


def mean_evals(cell: Cell) -> int:
    return round(float(np.mean(cell.num_evals)))
