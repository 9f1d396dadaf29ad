import errno
import functools
import json
import os
import shutil
import types
from pathlib import Path

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.engine.scheduling import runner
from jaxwolf.experiments.execution import progress, saver
from jaxwolf.experiments.request.fingerprint import problem_digests
from jaxwolf.experiments.storage import files, loading
from jaxwolf.experiments.storage.store import Folder
from tests.experiments.toys import BUDGET, assert_same, bowl, snapshot, squares, walk

SAMPLE = Path(__file__).parent / "samples" / "results-1"


def sweep(out, runs=70, optimizers=None, problems=bowl, **options):
    return jw.sweep(optimizers or walk(), problems, runs, out=out, **BUDGET | options)


@functools.cache
def reference():
    return sweep(None)


@pytest.fixture
def made(monkeypatch):
    """The numbers of the runs that are computed and kept."""
    numbers, original = [], runner.Runner._call

    def call(*arguments):
        outcomes = original(*arguments)
        numbers.extend(run for outcome in outcomes for run in outcome.numbers.tolist())
        return outcomes

    reference()
    monkeypatch.setattr(runner.Runner, "_call", call)
    return numbers


def test_more_runs_extend_a_folder_and_a_repeat_does_nothing(tmp_path, made):
    sweep(tmp_path, 5)
    assert_same(sweep(tmp_path), reference())
    before = snapshot(tmp_path)
    assert sweep(tmp_path, 9).cell("walk", "bowl").runs == 9
    assert sorted(made) == list(range(70)) and snapshot(tmp_path) == before
    assert jw.load_results(tmp_path).cell("walk", "bowl").runs == 70


def test_more_optimizers_and_problems_extend_a_folder(tmp_path):
    sweep(tmp_path, 2)
    sweep(tmp_path, 2, walk(reach=2), {"../other": bowl(centre=2.0)})
    loaded = jw.load_results(tmp_path)
    assert (loaded.optimizers, loaded.problems) == (["walk", "walk(reach=2)"], ["bowl", "../other"])
    assert loaded.failures == {("walk(reach=2)", "bowl"): "not run yet", ("walk", "../other"): "not run yet"}
    np.testing.assert_array_equal(loaded.values("walk", "bowl"), reference().values("walk", "bowl")[:2])


def changed_walk():
    return type("walk", (walk,), {"update": lambda self, state, problem, rng: state})()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_steps": 7}, "max_steps=6, not 7"),
        ({"key": 1}, "seed=0, not 1"),
        ({"history": 5}, "history=4, not 5"),
        ({"problems": {"bowl": bowl(centre=1.5)}}, "problem 'bowl' has changed"),
        ({"problems": {"bowl": bowl().replace(fn=lambda x, c: squares(x, c) + 1e-9)}}, "'bowl' has changed"),
        ({"problems": {"bowl": bowl().replace(maximize=True)}}, "'bowl' has changed"),
        ({"problems": {"bowl": jw.Problem(squares, -5, 6, 3, args=(1.0,))}}, "'bowl' has changed"),
        ({"optimizers": {"walk": walk(reach=3)}}, "optimizer 'walk' has changed.*reach=1.0, not 3.0"),
        ({"optimizers": changed_walk()}, "optimizer 'walk' has changed.*its code"),
    ],
)
def test_a_conflict_is_refused_and_touches_nothing(tmp_path, change, message):
    sweep(tmp_path, 2)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=f"conflicts with .*{message}"):
        sweep(tmp_path, 2, **change)
    assert snapshot(tmp_path) == before


def test_precisions_do_not_mix(tmp_path):
    sweep(tmp_path, 2)
    with jax.enable_x64(False), pytest.raises(ValueError, match="precision=float64, not float32"):
        sweep(tmp_path, 2)


