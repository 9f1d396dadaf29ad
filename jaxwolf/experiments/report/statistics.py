"""Summaries and tests of final values, safe on ties, constant samples and values near 1e-300.

Runs are ordered as the optimizers order points: feasible ones by value, then infeasible ones by violation,
then those that found no finite value.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from jaxwolf.experiments.report import permutation

# From this many runs a side, or problems, the normal and chi-squared laws fit well.
_LARGE = 20
# Heavy ties spoil the normal law beyond that, so they are counted exactly up to this many runs in all.
_MOST_TIED_RUNS = 120


@dataclasses.dataclass(frozen=True)
class Sample:
    """The final value and violation of each run of one optimizer on one problem."""

    values: np.ndarray
    violations: np.ndarray
    maximize: bool = False

    @classmethod
    def of(cls, values: ArrayLike, violations: ArrayLike = 0.0, maximize: bool = False) -> "Sample":
        values = np.asarray(values, np.float64)
        return cls(values, np.broadcast_to(np.asarray(violations, np.float64), values.shape), maximize)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def sign(self) -> int:
        """The factor that makes smaller better."""
        return -1 if self.maximize else 1

    @property
    def is_valid(self) -> np.ndarray:
        """Which runs ended feasible and finite."""
        return np.isfinite(self.values) & (self.violations == 0)

    @property
    def valid(self) -> np.ndarray:
        return self.values[self.is_valid]

    def order_keys(self) -> np.ndarray:
        """A (violation, loss) row per run. In lexical order, better runs come first."""
        violations = np.where(np.isfinite(self.values) & (self.violations >= 0), self.violations, np.inf)
        return np.stack([violations, np.where(self.is_valid, self.sign * self.values, 0.0)], axis=1)


class Summary(NamedTuple):
    """Statistics of the valid runs, in the problem's own sign; NaN where there are too few."""

    best: float
    worst: float
    mean: float
    median: float
    std: float


class Comparison(NamedTuple):
    """A two-sided p-value (NaN if the test does not apply), and 1, 0 or -1 as the first sample leads."""

    p: float
    lead: int


