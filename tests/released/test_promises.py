"""Programs and checkpoints of the first release, under today's code."""

import json
import warnings
from pathlib import Path

import jax
import jax.numpy as jnp
import pytest
from numpy.testing import assert_allclose

import jaxwolf as jw
from tests.released.interface import interface
from tests.released.searches import BUDGET, SEARCHES, begin, bowl, tell, transformation

HERE = Path(__file__).parent


def test_every_released_call_still_binds_to_the_same_parameters():
    now = interface()
    for name, then in json.loads((HERE / "interface-1.json").read_text()).items():
        present = {each[0]: (place, *each[1:]) for place, each in enumerate(now[name])}
        for place, (parameter, kind, default) in enumerate(then):
            assert present[parameter][1] == kind and default in (None, present[parameter][2]), (
                name,
                parameter,
            )
            assert present[parameter][0] == place or kind != "POSITIONAL_OR_KEYWORD", (name, parameter)
        added = [each for each in now[name] if each[0] not in {old[0] for old in then}]
        assert all(default is not None for _, _, default in added), name


@pytest.mark.parametrize("name", SEARCHES)
def test_a_snapshot_asks_for_its_own_points_and_then_finishes(name, tmp_path):
    saved = jw.load_state(HERE / "searches_v1.npz")[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        search = begin(name, resume=saved["snapshot"])
        jw.save_state(tmp_path / "again", search.snapshot())
        search = begin(name, resume=jw.load_state(tmp_path / "again"))
    revised = jw.optimizers.get(name.partition(",")[0]).revision > 1
    assert any("another revision" in str(each.message) for each in caught) == revised
    assert_allclose(search.ask(), saved["asked"], rtol=1e-9)
    spent = int(saved["spent"])
    while not search.done:
        spent += tell(name, search)
    result = search.result()
    assert spent == result.num_evals == BUDGET and result.fun == pytest.approx(bowl(result.x))
    if revised:
        assert result.success and result.fun < (0.34 if SEARCHES[name][1] else 1e-3)
        return
    straight = begin(name)
    while not straight.done:
        tell(name, straight)
    assert_allclose(result.x, straight.result().x, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:this state is from an earlier revision")
def test_the_defaults_states_go_on_by_hand_and_in_optax(tmp_path):
    saved, optimizer = jw.load_state(HERE / "searches_v1.npz"), jw.wolfpack()
    state, problem = saved["wolfpack"]["snapshot"].state, jw.Problem(bowl, -1, 1, dim=3)
    jw.save_state(tmp_path / "state", state)
    like = jax.eval_shape(lambda: optimizer.init(0, problem, max_evals=BUDGET))
    state = jw.load_state(tmp_path / "state", like=like)
    while not state.done:
        state = optimizer.step(state, problem)
    assert state.num_evals == BUDGET and state.best_fun < 1e-3

    _, stepped = transformation().update(None, saved["optax"], jnp.zeros(3), value_fn=bowl)
    assert stepped.search.num_steps == 2 and stepped.search.best_fun <= saved["optax"].search.best_fun
