"""Memory limits, and estimates of what runs need."""

import contextlib
import functools
import numbers
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxwolf.engine.loop import Job

_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")
_ASSUMED_MEMORY = 8 * 10**9


def read_limit(limit: int | float | str | None, device: Any) -> int:
    """A number of bytes, from a number or text such as "2GB". By default, half the device's or host's."""
    if limit is None:
        statistics = None if device is None else device.memory_stats()
        return int((statistics or {}).get("bytes_limit") or host_memory()) // 2
    size: Any = limit
    if isinstance(limit, str) and (
        found := re.fullmatch(r"(\d+\.?\d*(?:e\d)?) *(?:([kmgt])(i?))?b?", limit.strip().lower())
    ):
        size = float(found[1]) * (1024 if found[3] else 1000) ** " kmgt".index(found[2] or " ")
    if isinstance(size, bool) or not isinstance(size, numbers.Real) or not 1 <= float(size) < 2**63:
        raise ValueError(f"memory must be a number of bytes or a size such as '2GB', got {limit!r}")
    return int(float(size))


@functools.cache
def host_memory() -> int:
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(
            ctypes.byref(kib := ctypes.c_ulonglong())
        ):
            sizes.append(1024 * kib.value)
    return min([*sizes, *group_limits(Path("/"))], default=_ASSUMED_MEMORY)


def group_limits(root: Path) -> Iterator[int]:
    """The limits of this process's control group and of those above it, as containers and Slurm set them."""
    groups = ["/"]
    with contextlib.suppress(OSError):
        groups += re.findall(
            r"^\d+:(?:|.*\bmemory\b.*):(/.*)$", (root / "proc/self/cgroup").read_text(), re.M
        )
    for group in {each for name in groups for each in (Path(name), *Path(name).parents)}:
        for mount, file in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
            with contextlib.suppress(OSError, ValueError):
                yield int(Path(f"{root}/sys/fs/cgroup/{mount}{group}/{file}").read_text())


def least_bytes(job: Job, width: int) -> int:
    """What any optimizer needs for a block: the population and its successor."""
    problem = job.problem
    return int(2 * width * job.optimizer.size(problem.dim) * problem.dim * problem.dtype.itemsize)


def likely_bytes(job: Job, width: int) -> int:
    """A guess at what a block needs: many populations, pairwise distances and a covariance."""
    problem = job.problem
    return int(4 * width * (job.optimizer.size(problem.dim) + problem.dim) ** 2 * problem.dtype.itemsize) + (
        8 * least_bytes(job, width)
    )


def result_bytes(job: Job) -> int:
    """What is kept of one run."""
    points = (job.intervals or 0) + 1
    if (objectives := job.problem.objectives) > 1:
        return int(
            job.problem.dtype.itemsize
            * job.optimizer.front_size(job.problem)
            * (job.problem.dim + objectives + 1)
        )
    return int(job.problem.dtype.itemsize * (job.problem.dim + 2 + 2 * points) + 4 * (3 + points))


def require(what: str, needed: int, limit: int, remedy: str) -> None:
    if needed > limit:
        raise shortage(what, needed, limit, remedy)


def shortage(what: str, needed: int, limit: int, remedy: str) -> MemoryError:
    return MemoryError(f"{what} needs about {spell(needed)}, but the limit is {spell(limit)}; {remedy}")


def has_run_out(error: BaseException) -> bool:
    return "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()


def spell(size: float) -> str:
    power = min((len(str(int(size))) - 1) // 3, len(_UNITS) - 1)
    return f"{float(f'{size / 1000**power:.3g}'):g} {_UNITS[power]}"
