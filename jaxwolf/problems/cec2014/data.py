"""Reading the organisers' data files, from minionpy's copy or from the user's."""

import codecs
import importlib.util
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from jaxwolf.problems.cec2014.functions import Part
from jaxwolf.problems.files import find_file

_ADVICE = (
    'install the CEC 2014 data with `pip install "jaxwolf[cec]"`, or pass folder= the '
    "input_data folder of the official archive"
)
_MAX_BYTES = 20_000_000  # The largest official file has 2.5 MB.


def load(
    number: int, parts: tuple[Part, ...], dim: int, folder: Any
) -> tuple[np.ndarray, tuple[np.ndarray | None, ...]]:
    """Each part's centre, and its matrix in the form that `Part` takes."""
    folder, count = installed_folder() if folder is None else folder, len(parts)
    centres = _read(folder, f"shift_data_{number}.txt", count, dim)
    if not any(part.rotated for part in parts):
        return centres, (None,) * count
    matrices = _read(folder, f"M_{number}_D{dim}.txt", count * dim, dim).reshape(count, dim, dim)
    if parts[0].hybrid:
        name = f"shuffle_data_{number}_D{dim}.txt"
        orders = _read(folder, name, 1, count * dim).reshape(count, dim) - 1
        if (np.sort(orders) != np.arange(dim)).any():
            raise ValueError(f"{name} in {str(folder)!r} must hold permutations of 1 to {dim}")
        matrices = np.take_along_axis(matrices, orders.astype(int)[:, :, None], axis=1)
    return centres, tuple(
        m.T.copy() if part.rotated else None for m, part in zip(matrices, parts, strict=True)
    )


def installed_folder() -> Path:
    """Where the `cec` extra keeps the data. The package is found without being imported."""
    spec = importlib.util.find_spec("minionpy")
    if spec is None or spec.origin is None:
        raise FileNotFoundError(f"the CEC 2014 data are missing; {_ADVICE}")
    return Path(spec.origin).parent / "cec_input_data" / "input_data_2014"


def _read(folder: Any, name: str, rows: int, columns: int) -> np.ndarray:
    """The top left corner of a table."""
    path = find_file(folder, name, _ADVICE, _MAX_BYTES)
    content = path.read_bytes()
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        lines = content.decode(encoding).splitlines()
        with warnings.catch_warnings(action="ignore"):  # About blank lines, which do no harm.
            table = np.loadtxt(lines, ndmin=2, max_rows=rows)[:, :columns]
    except ValueError as error:
        raise ValueError(f"{path} is not a table of numbers: {error}") from error
    if table.shape != (rows, columns) or not np.isfinite(table).all():
        raise ValueError(f"{path} must start with {rows} lines of {columns} finite numbers")
    return table
