"""The hypervolume and IGD+ of each run's front. Importing this needs the `report` extra."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from jaxwolf.experiments.report.extra import needs_extra
from jaxwolf.experiments.report.statistics import Sample
from jaxwolf.experiments.storage.results import Cell
from jaxwolf.problems.catalogue import ENTRIES

with needs_extra():
    import moocore

# The exact hypervolume takes time exponential in the number of objectives.
MOST_EXACT = 6
# Where one objective's range is this many times another's, plain distances would see only the larger.
_UNEVEN = 10


@dataclasses.dataclass(frozen=True)
class Reference:
    """What all fronts on one problem are held against, in the user's signs.

    Attributes:
        front: The problem's own, or else the non-dominated points of all runs; empty if none was feasible.
        known: Whether the front is the problem's own.
        point: The corner of the hypervolume: a tenth of the front's range beyond its worst values.
        scale: What each objective is divided by for IGD+.
    """

    front: np.ndarray
    known: bool
    maximize: np.ndarray
    point: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, cells: Sequence[Cell], known: np.ndarray | None) -> "Reference":
        maximize = np.full(cells[0].fun.shape[-1], cells[0].maximize, bool)
        found = np.concatenate([front for cell in cells for front in feasible_rows(cell.fun, cell.violation)])
        front = found if known is None else known
        if not len(front):
            return cls(front, False, maximize, np.full(len(maximize), np.nan), np.ones(len(maximize)))
        if known is None:
            front = moocore.filter_dominated(found, maximise=maximize)
        # A front that is flat in some objective would leave no volume.
        span = np.ptp(front, axis=0)
        span = np.where(span > 0, span, np.ptp(np.concatenate([front, found]), axis=0))
        span = np.where(span > 0, span, 1.0)
        beyond = np.where(maximize, front.min(axis=0) - span / 10, front.max(axis=0) + span / 10)
        # Rounded, so that the point which the report prints is the very point used.
        point = [round(float(x), 2 - int(np.floor(np.log10(s)))) for x, s in zip(beyond, span, strict=True)]
        scale = span if span.max() > _UNEVEN * span.min() else np.ones_like(span)
        return cls(front, known is not None, maximize, np.array(point), scale)

    def hypervolume(self, cell: Cell) -> Sample:
        """The volume that each run's front dominates, up to the reference point.

        Reference:
            Zitzler and Thiele, "Multiobjective Evolutionary Algorithms: A Comparative Case Study and the
            Strength Pareto Approach", IEEE Transactions on Evolutionary Computation 3, 1999.
        """
        volume = moocore.hypervolume if len(self.point) <= MOST_EXACT else moocore.hv_approx
        return _sample(cell, lambda front: volume(front, self.point, maximise=self.maximize), maximize=True)

    def igd(self, cell: Cell) -> Sample:
        """The mean distance from each point of the reference front to a run's nearest, as papers print it."""
        return _sample(cell, lambda front: moocore.igd(front, self.front))

    def igd_plus(self, cell: Cell) -> Sample:
        """The mean distance from each point of the reference front to the region that a run dominates.

        Reference:
            Ishibuchi, Masuda, Tanigaki and Nojima, "Modified Distance Calculation in Generational Distance
            and Inverted Generational Distance", International Conference on Evolutionary Multi-Criterion
            Optimization, 2015.
        """
        goal = self.front / self.scale
        return _sample(cell, lambda front: moocore.igd_plus(front / self.scale, goal, maximise=self.maximize))


def known_front(cell: Cell) -> np.ndarray | None:
    """The catalogue's front, for the number of objectives with which the problem ran."""
    if (entry := ENTRIES.get(cell.problem_name or "")) is None:
        return None
    return entry.front(objectives=cell.fun.shape[-1]) if "objectives" in entry.options else entry.front()


def feasible_rows(fun: np.ndarray, violation: np.ndarray) -> list[np.ndarray]:
    """The rows of each run that are in use and feasible."""
    kept = np.isfinite(fun).all(axis=-1) & (violation == 0)
    return [np.asarray(front[rows], np.float64) for front, rows in zip(fun, kept, strict=True)]


def _sample(cell: Cell, indicator: Callable[[np.ndarray], float], maximize: bool = False) -> Sample:
    """A run with no feasible row counts as infeasible, by its least violation."""
    values = [indicator(front) if len(front) else 0.0 for front in feasible_rows(cell.fun, cell.violation)]
    in_use = np.isfinite(cell.fun).all(axis=-1) & (cell.violation >= 0)
    return Sample.of(values, np.where(in_use, cell.violation, np.inf).min(axis=1, initial=np.inf), maximize)
