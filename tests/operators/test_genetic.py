"""The genetic operators against pymoo's, and the grid against one-at-a-time draws."""

import jax
import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.util.ref_dirs import get_reference_directions
from scipy import stats
from scipy.spatial.distance import pdist

from jaxwolf import operators as ops

COUNT = 4000
LOWER, UPPER = np.array([-1.0, 0.0, 2.0]), np.array([1.0, 10.0, 2.5])
FIRST, SECOND = np.tile([-0.99, 3.0, 2.5], (COUNT, 1)), np.tile([0.5, 9.9, 2.1], (COUNT, 1))


def assert_alike(ours, theirs):
    assert np.all((ours >= LOWER) & (ours <= UPPER))
    assert stats.ks_2samp(ours, theirs).pvalue.min() > 1e-3


def test_crossover_is_distributed_as_pymoos():
    ours = jax.jit(ops.simulated_binary_crossover)(0, FIRST, SECOND, LOWER, UPPER, 2.0, 1.0)
    eta, half = np.full((COUNT, 1), 2.0), np.full((COUNT, 1), 0.5)
    theirs = cross_sbx(
        np.stack([FIRST, SECOND]), LOWER, UPPER, eta, half, half, random_state=np.random.default_rng(0)
    )
    for child, expected in zip(ours, theirs, strict=True):
        assert_alike(np.asarray(child), expected)


@pytest.mark.parametrize("rates", [[None], [0.0, 0.7, 1.0]])
def test_mutation_is_distributed_as_pymoos(rates):
    for rate in rates:
        ours = jax.jit(ops.polynomial_mutation)(0, SECOND, LOWER, UPPER, 3.0, rate)
        chance = np.full(COUNT, 1 / 3 if rate is None else rate)
        theirs = mut_pm(
            SECOND, LOWER, UPPER, np.full(COUNT, 3.0), chance, False, random_state=np.random.default_rng(0)
        )
        assert_alike(np.asarray(ours), theirs)


def test_a_member_wins_a_tournament_against_each_later_one():
    wins = np.bincount(jax.jit(lambda: ops.tournament(0, 5, COUNT))(), minlength=5)
    np.testing.assert_allclose(wins / COUNT, np.array([4, 3, 2, 1, 0]) / 10, atol=0.025)
    with pytest.raises(ValueError, match="at least 2"):
        ops.tournament(0, 1, 3)


def test_bounds_may_be_numbers_and_keep_the_precision():
    def bred(x):
        return ops.polynomial_mutation(0, ops.simulated_binary_crossover(0, x, x, -1, UPPER)[0], LOWER, 10)

    children = jax.eval_shape(bred, FIRST.astype(np.float32))
    assert (children.shape, children.dtype) == (FIRST.shape, np.float32)


def test_directions_are_the_lattice_with_its_gaps_filled():
    lattice = get_reference_directions("das-dennis", 3, n_partitions=12)
    np.testing.assert_allclose(ops.reference_directions(3, 91), lattice, atol=1e-12)
    for objectives, count in ((3, 100), (5, 100), (8, 5)):
        directions = ops.reference_directions(objectives, count)
        assert directions.shape == (count, objectives) and pdist(directions).min() > 0.05
        np.testing.assert_allclose(directions.sum(axis=1), 1)


# Cells of 1, 2 and 4 members. The value 2 is on an edge, and the last row is unused.
CELLS, EDGES = np.array([0, 1, 1, 2, 2, 2, 2]), np.array([[1.0, -9.0], [2.0, -8.0]])
VALUES = np.array([0.5, 1.2, 1.5, 2.0, 2.2, 2.5, 3.0, np.inf])[:, None] * [1, 1]


def drawn_in_turn(rng, power, count):
    left, drawn = list(range(len(CELLS))), []
    for _ in range(count):
        weights = np.bincount(CELLS[left])[CELLS[left]] ** (power - 1)
        drawn.append(left.pop(rng.choice(len(left), p=weights / weights.sum())))
    return drawn


def test_leaders_are_drawn_as_if_in_turn():
    archive, rng = ops.ParetoPopulation(VALUES, VALUES), np.random.default_rng(0)
    ours = np.asarray(jax.jit(lambda: ops.grid_leaders(0, archive, EDGES, 2.0, COUNT, 3))())
    assert np.diff(np.sort(ours, axis=0), axis=0).all()
    for leaders, expected in zip(
        ours, np.transpose([drawn_in_turn(rng, -2.0, 3) for _ in range(COUNT)]), strict=True
    ):
        np.testing.assert_allclose(
            *(np.bincount(rows, minlength=8) / COUNT for rows in (leaders, expected)), atol=0.03
        )


def test_deletions_are_drawn_as_if_in_turn():
    rng, used = np.random.default_rng(0), np.arange(8) < 7
    kept = jax.jit(jax.vmap(lambda seed: ops.grid_survivors(seed, VALUES, used, EDGES, 2.0, 3)))(
        np.arange(COUNT)
    )
    deleted = np.bincount(np.ravel([drawn_in_turn(rng, 2.0, 4) for _ in range(COUNT)]), minlength=8)
    assert np.all(np.sum(kept, axis=1) == 3)
    np.testing.assert_allclose(np.mean(kept, axis=0), used - deleted / COUNT, atol=0.03)
