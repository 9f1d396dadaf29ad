"""The centres and matrices of CF1-CF6: the original ones from a folder, or seeded ones of the same kind."""

import warnings
from typing import Any

import numpy as np

from jaxwolf.core.checks import whole_number
from jaxwolf.problems.files import find_file, has_checksum

# The condition numbers of each data set's ten matrices. The first set is not rotated.
_CONDITIONS = {
    "com_func1": None,
    "com_func2": [1] * 10,
    "com_func3": [1] * 10,
    "hybrid_func1": [2] * 10,
    "hybrid_func2": [2, 3, 2, 3, 2, 3, 20, 30, 200, 300],
}
# `files.checksum` of the originals.
_CHECKSUMS = dict(zip(_CONDITIONS, (2.956734, 3.257852, 3.332977, 2.979908, 7.008234), strict=True))
_ADVICE = "folder should hold the .mat files of Liang, Suganthan and Deb's CF1-CF6"
_MAX_BYTES = 1_000_000  # The originals have 9 kB.


def load(data_set: str, folder: Any, seed: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Ten centres as rows, and ten matrices that multiply from the right."""
    if folder is not None and seed is not None:
        raise ValueError("give folder (the original instance) or seed (a new one), not both")
    if folder is None:
        centres, matrices = _draw(data_set, whole_number("seed", 0 if seed is None else seed, 0, 2**32 - 1))
    else:
        centres, matrices = _read(folder, f"{data_set}_data.mat", lambda file: [file["o"][:10, :10]])[0], None
        if _CONDITIONS[data_set]:
            matrices = _read(
                folder, f"{data_set}_M_D10.mat", lambda file: [file["M"][f"M{c}"] for c in range(1, 11)]
            )
    centres[-1] = 0
    matrices = np.tile(np.eye(10), (10, 1, 1)) if matrices is None else matrices
    if folder is not None and not has_checksum([centres, matrices], _CHECKSUMS[data_set]):
        warnings.warn(
            f"the {data_set} files in {str(folder)!r} do not hold the original numbers, so results on this "
            "instance cannot be compared with published ones",
            stacklevel=4,
        )
    return centres, matrices


def _draw(data_set: str, seed: int) -> tuple[np.ndarray, np.ndarray | None]:
    # NumPy keeps this generator's stream the same in every version.
    rng = np.random.RandomState([seed, list(_CONDITIONS).index(data_set)])
    centres = rng.uniform(-4.5, 4.5, (10, 10))
    if (conditions := _CONDITIONS[data_set]) is None:
        return centres, None
    q, r = np.linalg.qr(rng.standard_normal((2, 10, 10, 10)))
    left, right = q * np.sign(np.diagonal(r, axis1=-2, axis2=-1))[..., None, :]
    spread = rng.uniform(size=(10, 10))
    spread = (spread - spread.min(axis=1, keepdims=True)) / np.ptp(spread, axis=1, keepdims=True)
    return centres, left * (np.array(conditions)[:, None] ** spread)[:, None] @ right


def _read(folder: Any, name: str, pick: Any) -> np.ndarray:
    """The 10 x 10 tables that `pick` takes from a MATLAB file."""
    from scipy.io import loadmat  # Slow to import, and seldom needed.

    path = find_file(folder, name, _ADVICE, _MAX_BYTES)
    try:
        tables = np.array(pick(loadmat(path, simplify_cells=True)), float)
    except Exception as error:  # SciPy raises many kinds on a damaged file.
        raise ValueError(f"{path} is not composite function data: {error!r}") from error
    if tables.shape[1:] != (10, 10) or not np.isfinite(tables).all():
        raise ValueError(f"{path} must hold tables of 10 x 10 finite numbers")
    return tables
