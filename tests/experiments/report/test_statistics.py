import itertools
import math
import statistics as exact

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jaxwolf.experiments.report import statistics
from jaxwolf.experiments.report.statistics import Sample

RNG = np.random.default_rng(0)
A, B = RNG.normal(0, 1, 30), RNG.normal(0.8, 2, 25)
tied = st.lists(st.integers(0, 3), min_size=1, max_size=6)


@pytest.mark.parametrize("scale", [1, 1e-300, 1e307])
def test_summary_matches_exact_arithmetic_at_any_scale(scale):
    values = ((A + 3) * scale).tolist()
    expected = min(values), max(values), exact.mean(values), exact.median(values), exact.stdev(values)
    np.testing.assert_allclose(statistics.summarise(Sample.of(values)), expected, rtol=1e-13)


def test_summary_leaves_out_invalid_runs_and_keeps_the_sign():
    sample = Sample.of([1, 3, 99, -np.inf, np.nan], [0, 0, 0.5, 0, 0], maximize=True)
    assert statistics.summarise(sample) == pytest.approx((3, 1, 2, 2, math.sqrt(2)))
    assert np.isnan(statistics.summarise(Sample.of([np.inf]))).all()
    assert statistics.summarise(Sample.of([0.1] * 3)) == (0.1, 0.1, 0.1, 0.1, 0)


def test_ranks_share_ties_and_put_invalid_runs_last():
    samples = [Sample.of([0.1] * 3), Sample.of([0.1] * 7), Sample.of([0, 0], [0, 1])]
    samples += [Sample.of([np.inf]), Sample.of([0], [2]), Sample.of([5], [1])]
    assert statistics.rank_samples(samples).tolist() == [1.5, 1.5, 3, 6, 5, 4]
    assert statistics.rank_samples([Sample.of([v], maximize=True) for v in (1, 2)]).tolist() == [2, 1]


@pytest.mark.parametrize("scale", [1, 1e-300])
@pytest.mark.parametrize("digits", [1, 12])
def test_pairwise_tests_match_scipy(scale, digits):
    a, b = A.round(digits), B.round(digits)
    for maximize, lead in ((False, 1), (True, -1)):
        pair = [Sample.of(each * scale, maximize=maximize) for each in (a, b)]
        assert statistics.rank_sum(*pair) == pytest.approx((stats.mannwhitneyu(a, b).pvalue, lead))
        assert statistics.welch(*pair) == pytest.approx((stats.ttest_ind(a, b, equal_var=False).pvalue, lead))


@given(tied, tied)
def test_rank_sum_of_small_tied_samples_counts_every_split(a, b):
    ranks = stats.rankdata(a + b)
    sums = np.array([sum(split) for split in itertools.combinations(ranks, len(a))])
    seen = ranks[: len(a)].sum()
    expected = min(1, 2 * min((sums <= seen).mean(), (sums >= seen).mean()))
    assert statistics.rank_sum(Sample.of(a), Sample.of(b)).p == pytest.approx(expected)


@pytest.mark.parametrize(("few", "many"), [(1, 30), (2, 300), (1, 5000), (3, 2000)])
def test_rank_sum_of_lopsided_samples(few, many):
    expected = 2 / math.comb(few + many, few)
    low, high = Sample.of(np.zeros(few)), Sample.of(np.ones(many))
    assert statistics.rank_sum(low, high) == pytest.approx((expected, 1))
    assert statistics.rank_sum(high, low) == pytest.approx((expected, -1))


@pytest.mark.parametrize(("few", "many", "rel"), [(12, 12, 1e-9), (19, 51, 1e-9), (8, 1500, 0.02)])
def test_rank_sum_of_untied_samples_matches_scipys_exact_test(few, many, rel):
    a, b = np.linspace(0.01, 0.6, few) ** 1.1, np.linspace(0, 1, many)
    expected = stats.mannwhitneyu(a, b, method="exact").pvalue
    assert statistics.rank_sum(Sample.of(a), Sample.of(b)).p == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize(("runs", "misses"), [(30, (0, 5)), (30, (11, 19)), (51, (20, 31)), (2000, (1, 7))])
