"""Contract checks that step one run by hand, on a problem with every awkward feature at once."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.core.result import Status, summarise
from jaxwolf.core.state import State
from jaxwolf.interop.checkpoint import load_state, save_state
from jaxwolf.testing.objectives import count_objectives, with_rival

_LOWER = {"count": 0, "fixed": 2.0, "w": [1.0, 1.0, 1.0]}
_UPPER = {"count": 3, "fixed": 2.0, "w": [5.0, 5.0, 5.0]}
_INTEGER = {"count": True, "fixed": False, "w": False}
_START = {"count": 2, "fixed": 2.0, "w": [1.0, 2.0, 1.0]}  # The optimum.

_seen: list[np.ndarray] = []
_traces: list[None] = []


def _objective(x: dict[str, Any], fails_from: Any, failure: Any, scale: Any, floor: Any) -> Array:
    _traces.append(None)
    return jnp.where(x["w"][0] >= fails_from, failure, scale * (jnp.sum(x["w"] ** 2) + (x["count"] - 2) ** 2))


def _both_objectives(x: dict[str, Any], *args: Any) -> Array:
    return with_rival(_objective(x, *args), x["w"][2], 2)


def _negated(fn: Any, x: dict[str, Any], *args: Any) -> Array:
    return -fn(x, *args)


def _constraint(x: dict[str, Any], *args: Any) -> Array:
    return args[-1] - x["w"][1:2]


def _spy(problem: Problem, points: Array, active: Array, keys: Array | None, gradients: bool) -> Measurement:
    jax.debug.callback(lambda x, rows: _seen.extend(np.asarray(x)[np.asarray(rows)]), points, active)
    return jax.vmap(problem.terms)(points, keys)


def _problem(
    optimizer: Optimizer,
    fails_from: float = 3.0,
    failure: float = np.nan,
    scale: float = 1.0,
    floor: float = 2.0,
) -> Problem:
    return Problem(
        _both_objectives if optimizer.multi_objective else _objective,
        _LOWER,
        _UPPER,
        args=(fails_from, failure, scale, floor),
        constraints=_constraint,
        integer=_INTEGER,
        objectives=count_objectives(optimizer),
    ).replace(evaluator=_spy)


def _budget(optimizer: Optimizer) -> int:
    return 17 * optimizer.size(5) + 7  # No whole number of steps.


def _begin(optimizer: Optimizer, problem: Problem, seed: int = 0, x0: Any = None) -> State:
    # Always with a starting point, so that all the checks share one compiled program.
    x0 = x0 or {"count": 0, "fixed": 2.0, "w": [4.0, 1.5, 5.0]}
    return optimizer.init(seed, problem, max_evals=_budget(optimizer), x0=x0)


def _finish(optimizer: Optimizer, state: State, problem: Problem) -> list[State]:
    states = [jax.device_get(state)]
    while not states[-1].done:
        state = optimizer.step(state, problem)
        states.append(jax.device_get(state))
    return states


@functools.lru_cache(maxsize=1)
def _watched_run(optimizer: Optimizer) -> tuple[list[State], np.ndarray]:
    """Every state of a run, and every point that the objective saw, as (count, fixed, w0, w1, w2)."""
    jax.effects_barrier()
    _seen.clear()
    states = _finish(optimizer, _begin(optimizer, _problem(optimizer)), _problem(optimizer))
    jax.effects_barrier()
    return states, np.array(_seen)


def check_budget(optimizer: Optimizer) -> None:
    """Reported and counted evaluations agree, the budget is spent exactly, and then nothing changes."""
    states, seen = _watched_run(optimizer)
    last = states[-1]
    assert len(seen) == last.num_evals == _budget(optimizer), (
        f"counted {len(seen)} evaluations and reported {last.num_evals}, of a budget of {_budget(optimizer)}"
    )
    assert last.num_steps == len(states) - 1 and last.progress == 1, "the schedule did not reach its end"
    chex.assert_trees_all_equal(optimizer.step(last, _problem(optimizer)), last)


def check_box(optimizer: Optimizer) -> None:
    """The objective sees only points of the box, with whole numbers where they are required."""
    states, seen = _watched_run(optimizer)
    lower, upper = map(np.asarray, _problem(optimizer).box)
    for points in (seen, np.concatenate([state.positions for state in states])):
        assert np.all((lower <= points) & (points <= upper)), "a point is outside the box, or NaN"
    assert set(seen[:, 0]) <= {0, 1, 2, 3}, "an integer coordinate was not whole"


def check_best(optimizer: Optimizer) -> None:
    """The best point is the best feasible one seen, although half the box fails. A front was seen too."""
    states, seen = _watched_run(optimizer)
    good = seen[(seen[:, 2] < 3) & (seen[:, 3] >= 2)]
    values = (good[:, 2:] ** 2).sum(axis=1) + (good[:, 0] - 2) ** 2
    last = states[-1]
    if optimizer.multi_objective:
        return _require_front(last, good, np.asarray(with_rival(values, good[:, 4], 2)))
    np.testing.assert_allclose(last.best_fun, values.min(), rtol=1e-5)
    np.testing.assert_allclose(last.best_fun, _problem(optimizer)(last.best_x), rtol=1e-5)
    assert last.best_violation == 0, "a feasible point was seen but not reported"


def _require_front(state: State, points: np.ndarray, values: np.ndarray) -> None:
    used = state.best.has_value
    x, fun = state.best.x[used], state.best_fun[used]
    assert len(x) > 1 and not state.best_violation[used].any(), "the front is not of several feasible points"
    same = np.asarray(np.isclose(x[:, None], points[None], rtol=1e-6, atol=0).all(axis=2))
    assert same.any(axis=1).all(), "a point of the front was never evaluated; write it with `with_front`"
    np.testing.assert_allclose(fun, values[same.argmax(axis=1)], rtol=1e-5, atol=1e-8)
    assert np.sum((fun[:, None] <= fun[None]).all(axis=2)) == len(fun), "a point is dominated or repeated"


def check_types(optimizer: Optimizer) -> None:
    """The state's structure, shapes and dtypes never change."""
    chex.assert_trees_all_equal_shapes_and_dtypes(*_watched_run(optimizer)[0])


