import ioh
import jax
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.core.arguments import anonymous
from jaxwolf.problems import catalogue
from tests.problems import probes

# Every function once, and those whose form depends on the dimension again.
CASES = [*((number, 5) for number in range(1, 25)), (8, 70), (13, 45), (19, 2), (24, 2)]


@pytest.mark.parametrize(("number", "dim"), CASES)
def test_matches_ioh_inside_and_outside_the_box(number, dim):
    for instance in (1, 7, 200_000):
        problem = jw.problems.get(f"bbob/F{number}", dim=dim, instance=instance)
        original = ioh.get_problem(number, instance, dim)
        assert problem.optimum == original.optimum.y
        np.testing.assert_allclose(catalogue.minimiser(problem), original.optimum.x, atol=1e-12)
        points = probes.points(problem, 30)
        points[-5:] *= 1.5
        errors = probes.values(problem, points) - problem.optimum
        np.testing.assert_allclose(errors, np.array(original(points)) - problem.optimum, 1e-9, 1e-11)


def test_instances_stack():
    problems = [anonymous(jw.problems.get("bbob/F21", dim=3, instance=each)) for each in (1, 2, 3)]
    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *problems)
    values = jax.jit(jax.vmap(lambda problem: problem(np.ones(3))))(stacked)
    np.testing.assert_allclose(values, [ioh.get_problem(21, each, 3)(np.ones(3)) for each in (1, 2, 3)])


@pytest.mark.parametrize("number", [6, 17])
def test_gradient_is_right_and_finite_at_the_optimum(number):
    problem = jw.problems.get(f"bbob/F{number}", dim=5)
    points = probes.points(problem)[[0, -1]]
    gradients = jax.jit(jax.vmap(jax.grad(problem)))(points)
    assert np.isfinite(gradients).all()
    expected = probes.differences(ioh.get_problem(number, 1, 5), points[1])
    np.testing.assert_allclose(gradients[1], expected, rtol=1e-4)
