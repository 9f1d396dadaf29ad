"""The statistics of a whole sweep: each cell's summary, rank and tests, and the ranks over all problems."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxwolf.core.checks import match_name
from jaxwolf.experiments.report import statistics
from jaxwolf.experiments.report.statistics import Comparison, Sample, Summary
from jaxwolf.experiments.storage.results import Cell, Results
from jaxwolf.problems.catalogue import ENTRIES

TESTS = {"rank_sum": statistics.rank_sum, "welch": statistics.welch}


class Outcome(NamedTuple):
    """A test of the baseline against a rival. `lead` is 1 where the baseline is ahead."""

    p: float
    holm_p: float
    lead: int

    def sign(self, alpha: float, adjusted: bool = True) -> str | None:
        """None where the test does not apply."""
        p = self.holm_p if adjusted else self.p
        return None if math.isnan(p) else "=+-"[self.lead if p < alpha else 0]


@dataclasses.dataclass
class Row:
    """What the tables need of a cell, without its curves and solutions."""

    sample: Sample
    summary: Summary
    evals: int
    rank: float
    tests: dict[str, Outcome] = dataclasses.field(default_factory=dict)


class Study:
    """Reads each cell once.

    Attributes:
        rows: By `(optimizer, problem)`, for the cells that have results.
        ranked: The optimizers that have any results.
        shared: The problems on which all of those have results. Only these count for mean ranks.
        centred: The problems whose optimum is at or next to the origin.
        notes: The problems to which each of the catalogue's notes applies.
    """

    def __init__(self, results: Results, baseline: str | None = None, alpha: float = 0.05) -> None:
        if not 0 < alpha < 1:
            raise ValueError(f"alpha must be between 0 and 1, got {alpha}")
        self.results, self.alpha = results, alpha
        self.rows: dict[tuple[str, str], Row] = {}
        self.options: dict[str, tuple[str, Mapping[str, Any]]] = {}
        self.centred: list[str] = []
        self.budgets: dict[tuple[int | None, int | None, int], None] = {}
        self.maximised: list[str] = []
        self.notes: dict[str, list[str]] = {}
        self.problems = [problem for problem in results.problems if self._add(problem)]
        if not self.rows:
            reason = next(iter(results.failures.values()), "the sweep is empty")
            raise ValueError(f"there are no results to report: {reason}")
        self.ranked = [optimizer for optimizer in results.optimizers if optimizer in self.options]
        self.shared = [p for p in self.problems if all((o, p) in self.rows for o in self.ranked)]
        if baseline is not None and baseline not in self.ranked:
            baseline = match_name("baseline", baseline, self.ranked)
        self.baseline = baseline or self.ranked[0]
        for rival in self.ranked:
            if rival != self.baseline:
                self._compare(rival)

    def cells(self, problem: str) -> list[Cell]:
        results = self.results
        return [results.cell(each, problem) for each in results.optimizers if (each, problem) in results]

    @property
    def ranks(self) -> np.ndarray:
        """`(shared problems, ranked optimizers)`."""
        ranks = [self.rows[optimizer, problem].rank for problem in self.shared for optimizer in self.ranked]
        return np.reshape(ranks, (len(self.shared), len(self.ranked)))

    @property
    def is_comparable(self) -> bool:
        """Whether there is enough for a test over problems."""
        return min(len(self.shared), len(self.ranked)) > 1

    def critical_difference(self) -> float:
        return statistics.critical_difference(len(self.ranked), len(self.shared), self.alpha)

    def rows_of(self, optimizer: str) -> list[Row]:
        return [
            self.rows[optimizer, problem] for problem in self.problems if (optimizer, problem) in self.rows
        ]

    def _add(self, problem: str) -> bool:
        if not (cells := self.cells(problem)):
            return False
        samples = [sample_of(cell) for cell in cells]
        for cell, sample, rank in zip(cells, samples, statistics.rank_samples(samples), strict=True):
            row = Row(sample, statistics.summarise(sample), mean_evals(cell), float(rank))
            self.rows[cell.optimizer, problem] = row
            self.options[cell.optimizer] = cell.optimizer_name, cell.options
            self.budgets[cell.max_steps, cell.max_evals, cell.seed] = None
        if cells[0].origin_centred:
            self.centred.append(problem)
        if (entry := ENTRIES.get(cells[0].problem_name or "")) and entry.note:
            self.notes.setdefault(entry.note, []).append(problem)
        if cells[0].maximize:
            self.maximised.append(problem)
        return True

    def _compare(self, rival: str) -> None:
        """One rival's tests on all problems are one family, because they are counted together."""
        pairs = [
            (self.rows[self.baseline, problem], self.rows[rival, problem])
            for problem in self.problems
            if (self.baseline, problem) in self.rows and (rival, problem) in self.rows
        ]
        for name, test in TESTS.items():
            found: list[Comparison] = [test(first.sample, second.sample) for first, second in pairs]
            adjusted = statistics.holm([each.p for each in found])
            for (_, row), each, holm_p in zip(pairs, found, adjusted, strict=True):
                row.tests[name] = Outcome(each.p, float(holm_p), each.lead)


def subset(results: Results, optimizers: Sequence[str], problems: Sequence[str]) -> Results:
    """The cells with these labels, in this order. An empty choice keeps all."""

    def chosen(kind: str, given: Sequence[str], known: list[str]) -> list[str]:
        return (
            list(dict.fromkeys(each if each in known else match_name(kind, each, known) for each in given))
            or known
        )

    optimizers = chosen("optimizer", optimizers, results.optimizers)
    problems = chosen("problem", problems, results.problems)
    pairs = itertools.product(optimizers, problems)
    cells = {pair: functools.partial(results.cell, *pair) for pair in pairs if pair in results}
    return Results(optimizers, problems, cells, results.failures)


def sample_of(cell: Cell) -> Sample:
    return Sample.of(cell.fun, cell.violation, cell.maximize)


def mean_evals(cell: Cell) -> int:
    return round(float(np.mean(cell.num_evals)))
