"""Describes programs and Python objects in words that are the same in every process, and digests them."""

import dataclasses
import dis
import enum
import functools
import hashlib
import itertools
import os
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.backend.internals import ClosedJaxpr, Jaxpr, Literal

_DEEPEST_OBJECT = 6
_PLAIN = bool | int | float | complex | str | bytes | range | enum.Enum | np.dtype | os.PathLike
_MUTATORS = {"append", "extend", "insert", "add", "update", "setdefault", "pop"}
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def digest_of(*things: Any) -> str:
    return digest("\0".join(word for thing in things for word in _words(thing, 0)).encode())


def _words(thing: Any, depth: int) -> Iterator[str]:
    """A description that is the same in every process: it holds no address, file name or line number."""
    if thing is None or isinstance(thing, _PLAIN):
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
    elif isinstance(thing, set | frozenset):
        yield from sorted(" ".join(_words(each, depth + 1)) for each in thing)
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
    elif _is_the_users(type(thing)):
        yield from _instance(thing, depth + 1)
    elif isinstance(thing, type) and _is_the_users(thing):
        yield from _words([thing.__name__, _members(thing)], depth)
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


def _function(function: types.FunctionType, depth: int) -> Iterator[str]:
    """Host code cannot be traced, so it stands for its bytecode and the fixed values that it can see."""
    code = function.__code__
    names = list(dict.fromkeys(name for each in _nested(code) for name in each.co_names))
    seen = {name: function.__globals__.get(name) for name in names}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        seen[name] = None if cell == types.CellType() else cell.cell_contents
    for module in [
        each for each in seen.values() if isinstance(each, types.ModuleType) and _is_the_users(each)
    ]:
        seen |= {f"{module.__name__}.{name}": vars(module).get(name) for name in names}
    changed = _changed_by(code)
    fixed = [
        value
        for name, value in seen.items()
        if name.rpartition(".")[2] not in changed
        and not (callable(value) and str(getattr(value, "__module__", "")).startswith(("jax.", "numpy")))
    ]
    yield from _words(
        [code, function.__defaults__, *fixed, *(function.__kwdefaults__ or {}).items()], depth - 1
    )


def _instance(thing: Any, depth: int) -> Iterator[str]:
    """A user's object stands for its class, and for the attributes that only its construction sets."""
    members = _members(type(thing))
    methods = [each for name, each in members.items() if "init__" not in name and hasattr(each, "__code__")]
    changed = {name for method in methods for name in _changed_by(method.__code__)}
    names = [*getattr(thing, "__dict__", ()), *getattr(type(thing), "__slots__", ())]
    fixed = {name: getattr(thing, name, None) for name in names if name not in changed}
    yield from _words([members, fixed], depth - 1)


def _members(cls: type) -> dict[str, Any]:
    return {
        name: getattr(value, "__func__", getattr(value, "fget", value))
        for base in reversed(cls.__mro__)
        if _is_the_users(base)
        for name, value in vars(base).items()
        if not name.startswith(("__", "_abc_")) or name in ("__call__", "__init__", "__post_init__")
    }


def _changed_by(code: types.CodeType) -> set[Any]:
    """The names that the code assigns to or fills. They are counters, logs and caches."""

    def start(step: dis.Instruction) -> Any:
        return step.positions and (step.positions.lineno, step.positions.col_offset)

    changed: set[Any] = set()
    for each in _nested(code):
        steps = list(dis.get_instructions(each))
        for before, step in itertools.pairwise(steps):
            if step.opname == "STORE_SUBSCR":  # Its container is loaded where the target starts.
                changed.update(other.argval for other in steps if start(other) == start(step))
            elif step.opname.startswith("STORE_"):
                changed.add(step.argval)
            elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval in _MUTATORS:
                changed.add(before.argval)
    return changed


def _nested(code: types.CodeType) -> list[types.CodeType]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return [code, *itertools.chain.from_iterable(map(_nested, inner))]


def _is_the_users(thing: type | types.ModuleType) -> bool:
    """Whether a class or a module is from neither Python, an installed library nor this package."""
    name = thing.__name__ if isinstance(thing, types.ModuleType) else str(thing.__module__)
    file = getattr(sys.modules.get(name), "__file__", None)
    if file is None or name.partition(".")[0] in ("jaxwolf", "jax", "jaxlib", "numpy"):
        return name == "__main__"
    return not file.startswith(_LIBRARIES)
