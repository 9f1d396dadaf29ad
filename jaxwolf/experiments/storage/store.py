"""Where runs are kept: in memory, or in a folder that survives any interruption."""

import collections
import contextlib
import dataclasses
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxwolf.core.files import DRAFTS
from jaxwolf.experiments.storage.files import only_writer, pack, unpack, write_atomically
from jaxwolf.experiments.storage.manifest import DamagedManifest, Manifest
from jaxwolf.experiments.storage.records import ARRAYS, Runs, cell_id, join


class Store:
    """Keeps runs in memory, by `cell_id`."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Runs]] = collections.defaultdict(list)

    @contextlib.contextmanager
    def opened(self, request: Manifest) -> Iterator[None]:
        """The span in which this process writes."""
        yield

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

    @contextlib.contextmanager
    def opened(self, request: Manifest) -> Iterator[None]:
        self.path.mkdir(parents=True, exist_ok=True)
        with only_writer(self.path):
            self._manifest = self._extended(request)
            for pattern in (DRAFTS, f"cells/*/{DRAFTS}"):
                for draft in self.path.glob(pattern):
                    draft.unlink()
            self.cells.mkdir(exist_ok=True)
            if not self._index.exists() or self._index.read_bytes() != self._manifest.encode():
                write_atomically(self._index, self._manifest.encode())
            yield

    def read(self, cell: str) -> tuple[Runs | None, list[Path]]:
        parts, damaged = [], []
        for path in self._files(cell):
            try:
                parts.append(_checked(unpack(path.read_bytes()), cell))
            except ValueError:
                damaged.append(path)
        return join(parts) if parts else None, damaged

    def write(self, cell: str, runs: Runs) -> None:
        write_atomically(self.cells / cell / f"{runs['run'][0]:07d}.npz", pack({"cell": cell, **runs}))

    def note(self, cell: str, error: str | None) -> None:
        if self._manifest.failures.get(cell) != error:
            failures = {
                name: text for name, text in (self._manifest.failures | {cell: error}).items() if text
            }
            self._manifest = dataclasses.replace(self._manifest, failures=failures)
            write_atomically(self._index, self._manifest.encode())

    def _files(self, cell: str) -> list[Path]:
        return sorted((self.cells / cell).glob("[0-9]*.npz"))

    def _extended(self, request: Manifest) -> Manifest:
        try:
            old = self.manifest()
        except FileNotFoundError:
            return request
        except DamagedManifest:
            if not self.cells.is_dir():
                raise ValueError(f"{self._index} was not written by a sweep; choose another folder") from None
            # The cells' names follow from their settings, so each sweep finds its own runs again.
            warnings.warn(f"{self._index} is damaged; it is rebuilt, and saved runs are kept", stacklevel=2)
            os.replace(self._index, self.path / "sweep.json.damaged")
            return request
        try:
            new = old.extended(request, lambda *pair: bool(self._files(cell_id(old.settings, *pair))))
        except ValueError as conflict:
            raise ValueError(
                f"this sweep conflicts with {self.path}: {conflict}. Choose another folder"
            ) from None
        if len(new.versions) > len(old.versions):
            now, then = new.versions[-1], old.versions[-1]
            changed = ", ".join(f"{name} {then.get(name)}" for name in now if then.get(name) != now[name])
            warnings.warn(
                f"the runs in {self.path} were made with {changed}; new ones may differ", stacklevel=2
            )
        return new


def _checked(arrays: Runs, cell: str) -> Runs:
    if set(arrays) != {"cell", *ARRAYS} or str(arrays.pop("cell")) != cell:
        raise ValueError("the file is not a part of this cell")
    if any(array.shape[:1] != arrays["run"].shape for array in arrays.values()):
        raise ValueError("the arrays differ in length")
    return arrays
