"""`minimize`. Most tests share one shape, and so one compiled program."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

import jaxwolf as jw
from jaxwolf.interop.host.constraints import Constraints
from jaxwolf.interop.host.options import Options

BOX, PACK = [(-2, 2), (-1, 3)], jw.gwo(10)


def minimize(func=rosen, bounds=BOX, **options):
    return jw.minimize(func, bounds, **{"optimizer": PACK, "max_evals": 95} | options)


class Recorder:
    """Rosenbrock's function, which raises `error` at its call number `fails_at`."""

    def __init__(self, fails_at=None, error=None):
        self.points, self.values, self.fails_at, self.error = [], [], fails_at, error

    def __call__(self, x):
        self.points.append(x.copy())
        if len(self.points) == self.fails_at:
            raise self.error
        self.values.append(value := rosen(x))
        x[:] = 99  # A function may write to its argument.
        return value


@given(st.integers(10, 70), st.integers(0, 9))
def test_the_function_is_called_exactly_nfev_times_and_the_best_call_is_the_result(budget, seed):
    result = minimize(func := Recorder(), max_evals=budget, seed=seed)
    assert result.nfev == len(func.points) == budget
    assert result.fun == min(func.values) == rosen(result.x)
    assert (result.success, result.status, result.nit) == (True, 0, (budget - 1) // 10)


def test_float64_without_the_global_setting_and_no_compilation_for_a_second_function(caplog):
    def func(x):
        assert x.dtype == np.float64
        assert not jax.config.jax_enable_x64
        return 1 + 1e-12 * rosen(x)

    minimize()
    with jax.enable_x64(False), jax.log_compiles():
        result = minimize(
            func, Bounds([0, 0], [1, 1 + 1e-12]), max_evals=200, seed=5, optimizer=jw.gwo(10, a=1)
        )
    assert 1 < result.fun < 1 + 1e-12
    assert "Compiling" not in caplog.text


def test_every_way_to_evaluate_takes_the_same_path():
    expected = minimize()
    with ThreadPoolExecutor(2) as pool:
        results = [
            minimize(lambda points: rosen(points.T), vectorized=True),
            minimize(lambda x, scale: np.array([scale * rosen(x)]), args=1),
            minimize(workers=pool.map),
            minimize(workers=2),
        ]
    for result in results:
        assert (result.fun, result.nfev) == (expected.fun, 95)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("fails_at", [4, 11, 37])
def test_an_exception_arrives_as_itself_with_the_best_point_so_far(kind, fails_at):
    func = Recorder(fails_at, kind("mine"))
    with pytest.raises(kind) as caught:
        minimize(func)
    best = caught.value.best_so_far
    assert caught.value is func.error
    assert (best.fun, best.nfev, best.success) == (min(func.values), fails_at, False)
    assert best.fun == rosen(best.x)


def test_a_map_that_returns_all_at_once_loses_nothing_to_an_exception():
    func = Recorder(12, KeyError("mine"))
    with pytest.raises(KeyError) as caught:
        minimize(func, workers=lambda call, points: [call(x) for x in points])
    assert (caught.value.best_so_far.fun, caught.value.best_so_far.nfev) == (min(func.values), 20)


def test_callbacks_in_each_of_scipys_forms_and_progress(capsys):
    seen = []

    def modern(intermediate_result):
        seen.append(intermediate_result.nit)
        if intermediate_result.nit == 3:
            raise StopIteration

    stopped = minimize(callback=modern)
    assert (seen, stopped.nfev, stopped.success, stopped.status) == ([1, 2, 3], 40, False, 99)
    assert minimize(callback=lambda x, convergence: convergence > 0.5).nfev == 50
    assert_array_equal(minimize(callback=seen.append, progress=True).x, seen[-1])
    assert "in 95 evaluations" in capsys.readouterr().err


def test_as_a_method_of_scipy_with_integers_constraints_a_start_and_a_target():
    def solve(limit, **extra):
        options = {"optimizer": PACK, "maxfev": 2000, "integrality": [True, False], "target": -5.49}
        constraints = [{"type": "ineq", "fun": lambda x, top: top - x[0] - x[1], "args": (limit,)}]
        return scipy.optimize.minimize(
            lambda x, weight: -weight * x[0] - x[1],
            [2, -1],
            args=(3,),
            method=jw.minimize,
            bounds=Bounds(-1.5, 2.5),
            constraints=constraints,
            options=options,
            **extra,
        )

    result = solve(1.5)
    assert_allclose(result.x, [2, -0.5], atol=0.01)
    assert (result.x[0], result.maxcv, result.status) == (2, 0, jw.Status.TARGET_REACHED)
    assert result.nfev < 2000
    with pytest.warns(RuntimeWarning, match="does not use tol"):
        result = solve(-9, tol=1e-3)
    assert (result.success, result.status, result.maxcv) == (False, jw.Status.INFEASIBLE, 6.5)


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        (LinearConstraint([[1, 1], [1, -1]], [0, -np.inf], [2, 0]), [0, 1, 4]),
        (Bounds(0, [1, 3]), [0, 1, 2]),
        (NonlinearConstraint(lambda x: x[..., 0], 0, 0), [0, 0.75, 2.75]),
        ({"type": "EQ", "fun": lambda x: x}, [0.75, 0.75, 3.5]),
        (NonlinearConstraint(lambda x: np.where(x > 2, np.nan, -np.inf), -np.inf, 0), [0, 0, np.inf]),
    ],
)
@pytest.mark.parametrize("vectorized", [False, True])
def test_violations(constraint, expected, vectorized):
    points = np.array([[0.0, 1.0], [-1.0, 0.0], [3.0, 1.0]])
    problem = jw.Problem(sum, -5, 5, 2, equalities=sum, tolerance=0.25)
    measure = Constraints(constraint, problem, Options(None), "rows" if vectorized else None)
    assert_array_equal(problem.total_violation(*measure(points)), expected)


