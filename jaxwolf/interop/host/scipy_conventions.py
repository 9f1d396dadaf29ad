"""SciPy's ways to state bounds, constraints and callbacks."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from jaxwolf.core.checks import match_name
from jaxwolf.interop.host.ask_tell import read_numbers, total_excess

Arguments = ParamSpec("Arguments")

_OPTION_NAMES = {"maxiter": "max_steps", "maxfev": "max_evals", "rng": "seed", "disp": "progress"}


def also_a_scipy_method(minimize: Callable[Arguments, Any]) -> Callable[Arguments, OptimizeResult]:
    """Also accept the call `method(fun, x0, bounds=..., jac=..., **options)`, and SciPy's option names."""
    known = list(inspect.signature(minimize).parameters)

    @functools.wraps(minimize)
    def either_way(*positional: Any, **options: Any) -> OptimizeResult:
        if len(positional) == 2 and "bounds" in options:
            options["x0"] = positional[1]
            positional = positional[:1]
            for name in ("jac", "hess", "hessp", "tol"):
                if options.pop(name, None) is not None:
                    warnings.warn(f"jaxwolf.minimize does not use {name}", RuntimeWarning, stacklevel=3)
        renamed: dict[str, Any] = {}
        for given, value in options.items():
            name = match_name("option", _OPTION_NAMES.get(given, given), known)
            if name in renamed:
                raise ValueError(f"{name} is given twice, the second time as {given}")
            renamed[name] = value
        return minimize(*positional, **renamed)

    return either_way


def read_box(bounds: Any, x0: Any) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper corners. One pair is repeated to the length of `x0`."""
    expected = "bounds must be a (lower, upper) pair per coordinate, or a scipy.optimize.Bounds"
    try:
        pairs = np.stack([bounds.lb, bounds.ub], -1) if isinstance(bounds, Bounds) else bounds
        pairs = np.array(pairs, float)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}; got {bounds!r:.80}") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"{expected}; got {bounds!r:.80}")
    if len(pairs) == 1 and np.ndim(x0) > 0:
        pairs = np.repeat(pairs, np.shape(x0)[-1], axis=0)
    return pairs[:, 0], pairs[:, 1]


def read_constraints(
    constraints: Any, vectorized: bool, tolerance: float
) -> Callable[[np.ndarray], np.ndarray] | None:
    """A function from points to their violations, or None if there are no constraints."""
    if not 0 <= tolerance < np.inf:
        raise ValueError(f"tolerance must be finite and at least 0, got {tolerance}")
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    ranges = [_as_range(each, vectorized) for each in listed if each is not None]

    def violations(points: np.ndarray) -> np.ndarray:
        excesses = []
        for function, low, high in ranges:
            values = read_numbers(
                "a constraint's values", function(points.copy()), len(points), float, rows=True
            )
            if max(low.size, high.size) not in (1, values.shape[1]):
                limits = max(low.size, high.size)
                raise ValueError(f"a constraint has {limits} limits, but gave {values.shape[1]} values")
            # An infinite value meets an infinite limit, though their difference is NaN.
            with np.errstate(invalid="ignore"):
                outside = np.where(values < low, low - values, values - high)
                excess = np.where((low <= values) & (values <= high), 0, outside)
            excesses.append(excess - tolerance * (low == high))
        return total_excess(np.concatenate(excesses, axis=1))

    return violations if ranges else None


def read_callback(callback: Any) -> Callable[[OptimizeResult, float], bool]:
    """A function of the result so far and the share of the budget spent, which says whether to stop."""
    if not callable(callback):
        raise ValueError(f"callback must be a function, got {callback!r}")
    try:
        names = list(inspect.signature(callback).parameters)
    except (TypeError, ValueError):
        names = []

    def wants_to_stop(result: OptimizeResult, share: float) -> bool:
        try:
            if names == ["intermediate_result"]:
                answer = callback(intermediate_result=result)
            else:
                answer = callback(result.x, share) if _needs_two(callback, names) else callback(result.x)
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return wants_to_stop


def _needs_two(callback: Any, names: list[str]) -> bool:
    """Whether it has the older form of `differential_evolution`, `callback(x, convergence)`."""
    if len(names) < 2:
        return False
    second = inspect.signature(callback).parameters[names[1]]
    required = second.default is second.empty and second.kind <= second.POSITIONAL_OR_KEYWORD
    return required or second.name == "convergence"


def _as_range(constraint: Any, vectorized: bool) -> tuple[Callable[..., Any], np.ndarray, np.ndarray]:
    """Any constraint as `low <= function(points) <= high`."""

    def on_points(function: Callable[..., Any], args: Any = ()) -> Callable[..., Any]:
        return lambda points: function(points, *args) if vectorized else [function(x, *args) for x in points]

    if isinstance(constraint, dict) and {"type", "fun"} <= constraint.keys():
        equal = match_name("constraint type", constraint["type"], ("eq", "ineq")) == "eq"
        function = on_points(constraint["fun"], constraint.get("args", ()))
        return function, np.zeros(1), np.array([0 if equal else np.inf])
    if not isinstance(constraint, NonlinearConstraint | LinearConstraint | Bounds):
        raise ValueError(
            "a constraint must be a NonlinearConstraint, a LinearConstraint, a Bounds, or a dict with "
            f"'type' and 'fun'; got {constraint!r:.80}"
        )
    low, high = np.array(constraint.lb, float).ravel(), np.array(constraint.ub, float).ravel()
    if isinstance(constraint, NonlinearConstraint):
        return on_points(constraint.fun), low, high
    if isinstance(constraint, LinearConstraint):
        return lambda points: (constraint.A @ points.T).T, low, high
    return lambda points: points, low, high
