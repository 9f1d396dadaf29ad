"""States on disk: a NumPy archive with one array per leaf and a JSON header. Nothing is pickled."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.checks import is_traced
from jaxwolf.core.files import replacing
from jaxwolf.core.stored import Retired
from jaxwolf.core.stored.structure import describe, rebuild

FORMAT, VERSION = "jaxwolf-state", 2
_HEADER = "header.json"


def save_state(path: str | os.PathLike[str], state: Any) -> None:
    """Write a state to one file. An existing file is replaced only once the new one is complete.

    Args:
        path: The file, whose name is used as given. `.npz` is the fitting suffix.
        state: A `State`, a batch of them, an `AskTell.snapshot()`, or any other pytree of arrays.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path comes first, as in save_state(path, state); got {type(path).__name__}")
    if is_traced(state):
        raise ValueError("a traced state has no values to save; call save_state outside jit, vmap and grad")
    leaves, treedef = jax.tree.flatten_with_path(state)
    stored = [_store(jax.tree_util.keystr(where), leaf) for where, leaf in leaves]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "leaves": [entry for entry, _ in stored],
        "structure": describe(treedef),
    }
    with replacing(Path(path).resolve()) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        for number, (_, array) in enumerate(stored):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load_state(path: str | os.PathLike[str], like: Any = None) -> Any:
    """Read what `save_state` wrote. No code that the file names is imported or called.

    Args:
        path: The file.
        like: A state of the same structure, shapes and dtypes, which the file is checked against. It is
            needed only if the state holds a pytree node of your own that is neither a named tuple nor a
            dataclass, or whose class is not defined where it was when the file was saved.
    """
    header, arrays = _read(path)
    entries = header["leaves"]
    leaves = [_restore(path, entry, array) for entry, array in zip(entries, arrays, strict=True)]
    try:
        if header.get("structure") is None:
            raise LookupError("it holds a custom pytree node")
        treedef, order = rebuild(header["structure"])
        state = treedef.unflatten(leaves[number] for number in order)
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        if like is None:
            raise ValueError(f"{path} needs like=, a state of the same structure: {error}") from None
        state = None
    # The memory of an earlier revision is like no present one. Its optimizer replaces it at the next step.
    if like is None or any(map(_is_retired, jax.tree.leaves(state, is_leaf=_is_retired))):
        return state
    _check_like(path, [entry["path"] for entry in entries], leaves, like)
    return jax.tree.unflatten(jax.tree.structure(like), leaves)


def _is_retired(node: Any) -> bool:
    return isinstance(node, Retired)


def _store(where: str, leaf: Any) -> tuple[dict[str, str], np.ndarray]:
    entry = {"path": where}
    if not isinstance(leaf, jax.Array | np.ndarray | np.number | np.bool_ | int | float):
        hint = "; pass its snapshot()" if hasattr(leaf, "snapshot") else ""
        raise TypeError(f"only arrays can be saved, but state{where} is of type {type(leaf).__name__}{hint}")
    if isinstance(leaf, jax.Array) and jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key):
        entry["key"], leaf = str(jax.random.key_impl(leaf)), jax.random.key_data(leaf)
    array = np.asarray(leaf if hasattr(leaf, "dtype") else jnp.asarray(leaf))
    if array.dtype == jnp.bfloat16:  # NumPy's format has no name for it.
        entry["dtype"], array = "bfloat16", array.view(np.uint16)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"only numbers can be saved, but state{where} has dtype {array.dtype}")
    return entry, array


def _restore(path: Any, entry: dict[str, str], array: np.ndarray) -> jax.Array:
    if "key" in entry:
        return jax.random.wrap_key_data(jnp.asarray(array), impl=entry["key"])
    narrow = jax.dtypes.canonicalize_dtype(array.dtype)
    if narrow != array.dtype and (array.dtype == np.float64 or np.any(array.astype(narrow) != array)):
        raise ValueError(
            f"{path} holds {array.dtype}, which JAX would cut short; turn on jax_enable_x64 to load it"
        )
    return jax.device_put(array.view(jnp.bfloat16) if entry.get("dtype") == "bfloat16" else array)


def _read(path: Any) -> tuple[dict[str, Any], list[np.ndarray]]:
    with open(path, "rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            header = json.loads(archive.read(_HEADER))
            if header["format"] != FORMAT:
                raise ValueError(f"its format is {header['format']!r}")
            if header["version"] in range(1, VERSION + 1):
                numbers = [number for number, entry in enumerate(header["leaves"]) if "path" in entry]
                members = (archive.open(f"{number}.npy") for number in numbers)
                return header, [np.lib.format.read_array(each, allow_pickle=False) for each in members]
        except Exception as error:  # Damage surfaces from zipfile, zlib, json and NumPy in a dozen types.
            raise ValueError(f"{path} is not a jaxwolf checkpoint, or is damaged: {error}") from None
    raise ValueError(
        f"{path} has format version {header['version']!r}; this jaxwolf reads up to {VERSION}; upgrade it"
    )


def _check_like(path: Any, names: list[str], leaves: list[jax.Array], like: Any) -> None:
    def label(name: str, leaf: Any) -> str:
        dtype = leaf.dtype if hasattr(leaf, "dtype") else jnp.result_type(leaf)
        return f"state{name} as {dtype}{list(np.shape(leaf))}"

    saved = [label(name, leaf) for name, leaf in zip(names, leaves, strict=True)]
    wanted = [label(jax.tree_util.keystr(where), leaf) for where, leaf in jax.tree.leaves_with_path(like)]
    for has, wants in zip([*saved, "nothing more"], [*wanted, "nothing more"], strict=False):
        if has != wants:
            raise ValueError(f"{path} holds {has}, where like has {wants}")
