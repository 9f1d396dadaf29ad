"""Ask/tell takes the path of `solve`, and can be saved at any moment."""

import copy

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import jaxwolf as jw
from jaxwolf.core.evaluation import evaluate, improve
from jaxwolf.core.population import greedy

LOWER, UPPER, INTEGER = {"n": 0, "w": [-2.0, -1.0]}, {"n": 3, "w": [2.0, 3.0]}, {"n": True, "w": False}


class restless(jw.Optimizer):
    """Evaluates in every awkward place: its start, an empty batch, a branch, and a loop led by the values."""

    pop_size: int = 4
    reach: float = 0.5

    def start(self, state, problem, rng):
        return improve(state, problem, -state.positions)

    def update(self, state, problem, rng):
        state, _ = evaluate(state, problem, state.positions, jnp.zeros(4, bool))
        points = state.best.x[None] + self.reach * (rng.uniform((6, problem.dim)) - 0.5)
        mask = rng.uniform(6) < 0.6
        branches = [
            lambda s: evaluate(s, problem, points, mask)[0],
            lambda s: evaluate(s, problem, points[:2])[0],
        ]
        state = jax.lax.switch(state.num_steps % 2, branches, state)

        def walk(carry):
            state, here, _ = carry
            state, there = evaluate(state, problem, here.x[None] + 0.01)
            return state, greedy(here, there[0]), there[0] < here

        return jax.lax.while_loop(lambda carry: carry[2], walk, (state, state.best, True))[0]


def gain(x):
    return -((x["w"] - 1.3) ** 2).sum(-1) - abs(x["n"] - 2)


def limits(x):
    return x["w"] - 1


def begin(opt=None, **options):
    settings = {"key": 3, "max_evals": 150, "integer": INTEGER, "maximize": True, "constrained": True}
    return jw.AskTell(LOWER, UPPER, opt or restless(), **settings | options)


def finish(search, batches=10**6):
    values = []
    while not search.done and batches > 0:
        x, batches = search.ask(), batches - 1
        values.extend(gain(x))
        search.tell(gain(x), limits(x))
    return values


def test_it_ends_in_the_state_of_solve():
    problem = jw.Problem(gain, LOWER, UPPER, constraints=limits, integer=INTEGER, maximize=True)
    expected, search = jw.solve(problem, restless(), key=3, max_evals=150), begin()
    assert len(finish(search)) == 150
    chex.assert_trees_all_close(search.result(), expected, rtol=1e-12)
    with pytest.raises(RuntimeError, match="has ended"):
        search.ask()


@given(st.integers(0, 60))
def test_resuming_from_a_file_after_any_batch_equals_running_straight(tmp_path, batches):
    straight, first = begin(), begin()
    before = finish(first, batches)
    jw.save_state(tmp_path / "search.npz", first.snapshot())
    second = begin(resume=jw.load_state(tmp_path / "search.npz"))
    assert_array_equal(before + finish(second), finish(straight))
    chex.assert_trees_all_equal(second.result(), straight.result())


def test_the_result_in_the_middle_of_a_step_counts_every_value_told():
    search = begin()
    with pytest.raises(RuntimeError, match="before the first tell"):
        search.result()
    x = search.ask()
    search.tell([9.0, np.nan, 1.0, 2.0], [0.5, 0.0, -1.0, 0.0])
    result = search.result()
    assert (result.fun, result.violation, result.num_evals, result.state) == (2, 0, 4, None)
    assert_array_equal(result.x["w"], x["w"][3])


def test_a_step_longer_than_the_tape():
    search = begin(max_evals=600)
    for count in range(600):  # Always better, so that the first walk never ends.
        if not search.done:
            size = len(search.ask()["n"])
            search.tell(np.full(size, count), np.zeros(size))
            last = count
    assert (search.result().fun, search.result().num_steps, search.result().num_evals) == (last, 1, 600)


@pytest.mark.parametrize(
    ("values", "violations", "message"),
    [
        ([1, 2, 3], [0] * 4, "each of the 4 points"),
        (np.ones((4, 2)), [0] * 4, "each of the 4 points"),
        ([1, 2, None, 4], [0] * 4, "NaN for a failure"),
        (["1", "2", "3", "4"], [0] * 4, "real numbers"),
        ([1, 2, 3, 4], None, "constrained=True"),
        ([1, 2, 3, 4], [[0], [0], [0], [0, 0]], "different lengths"),
    ],
)
def test_a_bad_tell_changes_nothing(values, violations, message):
    search = begin()
    search.ask()["w"][:] = 0
    with pytest.raises(ValueError, match=message):
        search.tell(values, violations)
    assert_allclose(finish(search), finish(begin()), rtol=0)


def test_another_search_refuses_the_snapshot():
    search = begin()
    early = search.snapshot()
    finish(search, 2)
    for options, snapshot, message in (
        ({"key": 4}, early, "other points"),
        ({"opt": restless(reach=0.1)}, search.snapshot(), "other points"),
        ({"max_evals": 200}, search.snapshot(), "max_evals is 200, but the search to resume has 150"),
        ({}, search.result().state.replace(memory=jnp.zeros(2)), "does not fit restless"),
        ({}, "search.npz", "as load_state gives"),
    ):
        with pytest.raises((ValueError, TypeError), match=message):
            begin(resume=snapshot, **options)


@given(st.randoms(), st.integers(0, 40))
def test_results_may_come_singly_in_any_order_and_across_a_snapshot(tmp_path, random, pause):
    straight, search, told = begin(max_evals=40), begin(max_evals=40), []
    finish(straight)
    while not search.done:
        if len(told) == pause:
            jw.save_state(tmp_path / "search.npz", search.snapshot())
            search = begin(max_evals=40, resume=jw.load_state(tmp_path / "search.npz"))
            assert not told or search.result().num_evals == pause
        x, index = search.ask(), random.choice(search.pending)
        search.tell(gain(x)[index], limits(x)[index], index=index)
        told.append(index)
    chex.assert_trees_all_equal(search.result(), straight.result())


def test_an_index_must_be_pending_and_violations_may_change_their_width():
    search = begin()
    search.tell([1.0, 2.0], [[0, 0], [0, 1]], index=[3, 1])
    for index in (3, [0, 0], 4):
        with pytest.raises(ValueError, match="index must"):
            search.tell(np.zeros(np.shape(index)), np.zeros(np.shape(index)), index=index)
    search.tell([5.0, 0.0], [0.5, 0.0])
    assert (search.result().fun, search.result().num_evals) == (1, 4)


@pytest.mark.parametrize("batches", [0, 1, 4])
def test_a_deep_copy_goes_on_by_itself(batches):
    finish(search := begin(), batches)
    twin = copy.deepcopy(search)
    assert_array_equal(finish(twin), finish(search))
    assert twin.result().num_evals == search.result().num_evals == 150
