"""Calling a user's function on traced values, and saying in plain words what went wrong."""

import contextlib
import inspect
import numbers
import random
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.checks import is_traced

_UNTRACEABLE = (
    jax.errors.TracerArrayConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.NonConcreteBooleanIndexError,
)


def call_traced(label: str, function: Callable[..., Any], x: Any, *rest: Any) -> Any:
    try:
        with watching_host_generators() as drew:
            value = function(x, *rest)
    except Exception as error:
        explain_arguments(error, label, function, 1 + len(rest))
        if isinstance(error, _UNTRACEABLE) or _is_about_a_tracer(error):
            error.add_note(
                f"JAX must be able to trace {label}. For any other function, use jaxwolf.minimize."
            )
        raise
    if drew and is_traced(x):
        warnings.warn(
            f"{label} draws from {drew[0]}, which runs once when JAX traces it, so every evaluation gets the "
            "same numbers. Pass noisy=True and draw from the key with jax.random, or use jaxwolf.minimize",
            stacklevel=2,
        )
    return value


def explain_arguments(error: BaseException, label: str, function: Any, count: int) -> None:
    """Add a note if the error is that the function cannot take so many arguments."""
    if not isinstance(error, TypeError):
        return
    try:
        inspect.signature(function).bind(*range(count))
    except ValueError:  # It has no signature.
        return
    except TypeError:
        error.add_note(
            f"jaxwolf gives {label} {count} argument(s): the whole point x, then the key of a noisy "
            "Problem, then each item of the tuple args."
        )


@contextlib.contextmanager
def watching_host_generators() -> Iterator[list[str]]:
    """Afterwards, the list names the global generators that were drawn from."""

    def states() -> dict[str, Any]:
        return {"np.random": [leaf.tobytes() for leaf in _numpy_state()], "random": random.getstate()}

    before = states()
    yield (drew := [])
    drew += [name for name, state in states().items() if state != before[name]]


def read_objective(value: Any, objectives: int, dtype: Any) -> Array:
    """What `fn` returned, as a scalar or as a vector of `objectives` values."""
    if objectives == 1 and getattr(value, "shape", None) == ():
        return _real("fn", value, dtype)
    is_sequence = isinstance(value, tuple | list)
    parts = [_real("fn", part, dtype) for part in (value if is_sequence else [value])]
    count = sum(part.size for part in parts)
    if count == objectives:
        return parts[0].reshape(()) if count == 1 else jnp.concatenate([part.ravel() for part in parts])
    got = f"a {type(value).__name__} of {count} values" if is_sequence else f"shape {parts[0].shape}"
    if objectives > 1:
        raise ValueError(f"fn must return objectives={objectives} values for one candidate, got {got}")
    raise ValueError(
        f"fn must return a scalar for one candidate, got {got}. Sum the values, or pass objectives={count}"
    )


def read_residuals(label: str, tree: Any, dtype: Any) -> Array:
    """What `constraints` or `equalities` returned, as one vector."""
    leaves = [None] if tree is None else jax.tree.leaves(tree)
    for leaf in leaves:
        # True would count as a violation of 1, the opposite of what `x > 0` means.
        if label == "constraints" and getattr(leaf, "dtype", type(leaf)) in (bool, np.dtype(bool)):
            warnings.warn(
                "constraints returned booleans, and True counts as violated. Return numbers that are "
                "at most 0 where x is feasible, such as `limit - x[0]` for `x[0] >= limit`",
                stacklevel=2,
            )
    return jnp.concatenate([jnp.zeros(0, dtype), *(_real(label, leaf, dtype, flat=True) for leaf in leaves)])


def _real(label: str, value: Any, dtype: Any, flat: bool = False) -> Array:
    if value is None:
        raise ValueError(f"{label} must return a scalar or an array, got None; is a return missing?")
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(float), np.nan)
    if not isinstance(value, numbers.Number | np.generic | np.ndarray | jax.Array) or isinstance(value, str):
        raise ValueError(f"{label} must return a scalar or an array of numbers, got {type(value).__name__}")
    if jnp.iscomplexobj(value):
        raise ValueError(
            f"{label} must return a real scalar or array, got a complex one; take its abs or real"
        )
    value = jnp.asarray(value if hasattr(value, "dtype") or isinstance(value, float) else float(value))  # type: ignore[arg-type]
    return (jnp.ravel(value) if flat else value).astype(dtype)


def _numpy_state() -> list[np.ndarray]:
    return [np.asarray(leaf) for leaf in jax.tree.leaves(np.random.get_state(legacy=False))]


def _is_about_a_tracer(error: Exception) -> bool:
    return any(words in str(error) for words in ("Tracer", "JAX arrays are immutable"))
