import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lower": [0, -np.inf], "upper": 1}, r"lower\[1\] is -inf"),
        ({"lower": 0, "upper": {"w": [[1, 1], [np.nan, 1]]}}, r"upper\['w'\]\[1, 0\] is nan"),
        ({"lower": [0, 2], "upper": [1, 1]}, r"lower\[1\] = 2.0 is above upper\[1\]"),
        ({"lower": [0, 0], "upper": [1, 1, 1]}, r"upper has shape \(3,\)"),
        ({"lower": {"a": [0, 0]}, "upper": {"a": [1]}}, r"upper\['a'\] has shape"),
        ({"lower": {"a": 0}, "upper": {"b": 1}}, "upper has the structure"),
        ({"lower": 0, "upper": 1}, "dim is needed"),
        ({"lower": [0, 0], "upper": 1, "dim": 3}, "dim is 3"),
        ({"lower": 0, "upper": 1, "dim": 0}, "dim must be at least 1"),
        ({"lower": [], "upper": []}, "empty"),
        ({"lower": None, "upper": 1, "dim": 1}, "lower must hold real numbers"),
        ({"lower": [[0, 0], [0]], "upper": 1}, "different lengths"),
        ({"lower": np.float32([-3e38]), "upper": 3e38}, "overflows"),
        ({"lower": [0, 0.2], "upper": [1, 0.8], "integer": True}, r"integer\[1\].*no whole number"),
        ({"lower": [0, 0, 0], "upper": 1, "integer": [0, 1, 2]}, "mask"),
        ({"lower": [0, 0, 0], "upper": 1, "integer": [True]}, "integer has shape"),
        ({"lower": [0], "upper": 1, "constraints": [jnp.sum]}, "constraints must be a function"),
        ({"lower": [0], "upper": 1, "penalty": "statc"}, "did you mean 'static'"),
        ({"lower": [0], "upper": 1, "tolerance": -1}, "tolerance"),
        ({"lower": [0], "upper": 1, "tolerance": None}, "tolerance"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        jw.Problem(jnp.sum, **options)


def test_constant_bounds_are_checked_under_jit_too():
    with pytest.raises(ValueError, match="above"):
        jax.jit(lambda: jw.Problem(jnp.sum, 1, 0, dim=2).lower)()


@pytest.mark.parametrize("fn", [lambda x: x, lambda x: (x[0], x[1]), lambda x: None, str])
def test_an_objective_that_is_not_scalar_is_refused(fn):
    with pytest.raises(ValueError, match="fn must return a scalar"):
        jw.solve(jw.Problem(fn, 0, 1, dim=2), "gwo")


def test_a_numpy_objective_is_pointed_to_minimize():
    with pytest.raises(TypeError) as caught:
        jw.solve(jw.Problem(lambda x: np.asarray(x).sum(), 0, 1, dim=2), "gwo")
    assert "jaxwolf.minimize" in "".join(caught.value.__notes__)


def test_ints_lists_and_tuples_are_the_same_problem_as_floats():
    expected = jw.Problem(jnp.sum, np.zeros(2), np.full(2, 3.0))
    for lower, upper in [([0, 0], [3, 3]), ((0, 0), 3), (0, np.array([3, 3])), (jnp.zeros(2, int), 3.0)]:
        problem = jw.Problem(jnp.sum, lower, upper)
        assert jax.tree.structure(problem) == jax.tree.structure(expected) and problem.dtype == np.float64
        np.testing.assert_array_equal(problem.box, expected.box)


def test_precision_follows_the_bounds_and_the_x64_flag():
    assert jw.Problem(jnp.sum, np.float32(0), 1.0, dim=2).dtype == np.float32
    assert jw.Problem(jnp.sum, np.float32(0), np.ones(2)).dtype == np.float64
    assert jw.Problem(jnp.sum, jnp.zeros(2, jnp.bfloat16), 1).dtype == np.float32
    with jax.enable_x64(False):
        assert jw.Problem(jnp.sum, np.zeros(2), 1).dtype == np.float32


def test_a_pytree_point_keeps_its_structure():
    problem = jw.Problem(lambda x: x["m"][1, 0] - x["s"], {"m": np.zeros((2, 2)), "s": 0}, {"m": 9, "s": 9})
    assert problem.dim == 5 and problem({"m": [[0, 1], [7, 3]], "s": 2}) == 5
    with pytest.raises(ValueError, match=r"x\['m'\] has shape"):
        problem({"m": [1, 2], "s": 2})


def test_violation_sums_excesses_and_counts_nan():
    problem = jw.Problem(
        jnp.sum,
        -9,
        9,
        dim=2,
        constraints=lambda x: [x[0] - 1, jnp.sqrt(x[1]) - 9],
        equalities=lambda x: x[1] - 2,
        tolerance=0.5,
    )
    assert [problem.violation(x) for x in ([0, 2.4], [3, 4], [0, -1])] == [0, 3.5, np.inf]


def test_an_unhashable_callable_can_be_an_objective():
    @dataclasses.dataclass
    class Model:
        weights: list

        def __call__(self, x):
            return x @ jnp.array(self.weights)

    problem = jw.Problem(Model([1.0, 2.0]), 0, 1, dim=2)
    assert jax.jit(lambda problem: problem([1, 1]))(problem) == 3


@given(st.integers(-50, 50), st.integers(0, 9), st.sampled_from([np.float32, np.float64]))
def test_integers_get_equal_shares_and_whole_numbers_stay(low, span, dtype):
    problem = jw.Problem(jnp.sum, dtype(low - 0.3), dtype(low + span + 0.3), dim=1, integer=True)
    grid = low + span * (np.arange(2520)[:, None] + 0.5) / 2520
    values, counts = np.unique(problem.snap(grid.astype(dtype)), return_counts=True)
    assert values.tolist() == list(range(low, low + span + 1)) and np.ptp(counts) <= 2
    whole = np.resize(values, grid.shape)
    np.testing.assert_array_equal(problem.snap(whole), whole)
