"""The sets of problems on which the default is compared with its peers, and which of them it was tuned on."""

import contextlib
import dataclasses
import functools
import importlib
import json
import sys
import types
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from benchmarks.quality import bbob
from jaxwolf.core.problem import Measurement

TUNED_CEC2006 = (1, 3, 5, 7, 8, 10, 13, 14, 17, 18, 21, 23)
TUNED_CEC2011 = (2, 9, 13, 16, 17, 19, 22)
TUNED_FITS = ("Bennett5", "Chwirut1", "Gauss2", "Hahn1", "Lanczos3", "MGH09", "MGH10", "Rat42")


@dataclasses.dataclass
class Task:
    """`terms(x)` gives the value, the inequalities and the equalities. A run ends at `target`.

    The default gets `problem` through `solve` if there is one, and otherwise `terms` through `minimize`.
    """

    name: str
    bounds: Any
    terms: Callable
    target: float = -np.inf
    tuned: bool = False
    problem: jw.Problem | None = None


def unconstrained(function):
    return lambda x: (float(function(x)), (), ())


def traced(name, problem, target, tuned):
    bounds, terms = (
        np.transpose(problem.box),
        jax.jit(lambda x: (problem.objective(x), *problem.residuals(x))),
    )
    return Task(name, bounds, lambda x: tuple(map(np.asarray, terms(x))), target, tuned, problem)


def cec2006():
    for number in sorted(set(range(1, 25)) - {20, 22}):
        problem = jw.problems.get(name := f"cec2006/g{number:02}")
        yield traced(name, problem, problem.optimum + 1e-4, number in TUNED_CEC2006)


def fits(path):
    """The file maps each name to its `model` in `b` and `x`, and its `x`, `y`, `lower`, `upper` and `rss`."""
    functions = {name: getattr(np, name) for name in ("exp", "log", "cos", "sin", "arctan", "pi")}

    def squares(model, x, y, b):
        with np.errstate(all="ignore"):
            return np.sum((eval(model, functions, {"b": b, "x": x}) - y) ** 2)

    for name, fit in json.loads(path.read_text()).items():
        cost = functools.partial(
            squares, compile(fit["model"], name, "eval"), np.array(fit["x"]), np.array(fit["y"])
        )
        bounds = np.transpose([fit["lower"], fit["upper"]])
        yield Task(f"nist/{name}", bounds, unconstrained(cost), fit["rss"] * (1 + 1e-6), name in TUNED_FITS)


def bbob_tasks(dims, instances, gap):
    """The tuning used instances above 15."""
    for dim in dims:
        for instance in instances:
            all_args = jax.device_put([each.args for each in bbob.members(instance, dim)])
            for number in bbob.FUNCTIONS:
                original = bbob.reference(number, instance, dim)
                problem = jw.Problem(bbob.any_function, -5.0, 5.0, dim, args=(number - 1, all_args))
                name, target = f"bbob/F{number}/{dim}/{instance}", original.optimum.y + gap
                yield Task(name, [(-5.0, 5.0)] * dim, unconstrained(original), target, instance > 15, problem)


def textbook(folder):
    """SciPy's `go_benchmark_functions` of up to six variables, less the noisy two. Half are tuned on."""
    # Its parent package needs SciPy's benchmark runner, so a bare one stands in.
    sys.modules["textbook"] = types.ModuleType("textbook")
    sys.modules["textbook"].__path__ = [str(folder.parent)]
    sys.modules["textbook.common"] = types.SimpleNamespace(safe_import=contextlib.nullcontext)
    package = importlib.import_module(f"textbook.{folder.name}")
    kinds = sorted(package.Benchmark.__subclasses__(), key=lambda kind: kind.__name__)
    functions = [kind() for kind in kinds if kind.__name__ not in ("Stochastic", "XinSheYang01")]
    for index, function in enumerate(each for each in functions if each.N <= 6 and np.isfinite(each.fglob)):
        cost, name = unconstrained(np.errstate(all="ignore")(function.fun)), type(function).__name__
        yield Task(f"textbook/{name}", function.bounds, cost, function.fglob + 1e-4, index % 2 == 0)


def shifted_classics():
    for number in range(14, 24):
        problem = jw.problems.get(f"gwo2014/F{number}", shift=0.1)
        task = traced(f"gwo2014/F{number}", problem, problem.optimum + 1e-4, number % 2 == 1)
        yield dataclasses.replace(task, problem=None)  # `minimize` compiles once for each dimension.


def rosenbrock(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def lennard_jones(x):
    atoms = x.reshape(-1, 3)
    own = jnp.eye(len(atoms))
    attraction = (1 - own) / (jnp.sum((atoms[:, None] - atoms[None]) ** 2, axis=2) + own) ** 3
    return 2 * jnp.sum(attraction**2 - attraction)


def cec2011():
    """All but the three that every optimizer solves: 3, 4 and 8."""
    import minionpy

    for number in sorted(set(range(1, 23)) - {3, 4, 8}):
        function = minionpy.CEC2011Functions(number)
        bounds = np.array(function.get_bounds())
        cost = unconstrained(lambda x, function=function: function([x.tolist()])[0])
        problem = jw.Problem(jnp.sum, *bounds.T).replace(evaluator=functools.partial(_call_back, function))
        yield Task(f"cec2011/F{number}", bounds, cost, tuned=number in TUNED_CEC2011, problem=problem)


def _call_back(function, problem, points, active, keys, gradients):
    """Scores a batch from inside the compiled loop, which for so cheap a function beats `minimize`."""

    def score(points, active):
        values, active = np.zeros(len(points)), np.asarray(active)
        if active.any():
            values[active] = function(np.asarray(points)[active].tolist())
        return values

    return Measurement(jax.pure_callback(score, jax.ShapeDtypeStruct(active.shape, float), points, active))
