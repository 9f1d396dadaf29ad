"""Every private or experimental name of JAX that jaxwolf uses, and every option of XLA.

A name that only saves time has a fallback. Any other raises an error that says what is missing.
"""

import functools
import importlib
import os
import typing
from typing import Any, TypeAlias

import jax
import numpy as np

# The size of a program's kernels. XLA may spread large ones over the cores.
Kernels: TypeAlias = typing.Literal["tiny", "medium", "large"]
# XLA makes one kernel of a loop that touches fewer bytes than this, unless it sorts or calls a library.
_ONE_KERNEL = {"xla_cpu_small_while_loop_byte_threshold": str(2**26), "xla_cpu_disable_loop_unrolling": "1"}


@functools.cache
def _find(*names: str) -> Any:
    """The first of these that this version of JAX has."""
    for name in names:
        module, _, attribute = name.rpartition(".")
        try:
            return getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError):
            continue
    raise ImportError(
        f"jaxwolf needs {names[0]}, which JAX {jax.__version__} does not have; upgrade jaxwolf, or "
        "install an earlier JAX"
    )


Tracer = _find("jax.core.Tracer")
ShapedArray = _find("jax.core.ShapedArray")
Primitive = _find("jax.extend.core.Primitive")
Jaxpr = _find("jax.extend.core.Jaxpr")
ClosedJaxpr = _find("jax.extend.core.ClosedJaxpr", "jax.extend.core.Jaxpr")
Literal = _find("jax.extend.core.Literal")
Zero = _find("jax.interpreters.ad.Zero")
jaxprs_in_params = _find("jax.extend.core.jaxprs_in_params", "jax.core.jaxprs_in_params")
eval_jaxpr = _find("jax.core.eval_jaxpr", "jax.extend.core.eval_jaxpr")
on_one_device = _find("jax.sharding.make_single_device_sharding", "jax.sharding.SingleDeviceSharding")
new_ref = _find("jax.new_ref", "jax.ref.new_ref")
trace_state = _find("jax.extend.core.get_opaque_trace_state", "jax.core.get_opaque_trace_state")
eval_context = _find("jax.core.eval_context", "jax.extend.core.eval_context")

with eval_context():
    EAGER = trace_state()


def new_primitive(name: str, function: Any, batched: Any, shapes: Any, differentiated: Any = None) -> Any:
    """`function` as one equation with several results, with rules for `vmap` and perhaps for `jvp`."""
    primitive = Primitive(name)
    primitive.multiple_results = True
    primitive.def_impl(function)
    primitive.def_abstract_eval(shapes)
    _find("jax.interpreters.batching.primitive_batchers")[primitive] = batched
    if differentiated is not None:
        _find("jax.interpreters.ad.primitive_jvps")[primitive] = differentiated
    lowering = _find("jax.interpreters.mlir.lower_fun")(function, multiple_results=True)
    _find("jax.interpreters.mlir.register_lowering")(primitive, lowering)
    return primitive


def without_constants(closed: Any) -> Any:
    """A traced function's jaxpr, which takes what it closed over as its first inputs."""
    whole = closed.jaxpr
    inputs = [*whole.constvars, *whole.invars]
    return Jaxpr([], inputs, whole.outvars, whole.eqns, whole.effects, whole.debug_info.with_unknown_names())


def until_last_effect(function: Any) -> Any:
    """Run `function()` as far as its last use of a reference. What it returns runs the rest."""
    closed, shapes = jax.make_jaxpr(function, return_shape=True)()
    whole = closed.jaxpr
    cut = 1 + max((place for place, equation in enumerate(whole.eqns) if equation.effects), default=-1)
    head, tail = whole.eqns[:cut], whole.eqns[cut:]
    later = {variable for equation in tail for variable in equation.outvars}
    read = [*(variable for equation in tail for variable in equation.invars), *whole.outvars]
    live = list(dict.fromkeys(each for each in read if not isinstance(each, Literal) and each not in later))
    unnamed = whole.debug_info.with_unknown_names()
    first = Jaxpr([], list(whole.constvars), live, head, whole.effects, unnamed)
    rest = Jaxpr([], live, whole.outvars, tail, frozenset(), unnamed)
    values = eval_jaxpr(first, [], *closed.consts)
    return lambda: jax.tree.unflatten(jax.tree.structure(shapes), eval_jaxpr(rest, [], *values))


