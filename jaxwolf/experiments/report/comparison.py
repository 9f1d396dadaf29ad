"""The statistics of a whole sweep: each cell's summary, rank and tests, and the ranks over all problems."""

import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxwolf.experiments.report import measures, statistics
from jaxwolf.experiments.report.measures import Measure
from jaxwolf.experiments.report.statistics import Comparison, Sample, Summary
from jaxwolf.experiments.storage.records import find_label
from jaxwolf.experiments.storage.results import Cell, Results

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
    """What the tables need of a cell, without its curves and solutions.

    Attributes:
        sample: The runs, in the problem's measure.
        raw: The summary of the values themselves, where `summary` is of their errors.
        evals: The mean number of evaluations; NaN if unknown.
        budget: The limits on steps and evaluations.
        leads: Whether it has the best mean of several.
    """

    sample: Sample
    summary: Summary
    raw: Summary
    evals: float
    rank: float
    leads: bool
    budget: tuple[int | None, int | None]
    seed: int
    imported: bool
    float32: bool
    tests: dict[str, Outcome] = dataclasses.field(default_factory=dict)

    @property
    def valid_share(self) -> str:
        return f"{len(self.sample.valid)}/{len(self.sample)}"


class Study:
    """Reduces each cell to a number for each run, and compares those.

    Args:
        raw: Whether to keep the values where a suite's convention is the error.
        given: The measure of each problem, in place of its usual one.

    Attributes:
        rows: By `(optimizer, problem)`, for the cells that have results.
        measures: By problem, for those that have results.
        ranked: The optimizers that have any results.
        shared: The problems on which all of those have results. Only these count for mean ranks.
        centred: The problems whose optimum is at or next to the origin.
        built_in: The optimizers that are the library's own.
    """

    def __init__(
        self,
        results: Results,
        baseline: str | None = None,
        alpha: float = 0.05,
        raw: bool = False,
        given: Mapping[str, Measure] | None = None,
    ) -> None:
        if not 0 < alpha < 1:
            raise ValueError(f"alpha must be between 0 and 1, got {alpha}")
        self.results, self.alpha = results, alpha
        self.rows: dict[tuple[str, str], Row] = {}
        self.measures: dict[str, Measure] = {}
        self.options: dict[str, tuple[str, Mapping[str, Any]]] = {}
        self.centred: list[str] = []
        self.maximised: list[str] = []
        self.built_in: set[str] = set()
        for problem in results.problems:
            if cells := self.cells(problem):
                self._add(problem, cells, given[problem] if given else Measure.of(cells, raw))
        self.problems = list(self.measures)
        self.measure_names = list(dict.fromkeys(measure.name for measure in self.measures.values()))
        self.imported = list(dict.fromkeys(o for (o, _), row in self.rows.items() if row.imported))
        if not self.rows:
            reason = next(iter(results.failures.values()), "the sweep is empty")
            raise ValueError(f"there are no results to report: {reason}")
        self.ranked = [optimizer for optimizer in results.optimizers if optimizer in self.options]
        self.shared = [p for p in self.problems if all((o, p) in self.rows for o in self.ranked)]
        self.baseline = self.ranked[0] if baseline is None else find_label("baseline", baseline, self.ranked)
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

    @functools.cached_property
    def mean_ranks(self) -> dict[str, float]:
        return dict(zip(self.ranked, self.ranks.mean(axis=0).tolist(), strict=True)) if self.shared else {}

    @functools.cached_property
    def friedman(self) -> tuple[float, str]:
        return statistics.friedman(self.ranks)

    @functools.cached_property
    def by_igd_plus(self) -> "Study | None":
        """The problems with several objectives, compared a second time."""
        given = {
            problem: dataclasses.replace(measure, name=measures.IGD_PLUS)
            for problem, measure in self.measures.items()
            if measure.name == measures.HYPERVOLUME
        }
        if not given:
            return None
        baseline = self.baseline if any((self.baseline, problem) in self.rows for problem in given) else None
        return Study(subset(self.results, [], list(given)), baseline, self.alpha, given=given)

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

    def name(self, optimizer: str) -> str:
        """Its label in tables and figures."""
        return f"{optimizer} (imported)" if optimizer in self.imported else optimizer

    def tally(self, rival: str, test: str, adjusted: bool = True) -> str | None:
        """On how many problems the baseline is better, alike and worse, as in "12/3/1"."""
        signs = Counter(
            row.tests[test].sign(self.alpha, adjusted) for row in self.rows_of(rival) if row.tests
        )
        return "/".join(str(signs[sign]) for sign in "+=-") if signs else None

    def _add(self, problem: str, cells: list[Cell], measure: Measure) -> None:
        self.measures[problem] = measure
        samples = [measure.sample(cell) for cell in cells]
        ranks = statistics.rank_samples(samples)
        for cell, sample, rank in zip(cells, samples, ranks, strict=True):
            summary = statistics.summarise(sample)
            self.rows[cell.optimizer, problem] = Row(
                sample,
                summary,
                raw=statistics.summarise(measures.sample_of(cell))
                if measure.name == measures.ERROR
                else summary,
                evals=measures.mean_evals(cell) if measures.has_evals(cell) else math.nan,
                rank=float(rank),
                leads=len(cells) > 1 and rank == ranks.min() and not math.isnan(summary.mean),
                # The folder's budget says nothing of runs that were made elsewhere.
                budget=(None, None) if cell.imported else (cell.max_steps, cell.max_evals),
                seed=cell.seed,
                imported=cell.imported,
                float32=cell.fun.dtype == np.float32,
            )
            self.options[cell.optimizer] = cell.optimizer_name, cell.options
            if not (cell.imported or cell.optimizer_source):
                self.built_in.add(cell.optimizer)
        if any(cell.origin_centred for cell in cells):
            self.centred.append(problem)
        if measure.name == measures.VALUE and samples[0].maximize:
            self.maximised.append(problem)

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
        return list(dict.fromkeys(find_label(kind, each, known) for each in given)) or known

    optimizers = chosen("optimizer", optimizers, results.optimizers)
    problems = chosen("problem", problems, results.problems)
    pairs = itertools.product(optimizers, problems)
    cells = {pair: functools.partial(results.cell, *pair) for pair in pairs if pair in results}
    return Results(optimizers, problems, cells, results.failures)
