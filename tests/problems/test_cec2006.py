import jax
import numpy as np
import pygmo
import pytest

import jaxwolf as jw
from jaxwolf.problems import catalogue
from tests.problems import probes


@pytest.mark.parametrize("number", range(1, 25))
def test_matches_pygmo(number):
    problem, definition = jw.problems.get(f"cec2006/F{number}"), pygmo.cec2006(number)
    original = pygmo.problem(definition)
    np.testing.assert_array_equal([problem.lower, problem.upper], original.get_bounds())
    np.testing.assert_allclose(catalogue.minimiser(problem), definition.best_known(), 1e-15, 1e-14)

    points = probes.points(problem, 60)
    outputs = jax.jit(jax.vmap(lambda x: (*problem.measure(x), *problem.residuals(x))))
    values, violations, inequalities, equalities = map(np.asarray, outputs(points))
    assert (inequalities.shape[1], equalities.shape[1]) == (original.get_nic(), original.get_nec())
    expected = [original.fitness(point) for point in points]
    np.testing.assert_allclose(np.column_stack([values, equalities, inequalities]), expected, 1e-9, 1e-8)
    assert values[0] == pytest.approx(problem.optimum, rel=1e-12)
    assert (violations[0] < 1e-8) == (number != 20)


def test_the_reports_names_are_aliases():
    assert jw.problems.get("CEC2006/G07").name == "cec2006/F7"


def test_a_singular_corner_cannot_win_under_a_penalty():
    assert np.isnan(jax.jit(jw.problems.get("cec2006/g02", penalty="static"))(np.zeros(20)))
