"""The container of a saved result: a ZIP file of one JSON header and NumPy arrays."""

import io
import json
import math
import os
import zipfile
from typing import Any

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa._tools.files import atomic_write
from tgospa.errors import InputError, TooLargeError

FORMAT = "tgospa-result"
VERSION = 2
"""The latest version. It adds the existence part of a probabilistic problem."""
MAX_BYTES = 2_000_000_000
"""The most that a file may unpack to."""
MAX_HEADER_BYTES = 100_000_000

_HEADER = "result.json"
_DAMAGED = "is cut short or damaged; copy or save it again"
_FOREIGN = "is not a saved tgospa result; give a file written by Result.save"


def write(
    path: str | os.PathLike[str], header: dict[str, Any], arrays: dict[str, Labels], version: int
) -> None:
    """Write the file whole or not at all. The same content gives the same bytes."""
    text = json.dumps({"format": FORMAT, "format_version": version, **header}, indent=1).encode()
    size = len(text) + sum(array.nbytes + 128 for array in arrays.values())
    _check_size(path, len(text), size, "save result.switches() and the other tables instead")

    def entry(name: str) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name)
        info.compress_type = zipfile.ZIP_DEFLATED
        return info

    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(entry(_HEADER), text)
        for name, array in arrays.items():
            with archive.open(entry(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, array, (1, 0), allow_pickle=False)


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, Labels]]:
    """Return a file's header and arrays, having checked its size, format and version."""
    try:
        with open(path, "rb") as stream:  # noqa: PTH123
            if stream.read(2) != b"PK":
                raise InputError(f"{path}: {_FOREIGN if stream.tell() == 2 else _DAMAGED}")
            return _read(path, stream)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _read(
    path: str | os.PathLike[str], stream: io.BufferedReader
) -> tuple[dict[str, Any], dict[str, Labels]]:
    try:
        with zipfile.ZipFile(stream) as archive:
            if _HEADER not in archive.namelist():
                raise InputError(f"{path}: {_FOREIGN}")
            size = sum(info.file_size for info in archive.infolist())
            cure = "Result.save writes no such file"
            _check_size(path, archive.getinfo(_HEADER).file_size, size, cure)
            header = json.loads(_unpack(archive, _HEADER))
            if not isinstance(header, dict) or header.get("format") != FORMAT:
                raise InputError(f"{path}: {_FOREIGN}")
            version = header["format_version"]
            if type(version) is not int or version < 1:
                raise ValueError("the version is not a whole number from 1")
            if version > VERSION:
                raise InputError(
                    f"{path}: has format version {version}, but this tgospa reads up to "
                    f"{VERSION}; upgrade tgospa"
                )
            names = {name for name in archive.namelist() if name.endswith(".npy")}
            return header, {name[:-4]: _array(_unpack(archive, name)) for name in names}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy raise a dozen unrelated types.
        raise damaged(path, error) from error


def damaged(path: str | os.PathLike[str], cause: Exception) -> InputError:
    """Return the error for a file that starts as a result but does not hold one."""
    reason = f"{cause} is missing" if isinstance(cause, KeyError) else cause
    return InputError(f"{path}: {_DAMAGED} ({reason})")


def _check_size(path: str | os.PathLike[str], header: int, total: int, cure: str) -> None:
    for name, size, limit in (("header", header, MAX_HEADER_BYTES), ("result", total, MAX_BYTES)):
        if size > limit:
            raise TooLargeError(
                f"{path}: the {name} takes {size:,} bytes unpacked, over the limit of {limit:,}; "
                + cure
            )


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack no more than the size that the archive declares."""
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name!r} is neither stored nor deflated")
    with archive.open(info) as member:
        return member.read(info.file_size)


def _array(content: bytes) -> Labels:
    """Read a `.npy` file. Unlike `np.load`, allocate nothing on its header's word."""
    stream = io.BytesIO(content)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array is not in NumPy's format 1.0")
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.hasobject or math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError("an array does not hold the plain values that it declares")
    return np.frombuffer(content, dtype, offset=stream.tell()).reshape(
        shape, order="F" if fortran else "C"
    )