def used_inputs(jaxpr: Any) -> list[bool]:
    """The inputs on which the outputs depend. All of them, if JAX no longer says."""
    try:
        return list(_find("jax.interpreters.partial_eval.dce_jaxpr")(jaxpr, [True] * len(jaxpr.outvars))[1])
    except (ImportError, TypeError):
        return [True] * len(jaxpr.invars)


def coordinator() -> Any:
    """The key-value store of a `jax.distributed` job."""
    return _find("jax._src.distributed.global_state").client


def has_started() -> bool:
    """Whether JAX has started its threads. If it no longer says, assume so."""
    try:
        return bool(_find("jax._src.xla_bridge")._backends)
    except (ImportError, AttributeError):
        return True


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compiler_options(device: Any, kernels: Kernels = "medium") -> dict[str, Any] | None:
    """Options for an outermost `jax.jit` that keep each kernel on the thread that runs the program.

    A step's kernels take microseconds, less than handing them to XLA's thread pool. Two more options would
    be faster still, but give wrong results in jaxlib 0.10.2: `xla_cpu_prefer_vector_width=512` breaks
    `arctan`, and `xla_cpu_copy_insertion_use_region_analysis` changes the path of `jade`.
    """
    if device.platform != "cpu" or kernels == "large":
        return None
    wanted: dict[str, Any] = {
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
        "xla_cpu_experimental_ynn_fusion_type": "",
        "xla_cpu_multi_thread_eigen": False,
        "xla_cpu_parallel_codegen_split_count": min(count_cores(), 32),
    }
    if kernels == "tiny":  # These halve both the compilation and the run of hundreds of tiny kernels.
        wanted["xla_cpu_use_fusion_emitters"] = False
        # With hundreds of buffers, LLVM takes long over the notes on which of them may overlap.
        wanted["xla_llvm_enable_alias_scope_metadata"] = wanted["xla_llvm_enable_noalias_metadata"] = False
        if not jax.config.values.get("jax_disable_most_optimizations"):
            wanted["xla_backend_optimization_level"] = 1
    return dict(_known_to_xla(device, tuple(wanted.items())))


@functools.cache
def _known_to_xla(device: Any, options: tuple[tuple[str, Any], ...]) -> tuple[tuple[str, Any], ...]:
    """Without any that XLA has dropped, which would fail every compilation."""

    def accepted(*some: tuple[str, Any]) -> bool:
        try:
            with jax.default_device(device):
                jax.jit(lambda x: x).lower(np.int32(0)).compile(dict(some))
        except (jax.errors.JaxRuntimeError, ValueError):
            return False
        return True

    return options if accepted(*options) else tuple(filter(accepted, options))


def jaxlib_version() -> str:
    return str(_find("jaxlib.version.__version__"))


_sentinel = jax.jit(lambda: None)


def trace_settings() -> Any:
    """A key that changes whenever JAX would trace anew: under other settings, or after `clear_caches`."""
    return _sentinel.trace().jaxpr


# JAX's public way to store an executable is a pickle, and needs the traced function. These functions work
# on the bare executable instead. Where one gives None or False, JAX's own calls are used and nothing is kept.


@functools.cache
def can_execute() -> bool:
    """Whether `execute` and its helpers work with this JAX."""
    try:
        _find("jaxlib.xla_client.DeviceList")
        (array,) = to_device([np.int32(7)], jax.local_devices()[0])
        return int(uncommitted(array)) == 7 and hasattr(
            _find("jaxlib._jax.LoadedExecutable"), "execute_sharded"
        )
    except (ImportError, AttributeError, TypeError):
        return False


