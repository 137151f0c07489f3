"""Named arrays in `.npz` and `.mat` files. Nothing here is unpickled."""

import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy.io
from scipy.io.matlab import MatReadError, matfile_version, varmats_from_mat

from isac_twin.exports.mat_file import write_mat
from twin.errors import InputError

SUFFIXES = (".npz", ".mat")
LARGEST_BYTES = 2**31
"""Of a capture's arrays together, unpacked, unless the scenario's frame needs more."""


def write_arrays(path: Path, suffix: str, arrays: Mapping[str, np.ndarray], texts: Mapping[str, str]) -> None:
    if suffix == ".npz":
        with path.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays, **texts)
        return
    write_mat(path, texts.items())
    with path.open("r+b") as file:
        file.seek(0, os.SEEK_END)
        scipy.io.savemat(file, arrays, oned_as="column")


def read_arrays(path: Path, names: tuple[str, ...], needed_bytes: int = 0) -> dict[str, np.ndarray]:
    """Those of `names` that the file holds."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name of a capture file must end in .npz or .mat")
    try:
        read = _read_npz if path.suffix.lower() == ".npz" else _read_mat
        return read(path, names, max(needed_bytes, LARGEST_BYTES))
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: its arrays do not fit in memory") from None
    except (
        OSError,
        ValueError,
        TypeError,
        IndexError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
        MatReadError,
    ) as error:
        raise InputError(
            f"{path}: cannot be read as a capture: {getattr(error, 'strerror', None) or error}"
        ) from None


def _read_npz(path: Path, names: tuple[str, ...], limit: int) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        members = {name: member for member in archive.infolist() if (name := member.filename[:-4]) in names}
        _check_size(path, limit, sum(member.file_size for member in members.values()))
        return {
            name: np.lib.format.read_array(archive.open(member), allow_pickle=False)
            for name, member in members.items()
        }


def _read_mat(path: Path, names: tuple[str, ...], limit: int) -> dict[str, np.ndarray]:
    with path.open("rb") as file:
        if (version := matfile_version(file)[0]) != 1:
            raise InputError(
                f"{path}: this is a version {7.3 if version else 4} MAT file; save it again with -v7"
            )
        # Listed one by one, since SciPy cannot list a file that holds a MATLAB string or datetime.
        variables = [stream for name, stream in varmats_from_mat(file) if name in names]
        listed = [entry for stream in variables for entry in scipy.io.whosmat(stream)]
        for name, _, kind in listed:
            if kind in ("cell", "struct", "object", "sparse", "function", "opaque"):
                raise InputError(f"{path}: {name} is a {kind}; save a plain array, and text as char")
        _check_size(path, limit, sum(8 * math.prod(shape) for _, shape, _ in listed))
        file.seek(0)
        return {
            name: value
            for name, value in scipy.io.loadmat(file, variable_names=names).items()
            if name in names
        }


def _check_size(path: Path, limit: int, size: int) -> None:
    if size > limit:
        raise InputError(
            f"{path}: its arrays take {size / 2**30:.1f} GiB, over the limit of {limit / 2**30:.3g} GiB"
        )
