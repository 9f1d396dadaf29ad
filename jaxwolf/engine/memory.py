"""Memory limits, and estimates of what a sweep needs."""

import contextlib
import numbers
import os
import re
from pathlib import Path
from typing import Any

from jaxwolf.engine.loop import Job

_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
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


def host_memory() -> int:
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes, default=_ASSUMED_MEMORY)


def least_bytes(job: Job, width: int) -> int:
    """What any optimizer needs for a block: the population and its successor."""
    problem = job.problem
    return int(2 * width * job.optimizer.size(problem.dim) * problem.dim * problem.dtype.itemsize)


def generous_bytes(job: Job, width: int) -> int:
    """What a block needs if its optimizer keeps many populations, pairwise distances and a covariance."""
    problem = job.problem
    return int(4 * width * (job.optimizer.size(problem.dim) + problem.dim) ** 2 * problem.dtype.itemsize) + (
        8 * least_bytes(job, width)
    )


def compiled_bytes(compiled: Any) -> int:
    """What one call needs on each device, by the compiler's own account."""
    account = compiled.memory_analysis()
    return 0 if account is None else int(account.temp_size_in_bytes + account.output_size_in_bytes)


def result_bytes(job: Job) -> int:
    """What is kept of one run."""
    points = (job.intervals or 0) + 1
    return int(job.problem.dtype.itemsize * (job.problem.dim + 2 + 2 * points) + 4 * (3 + points))


def require(what: str, needed: int, limit: int, remedy: str) -> None:
    if needed > limit:
        raise MemoryError(f"{what} needs about {spell(needed)}, but the limit is {spell(limit)}; {remedy}")


def spell(size: float) -> str:
    power = min((len(str(int(size))) - 1) // 3, len(_UNITS) - 1)
    return f"{float(f'{size / 1000**power:.3g}'):g} {_UNITS[power]}"
