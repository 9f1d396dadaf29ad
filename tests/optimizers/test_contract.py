"""One contract for every optimizer in the registry."""

import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.operators import evaluate, greedy, improve
from jaxwolf.testing import CHECKS, check_optimizer

# One small size lets the optimizers share compiled kernels. L-SRTDE and GSA redraw the points that fall
# outside the box, so a dozen members collapse before they reach a corner.
POP_SIZES = {"lsrtde": 60, "gsa": 24}
PAPERS = ["gwo", "woa", "lwoa", "dlgwo", "dlsgwo", "lfgwo", "dolgwo", "igwo"]
ALWAYS_IN_FULL = ["gwo", "lwoa", "dlgwo", "dolgwo", "igwo", "jade"]


@pytest.mark.parametrize("name", jw.optimizers.names())
def test_contract(name, request, monkeypatch):
    # These checks compile the most, and for all the rivals they would take minutes. test_lowering.py lowers
    # every optimizer.
    if name not in ALWAYS_IN_FULL and not request.config.getoption("--slow"):
        monkeypatch.delitem(CHECKS, "eager_and_maximised")
        if name != "wolfpack":
            monkeypatch.delitem(CHECKS, "ask_tell")
            monkeypatch.delitem(CHECKS, "accelerators")
    check_optimizer(jw.optimizers.get(name, pop_size=POP_SIZES.get(name, 12)))


class forgetful(jw.Optimizer):
    """Evaluates a second batch but keeps the state from before it."""

    def update(self, state, problem, rng):
        state, first = evaluate(state, problem, rng.within(*problem.box, 12))
        return state.replace(population=greedy(first, evaluate(state, problem, first.x / 2)[1]))


def test_the_contract_notices_uncounted_evaluations():
    with pytest.raises(AssertionError, match="counted"):
        CHECKS["budget"](forgetful(12))


class plain_numpy(jw.Optimizer):
    """Broadcasts as NumPy users do, and mixes in a float64 constant."""

    def update(self, state, problem, rng):
        lower, upper = problem.box
        reach = np.full(problem.dim, 0.1) * (upper - lower)
        return improve(state, problem, state.best.x + reach * rng.normal(state.positions.shape))


def test_ordinary_broadcasting_keeps_the_contract_and_each_check_is_announced(monkeypatch, capsys):
    for name in set(CHECKS) - {"float32", "accelerators"}:
        monkeypatch.delitem(CHECKS, name)
    check_optimizer(plain_numpy(12))
    assert capsys.readouterr().err.splitlines()[0] == "checking plain_numpy, 1 of 2: float32"


class random_fronts(jw.Optimizer):
    """Gets its front from the evaluation path."""

    multi_objective = True

    def update(self, state, problem, rng):
        return improve(state, problem, rng.within(*problem.box, 12))


class unsnapped(random_fronts):
    """Reports positions in the place of the points that were evaluated."""

    def update(self, state, problem, rng):
        state = super().update(state, problem, rng)
        return state.replace(best=state.population.front(12))


def test_a_front_comes_free_and_must_hold_evaluated_points():
    CHECKS["best"](random_fronts(12))
    with pytest.raises(AssertionError, match="never evaluated"):
        CHECKS["best"](unsnapped(12))
