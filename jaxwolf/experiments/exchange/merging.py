"""`merge_results`: the folders of several machines as one."""

import os
import warnings
from collections.abc import Iterable

import numpy as np

from jaxwolf.experiments.storage.extension import Conflict, Extension
from jaxwolf.experiments.storage.loading import load_results
from jaxwolf.experiments.storage.manifest import Manifest
from jaxwolf.experiments.storage.records import Pair
from jaxwolf.experiments.storage.results import Results
from jaxwolf.experiments.storage.store import Folder


def merge_results(folders: Iterable[str | os.PathLike[str]], out: str | os.PathLike[str]) -> Results:
    """Copy the runs of several folders into one, which may be new, and return all that it then holds.

    They must agree as a resumed sweep must: in budget, seed and precision, and in the code behind each
    label. Otherwise nothing is changed. A run that several folders hold is taken from the first.

    Args:
        folders: The folders to read. They are not changed.
        out: The folder to add to.
    """
    sources = [Folder(each) for each in ([folders] if isinstance(folders, str | os.PathLike) else folders)]
    if not sources:
        raise ValueError("give at least one folder to merge")
    store, given = Folder(out), [source.manifest() for source in sources]
    old = merged = store.manifest_or(Manifest(given[0].settings, [], [], {}))
    filled = {cell for cell in old.cells.values() if store.has_runs(cell)}
    copies, said = [], []
    for source, manifest in zip(sources, given, strict=True):
        try:
            offered = _offered(source, manifest, merged)
            extension = Extension(merged, offered, filled.__contains__, False, lambda *_: True)
            _require_same_imports(offered, extension.cells)
        except Conflict as conflict:
            raise ValueError(f"{source.path} conflicts with the folders before it: {conflict}") from None
        moves = {cell: extension.cells[pair] for pair, cell in offered.cells.items()}
        copies += [(source, cell, target) for cell, target in moves.items() if source.has_runs(cell)]
        filled |= {target for _, _, target in copies}
        merged = extension.after.replace(
            failures={moves[cell]: text for cell, text in offered.failures.items()}
            | extension.after.failures,
            unverified=extension.after.unverified | {moves[cell] for cell in offered.unverified},
        )
        said += extension.warnings
    with store.locked():
        if store.manifest_or(old) != old:
            raise BlockingIOError(f"{store.path} changed while the folders were read; try again")
        store.cells.mkdir(exist_ok=True)
        for source, cell, target in copies:
            runs, damaged = source.read(cell)
            said += [f"{path} is damaged, so its runs are left out" for path in damaged]
            if runs is not None and (new := ~np.isin(runs["run"], store.saved_runs(target))).any():
                store.write(target, {name: array[new] for name, array in runs.items()})
        store.save(merged)
    for warning in dict.fromkeys(said):
        warnings.warn(warning, stacklevel=2)
    return load_results(out)


def _offered(source: Folder, manifest: Manifest, merged: Manifest) -> Manifest:
    """A folder's manifest, less whatever made no runs there and so must cause no conflict."""
    imported = {record.key for record in manifest.optimizers if record.imported}
    saved = [pair for pair, cell in manifest.cells.items() if source.has_runs(cell)]
    rows, columns = {row for row, _ in saved}, {column for row, column in saved if row not in imported}
    known = {record.key: record for record in merged.problems}
    idle = {record.key for record in merged.optimizers} - rows
    return manifest.without(idle).replace(
        settings=manifest.settings if columns or not merged.cells else merged.settings,
        problems=[each if each.key in columns else known.get(each.key, each) for each in manifest.problems],
    )


def _require_same_imports(offered: Manifest, places: dict[Pair, str]) -> None:
    """The ID of an imported cell follows from its numbers."""
    imported = {record.key: record.name for record in offered.optimizers if record.imported}
    for pair, cell in offered.cells.items():
        if pair[0] in imported and places[pair] != cell:
            raise Conflict(f"they hold different imported runs of {imported[pair[0]]!r}")
