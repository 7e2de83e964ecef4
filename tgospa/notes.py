"""Notes, warnings and errors as records, which are put into words last.

Python spells an option `boxes='xyxy' (--boxes xyxy)`, and the command `--boxes xyxy`. So `option`,
`spell` and `either` return both spellings between marks, to be used only in the text of a `Note`, a
warning or an error. A `Note` reads in Python's spelling, and `for_command` gives the other.
"""

import re
import shlex
from collections.abc import Mapping
from typing import Any, Self

SIDES = ("truth", "estimate")

Cure = Mapping[str, Any]
"""Options as `read_pair` or `evaluate` takes them, such as `{"time_offset": {"estimate": 1}}`."""

# Unicode keeps these three code points for a program's own use, so no text should hold them.
_OPEN = "\ufdd0"
_OR = "\ufdd1"
_CLOSE = "\ufdd2"
_SPELLINGS = re.compile(f"{_OPEN}([^{_OPEN}{_OR}]*){_OR}([^{_OPEN}{_CLOSE}]*){_CLOSE}")


class Note(str):
    """Something that a reading or a score chose, dropped or doubts. To users it is a string.

    Attributes:
        text: What happened, with both spellings of any option. A cure that it lacks is added.
        kind: A word that notes of the same sort share, such as "untracked". It may be empty.
        side: "truth" or "estimate", if it is about one of a pair.
        source: The name of the file or object, which is said before the text.
        counts: The numbers in the text, by name.
        cure: The options that would put it right, if any are known to.
        context: Which of many scores it belongs to, such as a tracker and a sequence.

    >>> note = Note("starts a frame early", source="a.txt", cure={"time_offset": {"estimate": 1}})
    >>> print(note)
    a.txt: starts a frame early; set time_offset={'estimate': 1} (--time-offset estimate=1)
    >>> print(note.for_command())
    a.txt: starts a frame early; set --time-offset estimate=1
    """

    text: str
    kind: str
    side: str | None
    source: str | None
    counts: Mapping[str, float]
    cure: Cure | None
    context: str | None

    def __new__(
        cls,
        text: str,
        *,
        kind: str = "",
        side: str | None = None,
        source: str | None = None,
        counts: Mapping[str, float] | None = None,
        cure: Cure | None = None,
        context: str | None = None,
    ) -> Self:
        """Put the record into Python's words."""
        if cure and spell(cure) not in text:
            text = f"{text}; set {spell(cure)}"
        self = super().__new__(cls, _SPELLINGS.sub(r"\1", _joined(context, source, text)))
        self.text, self.kind, self.source, self.context = text, kind, source, context
        self.side = side if side in SIDES else None
        self.counts, self.cure = dict(counts or {}), cure or None
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        fields = dict(vars(self))
        return (fields.pop("text"),), fields

    @property
    def marked(self) -> str:
        """All its words with both spellings, to quote in the text of another note or error."""
        return _joined(self.context, self.source, self.text)

    def for_command(self) -> str:
        """Return its words, with options spelled as flags."""
        return _SPELLINGS.sub(r"\2", self.marked)

    def arguments(self) -> list[str] | None:
        """Return the cure as arguments to add to the command."""
        return arguments(self.cure) if self.cure else None

    def changed(self, **fields: Any) -> "Note":
        """Return a copy with other values for some attributes."""
        return Note(**(vars(self) | fields))

    def within(self, context: str) -> "Note":
        """Say first which of many scores it belongs to."""
        return self.changed(context=_joined(context, self.context))


def as_note(message: object) -> Note:
    """Return the record of a note, a warning or an error. Plain text gets one with no details."""
    if isinstance(message, BaseException) and len(message.args) == 1:
        message = message.args[0] if isinstance(message.args[0], Note) else message
    return message if isinstance(message, Note) else Note(str(message))


def either(python: str, command: str) -> str:
    """Return words that differ between Python and the command."""
    return f"{_OPEN}{python}{_OR}{command}{_CLOSE}"


def option(name: str, value: Any = None, side: str | None = None) -> str:
    """Spell an option, perhaps with a value, for one side if that is of a pair."""
    if value is None:
        return either(f"{name}= ({_flag(name)})", _flag(name))
    return spell({name: for_side(side, value)})


def for_side(side: str | None, value: Any) -> Any:
    """Return an option's value for one side of a pair, or as it is for a source read alone."""
    return {side: value} if side in SIDES else value


def spell(cure: Cure) -> str:
    """Spell several options with their values."""
    python = ", ".join(f"{name}={value!r}" for name, value in cure.items())
    flags = shlex.join(arguments(cure))
    return either(f"{python} ({flags})", flags)


def arguments(cure: Cure) -> list[str]:
    """Return options as the command's arguments.

    >>> arguments({"scale": {"estimate": (2, 1.5)}, "by_class": False})
    ['--scale', 'estimate=2,1.5', '--no-by-class']
    """
    words = []
    for name, given in cure.items():
        if isinstance(given, bool):
            words.append(_flag(name if given else f"no_{name}"))
            continue
        for side, value in given.items() if isinstance(given, Mapping) else [(None, given)]:
            parts = list(map(str, value if isinstance(value, list | tuple) else [value]))
            for part in parts if name == "classes" else [",".join(parts)]:
                words += [_flag(name), part if side is None else f"{side}={part}"]
    return words


def counted(count: Any, noun: str = "row") -> str:
    """Spell "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _flag(name: str) -> str:
    return "--class" if name == "classes" else "--" + name.replace("_", "-")


def _joined(*parts: str | None) -> str:
    return ": ".join(part for part in parts if part)
