import numpy as np
import pytest

from jaxwolf.experiments.report.statistics import Sample
from jaxwolf.experiments.reproduce.published import Figure
from jaxwolf.experiments.reproduce.verdict import judge, precedence_p

# Thirty runs with mean 0 and deviation 1.
UNIT = np.linspace(-1, 1, 30) / np.linspace(-1, 1, 30).std(ddof=1)
HEAVY_TAIL = 10.0 ** np.linspace(-90, -30, 30)


def figure(printed, std=1.0, runs=30, note=""):
    return Figure("paper", 1, "A", "F1", printed, std, 30, runs, note)


@pytest.mark.parametrize(
    ("values", "published", "optimum", "verdict"),
    [
        # At 58 degrees of freedom, the 1% level is 2.663 standard errors, or 0.688 here.
        (UNIT + 20.68, figure("20.000"), 0, "agrees"),
        (UNIT + 20.70, figure("20.000"), 0, "worse"),
        (UNIT + 19.30, figure("20.000"), 0, "better"),
        (UNIT + 25, figure("20.000", std=50), 0, "agrees"),
        (UNIT + 25, figure("20.000", std=50, note="IMPOSSIBLE std: too large"), 0, "worse"),
        (HEAVY_TAIL, figure("1e-50", std=5e-50), 0, "agrees"),
        (HEAVY_TAIL, figure("7e-182", std=0), 0, "both solve"),
        (np.zeros(30), figure("3.44e-321", std=0), 0, "agrees"),
        (np.full(30, 0.5), figure("0", std=0), 0, "worse"),
        (np.full(30, 3.5), figure("3", std=0), 3, "worse"),
        (np.full(30, 0.397887), figure("3.97e-01", std=0), 0.397887, "agrees"),
        (UNIT - 5000, figure("-6123.1"), -12569.5, "worse"),
        ([20, np.inf], figure("20"), 0, "worse"),
        (UNIT, figure("-9", note="IMPOSSIBLE mean: below the minimum"), 0, "not judged"),
        (UNIT, figure(""), 0, "no figure"),
        (UNIT, None, 0, "no figure"),
        ([1.7249, 3], figure("1.72624", runs=None), 1.7248, "agrees"),
        ([1.7249, 3], figure("1.879952", runs=None), 1.7248, "better"),
        ([np.inf], figure("1.72624", runs=None), 1.7248, "worse"),
    ],
)
def test_rule(values, published, optimum, verdict):
    assert judge(Sample.of(values), published, optimum) == verdict


def test_two_samples_of_one_law_nearly_always_agree():
    pairs = np.random.default_rng(0).lognormal(0, 1, (200, 2, 30))
    verdicts = [judge(Sample.of(a), figure(f"{b.mean():.2e}", b.std(ddof=1)), 0) for a, b in pairs]
    assert verdicts.count("agrees") >= 195


def test_a_median_is_judged_by_how_many_runs_lie_on_each_side():
    samples = np.random.default_rng(0).exponential(size=(2, 100_000, 9))
    below = np.sum(samples[0] < np.median(samples[1], axis=1, keepdims=True), axis=1)
    assert precedence_p(np.arange(9.0), 1.5, 9) == pytest.approx(2 * np.mean(below <= 2), rel=0.03)
    published = Figure("paper", 1, "A", "F1", "99", 1.0, 30, 10, median=1.0)
    verdicts = [judge(Sample.of(UNIT + 1 + shift, np.zeros(30)), published, None) for shift in (-2, 0.5, 2)]
    assert verdicts == ["better", "agrees", "worse"]
