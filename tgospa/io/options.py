"""The options for reading one source, and the size limits."""

import codecs
import contextlib
import datetime
import numbers
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self, get_args

import attrs
import numpy as np

from tgospa.errors import InputError, TooLargeError, finite_number
from tgospa.notes import SIDES, option
from tgospa.trajectories import Kind

MAX_STATES = 50_000_000
"""The most rows in one source."""

MAX_BYTES = 4_000_000_000
"""The most bytes in one file, after decompression."""

NO_COLUMN = "none"
"""As `id_column`, it makes all rows one track; as `time_column`, each row a step."""

_CHOICES = {
    "kind": get_args(Kind),
    "duplicates": ("error", "last", "split"),
    "boxes": ("ltwh", "xyxy", "cxcywh"),
    "decimal": (".", ","),
}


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


def _axes(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    names = tuple(map(str, _listed(value)))
    known = "steps" in names and set(names) <= {"tracks", "steps", "dim"}
    if names != ("rows",) and not (known and len(set(names)) == len(names) > 1):
        raise InputError(
            f"{option('axes')} must be 'tracks,steps', 'steps,tracks', 'rows', or an order with "
            f"'dim', such as 'dim,steps,tracks', not {value!r}"
        )
    return names


def _number(name: str, value: Any) -> float:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = int(value) if value.lstrip("+-").isdecimal() else float(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)  # A float would round nanoseconds.
    return finite_number(option(name), value)


def _offset(value: Any) -> float | None:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return float(np.timedelta64(value) / np.timedelta64(1, "s"))
    return None if value is None else _number("time_offset", value)


def _threshold(value: Any) -> float | None:
    return None if value is None else _number("min_confidence", value)


def _numbers(name: str, value: Any) -> tuple[float, ...] | None:
    if value is None:
        return None
    parts = _listed(value.tolist() if isinstance(value, np.ndarray) else value)
    found = tuple(_number(name, part) for part in parts)
    if not found or (name == "scale" and 0 in found):
        other = " other than 0" * (name == "scale")
        raise InputError(f"{option(name)} must be one or more numbers{other}, not {value!r}")
    return found


def _scale(value: Any) -> tuple[float, ...] | None:
    return _numbers("scale", value)


def _shift(value: Any) -> tuple[float, ...] | None:
    return _numbers("shift", value)


def _absent(value: Any) -> float | None:
    return None if value is None else _number("absent", value)


def _class_offset(value: Any) -> int | None:
    if value is None:
        return None
    if (offset := _number("class_offset", value)) % 1 or abs(offset) >= 2**31:
        raise InputError(f"{option('class_offset')} must be a small whole number, not {value!r}")
    return int(offset)


def _classes(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    if not (names := (value,) if isinstance(value, str) else tuple(map(str, _listed(value)))):
        raise InputError(f"{option('classes')} must name at least one class")
    return names


@attrs.frozen(kw_only=True)
class Options:
    """How to read one source. `read` describes the fields; None means "work it out"."""

    format: str | None = None
    kind: Kind | None = None
    boxes: str | None = None
    axes: tuple[str, ...] | None = attrs.field(default=None, converter=_axes)
    time_column: str | None = attrs.field(default=None, converter=_text)
    id_column: str | None = attrs.field(default=None, converter=_text)
    state_columns: tuple[str, ...] | None = attrs.field(default=None, converter=_names)
    mapping: tuple[int, ...] | None = attrs.field(default=None, converter=_places)
    absent: float | None = attrs.field(default=None, converter=_absent)
    scale: tuple[float, ...] | None = attrs.field(default=None, converter=_scale)
    shift: tuple[float, ...] | None = attrs.field(default=None, converter=_shift)
    variable: str | None = None
    duplicates: str | None = None
    time_format: str | None = None
    time_offset: float | None = attrs.field(default=None, converter=_offset)
    decimal: str | None = None
    encoding: str | None = None
    sequence_column: str | None = attrs.field(default=None, converter=_text)
    class_offset: int | None = attrs.field(default=None, converter=_class_offset)
    classes: tuple[str, ...] | None = attrs.field(default=None, converter=_classes)
    min_confidence: float | None = attrs.field(default=None, converter=_threshold)
    sequence: str | None = attrs.field(default=None, converter=_text)

    def __attrs_post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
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
