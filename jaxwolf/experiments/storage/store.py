"""Where runs are kept: in memory, or in a folder that survives any interruption."""

import collections
import contextlib
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from jaxwolf.core.files import DRAFTS
from jaxwolf.experiments.storage.extension import Conflict, Extension, Recheck
from jaxwolf.experiments.storage.files import only_writer, pack, unpack, write_atomically
from jaxwolf.experiments.storage.manifest import DamagedManifest, Manifest
from jaxwolf.experiments.storage.migrations import ARRAYS_OF_VERSION_1
from jaxwolf.experiments.storage.records import Pair, Runs, join


class Store:
    """Keeps runs in memory, by `cell_id`."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Runs]] = collections.defaultdict(list)

    @contextlib.contextmanager
    def opened(self, request: Manifest, replace: bool, recheck: Recheck) -> Iterator[dict[Pair, str]]:
        """The span in which a sweep writes. It gives the ID under which to keep each cell."""
        yield request.cells

    def saved_dims(self) -> set[int]:
        """The dimensions of the problems that it already holds."""
        return set()

    def read(self, cell: str) -> tuple[Runs | None, list[Path]]:
        """A cell's runs in order, and its damaged files."""
        if not self._parts[cell]:
            return None, []
        self._parts[cell] = [join(self._parts[cell])]
        return self._parts[cell][0], []

    def write(self, cell: str, runs: Runs) -> None:
        self._parts[cell].append(runs)

    def note(self, cell: str, error: str | None) -> None:
        """Record why a cell failed, or that it no longer does."""

    def saved_runs(self, cell: str) -> np.ndarray:
        """The numbers of the runs that need not be made again. Damaged files are named and removed."""
        runs, damaged = self.read(cell)
        for path in damaged:
            warnings.warn(f"{path} is damaged; its runs will be recomputed", stacklevel=2)
            path.unlink()
        return np.zeros(0, np.int32) if runs is None else runs["run"]


class Folder(Store):
    """Keeps runs in files that are written once, whole, and never changed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path).strip():
            raise ValueError(f"expected the path of a folder of results, got {path!r}")
        self.path = Path(path).expanduser().absolute()
        self.cells, self._index = self.path / "cells", self.path / "sweep.json"
        if self.path.exists() and not self.path.is_dir():
            raise NotADirectoryError(f"{self.path} is a file, but results go in a folder")

    def manifest(self) -> Manifest:
        if not self._index.is_file():
            cause = "has no sweep.json, so it holds no results" if self.path.exists() else "does not exist"
            raise FileNotFoundError(f"{self.path} {cause}")
        return Manifest.decode(self._index.read_bytes(), self._index)

    def manifest_or(self, empty: Manifest) -> Manifest:
        """`empty` stands in for a folder that holds no results yet."""
        return self.manifest() if self._index.exists() else empty

    def saved_dims(self) -> set[int]:
        try:
            return {record.facts["dim"] for record in self.manifest().problems}
        except (FileNotFoundError, DamagedManifest):
            return set()

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The span in which this process alone writes."""
        self.path.mkdir(parents=True, exist_ok=True)
        with only_writer(self.path):
            yield

    @contextlib.contextmanager
    def opened(self, request: Manifest, replace: bool, recheck: Recheck) -> Iterator[dict[Pair, str]]:
        with self.locked():
            old = self._former(request)
            try:
                extension = Extension(old, request, self.has_runs, replace, recheck)
            except Conflict as conflict:
                advice = "Pass --replace (replace=True) to replace those runs, or choose"
                raise ValueError(
                    f"this sweep conflicts with {self.path}: {conflict}. "
                    f"{advice if conflict.replaceable else 'Choose'} another folder"
                ) from None
            for warning in extension.warnings + _version_warnings(old, extension.during, self.path):
                warnings.warn(warning, stacklevel=4)
            for pattern in (DRAFTS, f"cells/*/{DRAFTS}"):
                for draft in self.path.glob(pattern):
                    draft.unlink()
            self.save(extension.during)
            yield extension.cells
            self._finish(extension)

    def save(self, manifest: Manifest, discard: Iterable[str] = ()) -> None:
        """Write the manifest, and only then delete the cells that it has given up."""
        self._manifest, data = manifest, manifest.encode()
        self.cells.mkdir(exist_ok=True)
        if not self._index.exists() or self._index.read_bytes() != data:
            write_atomically(self._index, data)
        for cell in set(discard) - set(manifest.cells.values()):
            shutil.rmtree(self.cells / cell, ignore_errors=True)

    def has_runs(self, cell: str) -> bool:
        return bool(self._files(cell))

    def read(self, cell: str) -> tuple[Runs | None, list[Path]]:
        parts, damaged = [], []
        for path in self._files(cell):
            try:
                parts.append(_checked(unpack(path.read_bytes()), cell))
            except ValueError:
                damaged.append(path)
        return join(parts) if parts else None, damaged

    def write(self, cell: str, runs: Runs) -> None:
        data = pack({"cell": cell, "arrays": list(runs), **runs})
        write_atomically(self.cells / cell / f"{runs['run'][0]:07d}.npz", data)

    def note(self, cell: str, error: str | None) -> None:
        if self._manifest.failures.get(cell) != error:
            failures = self._manifest.failures | {cell: error}
            self.save(
                self._manifest.replace(failures={name: text for name, text in failures.items() if text})
            )

    def _files(self, cell: str) -> list[Path]:
        return sorted((self.cells / cell).glob("[0-9]*.npz"))

    def _former(self, request: Manifest) -> Manifest:
        try:
            return self.manifest()
        except FileNotFoundError:
            pass
        except DamagedManifest:
            if not self.cells.is_dir():
                raise ValueError(f"{self._index} was not written by a sweep; choose another folder") from None
            # The cells' names follow from their settings, so each sweep finds its own runs again.
            warnings.warn(f"{self._index} is damaged; it is rebuilt, and saved runs are kept", stacklevel=2)
            os.replace(self._index, self.path / "sweep.json.damaged")
        return request.replace(cells={})

    def _finish(self, extension: Extension) -> None:
        """Let the new runs take the place of the replaced ones, unless some of them failed."""
        failures, replaced = self._manifest.failures, extension.replaced
        renewed = set(extension.cells.values()) - set(extension.during.cells.values())
        succeeding = [extension.cells[pair] for pair in replaced if pair in extension.cells] or renewed
        if replaced and any(cell in failures for cell in succeeding):
            warnings.warn(f"some new runs failed, so {self.path} still holds the old ones", stacklevel=5)
        else:
            self.save(extension.after.replace(failures=failures).without(), discard=replaced.values())


def _version_warnings(old: Manifest, new: Manifest, path: Path) -> list[str]:
    if not old.versions or len(new.versions) <= len(old.versions):
        return []
    now, then = new.versions[-1], old.versions[-1]
    changed = ", ".join(f"{name} {then.get(name)}" for name in now if then.get(name) != now[name])
    return [f"the runs in {path} were made with {changed}; new ones may differ"]


def _checked(arrays: Runs, cell: str) -> Runs:
    names = arrays.pop("arrays").tolist() if "arrays" in arrays else ARRAYS_OF_VERSION_1
    if "run" not in arrays or set(arrays) != {"cell", *names} or str(arrays.pop("cell")) != cell:
        raise ValueError("the file is not a part of this cell")
    if any(array.shape[:1] != arrays["run"].shape for array in arrays.values()):
        raise ValueError("the arrays differ in length")
    return arrays
