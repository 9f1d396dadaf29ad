"""Sorting by dominance, crowding and thinning, against moocore, pygmo and plain loops."""

import jax
import moocore
import numpy as np
import pygmo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.core import dominance
from jaxwolf.operators import ParetoPopulation

SIZE, KEPT = 70, 12


def members(f, violation=None):
    """Each position is the member's index."""
    violation = np.zeros(len(f)) if violation is None else violation
    return ParetoPopulation(np.arange(len(f), dtype=float)[:, None], f, violation)


def facts(pack):
    fronts = pack.fronts()
    return fronts, pack.crowding(fronts), pack.argsort(), pack.argmin(), pack.front(KEPT)


@pytest.fixture(scope="module")
def examine():
    compiled = jax.jit(facts)
    return lambda *arrays: jax.device_get(compiled(members(*arrays)))


@given(seed=st.integers(0, 1000))
def test_fronts_and_crowding_match_the_peers(examine, seed):
    f = np.random.default_rng(seed).random((SIZE, 3))
    fronts, crowding, order, best, _ = examine(f)
    np.testing.assert_array_equal(fronts, moocore.pareto_rank(f))
    for rows in (fronts == front for front in set(fronts)):
        expected = pygmo.crowding_distance(f[rows]) if rows.sum() > 1 else np.inf
        np.testing.assert_allclose(crowding[rows], expected)
    np.testing.assert_array_equal(order, np.lexsort([-crowding, fronts]))
    assert best == order[0]


@given(seed=st.integers(0, 1000), least=st.sampled_from([0, 1]))
def test_ties_failures_and_violations_keep_the_order(examine, seed, least):
    rng = np.random.default_rng(seed)
    f, violation = rng.integers(0, 5, (SIZE, 3)) * 1.0, least + rng.integers(0, 3, SIZE) * rng.random(SIZE)
    failed = rng.random(SIZE) < 0.2
    f[failed], violation[failed] = np.inf, np.inf
    fronts, _, _, _, front = examine(f, violation)
    beats = np.asarray(members(f, violation)[:, None] < members(f, violation)[None])
    assert (fronts[:, None] < fronts[None])[beats].all()
    expected = moocore.filter_dominated(f[violation == least])
    assert sorted(front.f[front.has_value].tolist()) == sorted(expected.tolist())
    assert np.sum(fronts == 0) == len(expected)


@given(seed=st.integers(0, 1000))
def test_thinning_spreads_points_and_keeps_the_ends_in_any_units(examine, seed):
    t = np.linspace(0, 1, SIZE) ** 2
    t = np.random.default_rng(seed).permutation(t)
    f = np.column_stack([t, 1 - t, 1 - t])
    kept = examine(f)[-1].x[:, 0].astype(int)
    assert {0, 1} <= set(t[kept]) and np.diff(np.sort(t[kept])).max() < 1.7 / (KEPT - 1)
    np.testing.assert_array_equal(examine(f * [2.0**-70, 1, 2.0**900])[-1].x[:, 0], kept)


def test_working_in_slices_changes_nothing(examine, monkeypatch):
    f = np.random.default_rng(0).dirichlet([1, 1, 1], SIZE) + (np.arange(SIZE) % 2)[:, None]
    expected = examine(f)[-1]
    monkeypatch.setattr(dominance, "_MOST_PAIRS", 10 * SIZE)
    np.testing.assert_array_equal(jax.jit(lambda pack: pack.front(KEPT))(members(f)).x, expected.x)


def test_merit_is_refused():
    with pytest.raises(TypeError, match="no single merit"):
        members(np.zeros((2, 2))).merit()


def concave(x):
    return [1000 * (x["share"] + (x["mode"] == "bad")), x["share"] ** 2 - (x["mode"] == "bad")]


def test_a_compromise_heeds_signs_weights_and_options_but_not_units():
    space = {"share": jw.Real(0, 1), "mode": jw.Choice(["bad", "good"])}
    result = jw.minimize(
        concave, space, optimizer=jw.mogwo(100), max_evals=100, objectives=2, maximize=[False, True]
    )
    x, fun = jw.compromise(result)
    assert x["mode"] == "good" and x["share"] == pytest.approx((5**0.5 - 1) / 2, abs=0.04)
    np.testing.assert_allclose(fun, concave(x))
    assert jw.compromise(result, [1, 0])[1][0] == result.fun[:, 0].min()
    for weights in ([1], [0, 0], [1, -1], [1, np.nan], "ab"):
        with pytest.raises(ValueError, match="weights must be 2 numbers"):
            jw.compromise(result, weights)
    result.maxcv = 1.0
    with pytest.raises(ValueError, match="no feasible point"):
        jw.compromise(result)
    with pytest.raises(ValueError, match="several objectives"):
        jw.compromise(type(result)(fun=1.0))