def compile_bare(lowered: Any, device: Any, kernels: Kernels) -> Any:
    """The executable, if it needs nothing from Python and takes exactly the function's arguments."""
    try:
        facts = lowered._lowering.compile_args
        if (
            any(
                facts[name]
                for name in ("host_callbacks", "keepalive", "ordered_effects", "mut", "tuple_args")
            )
            or lowered._lowering.const_args
            or len(facts["kept_var_idx"]) != lowered.in_tree.num_leaves
        ):
            return None
        options = _find("jax.extend.backend.get_compile_options")(
            1, 1, np.array([[device.id]]), compiler_options(device, kernels), backend=device.client
        )
        if device.platform == "cpu" and kernels == "tiny":
            options = _with_backend_options(options, _ONE_KERNEL)
        return _find("jax._src.compiler.backend_compile_and_load")(
            device.client,
            lowered.compiler_ir(),
            _find("jaxlib.xla_client.DeviceList")((device,)),
            options,
            [],
        )
    except (ImportError, AttributeError, KeyError, TypeError):
        return None


def _with_backend_options(options: Any, extra: dict[str, str]) -> Any:
    """Python cannot set `xla_backend_extra_options`, but protocol buffers merge when they are joined."""

    def field(tag: bytes, content: bytes) -> bytes:
        assert len(content) < 128, "a longer length takes more than one byte"
        return tag + bytes([len(content)]) + content

    # The tags of `executable_build_options` and `debug_options` (3), and of the map (500) and its entries.
    entries = (field(b"\n", name.encode()) + field(b"\x12", value.encode()) for name, value in extra.items())
    added = b"".join(field(b"\x1a", field(b"\x1a", field(b"\xa2\x1f", entry))) for entry in entries)
    return type(options).ParseFromString(options.SerializeAsString() + added)


def serialise(program: Any) -> bytes | None:
    try:
        return bytes(program.serialize())
    except (AttributeError, jax.errors.JaxRuntimeError):
        return None


def deserialise(content: bytes, device: Any) -> Any:
    try:
        if b"lapack_" in content:  # JAX loads these routines as it lowers them, and they crash without that.
            _find("jaxlib.cpu._lapack.initialize")()
        return device.client.deserialize_executable(
            content, _find("jaxlib.xla_client.DeviceList")((device,)), None
        )
    except (ImportError, AttributeError, TypeError, jax.errors.JaxRuntimeError):
        return None


def execute(program: Any, arrays: list[Any]) -> list[Any]:
    return [shards[0] for shards in program.execute_sharded(arrays).disassemble_into_single_device_arrays()]


def to_device(leaves: list[Any], device: Any) -> list[Any]:
    """As `jax.device_put`, at a fifth of its overhead."""
    put, place = _find("jaxlib.xla_client.batched_device_put"), on_one_device(device)

    def move(leaf: Any) -> Any:
        if isinstance(leaf, jax.Array):
            return leaf if leaf.sharding == place else jax.device_put(leaf, device)
        kind = jax.typeof(leaf)
        return put(kind, place, [np.asarray(leaf, kind.dtype)], [device], True)

    return list(map(move, leaves))


def uncommitted(array: Any) -> Any:
    """The array, free to move to another device, as the results of `jax.jit` are."""
    return type(array)(array.aval, array.sharding, [array], committed=False, _skip_checks=True)


@functools.cache
def inline_device() -> Any:
    """A CPU whose programs run on the calling thread; None if there is no such thing.

    JAX's own hands each call to another thread and waits, which takes longer than a small step. XLA still
    gives its pool the kernels that are ready at once, so the pool gets one thread, and only one is woken.
    """
    before = os.environ.get("PJRT_NPROC")
    os.environ["PJRT_NPROC"] = "1"
    try:
        return _find("jaxlib.xla_client.make_cpu_client")(asynchronous=False, num_devices=1).devices()[0]
    except (ImportError, TypeError):
        return None
    finally:
        del os.environ["PJRT_NPROC"]
        os.environ.update({} if before is None else {"PJRT_NPROC": before})
