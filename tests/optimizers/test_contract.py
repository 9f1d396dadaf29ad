"""One contract for every optimizer in the registry."""

import pytest

import jaxwolf as jw
from jaxwolf.operators import evaluate, greedy
from jaxwolf.testing import CHECKS, check_optimizer

# One small size lets the optimizers share compiled kernels. L-SRTDE and GSA redraw the points that fall
# outside the box, so a dozen members collapse before they reach a corner.
POP_SIZES = {"lsrtde": 60, "gsa": 24}
PAPERS = ["gwo", "woa", "lwoa", "dlgwo", "dlsgwo", "lfgwo", "dolgwo", "igwo"]
ALWAYS_IN_FULL = [*PAPERS, "jade", "cmaes", "hho", "wolfpack"]


@pytest.mark.parametrize(
    "name", [n for n in jw.optimizers.names() if not jw.optimizers.get(n).multi_objective]
)
def test_contract(name, request, monkeypatch):
    # These two checks compile the most, and for all the rivals they would take minutes.
    if name not in ALWAYS_IN_FULL and not request.config.getoption("--slow"):
        monkeypatch.delitem(CHECKS, "eager_and_maximised")
        monkeypatch.delitem(CHECKS, "ask_tell")
    check_optimizer(jw.optimizers.get(name, pop_size=POP_SIZES.get(name, 12)))


class forgetful(jw.Optimizer):
    """Evaluates a second batch but keeps the state from before it."""

    def update(self, state, problem, rng):
        state, first = evaluate(state, problem, rng.within(*problem.box, 12))
        return state.replace(population=greedy(first, evaluate(state, problem, first.x / 2)[1]))


def test_the_contract_notices_uncounted_evaluations():
    with pytest.raises(AssertionError, match="counted"):
        CHECKS["budget"](forgetful(12))