@pytest.mark.parametrize("damage", ["truncated", "flipped", "empty", "pickled", "foreign"])
def test_a_damaged_file_is_named_and_recomputed(tmp_path, made, damage):
    for runs in (10, 40, 70):
        sweep(tmp_path, runs)
    (path,) = tmp_path.glob("cells/*/0000010.npz")
    data, arrays = path.read_bytes(), dict(np.load(path))
    place = data.index(arrays["fun"].tobytes())
    path.write_bytes(
        {
            "truncated": data[:-30],
            "flipped": data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :],
            "empty": b"",
            "pickled": files.pack(arrays | {"fun": arrays["fun"].astype(object)}),
            "foreign": files.pack(arrays | {"cell": "another"}),
        }[damage]
    )
    with pytest.warns(UserWarning, match=r"0000010\.npz is damaged"):
        assert str(path) in jw.load_results(tmp_path).failures["walk", "bowl"]
    made.clear()
    with pytest.warns(UserWarning, match=r"0000010\.npz is damaged"):
        assert_same(sweep(tmp_path), reference())
    assert sorted(made) == list(range(10, 40))


@pytest.mark.parametrize(
    "damage", [lambda text: text[:50], lambda text: text.replace('"seed": 0', '"seed": 1')]
)
def test_a_damaged_manifest_loses_no_run(tmp_path, made, damage):
    sweep(tmp_path)
    (tmp_path / "sweep.json").write_text(damage((tmp_path / "sweep.json").read_text()))
    with pytest.raises(ValueError, match=r"sweep\.json is damaged"):
        jw.load_results(tmp_path)
    with pytest.warns(UserWarning, match=r"sweep\.json is damaged"):
        sweep(tmp_path)
    assert len(made) == 70
    assert_same(jw.load_results(tmp_path), reference())


def test_a_full_disk_leaves_whole_files(tmp_path, monkeypatch):
    def fsync(descriptor):
        if list(tmp_path.glob("cells/*/*.npz")):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(saver, "_BYTES_PER_FILE", 1)
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match=r"No space left.*resumes"):
            sweep(tmp_path)
        patch.setattr(shutil, "disk_usage", lambda path: types.SimpleNamespace(free=100))
        with pytest.raises(OSError, match=r"need about [\d.]+ kB, but .* has 100 B free"):
            sweep(tmp_path)
    assert [path.name for path in tmp_path.glob("cells/*/*")] == ["0000000.npz"]
    assert_same(sweep(tmp_path), reference())


def test_an_interrupt_saves_the_finished_blocks(tmp_path, monkeypatch):
    def add(tally, *arguments, original=progress.Tally.add):
        if tally.done:
            raise KeyboardInterrupt
        original(tally, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(progress.Tally, "add", add)
        sweep(tmp_path)
    assert 0 < jw.load_results(tmp_path).cell("walk", "bowl").runs < 70
    assert_same(sweep(tmp_path), reference())


def test_a_second_writer_is_refused_while_readers_are_not(tmp_path):
    sweep(tmp_path, 2)
    with files.only_writer(tmp_path):
        with pytest.raises(OSError, match="another sweep is writing"):
            sweep(tmp_path)
        assert jw.load_results(tmp_path).cell("walk", "bowl").runs == 2


def test_large_results_stay_on_disk_until_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "_MOST_BYTES_HELD", 0)
    found = sweep(tmp_path)
    assert_same(found, reference())
    shutil.rmtree(tmp_path / "cells")
    with pytest.raises(ValueError, match="have changed since"):
        found.values("walk", "bowl")


def test_other_files_are_not_mistaken_for_results(tmp_path):
    with pytest.raises(FileNotFoundError, match="holds no results"):
        jw.load_results(tmp_path)
    (tmp_path / "sweep.json").write_text('{"mine": 1}')
    with pytest.raises(ValueError, match="not written by a sweep"):
        sweep(tmp_path)
    assert (tmp_path / "sweep.json").read_text() == '{"mine": 1}'
    with pytest.raises(NotADirectoryError):
        sweep(tmp_path / "sweep.json")


