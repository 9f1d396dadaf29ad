"""Writing files so that neither a crash nor a second writer can damage them."""

import contextlib
import errno
import io
import sys
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jaxwolf.core.files import replacing


def write_atomically(path: Path, data: bytes) -> None:
    try:
        with replacing(path) as file:
            file.write(data)
    except OSError as error:
        advice = "What was saved is safe, and the same sweep resumes from there"
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}. {advice}") from None


@contextlib.contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system releases it when the process ends, so it is never stale."""
    with open(folder / ".lock", "ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                # Some cluster file systems have no locks. Two writers then only repeat each other's work.
                with _unless_unsupported():
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise BlockingIOError(
                f"another sweep is writing to {folder}; wait for it, or choose another folder"
            ) from None
        yield


@contextlib.contextmanager
def _unless_unsupported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise


def pack(arrays: Mapping[str, Any]) -> bytes:
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def unpack(data: bytes) -> dict[str, np.ndarray]:
    """The arrays of an `.npz` file whose checksums hold. It never unpickles."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
            }
    except Exception as error:  # Damage shows up as any of a dozen kinds of error.
        raise ValueError(f"not a sound .npz file: {error}") from None
