"""Every private or experimental name of JAX that jaxwolf uses, and every option of XLA.

A name that only saves time has a fallback. Any other raises an error that says what is missing.
"""

import functools
import importlib
import os
from typing import Any

import jax
import numpy as np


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
jaxprs_in_params = _find("jax.extend.core.jaxprs_in_params", "jax.core.jaxprs_in_params")
eval_jaxpr = _find("jax.core.eval_jaxpr", "jax.extend.core.eval_jaxpr")
new_ref = _find("jax.new_ref", "jax.ref.new_ref")
trace_state = _find("jax.extend.core.get_opaque_trace_state", "jax.core.get_opaque_trace_state")

with _find("jax.core.eval_context", "jax.extend.core.eval_context")():
    EAGER = trace_state()


def elementwise_primitive(name: str, function: Any, batched: Any, shapes: Any) -> Any:
    """`function` as one equation with several results, under the rule `batched` for `vmap`."""
    primitive = Primitive(name)
    primitive.multiple_results = True
    primitive.def_impl(function)
    primitive.def_abstract_eval(shapes)
    _find("jax.interpreters.batching.primitive_batchers")[primitive] = batched
    lowering = _find("jax.interpreters.mlir.lower_fun")(function, multiple_results=True)
    _find("jax.interpreters.mlir.register_lowering")(primitive, lowering)
    return primitive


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


def compiler_options(device: Any) -> dict[str, Any] | None:
    """Options for an outermost `jax.jit` that keep each kernel on the thread that runs the program.

    A step's kernels take microseconds, less than handing them to XLA's thread pool. Two more options would
    be faster still, but give wrong results in jaxlib 0.10.2: `xla_cpu_prefer_vector_width=512` breaks
    `arctan`, and `xla_cpu_copy_insertion_use_region_analysis` changes the path of `jade`.
    """
    if device.platform != "cpu":
        return None
    wanted = {
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
        "xla_cpu_experimental_ynn_fusion_type": "",
        "xla_cpu_multi_thread_eigen": False,
        "xla_cpu_parallel_codegen_split_count": min(count_cores(), 32),
    }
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
