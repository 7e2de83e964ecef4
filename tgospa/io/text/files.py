"""Get a file's bytes within the size limit, and its text as UTF-8 however it was saved."""

import codecs
import gzip
import re
import zlib
from io import BufferedIOBase
from pathlib import Path

from tgospa.errors import InputError, TooLargeError
from tgospa.io.options import check_bytes
from tgospa.notes import option

_CHUNK = 1 << 24

_MAX_EXPANSION = 200
"""Tracks compress about 4 to 1. Past one chunk, a far higher ratio is refused."""

MAX_RECORD_BYTES = 1_000_000_000
"""The most JSON of plain records, which once parsed takes about ten times its size in memory."""

MAX_JSON_BYTES = 2_000_000_000
"""The most JSON of a data set. nuScenes' 500 boxes a sample come to 1.3 GB for its validation."""

_DATA_SET = re.compile(rb'"(box2d|videos|video_id|sample_token)"')

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV or .xlsx",
    b"II*\0": "a TIFF image; give the folder that holds one for each frame",
    b"\x89HDF": "an HDF5 file; save its table as CSV or Parquet",
    b"\x80\x04\x95": "a pickle, which could run code; save its table as CSV or Parquet",
    b"\x80\x05\x95": "a pickle, which could run code; save its table as CSV or Parquet",
}

_WINDOWS_1252 = {
    0xDC00 + k: bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(128, 256)
}
"""A different character for each stray byte, so ids stay distinct whatever the code page."""

_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path) -> bytes:
    """Return the contents of a file or a pipe, unpacked if gzipped."""
    if "\0" in str(path):
        raise InputError(f"{str(path)[:60]!r} is no path; give a file's name, not its contents")
    try:
        with path.open("rb") as stream:
            size = path.stat().st_size
            check_bytes(str(path), size)
            if stream.peek(2)[:2] == b"\x1f\x8b":
                with gzip.GzipFile(fileobj=stream) as unpacked:
                    return _drain(str(path), unpacked, size)
            if not size:
                return _drain(str(path), stream, 0)
            if size > MAX_RECORD_BYTES:
                _check_json(str(path), stream.read(_CHUNK), size)
                stream.seek(0)
            return stream.read()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is truncated or damaged: {error}") from error
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _drain(name: str, stream: BufferedIOBase, packed_size: int) -> bytes:
    chunks, total = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        total += len(chunk)
        check_bytes(name, total)
        check_expansion(name, total, packed_size)
        if total > MAX_RECORD_BYTES:
            _check_json(name, chunks[0], total)
        if total == len(chunk) and not chunk.strip(b"\0"):
            break  # Nothing but zeros is no format, and may never end.
    return b"".join(chunks)


def _check_json(name: str, head: bytes, size: int) -> None:
    """Refuse too much JSON by its size and by how it begins, before the rest is read."""
    encoding = _marked_encoding(head) or "utf-8"
    width = {"utf-16": 2, "utf-32": 4}.get(encoding[:6], 1)
    head = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    limit = MAX_JSON_BYTES if _DATA_SET.search(head) else MAX_RECORD_BYTES
    if head.startswith((b"[", b"{")) and size // width > limit:
        raise TooLargeError(
            f"{name}: is over JSON's limit of {limit:,} bytes; split it, or save it as CSV"
        )


def check_expansion(name: str, size: int, packed_size: int) -> None:
    """Refuse a file that unpacks to far more than tracks would. A pipe's `packed_size` is 0."""
    if packed_size and size > max(_CHUNK, _MAX_EXPANSION * packed_size):
        raise TooLargeError(
            f"{name}: unpacks to over {_MAX_EXPANSION} times its size, which is the limit; "
            "if it does hold tracks, unpack it first"
        )


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    declared = re.match(rb"<\?xml[^>]{0,80}encoding=[\"']([\w.-]+)", data)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def as_utf8(name: str, data: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """Return text as UTF-8 with Unix line ends, and whether its code page had to be guessed."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"{name}: is {what}")
    encoding, guessed = _marked_encoding(data) or encoding, False
    if encoding or not data.isascii():
        try:
            data = data.decode(encoding or "utf-8").lstrip("\ufeff").encode()
        except (UnicodeError, LookupError) as error:
            if encoding:
                raise InputError(
                    f"{name}: is truncated, or is not {encoding} text ({error}); "
                    f"save it as UTF-8, or set {option('encoding')}"
                ) from error
            # Only the stray bytes are reinterpreted: the rest may well be UTF-8.
            text = data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
            data, guessed = text.encode(), True
    if _CONTROL.search(data, 0, 4096) or b"\0" in data:
        found = _CONTROL.search(data, 0, 4096)
        place = found.start() if found else data.index(b"\0")
        line = data.count(b"\n", 0, place) + 1
        raise InputError(
            f"{name}, line {line}: has the byte {data[place]:#04x}, so the file is binary or "
            "damaged, and in no format that tgospa reads"
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.startswith(b"```"):  # Copied from Markdown with its fence.
        data = data[data.find(b"\n") :].rstrip().removesuffix(b"```")
    return data.removesuffix(b"\x1a"), guessed
