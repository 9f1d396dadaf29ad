"""Stopping early, surviving a kill, and evaluating elsewhere."""

import dataclasses
import multiprocessing
import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import NonlinearConstraint

import jaxwolf as jw
from jaxwolf.core.evaluation import evaluate_in_full
from jaxwolf.interop.host.constraints import Constraints
from jaxwolf.interop.host.options import Options
from tests.experiments.toys import start
from tests.interop.host.simulations import SolverError, bowl, diverges, logged
from tests.interop.host.test_minimize import BOX, PACK, Recorder, minimize


@given(st.integers(0, 99), st.integers(1, 60), st.sampled_from([0, 1e-3, 1.0]))
def test_patience_ends_where_a_plain_loop_says(seed, patience, tol):
    result = minimize(func := Recorder(), max_evals=400, seed=seed, patience=patience, tol=tol)
    record, since = min(func.values[:10]), 10
    for spent in range(20, 401, 10):
        if min(func.values[:spent]) < record - tol:
            record, since = min(func.values[:spent]), spent
        if spent - since >= patience:
            break
    expected = jw.Status.STALLED if spent - since >= patience else jw.Status.BUDGET_SPENT
    assert (result.nfev, result.status, result.success) == (spent, expected, True)


def test_each_run_of_a_batch_has_its_own_patience():
    problem = jw.Problem(lambda x: (abs(x - 0.3) * 64 // 1).sum(), *np.transpose(BOX))
    result = jw.solve(problem, PACK, max_steps=200, runs=4, patience=50, history=True, target=-1)
    last_gain = 10 * (1 + np.argmin(result.history.fun, axis=1))
    assert_array_equal(result.num_evals, last_gain + 50)
    assert (
        len(set(last_gain.tolist())) > 1
        and (result.status == jw.Status.STALLED).all()
        and not result.success.any()
    )
    with pytest.raises(ValueError, match="give patience too"):
        jw.solve(problem, tol=1e-3)


def test_the_time_limit_ends_a_run_within_a_batch(monkeypatch):
    func = Recorder()
    monkeypatch.setattr(time, "monotonic", lambda: len(func.values))
    result = minimize(func, max_seconds=24)
    assert (result.nfev, result.fun, result.status, result.success) == (
        24,
        min(func.values),
        jw.Status.TIME_SPENT,
        True,
    )


def test_a_killed_run_resumes_and_repeats_at_most_one_batch(tmp_path):
    log, path = tmp_path / "log", tmp_path / "run.npz"
    call = f"minimize(logged, args=({str(log)!r},), checkpoint={str(path)!r})"
    script = "import jaxwolf as jw\nfrom tests.interop.host.simulations import logged\n"
    script += (
        f"minimize = lambda f, **o: jw.minimize(f, {BOX}, optimizer=jw.gwo(10), max_evals=95, **o)\n{call}"
    )
    process = start("-c", script, DIE_AT=47)
    assert process.communicate()[0] == "" and process.returncode == -signal.SIGKILL
    with warnings.catch_warnings(action="error"):
        resumed, again, straight = eval(call), eval(call), minimize(bowl)
    assert len(log.read_text().splitlines()) == 95 + 7
    assert resumed.nfev == again.nfev == 95 and resumed.fun == again.fun == pytest.approx(
        straight.fun, rel=1e-9
    )
    assert logged(resumed.x, log) == resumed.fun


def test_a_checkpoint_keeps_each_value_before_an_exception_and_knows_its_search(tmp_path):
    options = {"checkpoint": tmp_path / "run", "constraints": NonlinearConstraint(sum, 0, 1), "seed": None}
    with pytest.raises(KeyError):
        minimize(first := Recorder(14, KeyError()), **options)
    saved = (tmp_path / "run").read_bytes()
    for change, cause in (
        ({"bounds": [(-2, 2), (-1, 4)]}, "bounds"),
        ({"seed": 1}, "seed"),
        ({"optimizer": jw.woa(10)}, "optimizer"),
        ({"optimizer": jw.gwo(10, a=1)}, "optimizer"),
        ({"max_evals": 99}, "max_evals is 99"),
    ):
        with pytest.raises(ValueError, match=cause):
            minimize(Recorder(), **options | change)
    assert (tmp_path / "run").read_bytes() == saved
    result = minimize(second := Recorder(), **options)
    assert len(first.values) + len(second.values) == result.nfev == 95
    with pytest.warns(RuntimeWarning, match="have changed since"):
        minimize(bowl, **options)


def test_a_dask_cluster_takes_the_same_path_and_returns_an_exception_as_itself():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=3, **local) as cluster, Client(cluster) as client:
        for workers in (client, client.get_executor()):
            assert minimize(bowl, workers=workers, max_evals=30).fun == minimize(bowl, max_evals=30).fun
            assert jw.interop.host.workers.count_workers(workers) == 3
        with pytest.raises(SolverError, match="the mesh diverged"):
            minimize(diverges, workers=client)


def test_an_exception_of_two_arguments_crosses_from_a_process():
    with pytest.raises(SolverError, match=r"(?s)^the mesh diverged \(code 7\).*in diverges") as caught:
        minimize(diverges, workers=2)
    assert caught.value.code == 7


def test_the_defaults_batches_fill_the_workers(monkeypatch):
    monkeypatch.setattr(jw.optimizers, "DEFAULT", "gwo")
    sizes = []

    class Counting(ThreadPoolExecutor):
        def map(self, call, points):
            sizes.append(len(points))
            return super().map(call, points)

    with Counting(8) as pool:
        jw.minimize(bowl, BOX, workers=pool.map, max_evals=64)
    assert sizes == [32, 32]


def _minimize_in_child(queue):
    try:
        queue.put(minimize(bowl).message)
    except RuntimeError as error:
        queue.put(str(error))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_is_told_to_spawn():
    minimize()
    context = multiprocessing.get_context("fork")
    child = context.Process(target=_minimize_in_child, args=(queue := context.Queue(),), daemon=True)
    child.start()
    assert 'get_context("spawn")' in queue.get(timeout=60)


class probe(jw.Optimizer):
    """Keeps the gradients at its best point."""

    pop_size: int = 4

    def start(self, state, problem, rng):
        return self.update(state, problem, rng)

    def update(self, state, problem, rng):
        state, _, measured = evaluate_in_full(state, problem, state.positions[:1], gradients=True)
        return state.replace(memory=measured)


def test_gradients_and_each_constraint_reach_the_optimizer_as_they_do_in_solve(tmp_path):
    space = {"a": jw.Real(0.1, 10, log=True), "b": jw.Real(shape=2), "n": jw.Integer(1, 3)}

    def f(x):
        return x["n"] * x["a"] ** 2 + (x["b"] ** 3).sum(-1)

    def jac(x):
        return {"a": 2 * x["n"] * x["a"], "b": 3 * x["b"] ** 2, "n": None}

    limits = {"constraints": lambda x: x["b"] * x["a"] - 1, "equalities": lambda x: x["a"] - 2}
    expected = jw.solve(
        jw.Problem(f, space, maximize=True, differentiable=True, **limits), probe(), max_steps=2
    )
    assert (expected.num_evals, expected.num_grads) == (7, 3)
    constraints = [
        NonlinearConstraint(limits["equalities"], 0, 0),
        NonlinearConstraint(limits["constraints"], -np.inf, 0),
    ]
    options = {"optimizer": probe(), "max_steps": 2, "maximize": True, "constraints": constraints}
    with ThreadPoolExecutor(2) as pool:
        for number, (func, way) in enumerate(
            [(f, {"jac": jac}), (lambda x: (f(x), jac(x)), {"jac": True, "workers": pool})]
        ):
            result = jw.minimize(func, space, checkpoint=tmp_path / str(number), **options, **way)
            assert (result.nfev, result.njev) == (7, 3)
            memory = jw.load_state(tmp_path / str(number))["search"].state.memory
            for found, wanted in zip(memory, expected.state.memory, strict=True):
                assert_allclose(found, wanted, rtol=1e-6, atol=1e-7)
    with pytest.warns(RuntimeWarning, match="does not use jac with gwo"):
        assert minimize(bowl, jac=lambda x: 2 * x - 1).njev == 0


def test_differences_of_the_constraints_stay_in_the_box():
    root = NonlinearConstraint(lambda x: (1 - x[0]) ** 1.5 + 2 * x[0], -np.inf, 0)
    limits, corner = Constraints(root, jw.Problem(sum, 0, 1, dim=1), Options(None), None), np.ones((1, 1))
    assert_allclose(limits.jacobians(corner, np.hstack(limits(corner))), 2, rtol=1e-3)


class believer(jw.Optimizer):
    """Under noise it reports a value of its own."""

    pop_size: int = 4
    handles_noise = True

    def update(self, state, problem, rng):
        state = jw.operators.move(state, problem, state.positions)
        return state.replace(best=dataclasses.replace(state.best, f=state.population.f.mean()))


def test_a_lucky_value_within_a_step_does_not_replace_an_estimate():
    search = jw.AskTell(0, 1, believer(), max_steps=5, dim=1, noisy=True)
    for _ in range(2):
        search.tell([1, 2, 3, 4])
    search.tell(-50, index=0)
    assert (search.result().fun, search.result().num_evals) == (2.5, 9)


def test_a_front_has_no_unused_rows():
    result = minimize(
        lambda x: np.floor([x[0], x[0]]), optimizer=jw.nsga2(10), objectives=2, maximize=[False, True]
    )
    assert result.fun.tolist() == [[v, v] for v in np.floor(result.x[:, 0])] and len(result.fun) <= 5
