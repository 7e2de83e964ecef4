"""The options for reading one source, and the size limits."""

import codecs
import contextlib
import datetime
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Self, get_args

import attrs
import numpy as np

from tgospa.errors import InputError, TooLargeError, finite_number
from tgospa.io.boxes import MEANINGS
from tgospa.notes import SIDES, option
from tgospa.trajectories import Kind

MAX_STATES = 50_000_000
"""The most rows in one source."""

MAX_BYTES = 4_000_000_000
"""The most bytes in one file, after decompression."""

NO_COLUMN = "none"
"""As `id_column`, it makes all rows one track; as `time_column`, each row a step."""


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


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse an option that is set to none of its choices."""
    if value not in (None, *choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{option(name)} must be one of {listed}, not {value!r}")


def _listed(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str):
        return tuple(part.strip() for part in value.split(","))
    return tuple(value) if isinstance(value, Iterable) else (value,)


def _text(name: str, value: Any) -> str:
    return str(value)


def _names(name: str, value: Any) -> tuple[str, ...]:
    if name == "classes" and isinstance(value, str):
        return (value,)  # A class may have a comma in its name.
    if not (names := tuple(map(str, _listed(value)))):
        noun = "class" if name == "classes" else "column"
        raise InputError(f"{option(name)} must name at least one {noun}")
    return names


def _places(name: str, value: Any) -> tuple[int, ...]:
    places = [int(k) if isinstance(k, str) and k.isdecimal() else k for k in _listed(value)]
    if not places or not all(isinstance(k, numbers.Integral) and int(k) >= 0 for k in places):
        raise InputError(f"{option(name)} must list places from 0, such as 0,2, not {value!r}")
    return tuple(map(int, places))


def _axes(name: str, value: Any) -> tuple[str, ...]:
    names = tuple(map(str, _listed(value)))
    known = "steps" in names and set(names) <= {"tracks", "steps", "dim"}
    if names != ("rows",) and not (known and len(set(names)) == len(names) > 1):
        raise InputError(
            f"{option(name)} must be 'tracks,steps', 'steps,tracks', 'rows', or an order with "
            f"'dim', such as 'dim,steps,tracks', not {value!r}"
        )
    return names


def _number(name: str, value: Any) -> float:
    if name == "time_offset" and isinstance(value, datetime.timedelta | np.timedelta64):
        return float(np.timedelta64(value) / np.timedelta64(1, "s"))
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = int(value) if value.lstrip("+-").isdecimal() else float(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)  # A float would round nanoseconds.
    return finite_number(option(name), value)


def _numbers(name: str, value: Any) -> tuple[float, ...]:
    parts = _listed(value.tolist() if isinstance(value, np.ndarray) else value)
    found = tuple(_number(name, part) for part in parts)
    if not found or (name == "scale" and 0 in found):
        other = " other than 0" * (name == "scale")
        raise InputError(f"{option(name)} must be one or more numbers{other}, not {value!r}")
    return found


def _whole(name: str, value: Any) -> int:
    if (number := _number(name, value)) % 1 or abs(number) >= 2**31:
        raise InputError(f"{option(name)} must be a small whole number, not {value!r}")
    return int(number)


def _option(convert: Callable[[str, Any], Any] | None = None, among: Collection[str] = ()) -> Any:
    """Declare an option, with the function of its name and value that tidies it, or its choices."""
    return attrs.field(default=None, metadata={"convert": convert, "among": among})


@attrs.frozen(kw_only=True)
class Options:
    """How to read one source. `read` describes the fields; None means "work it out"."""

    format: str | None = _option()
    kind: Kind | None = _option(among=get_args(Kind))  # noqa: RUF009 (it is a field)
    boxes: str | None = _option(among=MEANINGS)
    axes: tuple[str, ...] | None = _option(_axes)
    time_column: str | None = _option(_text)
    id_column: str | None = _option(_text)
    state_columns: tuple[str, ...] | None = _option(_names)
    mapping: tuple[int, ...] | None = _option(_places)
    absent: float | None = _option(_number)
    scale: tuple[float, ...] | None = _option(_numbers)
    shift: tuple[float, ...] | None = _option(_numbers)
    variable: str | None = _option()
    duplicates: str | None = _option(among=("error", "last", "split"))
    time_format: str | None = _option()
    time_offset: float | None = _option(_number)
    decimal: str | None = _option(among=(".", ","))
    encoding: str | None = _option()
    sequence_column: str | None = _option(_text)
    class_offset: int | None = _option(_whole)
    classes: tuple[str, ...] | None = _option(_names)
    min_confidence: float | None = _option(_number)
    sequence: str | None = _option(_text)

    def __attrs_post_init__(self) -> None:
        for field in attrs.fields(Options):
            value = getattr(self, field.name)
            if among := field.metadata["among"]:
                check_choice(field.name, value, among)
            if value is not None and (convert := field.metadata["convert"]):
                object.__setattr__(self, field.name, convert(field.name, value))
        if self.boxes and self.kind not in (None, "boxes"):
            raise InputError(f"{option('boxes')} is for boxes, but {option('kind')} is {self.kind}")
        if self.boxes:
            object.__setattr__(self, "kind", "boxes")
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
        if side == "truth" and not isinstance(given.get("min_confidence"), Mapping):
            chosen.pop("min_confidence", None)
        return cls(**chosen)

    @property
    def columns(self) -> list[str]:
        """Every column that the user named."""
        named = (self.time_column, self.id_column, *(self.state_columns or ()))
        return [name for name in named if name is not None and name != NO_COLUMN]
