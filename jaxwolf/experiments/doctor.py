"""Checks each kind of device against the CPU, and times the standard job on it."""

import functools
import platform
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf import optimizers, problems
from jaxwolf.api import solve
from jaxwolf.backend.internals import count_cores
from jaxwolf.core.checks import whole_number
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.engine import cache
from jaxwolf.engine.devices import host_device
from jaxwolf.engine.scheduling import memory
from jaxwolf.engine.scheduling.strategy import ACCELERATOR, CPU, using
from jaxwolf.experiments.execution.outcomes import describe
from jaxwolf.experiments.report.document import Bold, Document, Entry, Table
from jaxwolf.experiments.storage.manifest import current_versions

# A search amplifies rounding, so runs are compared while they are young, and by the median run.
_STEPS, _RUNS = 5, 8
_JOB_STEPS = 500
# After a call that takes longer, no more runs are tried.
_LONGEST_SECONDS = 0.5


def examine(checked: Sequence[Optimizer], max_runs: int) -> tuple[Document, bool]:
    """The report, and whether every check passed."""
    max_runs = whole_number("max-runs", max_runs, 1)
    devices = list({device.device_kind: device for device in (host_device(), *jax.local_devices())}.values())
    probes = {optimizer.name: functools.partial(_young_runs, optimizer) for optimizer in checked}
    checks = [
        _check(device, name, probe)
        for name, probe in (probes | {"derivative": _slopes}).items()
        for device in devices
    ]
    versions = ", ".join(
        f"{name} {version}" for name, version in current_versions(jax.local_devices()[0]).items()
    )
    paragraphs = [
        f"{versions}; {platform.system()} {platform.release()}.",
        f"{count_cores()} cores, {memory.spell(memory.host_memory())} of memory and "
        f"{jax.local_device_count()} of JAX's devices, in {jnp.result_type(float)}. "
        f"The cache is {'on' if cache.folder() else 'off'}.",
    ]
    tables = [
        Table(
            "Results against the CPU",
            ["Device", "Check", "Difference", "Verdict"],
            checks,
            "Each device runs as an accelerator does, and the CPU as it usually does. The difference is "
            f"relative, in the median of {_RUNS} runs of {_STEPS} steps or in a derivative of solve.",
        ),
        Table(
            "The standard job",
            ["Device", "Runs", "First call, s", "ms per run"],
            [row for device in devices for row in _timings(device, max_runs)],
            f"GWO on 30-D Rastrigin, with 30 wolves and {_JOB_STEPS} steps. The first call compiles.",
        ),
    ]
    sound = not any(isinstance(row[-1], Bold) for table in tables for row in table.rows)
    return Document("jaxwolf doctor", paragraphs, tables=tables), sound


def _check(device: Any, name: str, probe: Callable[[], Any]) -> list[Entry]:
    _announce(f"checking {name} on {device.device_kind}")
    try:
        with jax.default_device(host_device()), using(CPU):
            expected = np.asarray(probe())
        with jax.default_device(device), using(ACCELERATOR):
            found = np.asarray(probe())
    except Exception as error:
        return [device.device_kind, name, None, Bold(describe(error))]
    difference = float(np.median(abs(found - expected).max(axis=-1)) / abs(expected).max())
    agrees = difference <= np.finfo(expected.dtype).eps ** 0.4
    return [device.device_kind, name, difference, "agrees" if agrees else Bold("differs")]


def _young_runs(optimizer: Optimizer) -> Any:
    problem = problems.get("zdt/ZDT1") if optimizer.multi_objective else problems.get("ackley", 10, 0.1)
    return solve(problem, optimizer, max_steps=_STEPS, runs=_RUNS).state.positions.reshape(_RUNS, -1)


def _slopes() -> Any:
    """How the minimum of a narrow, rotated valley follows its centre. Rounded products would spoil it."""
    turn = np.linalg.qr(np.vander(np.linspace(-1, 1, 5)))[0] * np.logspace(0, 1.5, 5)

    def minimiser(centre: Any) -> Any:
        valley = Problem(lambda x: jnp.sum(jnp.sum((x - centre)[:, None] * turn, axis=0) ** 2), -5, 5, dim=5)
        return solve(valley, optimizers.get("sca"), max_steps=1, x0=centre).x

    return jax.jit(jax.jacfwd(minimiser))(jnp.ones(5))


def _timings(device: Any, max_runs: int) -> Iterator[list[Entry]]:
    runs, seconds = 1, [0.0]
    while runs <= max_runs and seconds[-1] < _LONGEST_SECONDS:
        _announce(f"timing {runs} runs on {device.device_kind}")
        seconds = []
        try:
            with jax.default_device(device):
                for _ in range(3):
                    start = time.perf_counter()
                    solve(
                        problems.get("rastrigin", 30), "gwo", max_steps=_JOB_STEPS, runs=runs
                    ).fun.block_until_ready()
                    seconds.append(time.perf_counter() - start)
        except Exception as error:
            yield [device.device_kind, runs, None, Bold(describe(error))]
            return
        yield [device.device_kind, runs, round(seconds[0], 2), float(f"{1e3 * min(seconds) / runs:.3g}")]
        runs *= 8


def _announce(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
