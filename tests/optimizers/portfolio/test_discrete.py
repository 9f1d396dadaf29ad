"""The default on discrete spaces: its moves against lists, its table against a set, and whole searches."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.core.population import Population
from jaxwolf.core.random import Random
from jaxwolf.experiments.masks import leadingones, onemax
from jaxwolf.optimizers.portfolio import schedule
from jaxwolf.optimizers.portfolio.discrete import kinds, lattice, model, moves, seen

MIXED = jw.Problem(
    jnp.sum,
    [
        *(jw.Permutation(6), jw.Choice(3), jw.Bits(2), jw.Integer(1, 900, log=True), jw.Integer(-2, 2)),
        *(jw.Real(0, 1), jw.Permutation(3), jw.Choice(2), jw.Choice([1, 5, 7], ordered=True)),
    ],
)


@jax.jit
def mixed_neighbours(seed):
    rng, drawn = Random(seed), np.repeat(np.arange(moves.MODEL, dtype=np.int32), 8)
    here = lattice.to_codes(MIXED, MIXED.snap(rng.within(*MIXED.box, 1)))
    codes = moves.neighbours(MIXED, here, drawn, rng.integers(64, moves.cycle_lengths(MIXED)[drawn]), rng)
    points = lattice.to_points(MIXED, codes)
    return here, codes, points, lattice.to_codes(MIXED, MIXED.snap(points))


@given(st.integers(0, 10**6))
def test_every_move_gives_a_point_of_the_space(seed):
    here, codes, points, snapped = map(np.asarray, mixed_neighbours(jnp.int32(seed)))
    np.testing.assert_array_equal(codes, snapped)
    assert np.all((MIXED.box[0] <= points) & (points <= MIXED.box[1]))
    assert (codes != here).any(axis=1).mean() > 0.7


@pytest.mark.parametrize("kind", [moves.REVERSE, moves.SWAP, moves.INSERT])
def test_a_cycle_holds_every_move_on_a_permutation(kind):
    order, expected = [3, 0, 5, 1, 6, 4, 2], set()
    for i, j in itertools.permutations(range(7), 2):
        moved = list(order)
        if kind == moves.INSERT:
            moved.insert(j, moved.pop(i))
        elif kind == moves.SWAP:
            moved[i], moved[j] = moved[j], moved[i]
        else:
            moved[i : j + 1] = moved[i : j + 1][::-1]
        expected.add(tuple(moved))
    problem = jw.Problem(jnp.sum, jw.Permutation(7))
    length = moves.cycle_lengths(problem)[kind]
    numbers = np.arange(42, dtype=np.int32) * kinds._stride(length) % length
    codes = moves.neighbours(problem, np.argsort(order)[None] * 1.0, jnp.full(42, kind), numbers, Random(0))
    assert set(map(tuple, np.argsort(codes).tolist())) == expected - {tuple(order)}


def test_the_table_agrees_with_a_set():
    @jax.jit
    def add(table, codes):
        new = table.lacks(hashes := seen.hash_codes(codes))
        return table.adding(hashes, new), new

    table, known = seen.nothing_seen(), set()
    for codes in np.random.default_rng(0).integers(-3, 4, (60, 50, 4)) * 1.0:
        table, new = add(table, codes)
        assert new.tolist() == [row not in known and not known.add(row) for row in map(tuple, codes)]
    assert table.size() == len(known)


def test_a_small_space_is_searched_in_full_and_once():
    values, asked = np.random.default_rng(0).random(144).tolist(), []

    def rugged(x):
        asked.append((*x["order"].tolist(), x["kind"], *x["mask"].tolist()))
        return values.pop()

    best = min(values)
    space = {"order": jw.Permutation(3), "kind": jw.Choice(["a", "b", "c"]), "mask": jw.Bits(3)}
    result = jw.minimize(rugged, space, max_evals=10**9)
    assert result.nfev == len(set(asked)) == 144 and result.fun == best and result.success


def test_masked_bits_take_fewer_evaluations_than_a_one_plus_one_ea():
    mask = np.random.default_rng(0).random(100) < 0.5
    problem = jw.Problem(lambda x, hard: jnp.where(hard, leadingones(x, mask), onemax(x, mask)), jw.Bits(100))
    for hard, evals in ((False, 472), (True, 4821)):
        assert jw.solve(problem.replace(args=(hard,)), max_evals=10_000, target=0).num_evals < evals


def test_a_tour_and_reals_under_a_constraint():
    cities = np.exp(2j * np.pi * np.random.default_rng(0).permutation(16) / 16)

    def cost(x):
        stops = jnp.asarray(cities)[x["order"]]
        return jnp.abs(stops - jnp.roll(stops, 1)).sum() + jnp.sum((x["w"] - 0.3) ** 2)

    space = {"order": jw.Permutation(16), "w": jw.Real(-1, 1, shape=2)}
    result = jw.solve(jw.Problem(cost, space, constraints=lambda x: 0.5 - x["w"][0]), max_evals=4000)
    assert result.success and result.fun == pytest.approx(32 * np.sin(np.pi / 16) + 0.04, abs=1e-5)


def test_what_the_tabu_search_finds_during_a_local_search_is_refined_next():
    def cost(x):
        return jnp.sum((x - 0.3 * x[::-1]) ** 2 + 3 * jnp.cos(2 * x))

    def watch(state):
        plan = state.memory.relaxed.methods.schedule
        return plan.began, plan.age, plan.phase

    problem = jw.Problem(cost, -20, 20, dim=8, integer=np.arange(8) < 5)
    history = jax.device_get(jw.solve(problem, max_steps=500, runs=16, history=watch).history)
    successors = []
    for fun, began, age, phase in zip(history.fun, *history.extra, strict=True):
        walked = (np.diff(began) == 0) & (np.diff(age) == 0)
        for step in np.flatnonzero(walked & (np.diff(fun) < 0)):
            successors += [(phase[step], later) for later in phase[began > began[step]][:1]]
    during, then = np.array(successors).T
    assert schedule.REFINE in during and set(then) == {schedule.REFINE}


def test_the_model_finds_the_floor_of_a_skewed_valley_that_no_step_reaches():
    problem = jw.Problem(jnp.sum, [jw.Integer(-9, 9, shape=2), jw.Real(-9, 9)])

    def valley(x):
        a, b, c = (x - np.array([3, -2, 0.7])).T
        return 1e4 * (2 * a + 3 * b) ** 2 + 1e2 * (c - a) ** 2 + a**2

    points = np.random.default_rng(0).uniform(-9, 9, (20, 3))
    archive = model.new_archive(problem, Population(jnp.asarray(points), jnp.asarray(valley(points))))
    proposed = jax.jit(lambda here: model.propose(archive, here, problem, Random(0), 4))(
        np.array([0, 0, -2.3])
    )
    np.testing.assert_allclose(proposed[np.argmin(valley(proposed))], [3, -2, 0.7], atol=1e-2)
