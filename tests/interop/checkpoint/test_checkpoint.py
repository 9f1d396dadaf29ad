"""The checkpoint file."""

import functools
import json
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.core.stored import CLASSES
from jaxwolf.core.stored.structure import describe

SAMPLE = Path(__file__).parent / "state_v1.npz"
PLANE = jw.Problem(jnp.sum, -1, 1, dim=2)


class Pair(NamedTuple):
    first: object
    second: object


@jax.tree_util.register_pytree_node_class
class Opaque:
    def __init__(self, value):
        self.value = value

    def tree_flatten(self):
        return [self.value], None

    @classmethod
    def tree_unflatten(cls, _, children):
        return cls(*children)


def rewritten(folder, change):
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(folder / "changed.npz", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == "header.json" else old.read(name))
    return folder / "changed.npz"


def test_the_sample_of_version_1_opens():
    snapshot = jw.load_state(SAMPLE)
    state = snapshot.state
    assert isinstance(state, jw.State)
    assert (state.num_evals, state.num_steps, state.max_steps, len(snapshot.values)) == (16, 1, 10, 4)
    assert state.best_fun == pytest.approx(float((state.best_x["w"] ** 2).sum()))
    assert state.memory.leaders.x.shape == (3, 2)


leaves = st.sampled_from(
    [
        np.float32([1.5, np.nan]),
        np.zeros((0, 2)),
        np.uint32(2**32 - 1),
        np.array([True]),
        np.ones(2, jnp.bfloat16),
        None,
    ]
)
trees = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner)
        | st.builds(Pair, inner, inner)
        | st.dictionaries(st.text(max_size=3), inner, max_size=2)
        | st.dictionaries(st.integers(), inner, max_size=2)
    ),
    max_leaves=6,
)


@given(trees)
def test_any_tree_comes_back_to_the_bit(tmp_path, tree):
    jw.save_state(tmp_path / "new folder" / "tree", tree)
    loaded = jw.load_state(tmp_path / "new folder" / "tree")
    assert jax.tree.structure(loaded) == jax.tree.structure(tree)
    for new, old in zip(jax.tree.leaves(loaded), jax.tree.leaves(tree), strict=True):
        assert (new.dtype, new.shape, new.tobytes()) == (old.dtype, old.shape, old.tobytes())


def test_keys_and_a_node_that_needs_like(tmp_path):
    state = Opaque(jax.random.key(5))
    jw.save_state(tmp_path / "s", state)
    with pytest.raises(ValueError, match="needs like="):
        jw.load_state(tmp_path / "s")
    chex.assert_trees_all_equal(jw.load_state(tmp_path / "s", like=state).value, state.value)
    with pytest.raises(ValueError, match=r"as key<fry>\[\], where like has state.* as float64\[2\]"):
        jw.load_state(tmp_path / "s", like=Opaque(np.zeros(2)))


@pytest.mark.parametrize(("module", "name"), [("this", "Memory"), ("subprocess", "Popen"), ("os", "system")])
def test_a_name_in_the_file_is_neither_imported_nor_called(tmp_path, module, name):
    old = '"module": "jaxwolf.optimizers.wolves.igwo", "class": "Memory"'
    path = rewritten(tmp_path, lambda text: text.replace(old, f'"module": "{module}", "class": "{name}"'))
    with pytest.raises(ValueError, match="needs like="):
        jw.load_state(path)
    assert "this" not in sys.modules
    assert jw.load_state(path, like=jw.load_state(SAMPLE)).state.num_evals == 16


def test_files_that_cannot_be_read_say_why(tmp_path):
    with pytest.raises(ValueError, match="version 3; this jaxwolf reads up to 2"):
        jw.load_state(rewritten(tmp_path, lambda text: json.dumps(json.loads(text) | {"version": 3})))
    with jax.enable_x64(False), pytest.raises(ValueError, match="jax_enable_x64"):
        jw.load_state(SAMPLE)
    np.savez(tmp_path / "other.npz", x=1)
    for content in (b"", b"text", SAMPLE.read_bytes()[:-40], (tmp_path / "other.npz").read_bytes()):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(ValueError, match="not a jaxwolf checkpoint, or is damaged"):
            jw.load_state(tmp_path / "bad")


def test_whole_numbers_load_without_x64_only_if_they_fit(tmp_path):
    jw.save_state(tmp_path / "small", np.int64(7))
    jw.save_state(tmp_path / "large", np.int64(2**40 + 7))
    with jax.enable_x64(False):
        assert jw.load_state(tmp_path / "small") == 7
        with pytest.raises(ValueError, match=r"holds int64.*jax_enable_x64"):
            jw.load_state(tmp_path / "large")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(*args, **kwargs):
        raise OSError("no space")

    jw.save_state(tmp_path / "s", [1])
    with pytest.raises(TypeError, match=r"state\[0\] is of type str"):
        jw.save_state(tmp_path / "s", ["text"])
    monkeypatch.setattr(np.lib.format, "write_array", full_disk)
    with pytest.raises(OSError, match="no space"):
        jw.save_state(tmp_path / "s", [2])
    assert [path.name for path in tmp_path.iterdir()] == ["s"]
    assert jw.load_state(tmp_path / "s") == [1]


def test_the_sample_of_version_2_opens():
    snapshot = jw.load_state(SAMPLE.with_name("state_v2.npz"))
    space = {
        "rate": jw.Real(1e-3, 1, log=True),
        "kernel": jw.Choice(["linear", "rbf"]),
        "order": jw.Permutation(3),
    }
    search = jw.AskTell(space, jw.igwo(4), max_steps=10, patience=99, constrained=True, resume=snapshot)
    result = search.result()
    assert (search.pending, result.num_evals, result.fun) == ([0, 1, 3], 21, -1)
    assert result.x["rate"] == search.ask()["rate"][2]


@pytest.mark.parametrize("name", jw.optimizers.names())
def test_no_state_of_ours_is_stored_by_the_name_of_a_module(name):
    optimizer = jw.optimizers.get(name, pop_size=10)
    problem = jw.Problem(jnp.sin, -1, 1, dim=2, objectives=2) if optimizer.multi_objective else PLANE
    state = jax.eval_shape(functools.partial(optimizer.init, max_steps=3), jax.random.key(0), problem)
    description = describe(jax.tree.structure(state))
    assert description and '"module"' not in json.dumps(description)


def test_a_class_may_move_and_gain_a_field(tmp_path, monkeypatch):
    class Moved(NamedTuple):
        personal_best: object
        leaders: object
        new: object = None

    expected = jw.load_state(SAMPLE).state.memory
    monkeypatch.setitem(CLASSES, "igwo.Memory", Moved)
    memory = jw.load_state(SAMPLE).state.memory
    chex.assert_trees_all_equal((memory.leaders, memory.personal_best), tuple(expected))
