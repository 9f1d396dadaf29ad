"""The problems with several objectives against pygmo and pymoo, and their fronts against optimal points."""

import jax
import moocore
import numpy as np
import pygmo
import pytest
from pymoo.problems import get_problem
from scipy.spatial import KDTree

import jaxwolf as jw
from jaxwolf.problems import catalogue

NAMES = [name for suite in ("zdt", "dtlz", "uf") for name in catalogue.SUITES[suite]]


def inside(problem, count=20):
    return np.random.default_rng(0).uniform(*problem.box, (count, problem.dim))


def values(problem, points):
    return np.asarray(jax.jit(jax.vmap(problem.objective))(points))


def number_of(name):
    return int(name.split("/")[1].lstrip("ZDTLUF"))


@pytest.mark.parametrize(
    ("name", "options"),
    [(name, {}) for name in NAMES]
    + [
        ("dtlz/DTLZ1", {"objectives": 2}),
        ("dtlz/DTLZ5", {"objectives": 5}),
        ("dtlz/DTLZ7", {"objectives": 4}),
    ]
    + [("zdt/ZDT4", {"dim": 13}), ("uf/UF3", {"dim": 7}), ("uf/UF9", {"dim": 8})],
)
def test_values_and_boxes_match_pygmo(name, options):
    problem, number = jw.problems.get(name, **options), number_of(name)
    peer = pygmo.problem(
        {
            "zdt": lambda: pygmo.zdt(number, problem.dim),
            "dtlz": lambda: pygmo.dtlz(number, problem.dim, problem.objectives),
            "uf": lambda: pygmo.cec2009(number, False, problem.dim),
        }[name.split("/")[0]]()
    )
    np.testing.assert_array_equal(problem.box, peer.get_bounds())
    points = inside(problem)
    np.testing.assert_allclose(values(problem, points), [peer.fitness(x) for x in points], 1e-11, 1e-12)


@pytest.mark.parametrize(
    ("name", "theirs"), [("welded_beam_deflection", "welded_beam"), ("two_bar_truss", "truss2d")]
)
def test_designs_match_pymoo(name, theirs):
    problem, peer = jw.problems.get(name), get_problem(theirs)
    np.testing.assert_array_equal(problem.box, peer.bounds())
    ours = jax.jit(jax.vmap(problem.terms))(inside(problem))
    for actual, expected in zip(ours[:2], peer.evaluate(inside(problem)), strict=True):
        np.testing.assert_allclose(actual, expected, rtol=1e-10)


def optimal_points(name, dim, objectives):
    """A fine grid along the optimal set, of which some parts may be dominated."""
    axis, j = np.linspace(0, 1, 4001 if objectives == 2 else 201), np.arange(1, dim + 1)
    place = np.stack(np.meshgrid(*[axis] * (objectives - 1)), axis=-1).reshape(-1, objectives - 1)
    first, number = place[:, :1], number_of(name)
    if name.startswith("uf"):
        first = first**5 if number == 7 else first
        phase = 6 * np.pi * first + j * np.pi / dim
        x = np.sin(phase) if number < 8 else 2 * place[:, 1:] * np.sin(phase - 4 * np.pi * first)
        if number == 2:
            x = (0.3 * first**2 * np.cos(4 * phase) + 0.6 * first) * np.where(j % 2, np.cos(phase), x)
        if number == 3:
            x = first ** (0.5 + 1.5 * abs(j - 2) / (dim - 2))
    else:
        x = np.full((len(place), dim), 0.5 * (name.startswith("dtlz") and number < 6))
    x[:, : objectives - 1] = np.hstack([first, place[:, 1:]]) ** (0.01 if name == "dtlz/DTLZ4" else 1)
    return x


@pytest.mark.parametrize("name", NAMES)
def test_a_front_is_what_the_optimal_points_reach(name):
    problem, front = jw.problems.get(name), jw.problems.front(name)
    reached = moocore.filter_dominated(
        values(problem, optimal_points(name, problem.dim, problem.objectives)).round(12)
    )
    assert moocore.is_nondominated(front).all()
    assert KDTree(reached).query(front)[0].max() < 0.025, "a reference point cannot be reached"
    assert KDTree(front).query(reached)[0].max() < (0.02 if problem.objectives == 2 else 0.17), (
        "a part is missing"
    )


def test_the_front_of_the_truss_bounds_every_design_and_is_approached():
    problem, front = jw.problems.get("two_bar_truss"), jw.problems.front("two_bar_truss")
    found = values(problem, inside(problem, 200_000))
    found = moocore.filter_dominated(found[found[:, 1] <= 1e5])
    assert moocore.is_nondominated(np.vstack([front, found]))[: len(front)].all()
    assert moocore.igd(found / front.max(axis=0), front / front.max(axis=0)) < 0.005


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (
            lambda: jw.problems.get("dtlz/DTLZ1", objectives=8),
            "dim of dtlz/DTLZ1 with 8 objectives.*at least 8",
        ),
        (lambda: jw.problems.get("dtlz/DTLZ1", objectives=1), "at least 2"),
        (lambda: jw.problems.get("zdt/ZDT1", shift=0.1), "no single optimum"),
        (lambda: jw.problems.front("sphere"), "no front is known"),
        (lambda: jw.problems.front("dtlz/DTLZ5", objectives=4), "no front is known"),
        (lambda: jw.problems.front("zdt/ZDT1", objectives=3), "unknown"),
        (lambda: jw.problems.front("dtlz/DTLZ2", dim=9), "option 'dim'; choose from objectives"),
    ],
)
def test_bad_requests_name_their_cause(request_, message):
    with pytest.raises(ValueError, match=message):
        request_()
