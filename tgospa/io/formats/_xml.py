"""Walk the elements of an XML file, without entities or anything fetched."""

import re
from collections.abc import Callable
from typing import NoReturn
from xml.parsers import expat

from tgospa.errors import InputError, TooLargeError

_XML = re.compile(rb"\s*<([?!]|[\w:]+(>\s*<|\s+[\w:]+=|/>))")
_FIRST_TAG = re.compile(rb"<!--.*?-->|<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.DOTALL)
_HEAD, _CHUNK = 1 << 13, 1 << 24

_MAX_DEPTH = 200
"""Far deeper than any format of tracks nests."""


def root_tag(text: bytes) -> str | None:
    """Return the name of the outermost element, or None if the text is not XML."""
    if not _XML.match(text):
        return None
    tags = (found[1] for found in _FIRST_TAG.finditer(text, 0, _HEAD))
    return next(filter(None, tags), b"").decode()


class Walker:
    """A parser whose errors name the file and the line."""

    def __init__(self, name: str) -> None:
        self.name, self.parser, self.depth = name, expat.ParserCreate("utf-8"), 0

    @property
    def line(self) -> int:
        """The line that the parser has reached."""
        return self.parser.CurrentLineNumber

    def refuse(self, cause: str) -> NoReturn:
        """Raise for the current line."""
        raise InputError(f"{self.name}, line {self.line}: {cause}")

    def walk(
        self,
        text: bytes,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        characters: Callable[[str], None] | None = None,
    ) -> None:
        """Call the functions at each opening tag, each closing tag and each run of text."""

        def opened(tag: str, attributes: dict[str, str]) -> None:
            self.depth += 1
            if self.depth > _MAX_DEPTH:
                cause = f"the XML nests over {_MAX_DEPTH} deep, which is the limit"
                raise TooLargeError(f"{self.name}, line {self.line}: {cause}")
            start(tag, attributes)

        def closed(tag: str) -> None:
            self.depth -= 1
            end(tag)

        def doctype(_: str, system: str | None, public: str | None, internal: bool) -> None:
            if system or internal:
                self.refuse("XML entities and document types are not read; delete the <!DOCTYPE>")

        parser = self.parser
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = doctype, characters
        try:
            view = memoryview(text)[len(text) - len(text.lstrip()) :]
            for first in range(0, len(view), _CHUNK):
                parser.Parse(view[first : first + _CHUNK], False)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise InputError(f"{self.name}: the XML is truncated or malformed: {error}") from error