def test_rank_sum_of_hits_and_misses_is_fishers_test(runs, misses):
    samples = [Sample.of(np.arange(runs) < each) for each in misses]
    expected = stats.fisher_exact([[each, runs - each] for each in misses]).pvalue
    assert statistics.rank_sum(*samples) == pytest.approx((expected, 1))


def test_constant_samples():
    zeros, ones = Sample.of(np.zeros(30)), Sample.of(np.ones(30))
    assert statistics.rank_sum(zeros, zeros) == statistics.welch(zeros, zeros) == (1, 0)
    assert statistics.welch(ones, zeros) == pytest.approx((2 / math.comb(60, 30), -1), abs=0)
    assert statistics.welch(Sample.of([0, 0]), Sample.of([1, 1])).p == pytest.approx(1 / 3)
    assert statistics.rank_sum(zeros, ones).p < 1e-12


def test_infeasible_runs_lose_however_low_their_values():
    cheat = Sample.of(A - 100, violations=1.0)
    p, lead = statistics.rank_sum(cheat, Sample.of(A))
    assert p < 1e-9 and lead == -1
    assert math.isnan(statistics.welch(cheat, Sample.of(A)).p)


@given(st.lists(st.floats(0, 1), max_size=8), st.floats(0.01, 0.5))
def test_holm_rejects_what_the_step_down_procedure_does(p_values, alpha):
    rejected = 0
    for p in sorted(p_values):
        if p * (len(p_values) - rejected) >= alpha:
            break
        rejected += 1
    adjusted = statistics.holm([np.nan, *p_values])
    assert np.isnan(adjusted[0])
    assert sorted(np.array(p_values)[adjusted[1:] < alpha]) == sorted(p_values)[:rejected]


def test_friedman():
    values = np.random.default_rng(1).integers(0, 9, (25, 9))
    expected = stats.friedmanchisquare(*values.T).pvalue
    assert statistics.friedman(stats.rankdata(values, axis=1))[0] == pytest.approx(expected)
    assert statistics.friedman(np.full((5, 3), 2.0))[0] == 1
    assert statistics.friedman(np.array([[1, 2]] * 6 + [[1.5, 1.5]]))[0] == pytest.approx(2 / 2**6)
    assert statistics.friedman(np.array([[1, 2.5, 2.5]] * 3)) == (pytest.approx(1 / 9), "exact")
    assert statistics.friedman(np.array([[1, 2.5, 2.5]] * 3 + [[2, 2, 2]] * 40))[0] == pytest.approx(1 / 9)


@pytest.mark.parametrize("shape", [(2, 3), (3, 3), (5, 3), (2, 4), (3, 4), (2, 5), (7, 2)])
@pytest.mark.parametrize("levels", [3, 99])
def test_friedman_of_few_problems_counts_every_order(shape, levels):
    values = np.random.default_rng(levels).integers(0, levels, shape) + np.arange(shape[1]) * (levels // 4)
    ranks = stats.rankdata(values, axis=1)
    tables = np.array(list(itertools.product(*map(itertools.permutations, ranks))))
    expected = np.mean(tables.sum(axis=1).var(axis=1) >= ranks.sum(axis=0).var() - 1e-9)
    assert statistics.friedman(ranks)[0] == pytest.approx(expected)


def test_friedman_samples_orders_where_there_are_too_many():
    ranks = stats.rankdata(np.random.default_rng(2).random((2, 9)) + np.arange(9) / 9, axis=1)
    # On two problems it is a test of Spearman's correlation.
    products = np.array(list(itertools.permutations(ranks[1]))) @ ranks[0]
    p, method = statistics.friedman(ranks)
    assert p == pytest.approx(np.mean(products >= ranks[0] @ ranks[1]), abs=0.003)
    assert (p, method) == statistics.friedman(ranks) and "random" in method


def test_critical_difference_matches_demsars_example():
    assert statistics.critical_difference(4, 14, 0.05) == pytest.approx(1.25, abs=0.005)
    assert statistics.critical_difference(4, 14, 0.10) == pytest.approx(1.12, abs=0.005)
