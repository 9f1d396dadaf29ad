"""One mixed space through every door."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxwolf as jw

SPACE = {
    "rate": jw.Real(1e-5, 1e-1, log=True),
    "offset": jw.Real(around=0.0, scale=5.0),
    "layers": jw.Integer(1, 8),
    "kernel": jw.Choice([7.0, 3.0, 5.0]),
    "mask": jw.Bits(3),
    "tour": jw.Permutation(3),
}
BEST = {
    "rate": 1e-3,
    "offset": 20.0,
    "layers": 3,
    "kernel": 3.0,
    "mask": [True, False, True],
    "tour": [2, 0, 1],
}
DE, BUDGET = jw.de(pop_size=30), {"max_evals": 6000}


def cost(x, centre=20.0):
    smooth = (jnp.log10(x["rate"]) + 3) ** 2 + (x["offset"] - centre) ** 2 / 100
    wrong = (x["mask"] != np.array(BEST["mask"])).sum() + (x["tour"] != np.array(BEST["tour"])).sum()
    return smooth + x["layers"] + x["kernel"] + wrong


def at_least_three(x, *_):
    return 3 - x["layers"]


PROBLEM = jw.Problem(cost, SPACE, args=(20.0,), constraints=at_least_three)


def assert_best(x):
    for name, value in BEST.items():
        assert_allclose(np.asarray(x[name], float), value, rtol=1e-3, err_msg=name)


def test_solve_finds_every_kind_and_its_state_can_be_saved(tmp_path):
    result = jw.solve(PROBLEM, DE, **BUDGET)
    assert_best(result.x)
    assert result.fun == pytest.approx(PROBLEM(result.x)) and PROBLEM.violation(result.x) == 0
    jw.save_state(tmp_path / "state", result.state)
    chex.assert_trees_all_equal(jw.load_state(tmp_path / "state").best_x, result.state.best_x)


def test_gradients_flow_through_the_real_parts():
    def solution(centre):
        x = jw.solve(PROBLEM.replace(args=(centre,)), DE, **BUDGET).x
        return jnp.stack([x["offset"], x["rate"], x["kernel"]])

    assert_allclose(jax.jit(jax.jacfwd(solution))(20.0), [1, 0, 0], atol=1e-3)


def test_a_sweep_stores_the_values_and_not_their_coordinates():
    cell = jw.sweep(DE, PROBLEM, 1, **BUDGET).cell("de", "cost")
    assert_allclose(cell.x[0], np.hstack([BEST[name] for name in sorted(BEST)]), rtol=1e-3)


KERNELS = {"linear": 7.0, None: 3.0, ("poly", 2): 5.0}
ON_HOST = SPACE | {"kernel": jw.Choice(list(KERNELS))}


def host_cost(x):
    assert (type(x["rate"]), type(x["layers"]), x["mask"].dtype) == (float, int, bool)
    wrong = (x["mask"] != BEST["mask"]).sum() + (x["tour"] != BEST["tour"]).sum()
    smooth = (np.log10(x["rate"]) + 3) ** 2 + (x["offset"] - 20) ** 2 / 100
    return smooth + x["layers"] + KERNELS[x["kernel"]] + wrong


def test_a_python_function_gets_the_option_itself():
    limit = {"type": "ineq", "fun": lambda x: x["layers"] - 3}
    result = jw.minimize(host_cost, ON_HOST, optimizer=DE, constraints=limit, **BUDGET)
    assert result.x["kernel"] is None and result.fun == host_cost(result.x)
    assert_best(result.x | {"kernel": 3.0})


def test_ask_tell_speaks_in_values_from_x0_to_the_result(tmp_path):
    starts = [BEST | {"kernel": ("poly", 2)}, BEST | {"kernel": None}]
    search = jw.AskTell(ON_HOST, DE, x0=starts, **BUDGET)
    x = search.ask()
    assert x["kernel"][:2].tolist() == [("poly", 2), None] and x["tour"].shape == (30, 3)
    assert_array_equal(x["tour"][0], BEST["tour"])
    search.tell(np.arange(30) != 1)
    jw.save_state(tmp_path / "search", search.snapshot())
    resumed = jw.AskTell(ON_HOST, DE, x0=starts, resume=jw.load_state(tmp_path / "search"), **BUDGET)
    assert_array_equal(resumed.ask()["rate"], search.ask()["rate"])
    assert resumed.result().x["kernel"] is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 0.5}, r"x0\['rate'\] = 0.5 is not a value of Real"),
        ({"layers": 2.5}, r"x0\['layers'\] = 2.5"),
        ({"tour": [0, 0, 1]}, r"x0\['tour'\]"),
        ({"mask": [1, 0]}, r"x0\['mask'\] has shape \(2,\)"),
        ({"kernel": "rbf"}, r"x0\['kernel'\] = 'rbf' is not one of"),
        ({"other": 1}, "x0 has the structure"),
    ],
)
def test_a_bad_start_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        jw.AskTell(ON_HOST, DE, x0=BEST | {"kernel": None} | change)
