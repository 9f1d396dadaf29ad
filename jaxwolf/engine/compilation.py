"""Compiles an outermost function for a device, or finds the program in the cache without tracing it."""

import contextlib
import dataclasses
import functools
import gc
import hashlib
import re
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import jax
import jax.numpy as jnp

from jaxwolf.backend import internals
from jaxwolf.core.stored import structure
from jaxwolf.engine import cache

# A program that closes over more data than this takes longer to describe than to compile.
_MOST_CONSTANT_BYTES = 2**23


@dataclasses.dataclass(frozen=True)
class Executable:
    """A compiled function.

    Attributes:
        call: Takes and gives pytrees.
        size: The bytes that a call needs on each device, by the compiler's own account.
        direct: If it can be had: takes and gives lists of arrays on the device, with far less overhead.
    """

    call: Callable[..., Any]
    size: int
    direct: Callable[[list[Any]], list[Any]] | None = None

    def repeated(self, argument: Any, device: Any) -> Any:
        """A stand-in for an argument of many calls, which spares each the flattening and the transfer."""
        return argument if self.direct is None else internals.to_device(jax.tree.leaves(argument), device)


def signature(tree: Any) -> Hashable:
    """What two pytrees must have in common to share a compiled program."""
    leaves, treedef = jax.tree.flatten(tree)
    return treedef, tuple(map(jax.typeof, leaves))


def describe(tree: Any) -> str:
    """`signature` as text that is the same in every process. It says nothing of what functions compute."""
    return re.sub(r" at 0x\w+", "", repr(signature(tree)))


def code_of(function: Callable[..., Any], *arguments: Any) -> str | None:
    """A digest of all that a function computes; None if it calls the host, or holds much data."""
    traced = jax.jit(lambda *arguments: function(*arguments)).trace(*arguments)
    return _digest(traced, traced.lower)


def prepare(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    device: Any,
    known_as: str | None = None,
    *,
    kernels: internals.Kernels = "medium",
    spread: bool = False,
) -> Callable[[], Executable]:
    """Trace now, because JAX's settings are local to a thread. What it returns compiles, on any thread.

    Args:
        function: Traced afresh, since it may read a global that has changed.
        arguments: Values like those that it will be called with.
        device: Where it runs.
        known_as: All that the function computes, beyond jaxwolf's code and the arguments' signature.
        kernels: Their size, by which the compiler's options are chosen.
        spread: Whether the program chooses its own devices.
    """
    leaves = jax.tree.leaves(arguments)
    plain = spread or not internals.can_execute() or any(map(_is_key, leaves))
    path = None if plain or known_as is None else cache.entry(device, known_as, describe(arguments), kernels)
    if (found := _load(path, device, None)) is not None:
        return found
    if not plain:
        place = internals.on_one_device(device)
        arguments = jax.tree.map(functools.partial(_placed, place), arguments)
    with (
        _without_collections(),
        contextlib.nullcontext() if spread or not plain else jax.default_device(device),
    ):
        traced = jax.jit(lambda *arguments: function(*arguments), keep_unused=not plain).trace(*arguments)
        lowered = traced.lower()
    outputs = jax.tree.structure(lowered.out_info)
    plain = plain or any(map(_is_key, jax.tree.leaves(lowered.out_info)))
    if not plain and known_as is None and cache.folder() and (code := _digest(traced, lambda: lowered)):
        path = cache.entry(device, code, kernels)
        if (found := _load(path, device, outputs)) is not None:
            return found

    def compile() -> Executable:
        if plain or (program := internals.compile_bare(lowered, device, kernels)) is None:
            compiled = lowered.compile(internals.compiler_options(device, kernels))
            return Executable(compiled, _size(compiled.memory_analysis()))
        size = _size(program.get_compiled_memory_stats())
        if path is not None and (content := internals.serialise(program)) is not None:
            cache.write(path, {"outputs": structure.describe(outputs), "size": size}, content)
        return _executable(program, device, outputs, size)

    return compile


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Tracing makes many objects that stay, and would spend a sixth of its time searching them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _size(account: Any) -> int:
    return 0 if account is None else int(account.temp_size_in_bytes + account.output_size_in_bytes)


def _load(path: Any, device: Any, outputs: Any) -> Callable[[], Executable] | None:
    if (found := cache.read(path)) is None:
        return None
    header, content = found
    try:
        outputs = outputs or structure.rebuild(header["outputs"])[0]
    except (LookupError, TypeError):
        return None
    program = internals.deserialise(content, device)
    return (
        None if program is None else functools.partial(_executable, program, device, outputs, header["size"])
    )


def _executable(program: Any, device: Any, outputs: Any, size: int) -> Executable:
    direct = functools.partial(internals.execute, program)

    def call(*arguments: Any) -> Any:
        results = direct(internals.to_device(jax.tree.leaves(arguments), device))
        return outputs.unflatten(map(internals.uncommitted, results))

    return Executable(call, size, direct)


def _digest(traced: Any, lower: Callable[[], Any]) -> str | None:
    if sum(getattr(each, "nbytes", 0) for each in traced.jaxpr.consts) > _MOST_CONSTANT_BYTES:
        return None
    text = lower().as_text()
    return None if "callback" in text else hashlib.sha256(text.encode()).hexdigest()


def _placed(place: Any, leaf: Any) -> jax.ShapeDtypeStruct:
    kind = jax.typeof(leaf)
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype, sharding=place, weak_type=kind.weak_type)


def _is_key(leaf: Any) -> bool:
    return bool(jnp.issubdtype(getattr(leaf, "dtype", float), jax.dtypes.extended))
