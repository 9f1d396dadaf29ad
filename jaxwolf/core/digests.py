"""Digests of data, traced programs and Python functions, which are the same in every process."""

import dataclasses
import dis
import enum
import functools
import hashlib
import types
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.backend.internals import ClosedJaxpr, Jaxpr, Literal

_DEEPEST_OBJECT = 6


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def digest_of(*things: Any) -> str:
    return digest("\0".join(word for thing in things for word in _words(thing, 0)).encode())


def _words(thing: Any, depth: int) -> Iterator[str]:
    """A description that is the same in every process: it holds no address, file name or line number."""
    if thing is None or isinstance(thing, bool | int | float | complex | str | bytes | enum.Enum | np.dtype):
        yield repr(thing)
    elif isinstance(thing, ClosedJaxpr | Jaxpr):  # Newer versions of JAX have one class for both.
        yield from _words(getattr(thing, "consts", ()), depth)
        yield from _program(thing.jaxpr if hasattr(thing, "jaxpr") else thing)
    elif isinstance(thing, jax.Array) and jnp.issubdtype(thing.dtype, jax.dtypes.prng_key):
        yield from _words(jax.random.key_data(thing), depth)
    elif hasattr(thing, "__array__") and not isinstance(thing, type):
        array = np.asarray(thing)
        data = repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
        yield f"{array.dtype}{array.shape}{digest(data)}"
    elif depth > _DEEPEST_OBJECT:
        return
    elif isinstance(thing, tuple | list):
        for each in thing:
            yield from _words(each, depth + (not isinstance(each, Jaxpr | ClosedJaxpr)))
    elif isinstance(thing, dict | types.MappingProxyType):
        for name in sorted(thing, key=str):
            yield from _words([name, thing[name]], depth)
    elif isinstance(thing, functools.partial):
        yield from _words([thing.func, *thing.args, thing.keywords], depth)
    elif isinstance(thing, types.FunctionType):
        yield from _function(thing, depth + 1)
    elif isinstance(thing, types.CodeType):
        yield from _words([thing.co_code, thing.co_names, *thing.co_consts], depth)
    elif hasattr(thing, "callback_func"):
        yield from _words(thing.callback_func, depth)
    elif isinstance(thing, types.MethodType):
        yield from _words([thing.__func__, thing.__self__], depth)
    elif dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        yield from _words([getattr(thing, field.name, None) for field in dataclasses.fields(thing)], depth)
    else:
        yield getattr(thing, "__name__", type(thing).__name__)


def _program(jaxpr: Any) -> Iterator[str]:
    numbers: dict[Any, int] = {}

    def variables(some: Any) -> Iterator[str]:
        for each in some:
            if isinstance(each, Literal):
                yield from _words(np.asarray(each.val), 0)
            else:
                yield f"{numbers.setdefault(each, len(numbers))}:{each.aval.str_short()}"

    yield from variables([*jaxpr.constvars, *jaxpr.invars])
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        yield from _words({key: value for key, value in equation.params.items() if key != "name"}, 0)
        yield from variables([*equation.invars, *equation.outvars])
    yield from variables(jaxpr.outvars)


def _function(function: Callable[..., Any], depth: int) -> Iterator[str]:
    """Host code cannot be traced, so it stands for its bytecode and the fixed values that it can see."""
    code = function.__code__
    seen = {name: function.__globals__.get(name) for name in code.co_names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        seen[name] = None if cell == types.CellType() else cell.cell_contents
    # What it assigns to is a counter, and lists and dictionaries are often logs or caches.
    assigned = {each.argval for each in dis.get_instructions(code) if each.opname.startswith("STORE_")}
    fixed = [
        value
        for name, value in seen.items()
        if name not in assigned
        and not isinstance(value, list | dict)
        and not (callable(value) and str(getattr(value, "__module__", "")).startswith(("jax.", "numpy")))
    ]
    yield from _words([code, function.__defaults__, *fixed], depth - 1)
