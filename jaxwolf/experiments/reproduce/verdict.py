"""Whether our runs reproduce a published figure. One rule serves every paper."""

import enum
import sys

import numpy as np
from scipy import stats

from jaxwolf.experiments.report.statistics import Sample, summarise, welch_p
from jaxwolf.experiments.reproduce.published import Figure

LEVEL = 0.01
# Ten runs that all lie on one side of a median of ten have a chance of 2%, so 1% would reject nothing.
MEDIAN_LEVEL = 0.05
FACTOR = 10
SOLVED = 1e-8
DESIGN_TOLERANCE = 1e-3

RULE = (
    f"A mean agrees if, allowing one unit in the last printed digit, Welch's t-test finds no difference at "
    f"the {LEVEL:.0%} level and the published error is within a factor of {FACTOR} of the span from our "
    f"median error to our mean error. Our deviation stands in for a published one that is flagged. Otherwise "
    f"it is 'both solve' if both errors are below {SOLVED:g}, or else ours is better or worse. A design "
    f"problem agrees if the best values are within {DESIGN_TOLERANCE:.1%}. Where the paper gives a median, "
    f"that is judged instead: it agrees unless so few of our runs lie on one side of it that the precedence "
    f"test finds a difference at the {MEDIAN_LEVEL:.0%} level."
)


class Verdict(enum.StrEnum):
    AGREES = "agrees"
    BOTH_SOLVE = "both solve"
    BETTER = "better"
    WORSE = "worse"
    NOT_JUDGED = "not judged"
    NO_FIGURE = "no figure"
    NOT_PROVIDED = "not provided"
    FAILED = "failed"


def precedence_p(values: np.ndarray, median: float, runs: int) -> float:
    """The two-sided chance of so few values on one side of the median of `runs` others like them."""
    fewer = min(np.sum(values <= median), np.sum(values >= median))
    return min(2 * float(stats.betabinom.cdf(fewer, len(values), (runs + 1) / 2, (runs + 1) / 2)), 1)


def judge(sample: Sample, figure: Figure | None, optimum: float | None) -> Verdict:
    """Apply `RULE`. Errors are measured from `optimum`, or from 0 where it is unknown."""
    if figure is None or not figure.printed:
        return Verdict.NO_FIGURE
    if not figure.is_usable:
        return Verdict.NOT_JUDGED
    ours = summarise(sample)
    if figure.runs is None:
        if abs(ours.best - figure.value) <= DESIGN_TOLERANCE * abs(figure.value):
            return Verdict.AGREES
        return Verdict.BETTER if sample.sign * ours.best < sample.sign * figure.value else Verdict.WORSE
    if not sample.is_valid.all():
        return Verdict.WORSE
    if len(sample) < 2:
        return Verdict.NOT_JUDGED
    if figure.median is not None:
        if precedence_p(sample.valid, figure.median, figure.runs) >= MEDIAN_LEVEL:
            return Verdict.AGREES
        return Verdict.BETTER if sample.sign * ours.median < sample.sign * figure.median else Verdict.WORSE

    mean, median, theirs = (
        max(sample.sign * (value - (optimum or 0.0)), 0.0) for value in (ours.mean, ours.median, figure.value)
    )
    # XLA flushes subnormal numbers to zero.
    slack = figure.last_digit + sys.float_info.min
    gap = max(abs(ours.mean - figure.value) - slack, 0.0)
    their_std = figure.std if figure.has_usable_std else ours.std
    # With heavy tails the t-test cannot tell 1e-30 from 1e-180, so the magnitudes must match too.
    alike = min(mean, median) / FACTOR - slack <= theirs <= max(mean, median) * FACTOR + slack
    if alike and welch_p(gap, ours.std, len(sample), their_std, figure.runs) >= LEVEL:
        return Verdict.AGREES
    if max(mean, theirs) < SOLVED:
        return Verdict.BOTH_SOLVE
    return Verdict.BETTER if mean < theirs else Verdict.WORSE
