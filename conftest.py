import contextlib
import gc
import os
import time

import jax
import pytest
from hypothesis import HealthCheck, settings

jax.config.update("jax_enable_x64", True)
# Nearly all of the suite's time is compilation, and most of that is LLVM's optimiser.
# tests/test_end_to_end.py runs the compiler as users have it.
jax.config.update("jax_disable_most_optimizations", True)
if jax.__version_info__ < (0, 11):  # The older emitters compile twice as fast, and an unknown flag is fatal.
    os.environ["XLA_FLAGS"] = os.environ.get("XLA_FLAGS", "") + " --xla_cpu_use_fusion_emitters=false"
os.environ["XLA_FLAGS"] = os.environ.get("XLA_FLAGS", "") + " --xla_cpu_parallel_codegen_split_count=1"
# Tracing makes millions of objects, and notes a traceback for each equation.
gc.set_threshold(200_000, 50, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)
# Keeps the tests out of the user's cache, here and in subprocesses.
os.environ["JAXWOLF_CACHE"] = "off"
# Or each subprocess would compile the package's source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--slow", action="store_true", help="also run every rival without jit and through ask/tell"
    )


@pytest.fixture(autouse=True)
def release_compiled_programs():
    """Thousands of live executables would exhaust the process's memory mappings."""
    start = time.monotonic()
    yield
    if time.monotonic() - start < 1:  # Reading the list costs more than a quick test.
        return
    with contextlib.suppress(OSError), open("/proc/self/maps") as maps:
        if sum(1 for _ in maps) > 50_000:
            jax.clear_caches()
