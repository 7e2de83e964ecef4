"""Walk the elements of an XML file, without entities or anything fetched."""

import re
from collections.abc import Callable
from xml.parsers import expat

from tgospa.errors import InputError, TooLargeError
from tgospa.io.formats.base import Source

_XML = re.compile(rb"\s*<([?!]|[\w:]+(>\s*<|\s+[\w:]+=|/>))")
_FIRST_TAG = re.compile(rb"<!--.*?-->|<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.DOTALL)
_HEAD = 1 << 13
_CHUNK = 1 << 24

_MAX_DEPTH = 200
"""Far deeper than any format of tracks nests."""


def root_tag(text: bytes) -> str | None:
    """Return the name of the outermost element, or None if the text is not XML."""
    if not _XML.match(text):
        return None
    tags = (found[1] for found in _FIRST_TAG.finditer(text, 0, _HEAD))
    return next(filter(None, tags), b"").decode()


def walk(
    source: Source,
    start: Callable[[list[str], dict[str, str], int], None],
    end: Callable[[list[str], str], None] | None = None,
) -> None:
    """Call functions for each element. An `InputError` of theirs is given the file and the line.

    Both get the tags from the outermost to its own, without their namespaces. `start` also gets its
    attributes and its line, and `end` the text that follows the last opening tag.
    """
    text, parser = source.text, expat.ParserCreate("utf-8")
    path: list[str] = []
    runs: list[str] = []

    def opened(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        if len(path) > _MAX_DEPTH:
            raise TooLargeError(f"the XML nests over {_MAX_DEPTH} deep, which is the limit")
        runs.clear()
        start(path, attributes, parser.CurrentLineNumber)

    def closed(_: str) -> None:
        if end:
            end(path, "".join(runs).strip())
        path.pop()

    def doctype(_: str, system: str | None, public: str | None, internal: bool) -> None:
        if system or internal:
            raise InputError("XML entities and document types are not read; delete the <!DOCTYPE>")

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.StartDoctypeDeclHandler = doctype
    parser.CharacterDataHandler = runs.append if end else None
    try:
        for first in range(len(text) - len(text.lstrip()), len(text), _CHUNK):
            parser.Parse(memoryview(text)[first : first + _CHUNK], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{source.name}: the XML is truncated or malformed: {error}") from error
    except InputError as error:
        place = f"{source.name}, line {parser.CurrentLineNumber}"
        raise type(error)(error.note, source=place) from None