def check_seeds(optimizer: Optimizer) -> None:
    """A seed repeats exactly, and another does not."""
    last = _watched_run(optimizer)[0][-1]
    chex.assert_trees_all_equal(
        _finish(optimizer, _begin(optimizer, _problem(optimizer)), _problem(optimizer))[-1], last
    )
    first, other = (_begin(optimizer, _problem(optimizer), seed).positions for seed in (0, 1))
    assert np.any(first != other), "two seeds gave the same first population"


def check_x0(optimizer: Optimizer) -> None:
    """The result is no worse than the starting point. A front holds it at first, but may thin it out."""
    if optimizer.multi_objective:
        first = _begin(optimizer, _problem(optimizer), x0=_START)
        assert np.nanmin(first.best_fun[:, 0]) == _problem(optimizer)(_START)[0], "x0 is not on the front"
        return
    last = _finish(optimizer, _begin(optimizer, _problem(optimizer), x0=_START), _problem(optimizer))[-1]
    assert last.best_fun <= _problem(optimizer)(_START), "the result is worse than x0"


def check_degenerate_objectives(optimizer: Optimizer) -> None:
    """Failed, flat, huge and infeasible landscapes leave positions finite, and the status tells the truth."""
    huge = float(jnp.finfo(_problem(optimizer).dtype).max) / 100
    for problem, status in (
        (_problem(optimizer, failure=np.inf), Status.BUDGET_SPENT),
        (_problem(optimizer, failure=-np.inf), Status.BUDGET_SPENT),
        (_problem(optimizer, fails_from=0.0), Status.NO_FINITE_VALUE),
        (_problem(optimizer, fails_from=9.0, scale=0.0, floor=0.0), Status.BUDGET_SPENT),
        (_problem(optimizer, scale=-huge), Status.BUDGET_SPENT),
        (_problem(optimizer, floor=6.0), Status.INFEASIBLE),
        (_problem(optimizer, floor=np.nan), Status.INFEASIBLE),
    ):
        states = _finish(optimizer, _begin(optimizer, problem), problem)
        case = f"with (fails_from, failure, scale, floor) = {problem.args}"
        assert all(np.isfinite(state.positions).all() for state in states), f"positions not finite {case}"
        assert summarise(states[-1]).status == status, f"the status is not {status.name} {case}"


def check_no_retrace(optimizer: Optimizer) -> None:
    """New hyperparameters, bounds, arguments and budgets reuse the compiled program."""
    _watched_run(optimizer)
    _traces.clear()
    rebuilt = jax.tree.map(lambda value: value * 0.99, optimizer.replace())
    problem = _problem(optimizer, scale=2.0).replace(
        upper=jax.tree.map(lambda bound: bound + 1, _problem(optimizer).upper)
    )
    rebuilt.step(rebuilt.init(3, problem, max_evals=_budget(optimizer) + 1, x0=_START), problem)
    assert not _traces, f"the objective was traced {len(_traces)} more times"


def check_eager_and_maximised(optimizer: Optimizer) -> None:
    """Maximising `-f` without `jit` follows the path of minimising `f` with it."""
    states = _watched_run(optimizer)[0]
    problem = _problem(optimizer).replace(maximize=True, evaluator=None)
    problem = problem.replace(fn=functools.partial(_negated, problem.fn))
    with jax.disable_jit():
        for before, after in (states[:2], states[-2:]):
            eager = optimizer.step(jax.device_put(before.replace(maximize=True)), problem)
            chex.assert_trees_all_close(
                (eager.positions, -eager.values, -eager.best_fun, eager.num_evals),
                (after.positions, after.values, after.best_fun, after.num_evals),
                rtol=1e-6 if problem.dtype == jnp.float64 else 1e-2,
            )


def check_checkpoint(optimizer: Optimizer) -> None:
    """Saving, loading and going on equals running straight."""
    states = _watched_run(optimizer)[0]
    with tempfile.TemporaryDirectory() as folder:
        save_state(Path(folder) / "state.npz", states[len(states) * 2 // 5])
        loaded = load_state(Path(folder) / "state.npz", like=states[0])
    chex.assert_trees_all_equal(_finish(optimizer, loaded, _problem(optimizer))[-1], states[-1])
