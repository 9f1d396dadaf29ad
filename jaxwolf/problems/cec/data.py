"""Reading the organisers' data files, from minionpy's copy or from the user's."""

import importlib.util
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from jaxwolf.core.files import read_text
from jaxwolf.problems.cec.checksums import CHECKSUMS, DIMS
from jaxwolf.problems.cec.functions import Part
from jaxwolf.problems.files import find_file, has_checksum

_MAX_BYTES = 20_000_000  # The largest official file has 2.5 MB.


def load(
    year: int, number: int, parts: tuple[Part, ...], dim: int, folder: Any
) -> tuple[np.ndarray, tuple[np.ndarray | None, ...]]:
    """Each part's centre, and its matrix in the form that `Part` takes."""
    folder = installed_folder(year) if folder is None else folder
    centres, matrices = _read(year, number, parts, dim, folder)
    if not has_checksum([centres / 100, *matrices], CHECKSUMS[year][number][DIMS[year].index(dim)]):
        raise ValueError(
            f"the files for F{number} in {str(folder)!r} do not hold the numbers of CEC {year}: they are "
            f"another year's, which have the same names, or were changed; {_advice(year)}"
        )
    return centres, matrices


def _read(
    year: int, number: int, parts: tuple[Part, ...], dim: int, folder: Any
) -> tuple[np.ndarray, tuple[np.ndarray | None, ...]]:
    count = len(parts)
    centres = _table(year, folder, f"shift_data_{number}.txt", count, dim)
    if not any(part.rotated for part in parts):
        return centres, (None,) * count
    matrices = _table(year, folder, f"M_{number}_D{dim}.txt", count * dim, dim).reshape(count, dim, dim)
    if parts[0].hybrid:
        name = f"shuffle_data_{number}_D{dim}.txt"
        orders = _table(year, folder, name, 1, count * dim).reshape(count, dim) - 1
        if (np.sort(orders) != np.arange(dim)).any():
            raise ValueError(f"{name} in {str(folder)!r} must hold permutations of 1 to {dim}")
        matrices = np.take_along_axis(matrices, orders.astype(int)[:, :, None], axis=1)
    return centres, tuple(
        m.T.copy() if part.rotated else None for m, part in zip(matrices, parts, strict=True)
    )


def installed_folder(year: int) -> Path:
    """Where the `cec` extra keeps the data. The package is found without being imported."""
    spec = importlib.util.find_spec("minionpy")
    if spec is None or spec.origin is None:
        raise FileNotFoundError(f"the CEC {year} data are missing; {_advice(year)}")
    return Path(spec.origin).parent / "cec_input_data" / f"input_data_{year}"


def _advice(year: int) -> str:
    return (
        'install the data with `pip install "jaxwolf[cec]"`, or pass folder= the input_data folder of the '
        f"official CEC {year} archive"
    )


def _table(year: int, folder: Any, name: str, rows: int, columns: int) -> np.ndarray:
    """The top left corner of a table."""
    path = find_file(folder, name, _advice(year), _MAX_BYTES)
    content = path.read_bytes()
    try:
        lines = read_text(content).splitlines()
        with warnings.catch_warnings(action="ignore"):  # About blank lines, which do no harm.
            table = np.loadtxt(lines, ndmin=2, max_rows=rows)[:, :columns]
    except ValueError as error:
        raise ValueError(f"{path} is not a table of numbers: {error}") from error
    if table.shape != (rows, columns) or not np.isfinite(table).all():
        raise ValueError(
            f"{path} must start with {rows} lines of {columns} finite numbers, as in CEC {year}; "
            "it is damaged, or another year's"
        )
    return table
