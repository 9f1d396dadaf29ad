"""Compiled programs on disk, so that a script compiles only the first time that it is run.

An entry is a checksum, a line of JSON and a program. Whatever goes wrong with one only costs a compilation.
"""

import contextlib
import functools
import hashlib
import json
import os
import platform
import sys
import time
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxwolf.backend import internals
from jaxwolf.core.digests import digest_of
from jaxwolf.core.files import DRAFTS, replacing

MOST_BYTES = 256 * 2**20
_OFF = ("0", "off", "false", "no")
_CHECKSUM = hashlib.sha256().digest_size
_TRACED_LAYERS = ("jaxwolf.backend", "jaxwolf.core", "jaxwolf.operators", "jaxwolf.optimizers")
_LIBRARIES = {"jaxwolf", "jax", "jaxlib", "numpy", *sys.stdlib_module_names} - {"__main__"}

# Read as the code is imported, because the files may be edited while a process goes on with the old code.
_SOURCE = hashlib.sha256(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))
).hexdigest()


def folder() -> Path | None:
    """Where the entries are kept; None if the cache is off."""
    chosen, config = os.environ.get("JAXWOLF_CACHE", "").strip(), jax.config.values
    if chosen.lower() in _OFF or not (chosen or config.get("jax_enable_compilation_cache", True)):
        return None
    try:
        if chosen and chosen.lower() not in ("1", "on", "true", "yes"):
            return Path(chosen).expanduser()
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        return (
            Path(base or Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache"))
            / "jaxwolf"
        )
    except RuntimeError:  # There is no home.
        return None


def entry(device: Any, *description: str) -> Path | None:
    """The file for what is described, under this code, these versions and settings, and this hardware."""
    if (place := folder()) is None:
        return None
    software = _SOURCE, _patches(), sys.version, jax.__version__, np.__version__, internals.jaxlib_version()
    settings = (
        sorted(map(repr, jax.config.values.items())),
        *map(os.environ.get, ("XLA_FLAGS", "LIBTPU_INIT_ARGS")),
    )
    hardware = _processor(), device.device_kind, device.id, device.client.platform_version
    name = hashlib.sha256(repr((software, settings, hardware, description)).encode()).hexdigest()
    return place / f"{name}.program"


def read(path: Path | None) -> tuple[Any, bytes] | None:
    if path is None:
        return None
    try:
        with open(path, "rb") as file:
            # A program is machine code, so it must not come from someone else.
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            checksum, content = file.read(_CHECKSUM), file.read()
    except OSError:
        return None
    if checksum != _checksum(path, content):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    header, _, program = content.partition(b"\n")
    return json.loads(header), program


def write(path: Path | None, header: Any, program: bytes = b"") -> None:
    if path is None or len(program) > MOST_BYTES // 4:
        return
    content = json.dumps(header).encode() + b"\n" + program
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(_checksum(path, content) + content)
        _prune(path.parent)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _prune(place: Path) -> None:
    """Delete the entries used longest ago, and the drafts of writers that were killed."""
    files = []
    for path in (*place.glob(f"{'[0-9a-f]' * 64}.program"), *place.glob(DRAFTS)):
        with contextlib.suppress(OSError):
            files.append((path.stat().st_mtime, path.stat().st_size, path))
    total = 0
    for used, size, path in sorted(files, reverse=True):
        if (total := total + size) > MOST_BYTES or (path.match(DRAFTS) and used < time.time() - 3600):
            path.unlink(missing_ok=True)


@functools.cache
def _processor() -> str:
    """XLA compiles for the instructions at hand, and the nodes of a cluster may share a home."""
    with contextlib.suppress(OSError):
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        return "".join(line for line in first if line.startswith(("model", "flags", "Features", "CPU ")))
    return platform.node() + platform.machine()


def _patches() -> list[str]:
    """The constants and functions that our modules hold now, which a user may have replaced."""

    def described(holder: Any) -> Iterator[str]:
        for name, value in list(vars(holder).items()):
            if type(value) in (int, float, bool):
                yield f"{name}={value}"
            elif isinstance(value, types.FunctionType):
                ours = str(value.__module__).partition(".")[0] in _LIBRARIES
                yield value.__qualname__ if ours else digest_of(value)
            elif isinstance(value, type) and value.__module__ == getattr(holder, "__name__", None):
                yield from described(value)

    modules = [module for name, module in sorted(sys.modules.items()) if name.startswith(_TRACED_LAYERS)]
    return [word for module in modules for word in described(module)]
