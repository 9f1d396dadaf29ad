"""A forked process has JAX's locks but not its threads, so its first computation would wait for ever."""

import os

from jaxwolf.backend.internals import has_started

# A process with JAX started and a single thread was forked before this module could see it happen.
_forked = (
    [True]
    if os.path.isdir("/proc/self/task") and has_started() and len(os.listdir("/proc/self/task")) == 1
    else []
)

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _forked.extend([True] * has_started()))


def refuse_if_forked() -> None:
    if _forked:
        raise RuntimeError(
            "this process was forked after JAX had started, and would hang. Spawn the processes instead, as "
            'in multiprocessing.get_context("spawn").Pool() or ProcessPoolExecutor(mp_context=...)'
        )
