"""Argument checks and name look-up, shared so that every error reads the same."""

import difflib
import math
import operator
from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.backend.internals import Tracer


def is_traced(*trees: Any) -> bool:
    """Whether any leaf is a tracer, whose value cannot be checked."""
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(trees))


def namespace(array: Any) -> Any:
    """NumPy for its own arrays, so that code on the host stays off the device."""
    return np if isinstance(array, np.ndarray | np.generic) else jnp


def whole_number(name: str, value: Any, minimum: int, maximum: int | None = None) -> int:
    """Return `value` as an int within the limits. Floats such as 1e5 are accepted."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, got {value!r}") from None
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {number}")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum}, got {number}")
    return number


def real_number(name: str, value: Any) -> float:
    """Return `value` as a float that is not NaN."""
    try:
        number = math.nan if isinstance(value, str | bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, and must not be NaN; got {value!r}")
    return number


def require_arrays(args: Any) -> None:
    """A problem's `args` are data of the compiled program."""
    for path, leaf in jax.tree.leaves_with_path(args):
        try:
            jax.typeof(leaf)
        except TypeError:
            raise TypeError(
                f"args{jax.tree_util.keystr(path)} is a {type(leaf).__name__}, but JAX takes only numbers "
                "and arrays. Convert it with np.asarray, or bind it to fn with functools.partial"
            ) from None


def match_name(kind: str, name: Any, known: Iterable[str]) -> str:
    """Return the known spelling of `name`, ignoring case, or raise with the nearest names."""
    spellings = {fold(each): each for each in known}
    wanted = fold(name)
    if wanted in spellings:
        return spellings[wanted]
    nearest = difflib.get_close_matches(wanted, spellings, n=3, cutoff=0.5)
    if nearest:
        hint = "did you mean " + " or ".join(repr(spellings[each]) for each in nearest) + "?"
    else:
        listed = list(spellings.values())
        hint = "choose from " + (", ".join(listed[:60]) or "none") + (", ..." if len(listed) > 60 else "")
    raise ValueError(f"unknown {kind} {name!r}; {hint}")


def fold(name: Any) -> str:
    """A name without the differences that look-up ignores."""
    return str(name).strip().casefold().replace("-", "_")
