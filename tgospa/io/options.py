"""The options for reading one source, and the size limits."""

import codecs
import numbers
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self, get_args

import attrs

from tgospa.errors import InputError, TooLargeError
from tgospa.trajectories import Kind

SIDES = ("truth", "estimate")

MAX_STATES = 50_000_000
"""The most rows in one source."""

MAX_BYTES = 4_000_000_000
"""The most bytes in one file, after decompression."""

_CHOICES = {
    "kind": get_args(Kind),
    "duplicates": ("error", "last"),
    "decimal": (".", ","),
}


def option(name: str, value: str | None = None) -> str:
    """Spell an option for both Python and the command line."""
    flag = "--" + name.replace("_", "-")
    return f"{name}= ({flag})" if value is None else f"{name}={value!r} ({flag} {value})"


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse an option that is set to none of its choices."""
    if value not in (None, *choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{option(name)} must be one of {listed}, not {value!r}")


def check_states(name: str, count: int) -> None:
    """Refuse a source with too many rows."""
    if count > MAX_STATES:
        raise TooLargeError(
            f"{name}: {count:,} rows are over the limit of {MAX_STATES:,}; split it by time"
        )


def check_bytes(name: str, count: int) -> None:
    """Refuse a file that is, or unpacks to, too many bytes."""
    if count > MAX_BYTES:
        raise TooLargeError(f"{name}: is over the limit of {MAX_BYTES:,} bytes; split it by time")


def _listed(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(","))
    return tuple(value) if isinstance(value, Iterable) else (value,)


def _names(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    if not (names := tuple(map(str, _listed(value)))):
        raise InputError(f"{option('state_columns')} must name at least one column")
    return names


def _places(value: Any) -> tuple[int, ...] | None:
    if value is None:
        return None
    places = [int(k) if isinstance(k, str) and k.isdecimal() else k for k in _listed(value)]
    if not places or not all(isinstance(k, numbers.Integral) and int(k) >= 0 for k in places):
        raise InputError(f"{option('mapping')} must list places from 0, such as 0,2, not {value!r}")
    return tuple(map(int, places))


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


@attrs.frozen(kw_only=True)
class Options:
    """How to read one source. `read` describes the fields; None means "work it out"."""

    format: str | None = None
    kind: Kind | None = None
    time_column: str | None = attrs.field(default=None, converter=_text)
    id_column: str | None = attrs.field(default=None, converter=_text)
    state_columns: tuple[str, ...] | None = attrs.field(default=None, converter=_names)
    mapping: tuple[int, ...] | None = attrs.field(default=None, converter=_places)
    variable: str | None = None
    duplicates: str | None = None
    time_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __attrs_post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{option('encoding')}: {self.encoding!r} is unknown") from None

    @classmethod
    def for_side(cls, side: str, given: Mapping[str, Any]) -> Self:
        """Take one side's options, where a value is either shared or a dict keyed by side."""
        chosen = dict(given)
        for name, value in given.items():
            if isinstance(value, Mapping):
                if not set(value) <= set(SIDES):
                    raise InputError(f"{name} may have only the keys 'truth' and 'estimate'")
                chosen[name] = value.get(side)
        return cls(**chosen)

    @property
    def columns(self) -> list[str]:
        """Every column that the user named."""
        named = (self.time_column, self.id_column, *(self.state_columns or ()))
        return [name for name in named if name is not None]