def test_no_usable_value():
    result = minimize(lambda x: np.nan)
    assert (result.success, result.status, result.fun) == (False, jw.Status.NO_FINITE_VALUE, np.inf)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": None}, "pair per coordinate"),
        ({"bounds": (0, 1)}, "pair per coordinate"),
        ({"bounds": [(0, 1), (0, None)]}, r"upper\[1\] is nan.*must be finite"),
        ({"func": lambda x: x}, "one number for one point"),
        ({"func": lambda x: None}, "must be real numbers"),
        ({"func": lambda x: 1j}, "must be real numbers"),
        ({"vectorized": True}, "each of the 10 points"),
        ({"vectorized": True, "workers": 2}, "cannot be combined"),
        ({"workers": 0}, "at least 1"),
        ({"workers": 2, "func": lambda x: 0}, "top level of a file"),
        ({"workers": lambda call, points: []}, "one result per point"),
        ({"constraints": rosen}, "must be a NonlinearConstraint"),
        ({"max_eval": 5}, "did you mean 'max_evals'"),
        ({"maxfev": 50}, "given twice"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        minimize(**options)


def test_workers_do_not_import_jax():
    code = "import sys, jaxwolf.interop.host.workers; sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_it_takes_the_path_of_solve():
    expected = jw.solve(jw.Problem(lambda x: abs(x - 0.3).sum(), [-2, -1], [2, 3]), PACK, max_evals=95)
    assert_allclose(minimize(lambda x: abs(x - 0.3).sum()).x, expected.x, rtol=1e-9)


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_function_may_use_jax_and_minimize_itself(vectorized):
    wide = jax.jit(lambda x: jax.numpy.sin(x[..., None] * np.linspace(0, 1, 50_000)).mean((-2, -1)))
    inner = minimize(max_evals=20).fun
    result = minimize(lambda x: wide(x) + minimize(max_evals=20).fun, vectorized=vectorized, max_evals=30)
    assert result.fun == pytest.approx(wide(result.x) + inner)


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt, "signal"])
def test_a_quick_vectorised_function_keeps_the_callers_settings_and_can_be_interrupted(kind):
    values = []

    def func(points):
        assert (np.geterr()["over"], jax.config.jax_enable_x64) == ("raise", False)
        if len(values) == 50:
            if kind != "signal":
                raise kind
            signal.raise_signal(signal.SIGINT)
        values.extend(rosen(points.T))
        return values[-10:]

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with (
        np.errstate(over="raise"),
        jax.enable_x64(False),
        pytest.raises((KeyError, KeyboardInterrupt)) as caught,
    ):
        minimize(func, vectorized=True, max_evals=10**7)
    signal.signal(signal.SIGINT, handler)
    assert caught.value.best_so_far.fun == min(values)


def test_a_function_stays_on_the_callers_thread():
    threads = set()

    def func(x):
        threads.add(threading.current_thread())
        return x.sum(-1)

    minimize(func)
    minimize(func, vectorized=True, callback=lambda x: None)
    minimize(func, vectorized=True)
    assert threads == {threading.current_thread()}


def test_the_rest_of_scipys_conventions():
    seen = []
    assert minimize(callback=lambda x: 1).nfev == minimize(callback=lambda x: "enough").nfev == 20
    assert minimize(callback=lambda x: x).nfev == 95
    minimize(callback=lambda xk, convergence=None: seen.append(convergence), max_evals=20)
    minimize(callback=lambda xk, *, convergence: seen.append(convergence), max_evals=20)
    minimize(callback=lambda xk, own="mine": seen.append(own), max_evals=20)
    assert seen == [1, 1, "mine"]
    sequence = np.random.SeedSequence(5)
    runs = [
        jw.minimize(rosen, BOX, optimizer=PACK, maxfun=30, rng=s)
        for s in (sequence, sequence, *sequence.spawn(1))
    ]
    assert runs[0].nfev == 30 and runs[0].fun == runs[1].fun != runs[2].fun
    with pytest.warns(RuntimeWarning, match="keep_feasible=True is not honoured"):
        minimize(constraints=LinearConstraint([1, 1], 0, 1, keep_feasible=True))
