"""Read the numeric arrays and plain structs of a level 5 MAT-file (MATLAB's -v6 and -v7).

`scipy.io.loadmat` is not used, because one damaged byte can make it crash the interpreter.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from tgospa.errors import InputError
from tgospa.io.options import check_bytes

_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _NUMERIC_CLASSES, _COMPLEX_FLAG = 2, range(6, 16), 0x800


def read_variables(name: str, data: bytes) -> dict[str, Any]:
    """Return real arrays as arrays, and 1 x 1 structs as dicts of those. Skip all else."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{name}: is a version 7.3 MAT-file; save it again with save(..., '-v7')")
    try:
        parser = _Parser(name, {b"IM": "<", b"MI": ">"}[data[126:128]])
        found = [parser.variable(*element) for element in parser.elements(memoryview(data)[128:])]
    except InputError:
        raise
    except (LookupError, ValueError, struct.error, zlib.error) as error:
        raise InputError(f"{name}: is not a MAT-file, or is truncated or damaged") from error
    return {key: value for key, value in found if value is not None}


@attrs.define
class _Parser:
    name: str
    order: str
    unpacked: int = 0

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Yield the type and the contents of each data element."""
        while len(data):
            kind, size = struct.unpack_from(self.order + "II", data)
            start, length = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                (size, kind), start, length = divmod(kind, 1 << 16), 4, 8
            if start + size > min(len(data), length):
                raise ValueError("an element runs past the end")
            yield kind, data[start : start + size]
            data = data[length:]

    def numbers(self, kind: int, body: memoryview) -> np.ndarray:
        return np.frombuffer(body, self.order + _NUMBERS[kind])

    def variable(self, kind: int, body: memoryview) -> tuple[str, Any]:
        if kind == _COMPRESSED:
            kind, size = struct.unpack(self.order + "II", zlib.decompressobj().decompress(body, 8))
            self.unpacked += size
            check_bytes(self.name, self.unpacked)
            stream = zlib.decompressobj()
            body = memoryview(stream.decompress(body, size + 16))[8 : 8 + size]
            if not stream.eof:  # Only then has its checksum been tested.
                raise ValueError("a compressed element does not end")
        return self.matrix(kind, body, nested=False)

    def matrix(self, kind: int, body: memoryview, *, nested: bool) -> tuple[str, Any]:
        if kind != _MATRIX:
            raise ValueError("an element is not an array")
        if not len(body):
            return "", np.empty((0, 0))
        elements = self.elements(body)
        (flags,) = struct.unpack_from(self.order + "I", next(elements, (0, b""))[1])
        is_real = flags & 0xFF in _NUMERIC_CLASSES and not flags & _COMPLEX_FLAG
        if not is_real and (nested or flags & 0xFF != _STRUCT_CLASS):
            return "", None
        (_, dimensions), (_, label), first, *rest = elements
        shape = np.frombuffer(dimensions, self.order + "u4").tolist()
        name = bytes(label).decode("latin-1")
        if is_real:
            values = self.numbers(*first).reshape(shape, order="F")
            check_bytes(self.name, 8 * values.size)
            return name, values
        if math.prod(shape[:32]) != 1:
            return name, None
        (width,) = struct.unpack(self.order + "I", first[1])
        (_, names), *values_of_fields = rest
        fields = {}
        for k, element in enumerate(values_of_fields):
            field = bytes(names[k * width : (k + 1) * width]).partition(b"\0")[0].decode("latin-1")
            if (value := self.matrix(*element, nested=True)[1]) is not None:
                fields[field] = value
        return name, fields
