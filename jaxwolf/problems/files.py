"""Finding data files in a folder that the user names, and recognising their numbers."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np


def find_file(folder: Any, name: str, expected: str, max_bytes: int) -> Path:
    """The file of this name in any letter case. `expected` says in an error what the folder should be."""
    if not isinstance(folder, str | os.PathLike):
        raise ValueError(f"folder must be a path, got {folder!r}")
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise FileNotFoundError(f"{str(folder)!r} is not a folder; {expected}")
    for path in [folder / name] if (folder / name).is_file() else folder.iterdir():
        if path.name.casefold() == name.casefold() and path.is_file():
            if path.stat().st_size > max_bytes:
                raise ValueError(f"{path} is over the limit of {max_bytes:,} bytes; {expected}")
            return path
    raise FileNotFoundError(f"{name} is not in {str(folder)!r}; {expected}")


def checksum(tables: Sequence[np.ndarray | None]) -> float:
    """A weighted sum of the numbers. Unlike a hash, it barely moves when digits are dropped."""
    numbers = np.concatenate([table.ravel() for table in tables if table is not None])
    weights = np.cos(np.arange(len(numbers), dtype=float) ** 2)
    # The size of the numbers is hidden from their normalised sum, so it is added.
    size = np.hypot.reduce(numbers, initial=1.0)
    return float(weights @ (numbers / size) + np.log(size))


def has_checksum(tables: Sequence[np.ndarray | None], expected: float) -> bool:
    """Whether these are the expected numbers, to about six digits."""
    return abs(checksum(tables) - expected) < 1e-5
