"""SciPy's ways to state options, bounds, seeds and callbacks."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np

from jaxwolf.core.checks import match_name

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Arguments = ParamSpec("Arguments")

_OPTION_NAMES = {
    "maxiter": "max_steps",
    "maxfev": "max_evals",
    "maxfun": "max_evals",
    "rng": "seed",
    "disp": "progress",
}


def also_a_scipy_method(minimize: Callable[Arguments, Any]) -> Callable[Arguments, "OptimizeResult"]:
    """Also accept the call `method(fun, x0, bounds=..., jac=..., **options)`, and SciPy's option names."""
    known = list(inspect.signature(minimize).parameters)

    @functools.wraps(minimize)
    def either_way(*positional: Any, **options: Any) -> "OptimizeResult":
        if len(positional) == 2 and "bounds" in options:
            options["x0"] = positional[1]
            positional = positional[:1]
            for name in ("hess", "hessp", *([] if "patience" in options else ["tol"])):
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
    expected = "bounds must be a (lower, upper) pair per coordinate, a scipy.optimize.Bounds, or a space"
    try:
        pairs = np.stack([bounds.lb, bounds.ub], -1) if hasattr(bounds, "lb") else bounds
        pairs = np.array(list(pairs) if isinstance(pairs, Iterator) else pairs, float)
    except (TypeError, ValueError):
        raise ValueError(f"{expected}; got {bounds!r:.80}") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"{expected}; got {bounds!r:.80}")
    if len(pairs) == 1 and np.ndim(x0) > 0:
        pairs = np.repeat(pairs, np.shape(x0)[-1], axis=0)
    return pairs[:, 0], pairs[:, 1]


def read_seed(seed: Any) -> Any:
    """A seed or a JAX key, from those or from any of NumPy's sources of randomness."""
    if isinstance(seed, np.random.RandomState):
        return int.from_bytes(seed.bytes(8), "little")
    if seed is None or isinstance(
        seed, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator
    ):
        return int.from_bytes(np.random.default_rng(seed).bytes(8), "little")
    return seed


def read_callback(callback: Any) -> Callable[["OptimizeResult", float], bool]:
    """A function of the result so far and the share of the budget spent, which says whether to stop."""
    if not callable(callback):
        raise ValueError(f"callback must be a function, got {callback!r}")
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    names = [each.name for each in parameters]
    # The older form of `differential_evolution`. Any other default is the user's own.
    second = parameters[1] if len(parameters) > 1 else None
    needs_two = (
        second is not None and second.default is second.empty and second.kind <= second.POSITIONAL_OR_KEYWORD
    )

    def call(result: "OptimizeResult", share: float) -> Any:
        if names == ["intermediate_result"]:
            return callback(intermediate_result=result)
        if needs_two or (second and second.name == "convergence" and second.kind is second.POSITIONAL_ONLY):
            return callback(result.x, share)
        return callback(result.x, convergence=share) if "convergence" in names[1:] else callback(result.x)

    def wants_to_stop(result: "OptimizeResult", share: float) -> bool:
        try:
            answer = call(result, share)
        except StopIteration:
            return True
        # An array of several entries is neither true nor false.
        return getattr(answer, "size", 1) == 1 and bool(answer)

    return wants_to_stop
