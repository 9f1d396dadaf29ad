"""What Python functions return, in every wrapping and along either axis."""

import itertools
from decimal import Decimal
from fractions import Fraction

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import NonlinearConstraint, rosen

import jaxwolf as jw
from jaxwolf.interop.host.batches import Vectorised
from jaxwolf.interop.host.values import read_batch, read_value
from tests.interop.host.test_minimize import BOX, PACK, minimize


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (Fraction(1, 4), 0.25),
        (Decimal("0.25"), 0.25),
        (10**400, np.inf),
        (10**30, 1e30),
        (True, 1),
        ([[0.25]], 0.25),
        (np.float16(0.25), 0.25),
        (np.longdouble(0.25), 0.25),
        (jnp.full(1, 0.25, jnp.bfloat16), 0.25),
        (pd.Series([0.25], index=["loss"]), 0.25),
        (pd.NA, np.nan),
        (np.ma.masked, np.nan),
        (np.ma.log(np.array([-1.0])), np.nan),
    ],
    ids=lambda value: type(value).__name__,
)
def test_one_value(given, expected):
    assert_array_equal(read_value(given, 1), expected)


async def later(x):
    return 0


@pytest.mark.parametrize(
    ("func", "advice"),
    [
        (lambda x: None, "return statement"),
        (lambda x: {"loss": 1.0}, "Return the entry"),
        (lambda x: (1.0, x), "jac=True"),
        (lambda x: (1.0, 2.0), "objectives=2"),
        (lambda x: np.complex128(1j), "abs or the real part"),
        (lambda x: "1.5", "must be real numbers"),
        (later, "asyncio.run"),
    ],
)
def test_what_is_no_number_gets_advice(func, advice):
    with pytest.raises(ValueError, match=advice):
        minimize(func)


@pytest.mark.parametrize("wrap", [lambda values: values, list, iter])
def test_a_masked_value_is_nan_in_every_door(wrap):
    def root(points):
        return wrap(1 + np.ma.sqrt(points[..., 0]))

    result = minimize(root, vectorized=True)
    assert result.x[0] >= 0 and result.fun == 1 + np.sqrt(result.x[0])
    undefined_below_zero = NonlinearConstraint(root, -np.inf, 9)
    assert minimize(lambda x: x[:, 0], vectorized=True, constraints=undefined_below_zero).x[0] >= 0
    search = jw.AskTell(*np.transpose(BOX), PACK, max_evals=95)
    search.tell(root(search.ask()))
    assert search.result().x[0] >= 0


@pytest.mark.parametrize(
    ("dim", "count", "outputs"), list(itertools.product(range(2, 5), range(2, 6), range(1, 6)))
)
def test_the_wrong_axis_is_refused_at_any_size_and_the_right_one_is_not(dim, count, outputs):
    points, weights = np.random.default_rng(0).random((count, dim)), np.arange(1.0, outputs + 1)

    def by_columns(x):
        return np.outer(weights, x.sum(axis=0))

    def run(order, width):
        batched = Vectorised(np.copy, order, width)
        return batched(
            by_columns,
            lambda out, n, advice: read_batch("f", batched.points_first(out), n, width, advice),
            points,
        )

    for width in (outputs, None):
        assert_array_equal(run("columns", width), by_columns(points.T).T)
        with pytest.raises(ValueError, match='vectorized="columns"'):
            run("rows", width)


def test_scipys_rosen_needs_columns():
    options = {"bounds": [(-2, 2)] * 3, "optimizer": jw.gwo(3), "max_evals": 30}
    with pytest.raises(ValueError, match='vectorized="columns"'):
        minimize(rosen, vectorized=True, **options)
    result = minimize(rosen, vectorized="Columns", **options)
    assert (result.fun, result.nfev) == (rosen(result.x), 30)
    with pytest.raises(IndexError, match='vectorized="columns"'):
        minimize(lambda x: x[0] + x[1] + x[2], vectorized=True, **options)


def test_traced_functions_may_return_what_python_ones_may():
    for fn in (lambda x: x[:1], lambda x: [x[0]], lambda x: x[:1, None]):
        assert jw.Problem(fn, 0, 1, dim=2)([0.25, 0.5]) == 0.25
    assert np.isnan(jw.Problem(lambda x: np.ma.masked, 0, 1, dim=2)([0, 0]))
    with pytest.warns(UserWarning, match="True counts as violated"):
        jw.Problem(jnp.sum, 0, 1, dim=2, constraints=lambda x: x[0] > 0.5).violation([0, 0])
    with pytest.raises(ValueError, match=r"constraints must return .* is a return missing"):
        jw.Problem(jnp.sum, 0, 1, dim=2, constraints=lambda x: None).violation([0, 0])
    with pytest.warns(RuntimeWarning, match="returned a boolean"):
        minimize(constraints={"type": "ineq", "fun": lambda x: x[0] > 0.5})
