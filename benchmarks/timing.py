"""What the benchmarks share."""

import json
import platform
import time
from pathlib import Path

import jax

from jaxwolf.backend.internals import count_cores


def timed(call, repeats=3):
    """Seconds of compilation and of the fastest repeated call, and the call's result."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        result = jax.block_until_ready(call())
        seconds.append(time.perf_counter() - start)
    return max(seconds[0] - min(seconds[1:]), 0), min(seconds[1:]), result


def remembered(measure, cases, cache):
    """`measure(*case)` for each case. Results go to the file `cache`, if any, and are never repeated."""
    lines = cache.read_text().splitlines() if cache and cache.exists() else []
    known = {tuple(row[:-1]): row[-1] for row in map(json.loads, lines)}
    for case in cases:
        if case not in known:
            known[case] = measure(*case)
            if cache:
                with cache.open("a") as file:
                    file.write(json.dumps([*case, known[case]]) + "\n")
    return [known[case] for case in cases]


def machine():
    """One line on the hardware, to print above a table."""
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = names[0].split(": ")[1] if names else platform.processor()
    return f"{processor}, {count_cores()} cores; JAX {jax.__version__} on {jax.devices()[0].device_kind}"


def print_table(header, rows):
    """Print Markdown, each row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