def test_the_sample_of_version_1_opens():
    cell = jw.load_results(SAMPLE).cell("gwo", "sphere")
    assert (cell.runs, cell.dim, cell.shift, cell.seed, cell.max_steps) == (3, 2, 0.1, 7, 5)
    assert cell.options["pop_size"] == 30 and cell.num_evals.tolist() == [180] * 3
    np.testing.assert_allclose(cell.fun, ((cell.x - 20) ** 2).sum(1), rtol=1e-12)
    np.testing.assert_array_equal(cell.curve_fun[:, -1], cell.fun)


def test_the_sample_of_version_2_opens():
    found = jw.load_results(SAMPLE.with_name("results-2"))
    assert (found.optimizers, len(list(found))) == (["gwo", "de", "walk", "nsga2", "rival"], 6)
    de, walker, rival = (found.cell(label, "sphere") for label in ("de", "walk", "rival"))
    np.testing.assert_allclose(de.fun, ((de.x - 20) ** 2).sum(1), rtol=1e-12)
    assert (de.optimizer_revision, walker.optimizer_source) == (2, "tests.experiments.toys:walk")
    assert rival.imported and rival.fun.tolist() == [0.5, 2]
    assert found.cell("walk", "bbob/F1").optima.tolist() == [79.48, 394.48]
    front = found.cell("nsga2", "zdt/ZDT1")
    assert front.fun.shape == (2, 8, 2)
    np.testing.assert_array_equal(front.fun[..., 0], front.x[..., 0])


@pytest.mark.filterwarnings("ignore:the runs in .* were made with")
@pytest.mark.parametrize("sample", [SAMPLE, SAMPLE.with_name("results-2")])
def test_a_sample_can_be_extended(tmp_path, sample):
    shutil.copytree(sample, tmp_path / "copy")
    more = jw.sweep("gwo", "sphere(dim=2, shift=0.1)", 5, 5, key=7, history=3, out=tmp_path / "copy")
    assert len(list((tmp_path / "copy").glob("cells/*/*.npz"))) == len(list(sample.glob("cells/*/*.npz"))) + 1
    np.testing.assert_array_equal(
        more.values("gwo", "sphere")[:3], jw.load_results(sample).values("gwo", "sphere")
    )


def test_built_in_objectives_keep_the_digests_of_version_1():
    stored = json.loads((SAMPLE.parent / "objectives-1.json").read_text())
    assert {name: problem_digests(jw.problems.get(name))[0] for name in stored} == stored


def test_a_cell_keeps_any_arrays_of_any_shape(tmp_path):
    sweep(tmp_path, 2)
    store = Folder(tmp_path)
    (name,) = store.manifest().cells.values()
    fronts = {"fun": np.arange(24.0).reshape(2, 4, 3), "x": np.ones((2, 4, 5)), "gradients": np.array([7, 8])}
    store.write(name, store.read(name)[0] | fronts)
    cell = jw.load_results(tmp_path).cell("walk", "bowl")
    assert (cell.runs, cell.fun[1, 3, 2], cell.x.shape) == (2, 23, (2, 4, 5))
    assert cell.extra["gradients"].tolist() == [7, 8]


def test_a_later_version_is_refused(tmp_path):
    (tmp_path / "sweep.json").write_text(
        json.dumps(json.loads((SAMPLE / "sweep.json").read_text()) | {"version": 3})
    )
    for action in (jw.load_results, sweep):
        with pytest.raises(ValueError, match="format version 3"):
            action(tmp_path)


@given(st.data())
def test_a_changed_byte_never_changes_a_number(data):
    (path,) = Folder(SAMPLE).cells.glob("*/*.npz")
    sound = path.read_bytes()
    place = data.draw(st.integers(0, len(sound) - 1))
    try:
        arrays = files.unpack(sound[:place] + bytes([data.draw(st.integers(0, 255))]) + sound[place + 1 :])
    except ValueError:
        return
    for name, array in arrays.items():
        np.testing.assert_array_equal(array, files.unpack(sound)[name])
