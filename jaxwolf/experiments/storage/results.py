"""What a sweep found: a table of cells, one for each optimizer on each problem."""

import csv
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from jaxwolf.core.result import Status
from jaxwolf.experiments.exchange.ioh import write_ioh
from jaxwolf.experiments.storage.records import find_label

_COLUMNS = ("optimizer", "problem", "dim", "shift", "seed", "run", "fun", "violation", "num_evals", "status")


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one optimizer on one problem. Every array has a leading axis of runs.

    Attributes:
        optimizer: The optimizer's label.
        problem: The problem's label.
        fun: The final values, in the user's sign. With several objectives, each run's front: `(runs, size,
            objectives)`, with NaN in unused rows. Then `violation` and `x` have `size` too, and curves are
            empty.
        violation: Their constraint violations.
        x: The solutions, each as a flat row of its variables' values.
        num_evals: The evaluations spent.
        status: Each run's `Status`, as an integer.
        curve_fun: The best value so far at points spread evenly over the budget: `(runs, points)`.
        curve_violation: Its violation.
        curve_evals: The evaluations spent by then.
        dim: The number of coordinates.
        optimum: The best known value, or None.
        maximize: Whether larger is better; a list if the objectives differ in that.
        shift: How far the optimum was moved, as a share of the range.
        origin_centred: Whether the optimum is known to lie at or next to the origin.
        problem_name: The name that `problems.get` takes; None for a user's own problem.
        optimizer_name: The name of the optimizer's class.
        options: All of its options. One that JSON cannot hold, such as a schedule, is described in text.
        max_steps: The budget in steps, or None.
        max_evals: The budget in evaluations, or None.
        seed: Run `i` is run `i` of `solve(..., key=seed, runs=...)`.
        problem_options: The problem's dimension and shift, and any options that followed its name.
        optimizer_revision: The revision of the optimizer that made the runs.
        problem_revision: That of the problem.
        optimizer_source: The `module:name` of a user's optimizer, if it can be imported; otherwise None.
        problem_source: Likewise, for a user's problem or the function that built it.
        imported: Whether the runs come from another program's file. Then `x` is NaN, and a curve has only
            its last point.
        optima: Where each run has its own instance of the problem, their optima; `optimum` is then None.
        extra: Any further arrays that were kept with the runs, by name.
    """

    optimizer: str
    problem: str
    fun: np.ndarray
    violation: np.ndarray
    x: np.ndarray
    num_evals: np.ndarray
    status: np.ndarray
    curve_fun: np.ndarray
    curve_violation: np.ndarray
    curve_evals: np.ndarray
    dim: int
    optimum: float | None = None
    maximize: bool = False
    shift: float = 0.0
    origin_centred: bool = False
    problem_name: str | None = None
    optimizer_name: str = ""
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    max_steps: int | None = None
    max_evals: int | None = None
    seed: int = 0
    problem_options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    optimizer_revision: int = 1
    problem_revision: int = 1
    optimizer_source: str | None = None
    problem_source: str | None = None
    imported: bool = False
    optima: np.ndarray | None = None
    extra: Mapping[str, np.ndarray] = dataclasses.field(default_factory=dict)

    @property
    def runs(self) -> int:
        return len(self.fun)

    def __repr__(self) -> str:
        return f"Cell({self.optimizer} on {self.problem}, {self.runs} runs)"


class Results:
    """The outcome of `sweep`. Iterating gives the cells that have results, problem by problem.

    Attributes:
        optimizers: The optimizers' labels, in order.
        problems: The problems' labels, in order.
        failures: For each `(optimizer, problem)` that has no results, the reason.
    """

    def __init__(
        self,
        optimizers: Iterable[str],
        problems: Iterable[str],
        cells: Mapping[tuple[str, str], Cell | Callable[[], Cell]],
        failures: Mapping[tuple[str, str], str] | None = None,
    ) -> None:
        self.optimizers, self.problems = list(optimizers), list(problems)
        # A function stands for a cell that is read from disk when asked for.
        self._cells = dict(cells)
        self.failures = {
            pair: (failures or {}).get(pair, "not run yet") for pair in self._pairs() if pair not in cells
        }

    def cell(self, optimizer: str, problem: str) -> Cell:
        """The runs of one optimizer on one problem, by their labels in any letter case."""
        pair = (
            find_label("optimizer", optimizer, self.optimizers),
            find_label("problem", problem, self.problems),
        )
        if pair in self.failures:
            raise ValueError(f"{pair[0]} on {pair[1]} has no results: {self.failures[pair]}")
        cell = self._cells[pair]
        return cell if isinstance(cell, Cell) else cell()

    def values(self, optimizer: str, problem: str) -> np.ndarray:
        """The final value of each run."""
        return self.cell(optimizer, problem).fun.copy()

    def to_pandas(self) -> Any:
        """A `DataFrame` with a row per run. It needs the `report` extra.

        A front has a row for each of its points, with the values in `fun_1`, `fun_2` and so on.
        """
        try:
            import pandas as pd
        except ImportError:
            raise ImportError('to_pandas needs pandas: pip install "jaxwolf[report]"') from None
        header, *rows = self._table(str, np.nan)
        return pd.DataFrame(rows, columns=header)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows of `to_pandas` as UTF-8, with every digit."""
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(self._table(spreadsheet_text, None))

    def to_ioh(self, folder: str | os.PathLike[str]) -> None:
        """Write the runs' curves to a new folder, in the format that IOHanalyzer and iohinspector read."""
        write_ioh(self, folder)

    def __iter__(self) -> Iterator[Cell]:
        return (self.cell(*pair) for pair in self._pairs() if pair in self._cells)

    def __contains__(self, pair: object) -> bool:
        return pair in self._cells

    def __repr__(self) -> str:
        from jaxwolf.experiments import display  # Which builds on this module.

        return display.as_plain_text(self._title(), display.summary(self))

    def _repr_html_(self) -> str:
        from jaxwolf.experiments import display

        return display.as_html(self._title(), display.summary(self))

    def _title(self) -> str:
        missing = f", {len(self.failures)} cells without results" if self.failures else ""
        return f"Results({len(self.optimizers)} optimizers x {len(self.problems)} problems{missing})"

    def _pairs(self) -> Iterator[tuple[str, str]]:
        return ((optimizer, problem) for problem in self.problems for optimizer in self.optimizers)

    def _table(self, text: Callable[[str], str], blank: float | None) -> Iterator[list[Any]]:
        """The header, and then the rows."""
        objectives = max((cell.fun.shape[2] for cell in self if cell.fun.ndim == 3), default=0)
        yield [*_COLUMNS, *(f"fun_{number + 1}" for number in range(objectives))]
        for cell in self:
            shared = text(cell.optimizer), text(cell.problem), cell.dim, cell.shift, cell.seed
            columns = (each.tolist() for each in (cell.fun, cell.violation, cell.num_evals, cell.status))
            for run, (fun, violation, evals, status) in enumerate(zip(*columns, strict=True)):
                points: list[tuple[Any, float, list[Any]]] = [(fun, violation, [])]
                if cell.fun.ndim == 3:  # A run that found nothing keeps one row.
                    used = np.flatnonzero(~np.isnan(violation)).tolist() or [0]
                    points = [(blank, violation[row], fun[row]) for row in used]
                for *numbers, values in points:
                    padded = values + [blank] * (objectives - len(values))
                    yield [*shared, run, *numbers, evals, Status(status).name.lower(), *padded]


def spreadsheet_text(text: str) -> str:
    """`text`, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
