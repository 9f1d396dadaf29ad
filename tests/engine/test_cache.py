"""Programs on disk: found again without tracing, and never served for other code."""

import os
from concurrent.futures import ThreadPoolExecutor

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.api import make_job
from jaxwolf.backend import internals
from jaxwolf.engine import cache, loop
from jaxwolf.engine.scheduling import program
from jaxwolf.interop.host import programs
from jaxwolf.optimizers.physics import sca as family
from tests.experiments.toys import start, walk

SCA = jw.sca(pop_size=4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXWOLF_CACHE", str(tmp_path / "cache"))
    forget()
    return tmp_path / "cache"


@pytest.fixture
def traces(monkeypatch):
    """One entry for each time that a step is traced."""
    seen, original = [], loop.advance
    monkeypatch.setattr(loop, "advance", lambda *given: seen.append(None) or original(*given))
    return seen


def forget():
    program._compiled.clear()
    programs.programs_for.cache_clear()


def solve(centre=0.5, optimizer=SCA, **options):
    forget()
    problem = jw.Problem(lambda x: jnp.sum((x["w"] - np.full(2, centre)) ** 2), {"w": [-1, -1]}, 1)
    return jw.solve(problem, optimizer, max_steps=3, **options)


def minimize():
    forget()
    return dict(jw.minimize(sum, [(-1, 1)] * 2, optimizer=SCA, max_steps=3), message=None)


@pytest.mark.parametrize("call", [solve, lambda: solve(runs=3), minimize])
def test_a_second_call_traces_no_step_and_changes_no_setting(call, traces):
    settings, first = dict(jax.config.values), call()
    assert len(traces) == 1
    chex.assert_trees_all_equal(call(), first)
    assert len(traces) == 1 and settings == jax.config.values


def test_other_code_gets_its_own_program(monkeypatch, folder):
    class mine(walk):
        def update(self, state, problem, rng):
            return jw.operators.move(state, problem, state.positions * shrink)

    assert solve(0.5).fun != solve(0.25).fun
    found = []
    for shrink in (0.5, 0.25, 0.5):  # noqa: B007
        found.append(float(solve(optimizer=mine()).state.positions[0, 0]))
    assert found[0] == found[2] == 8 * found[1] and len(list(folder.iterdir())) == 4
    rows = [solve(history=lambda state, k=k: k * state.num_evals).history.extra[0] for k in (1, 2)]
    assert rows == [4, 8]
    monkeypatch.setattr(family, "update", lambda self, state, problem, rng: state)
    assert solve().num_evals == 4


def test_other_versions_hardware_and_settings_have_other_entries(monkeypatch):
    names = {cache.entry(device := jax.devices()[0], "same")}
    for owner, name, value in ((jax, "__version__", "9"), (cache, "_SOURCE", ""), (cache, "_processor", str)):
        monkeypatch.setattr(owner, name, value)
        names.add(cache.entry(device, "same"))
    with jax.default_matmul_precision("bfloat16"):
        assert len(names | {cache.entry(device, "same")}) == 5


def test_a_damaged_entry_is_compiled_again(folder, traces):
    expected = solve()
    (path,) = folder.iterdir()
    sound = path.read_bytes()
    for damaged in (b"", sound[:-9], sound[:-9] + b"\xff" + sound[-8:]):
        path.write_bytes(damaged)
        assert cache.read(path) is None
    chex.assert_trees_all_equal(solve(), expected)
    assert len(traces) == 2 and cache.read(path)


def test_the_size_is_bounded_under_concurrent_writers_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 5000)
    paths = [cache.entry(jax.devices()[0], str(number % 20)) for number in range(60)]
    folder.mkdir()
    (folder / "mine.program").write_bytes(bytes(9000))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda path: cache.write(path, path.name, bytes(1000)), paths))
    cache.write(paths[0], paths[0].name, bytes(1000))
    kept = [path for path in set(paths) if path.exists()]
    assert 0 < len(kept) <= 4 and all(cache.read(path) == (path.name, bytes(1000)) for path in kept)
    assert (folder / "mine.program").exists() and paths[0] in kept
    for age, path in enumerate(kept, 1):
        os.utime(path, (age, age))
    cache.read(kept[0])
    for number in range(3):
        cache.write(cache.entry(jax.devices()[0], f"new {number}"), "", bytes(1100))
    assert [path.exists() for path in kept] == [True] + [False] * (len(kept) - 1)


def test_it_can_be_turned_off_and_needs_no_place_to_write(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("JAXWOLF_CACHE", str(tmp_path / "file" / "cache"))
    assert solve().success
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for setting, place in (("", tmp_path / "jaxwolf"), ("Off", None), ("0", None)):
        monkeypatch.setenv("JAXWOLF_CACHE", setting)
        assert cache.folder() == place


def test_another_process_runs_a_stored_program_that_needs_lapack(folder):
    script = """
import jax.numpy as jnp, jaxwolf as jw
from jaxwolf.backend import internals
from jaxwolf.engine import compilation
def call(x):
    print("traced")
    return jnp.linalg.cholesky(x)
x = jnp.eye(3) * 4
print(compilation.prepare(call, (x,), x.device, "cholesky")().call(x)[0, 0])
"""
    outputs = [start("-c", script).communicate()[0].split() for _ in range(2)]
    assert outputs == [["traced", "2.0"], ["2.0"]] and len(os.listdir(folder)) == 1


def test_a_schedule_inside_a_wrapper_counts_as_the_users_code():
    def is_ours(a):
        return program.is_ours(make_job(jw.Problem(jnp.sum, jw.Bits(3)), jw.binary(optimizer=jw.sca(a=a))))

    assert is_ours(1.0) and not is_ours(lambda step: 1.0)


def test_a_program_stays_in_memory_until_jax_forgets_its_traces(traces, monkeypatch):
    monkeypatch.setenv("JAXWOLF_CACHE", "off")
    problem = jw.Problem(jnp.sum, -1, 1, dim=2)
    for forgets, count in ((False, 1), (False, 1), (True, 2)):
        if forgets:
            internals._sentinel.clear_cache()
        jw.solve(problem, SCA, max_steps=1)
        assert len(traces) == count
