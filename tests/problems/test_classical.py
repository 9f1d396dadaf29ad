import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import jaxwolf as jw
from jaxwolf.problems import catalogue, classical, scalable
from tests.problems import probes, textbook

NAMES = [entry.function for entry in classical.ENTRIES]


def small(name, **options):
    return jw.problems.get(name, dim=7 if catalogue.describe(name).scalable else None, **options)


@jax.jit
def values_and_gradients(problem, batch):
    return jax.vmap(jax.value_and_grad(lambda x: problem.objective(x, jax.random.key(0))))(batch)


@pytest.mark.parametrize("name", NAMES)
def test_values_gradients_and_optimum_match_the_printed_form(name):
    problem, printed = small(name), textbook.FUNCTIONS[name]
    points = probes.points(problem)
    values, gradients = map(np.asarray, values_and_gradients(problem, points))
    noise = values[0] if problem.noisy else 0
    assert 0 <= noise < 1
    np.testing.assert_allclose(values - noise, [printed(x) for x in points], rtol=1e-11, atol=1e-13)
    assert values[0] - noise == pytest.approx(problem.optimum, rel=1e-12, abs=0)
    assert np.isfinite(gradients).all()
    for x, gradient in zip(points[3:6], gradients[3:6], strict=True):
        tolerance = 1e-7 * (1 + abs(printed(x)))
        np.testing.assert_allclose(gradient, probes.differences(printed, x), rtol=1e-5, atol=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_a_shift_keeps_the_optimum_true(name):
    problem = small(name, shift=0.1)
    best, (lower, upper) = catalogue.minimiser(problem), problem.box
    np.testing.assert_allclose(
        np.abs(best - catalogue.minimiser(small(name))), 0.1 * np.subtract(upper, lower)
    )
    assert np.all((np.asarray(lower) <= best) & (best <= np.asarray(upper)))
    values = np.asarray(values_and_gradients(problem, probes.points(problem))[0])
    assert values.argmin() == 0 or values[0] == values.min()
    assert problem.noisy or values[0] == pytest.approx(problem.optimum, rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("name", [name for name in NAMES if not catalogue.describe(name).scalable])
def test_a_local_search_cannot_beat_the_optimum(name):
    problem = small(name)
    start = catalogue.minimiser(problem) + 1e-3
    found = minimize(textbook.FUNCTIONS[name], start, method="Nelder-Mead", tol=1e-10)
    assert found.fun == pytest.approx(problem.optimum, rel=1e-12)


@pytest.mark.parametrize("name", ["schwefel_2_26", "michalewicz"])
@given(shift=st.floats(-0.5, 0.5))
def test_no_better_point_enters_the_box(name, shift):
    problem = jw.problems.get(name, dim=1, shift=shift)
    values = np.asarray(probes.values(problem, np.linspace(*map(np.asarray, problem.box), 20_001)))
    assert -1e-12 < values.min() - problem.optimum < 1e-3


def test_michalewicz_has_the_minimum_of_a_grid_search():
    x, i = np.linspace(0, np.pi, 200_001), np.arange(1, 13)[:, None]
    minima = np.cumsum(np.min(-np.sin(x) * np.sin(i * x**2 / np.pi) ** 20, axis=1))
    optima = [catalogue.describe("michalewicz", dim).optimum for dim in range(1, 13)]
    np.testing.assert_allclose(optima, minima, atol=1e-5)
    assert optima[4] == pytest.approx(-4.687, abs=1e-3)  # The paper prints the value for five dimensions.


def assert_as_in_the_textbook(name, dim):
    problem = jw.problems.get(name, dim=dim)
    points = probes.points(problem)[1:]
    expected = [textbook.FUNCTIONS[name](x) for x in points]
    np.testing.assert_allclose(probes.values(problem, points), expected, rtol=1e-10)


@pytest.mark.parametrize(("name", "dim"), [("schwefel_1_2", 200), ("sum_powers", 127), ("penalized_2", 1)])
def test_extreme_dimensions(name, dim):
    assert_as_in_the_textbook(name, dim)


@pytest.mark.parametrize(
    ("name", "dim"), [("rastrigin", 30), ("ackley", 13), ("alpine", 28), ("schwefel_2_26", 31)]
)
def test_terms_in_overlapping_vectors_count_once(name, dim):
    assert_as_in_the_textbook(name, dim)


@pytest.mark.parametrize("name", ["rastrigin", "ackley", "griewank", "goldstein_price"])
def test_float32_is_close_and_exact_at_the_optimum(name):
    problem = probes.single(small(name))
    points = np.float32(probes.points(problem))
    values = np.asarray(probes.values(problem, points))
    assert values.min() == values[0] == problem.optimum
    expected = [textbook.FUNCTIONS[name](np.float64(x)) for x in points]
    np.testing.assert_allclose(values, expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-11), (np.float32, 2e-3)])
def test_weierstrass_recurrence_is_accurate_at_its_worst_points(dtype, tolerance):
    near = np.logspace(-10, -2, 50)
    x = np.concatenate([near, 0.5 + near, 1 / 6 - near, 0.5 / 3**7 + near / 3**7, 40 + near]).astype(dtype)
    expected = [textbook.weierstrass([float(t) % 1]) for t in x]
    np.testing.assert_allclose(jax.jit(jax.vmap(scalable.weierstrass))(x[:, None]), expected, atol=tolerance)


def test_noise_is_uniform_and_follows_the_key():
    problem = small("noisy_quartic")
    keys = jax.random.split(jax.random.key(0), 2000)
    noise = np.sort(jax.jit(jax.vmap(lambda key: problem(np.zeros(7), key)))(keys))
    assert np.abs(noise - np.linspace(0, 1, 2000)).max() < 0.04