def summarise(sample: Sample) -> Summary:
    """The deviation is the sample one, with n - 1."""
    values = np.sort(sample.valid)
    if not len(values):
        return Summary(*[math.nan] * 5)
    low, high = float(values[0]), float(values[-1])
    if low == high:
        return Summary(low, low, low, low, 0.0 if len(values) > 1 else math.nan)
    # Squares of 1e-200 underflow, and sums of 1e308 overflow. Scaling by a power of two is exact.
    scale = 2.0 ** (math.frexp(max(-low, high))[1] - 1)
    below, above = float(values[(len(values) - 1) // 2]), float(values[len(values) // 2])
    return Summary(
        *((high, low) if sample.maximize else (low, high)),
        mean=float(np.mean(values / scale)) * scale,
        median=below if below == above else below / 2 + above / 2,
        std=float(np.std(values / scale, ddof=1)) * scale,
    )


def rank_samples(samples: Sequence[Sample]) -> np.ndarray:
    """Ranks from 1 on one problem: by the share of valid runs, then by their mean. Ties share a mean rank."""

    def key(sample: Sample) -> tuple[float, float]:
        if not sample.is_valid.any():
            return 0.0, float(np.median(sample.order_keys()[:, 0]))
        return -float(sample.is_valid.mean()), sample.sign * summarise(sample).mean

    return stats.rankdata(_levels(np.array([key(sample) for sample in samples])))


def rank_sum(first: Sample, second: Sample) -> Comparison:
    """Wilcoxon's rank-sum test, exact for small or much tied samples. Invalid runs take the last ranks.

    Reference:
        Wilcoxon, "Individual Comparisons by Ranking Methods", Biometrics Bulletin 1, 1945.
    """
    levels = _levels(np.concatenate([first.order_keys(), second.order_keys()]))
    if not levels.any():
        return Comparison(1.0, 0)
    ranks, size, ties = stats.rankdata(levels), len(first), int(np.bincount(levels).max())
    lead = int(np.sign(size * (len(ranks) + 1) / 2 - ranks[:size].sum()))
    small = min(size, len(second), len(ranks) - ties) < _LARGE
    if small or len(ranks) <= min(10 * ties, _MOST_TIED_RUNS):
        return Comparison(permutation.rank_sum_p(ranks, size), lead)
    return Comparison(float(stats.mannwhitneyu(ranks[:size], ranks[size:]).pvalue), lead)


def welch(first: Sample, second: Sample) -> Comparison:
    """Welch's t-test. It needs two runs a side, all valid: the survivors alone are a biased sample.

    Reference:
        Welch, "The Generalization of Student's Problem when Several Different Population Variances are
        Involved", Biometrika 34, 1947.
    """
    if not all(len(sample) > 1 and sample.is_valid.all() for sample in (first, second)):
        return Comparison(math.nan, 0)
    one, other = summarise(first), summarise(second)
    if one.std == other.std == 0:  # There is no t, and two constant pairs are no proof of a difference.
        return rank_sum(first, second)
    gap = other.mean - one.mean
    return Comparison(
        welch_p(gap, one.std, len(first), other.std, len(second)), first.sign * int(np.sign(gap))
    )


def welch_p(gap: float, std: float, runs: int, other_std: float, other_runs: int) -> float:
    """The p-value of a gap between two means. Constant samples give 1 if they are equal, and 0 if not."""
    scale = max(std, other_std)
    if scale == 0 or abs(gap) > 1e100 * scale:
        return float(gap == 0)
    test = stats.ttest_ind_from_stats(
        gap / scale, std / scale, runs, 0.0, other_std / scale, other_runs, equal_var=False
    )
    return float(test.pvalue)


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's adjusted p-values for one family of tests. NaN stays, and does not count as a test.

    Reference:
        Holm, "A Simple Sequentially Rejective Multiple Test Procedure", Scandinavian Journal of Statistics 6,
        1979.

    >>> holm([0.01, 0.04, 0.03]).round(2).tolist()
    [0.03, 0.06, 0.06]
    """
    adjusted = np.array(p_values, float)
    order = np.argsort(adjusted)[: np.count_nonzero(~np.isnan(adjusted))]
    adjusted[order] = np.minimum(np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def friedman(ranks: np.ndarray) -> tuple[float, str]:
    """The p-value of Friedman's test on `(problems, optimizers)` ranks, and how it was found.

    Reference:
        Friedman, "The Use of Ranks to Avoid the Assumption of Normality Implicit in the Analysis of
        Variance", Journal of the American Statistical Association 32, 1937.
    """
    ranks = ranks[(ranks != ranks[:, :1]).any(axis=1)]
    if not len(ranks):
        return 1.0, "exact"
    if ranks.shape[1] == 2:
        wins = int((ranks[:, 0] < ranks[:, 1]).sum())
        return float(stats.binomtest(wins, len(ranks)).pvalue), "exact; for two optimizers, the sign test"
    if (p := permutation.friedman_exact(ranks)) is not None:
        return p, "exact"
    if len(ranks) < _LARGE:
        p, is_bound = permutation.friedman_sampled(ranks)
        return p, "or less, " * is_bound + "from random permutations"
    return float(stats.friedmanchisquare(*ranks.T).pvalue), "chi-squared approximation"


def critical_difference(optimizers: int, problems: int, alpha: float) -> float:
    """The smallest gap between two mean ranks that Nemenyi's test calls significant.

    Reference:
        Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", Journal of Machine Learning
        Research 7, 2006.
    """
    quantile = stats.studentized_range.ppf(1 - alpha, optimizers, np.inf)
    return float(quantile * math.sqrt(optimizers * (optimizers + 1) / (12 * problems)))


def _levels(keys: np.ndarray) -> np.ndarray:
    """Each row's place among the distinct rows, in lexical order."""
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
