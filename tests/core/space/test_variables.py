"""Each kind of variable, from coordinates to values and back."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import jaxwolf as jw

MIXED = {
    "rate": jw.Real(1e-5, 1e-1, log=True),
    "weights": jw.Real(around=1.0, scale=2.0, shape=(2, 2)),
    "positive": jw.Real(0, None),
    "decades": jw.Real(log=True, upper=10),
    "layers": jw.Integer(1, 8),
    "units": jw.Integer([1, 10], [1000, 20], log=True),
    "pipe": jw.Choice([0.1, 0.15, 0.25, 0.4], ordered=True),
    "corner": jw.Choice([np.array([0, 1]), np.array([1, 0]), np.array([5, 5])]),
    "nested": [jw.Bits(3), jw.Permutation(4)],
}
PROBLEM = jw.Problem(lambda x: x["rate"], MIXED)
snap = jax.jit(jw.Problem.snap)


def values_at(problem, shares):
    lower, upper = map(np.asarray, problem.box)
    return problem.space.decode(
        np.asarray(snap(problem, np.clip(lower + shares * (upper - lower), lower, upper)))
    )


def sample(variable, count=6000):
    problem = jw.Problem(jnp.sum, variable)
    return values_at(problem, np.random.default_rng(0).random((count, problem.dim)))


@given(st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0, 1), min_size=PROBLEM.dim, max_size=PROBLEM.dim))
def test_every_point_of_the_box_is_a_value_of_the_space_and_comes_back_as_x0(shares):
    x = values_at(PROBLEM, np.array(shares))
    assert 1e-5 <= x["rate"] <= 1e-1 and 0 <= x["positive"] < np.inf and 0 < x["decades"] <= 10
    assert x["layers"] in range(1, 9) and x["units"][0] in range(1, 1001) and x["units"][1] in range(10, 21)
    assert x["pipe"] in (0.1, 0.15, 0.25, 0.4) and x["corner"].tolist() in ([0, 1], [1, 0], [5, 5])
    assert x["nested"][0].dtype == bool and sorted(x["nested"][1]) == [0, 1, 2, 3]
    again = PROBLEM.space.decode(snap(PROBLEM, PROBLEM.space.encode("x0", x, float)[0]))
    for new, old in zip(jax.tree.leaves(again), jax.tree.leaves(x), strict=True):
        assert new.dtype == old.dtype
        assert_allclose(np.asarray(new, float), np.asarray(old, float), rtol=1e-3)


def test_a_logarithmic_variable_reaches_its_bounds_exactly():
    assert values_at(
        jw.Problem(jnp.sum, jw.Real(1e-3, 0.7, log=True)), np.array([[0.0], [1.0]])
    ).tolist() == [1e-3, 0.7]


def test_the_first_points_have_the_stated_distributions():
    assert stats.kstest(sample(jw.Real(1e-5, 1e-1, log=True)), stats.loguniform(1e-5, 1e-1).cdf).pvalue > 0.01
    assert_allclose(np.percentile(sample(jw.Real(around=5, scale=3)), [25, 50, 75]), [3, 5, 7], atol=0.2)
    decades = np.log10(sample(jw.Real(around=1e-3, scale=3, log=True)))
    assert_allclose(np.percentile(decades, [25, 50, 75]), [-5, -3, -1], atol=0.2)
    assert_allclose(np.median(sample(jw.Real(upper=-2, scale=3))), -4, atol=0.2)
    assert stats.chisquare(np.bincount(sample(jw.Integer(0, 3)))).pvalue > 0.01
    expected = 6000 * np.diff(np.log(np.arange(0.5, 6))) / np.log(11)
    assert stats.chisquare(np.bincount(sample(jw.Integer(1, 5, log=True)))[1:], expected).pvalue > 0.01
    orders = sample(jw.Permutation(3)) @ [9, 3, 1]
    assert (
        stats.chisquare(
            [np.sum(orders == np.dot(p, [9, 3, 1])) for p in itertools.permutations(range(3))]
        ).pvalue
        > 0.01
    )


@pytest.mark.parametrize("variable", [jw.Choice(5), jw.Permutation(5)])
def test_ties_from_clipping_favour_no_option(variable):
    shares = np.random.default_rng(1).normal(0.5, 1, (6000, 5))
    chosen = values_at(jw.Problem(jnp.sum, variable), shares).reshape(6000, -1)[:, 0]
    assert_allclose(np.bincount(chosen) / 6000, 0.2, atol=0.03)


@pytest.mark.parametrize("variable", [MIXED[name] for name in ("rate", "positive", "decades")])
@pytest.mark.parametrize("share", [0.3, 1.0])
def test_the_slope_on_the_host_is_that_of_jax_even_on_a_bound(variable, share):
    problem = jw.Problem(jnp.sum, variable)
    lower, upper = problem.box
    u, (checked,) = lower[0] + share * (upper[0] - lower[0]), problem.space.variables
    assert_allclose(checked.slope(np.asarray(u)), jax.grad(checked.decode)(u), rtol=1e-3)


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (jw.Real(2, 1), "lower is above upper"),
        (jw.Real(0, 1, log=True), "above 0"),
        (jw.Real(-1, None, log=True), "positive bounds"),
        (jw.Real(np.nan, 1), "lower must be a number"),
        (jw.Real("0", 1), "lower must be a number"),
        (jw.Real(0, 1, around=0.5), "a side with no bound"),
        (jw.Real(0, None, around=-1), "outside the bounds"),
        (jw.Real(1, 2, 5), "log must be True or False"),
        (jw.Integer(1, 9, 2), "log must be True or False"),
        (jw.Choice(3, 5), "ordered must be True or False"),
        (jw.Real(scale=0), "scale must be positive"),
        (jw.Real([0, 0], 1, shape=3), "broadcast"),
        (jw.Real(0, 1, shape=(10**6, 10**6)), "at most 10,000,000"),
        (jw.Integer(0.5, 3), "whole numbers"),
        (jw.Integer(0, np.inf), "both bounds"),
        (jw.Integer(0, 9, log=True), "at least 1"),
        (jw.Integer(0, 2**60), "tells these apart only up to"),
        (jw.Choice([]), "at least 1"),
        (jw.Choice("abc"), "a list, or a count"),
        (jw.Choice({1, 2}), "a list, or a count"),
        (jw.Choice(["linear", "rbf"]), r"minimize, or Choice\(2\)"),
        (jw.Choice([[1], [1, 2]]), "arrays of one shape"),
        (jw.Choice(10**6), "at most 10000"),
        (jw.Bits(0), "at least 1"),
        (jw.Permutation(2.5), "whole number"),
        ((0, 1), "must be a Real"),
        (jw.Real, "must be a Real"),
    ],
)
def test_a_bad_variable_is_named(variable, message):
    with pytest.raises(ValueError, match=rf"(?s)space\['inner'\]\[1\] .*{message}"):
        jw.Problem(jnp.sum, {"inner": [jw.Bits(2), variable]})


def test_a_space_takes_the_place_of_the_other_arguments():
    for extra in ({"upper": 1}, {"dim": 3}, {"integer": True}):
        with pytest.raises(ValueError, match=f"{next(iter(extra))} must be left out"):
            jw.Problem(jnp.sum, jw.Bits(3), **extra)
    with pytest.raises(ValueError, match="give both lower and upper"):
        jw.Problem(jnp.sum, [0, 1])
    with pytest.raises(ValueError, match="no integer mask"):
        jw.Problem(jnp.sum, jw.Bits(3)).replace(integer=None)


@pytest.mark.parametrize(
    "variable",
    [
        jw.Real(1e-60, 1, log=True),
        jw.Real(1, 1e60, log=True),
        jw.Real(around=[0, 1e60]),
        jw.Choice([1, 2**33 + 5]),
        jw.Choice([1, 1e60]),
    ],
)
def test_values_beyond_the_precision_are_refused(variable):
    jw.Problem(jnp.sum, variable)
    with jax.enable_x64(False), pytest.raises(ValueError, match=r"(float|int)32"):
        jw.Problem(jnp.sum, variable)


def test_options_of_another_type_get_a_program_of_their_own():
    first = jax.jit(lambda problem: problem.space.decode(problem.box[0]))
    problems = [jw.Problem(jnp.sum, jw.Choice(options)) for options in ([0, 1], [0.0, 1.0], [False, True])]
    assert [first(problem).dtype.kind for problem in problems] == ["i", "f", "b"]
    assert len({problem.space for problem in [*problems, jw.Problem(jnp.sum, jw.Choice([0, 1]))]}) == 3


def test_a_call_gets_the_dtypes_that_a_search_gives():
    def fn(x):
        return jnp.sum(~x[0]) + jnp.array([10, 20])[x[1][0]] + x[2] ** -1

    problem = jw.Problem(fn, [jw.Bits(3), jw.Permutation(2), jw.Choice([2, 0.5])])
    assert problem([[1, 0, 1], [1.0, 0.0], 2]) == 21.5
    with pytest.raises(ValueError, match=r"x\[0\] = .* is not a value of Bits"):
        problem([[1, 0.5, 1], [1, 0], 2])
