"""Digests of what problems and optimizers compute, by which a resumed sweep notices that one has changed.

They come from the traced program, so a changed global or helper counts, and a changed comment does not. A
digest has two halves, `CODE-DATA`, because new code needs a new compilation and new data do not.
Built-in code goes by its name instead, so that a folder can be extended after an upgrade.
"""

import dataclasses
import dis
import enum
import functools
import types
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

from jaxwolf.core.hyperparameters import Hyperparameters, Scheduled
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.engine.devices import Sharded
from jaxwolf.engine.loop import Job, run
from jaxwolf.experiments.storage.records import digest

_PROBE_DIM = 4
_DEEPEST_OBJECT = 6


def problem_digest(problem: Problem) -> str:
    """Raises if the problem cannot be traced."""
    sharded = isinstance(problem.evaluator, Sharded)  # Its number of devices changes no result.

    def measure(problem: Problem) -> Any:
        points = jnp.zeros((1, problem.dim), problem.dtype)
        keys = jax.random.key(0)[None] if problem.noisy else None
        if problem.evaluator is None or sharded:
            return problem.measure(points[0], None if keys is None else keys[0])
        return problem.evaluator(problem, points, jnp.ones(1, bool), keys, False)

    rules = problem.maximize, problem.noisy, problem.integer, problem.penalty, sharded
    code = _built_in_name((problem.fn, problem.constraints, problem.equalities))
    if code is None or not (problem.evaluator is None or sharded):
        code = jax.make_jaxpr(measure)(problem)
    return f"{_digest(rules, code)}-{_digest(jax.tree.leaves(problem))}"


def _built_in_name(thing: Any) -> Any:
    """The names and settings of objectives from `jaxwolf.problems`; None if any part is a user's."""
    if thing is None or isinstance(thing, int | float | str):
        return repr(thing)
    if isinstance(thing, tuple):
        parts = list(map(_built_in_name, thing))
        return None if None in parts else f"({', '.join(parts)})"
    if not str(getattr(thing, "__module__", "")).startswith("jaxwolf.problems."):
        return None
    if isinstance(thing, types.FunctionType):
        return None if thing.__closure__ else thing.__name__
    if not dataclasses.is_dataclass(thing):
        return None
    return _built_in_name(
        (type(thing).__name__, *(getattr(thing, f.name) for f in dataclasses.fields(thing)))
    )


def optimizer_digest(optimizer: Optimizer) -> str:
    """The name and options of a built-in optimizer, and also the program of any other."""
    # Leaving out the defaults lets a later release add an option.
    options = changed_options(optimizer) if is_built_in(optimizer) else options_of(optimizer)
    return f"{_digest(optimizer.name, _steps(optimizer))}-{_digest(repr(options))}"


def code_of(digest: str) -> str:
    return digest.partition("-")[0]


def _steps(optimizer: Optimizer) -> Any:
    if is_built_in(optimizer):
        return None
    job = Job(optimizer, Problem(jnp.sum, -1, 1, _PROBE_DIM), max_steps=1)
    try:
        return jax.make_jaxpr(lambda job: run(job, jax.random.key(0)).x)(job)
    except Exception:  # It may need a particular problem; if it is broken, its cells will say so.
        return [vars(cls) for cls in type(optimizer).__mro__ if not _is_ours(cls)]


def is_built_in(optimizer: Any) -> bool:
    """Whether the optimizer, and any that it holds, comes from this package."""
    if isinstance(optimizer, tuple | list):
        return all(map(is_built_in, optimizer))
    if not isinstance(optimizer, Hyperparameters):
        return True
    return _is_ours(type(optimizer)) and is_built_in(list(vars(optimizer).values()))


def options_of(optimizer: Any) -> dict[str, Any]:
    """All options, in forms that JSON can hold."""
    return {field.name: as_plain(getattr(optimizer, field.name)) for field in dataclasses.fields(optimizer)}


def changed_options(optimizer: Any) -> dict[str, Any]:
    """The options that are not at their defaults."""
    options = options_of(optimizer)
    return {
        field.name: options[field.name]
        for field in dataclasses.fields(optimizer)
        if field.default is dataclasses.MISSING or as_plain(field.default) != options[field.name]
    }


def as_plain(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [as_plain(each) for each in value]
    if isinstance(value, Hyperparameters):
        listed = ", ".join(f"{option}={each}" for option, each in options_of(value).items())
        return f"{type(value).__name__}({listed})"
    if isinstance(value, Scheduled):
        return f"schedule {_digest(jax.make_jaxpr(value.schedule)(np.int32(0)))[:8]}"
    return f"{getattr(value, '__name__', type(value).__name__)} {_digest(value)[:8]}"


def _is_ours(thing: Any) -> bool:
    return thing.__module__.partition(".")[0] in ("jaxwolf", "builtins")


def _digest(*things: Any) -> str:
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


def _program(jaxpr: Jaxpr) -> Iterator[str]:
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
