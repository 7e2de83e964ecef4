"""What the metrics' records share: their names in a table, and the ways to combine them."""

import abc
import math
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, Self, TypeVar

import attrs

from tgospa.errors import InputError


class Record(abc.ABC):
    """A metric's figures."""

    __slots__ = ()

    _names: ClassVar[tuple[str, ...]]
    """TrackEval's names. The attribute is the name in lower case, without brackets."""

    def _figures(self) -> dict[str, float]:
        return {name: getattr(self, _attribute(name)) for name in self._names}

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        """Return a title, and each figure's name and digits."""
        rows = []
        for name, figure in self._figures().items():
            is_fraction = isinstance(figure, float) and not name.endswith("_sum")
            rows.append((name, f"{figure:.2%}" if is_fraction else f"{round(figure, 2):.10g}"))
        return type(self).__name__, rows

    def __str__(self) -> str:
        title, rows = self._summary()
        return "\n".join([title, *(f"{name:<14}{figure:>10}" for name, figure in rows)])

    def _repr_html_(self) -> str:
        from tgospa._results.html import tables

        title, rows = self._summary()
        return tables([title], [[("figure", "value"), *rows]])

    @classmethod
    @abc.abstractmethod
    def _combine(cls, records: Sequence[Self]) -> Self:
        """Pool the records' states."""

    @classmethod
    def _average(cls, records: Sequence[Self]) -> Self:
        """Pool the records, and then replace each fraction by its plain mean."""
        pooled: Any = cls._combine(records)
        means = {
            field.name: math.fsum(getattr(record, field.name) for record in records) / len(records)
            for field in attrs.fields(type(pooled))
            if field.type is float
        }
        averaged: Self = attrs.evolve(pooled, **means)
        return averaged


R = TypeVar("R", bound=Record)


def combine(records: Iterable[R]) -> R:
    """Combine one metric's records so that every state weighs the same.

    This is how TrackEval combines sequences, and how it combines classes "detection-averaged".
    GOSPA and OSPA records are laid end to end, so that every step weighs the same.
    """
    alike = _alike(records)
    return alike[0]._combine(alike)


def average(records: Iterable[R]) -> R:
    """Combine one metric's records so that each weighs the same: TrackEval's "class-averaged".

    Counts add up, and every other figure is the mean of the records' own.
    """
    alike = _alike(records)
    return alike[0]._average(alike)


def flatten(records: Iterable[Record]) -> dict[str, float]:
    """Return the figures of several metrics' records under TrackEval's names, such as `MOTA`.

    Counts are ints, and the rest are fractions. `GOSPA`, `OSPA` and `OSPA2` are means over time.
    """
    flat: dict[str, float] = {}
    for record in _listed(records):
        figures = record._figures()
        if flat.keys() & figures.keys():
            raise InputError(f"there are two {type(record).__name__} records; combine them first")
        flat.update(figures)
    return flat


def total(records: Sequence[Record], name: str) -> Any:
    """Add up one attribute of the records."""
    return sum(getattr(record, name) for record in records)


def _attribute(name: str) -> str:
    return name.lower().replace("(", "").replace(")", "")


def _listed(records: Iterable[R]) -> list[R]:
    listed = list(records)
    for record in listed:
        if not isinstance(record, Record):
            raise InputError(
                f"expected records from tgospa.metrics, not a {type(record).__name__}; "
                "of a dict of records, give its values()"
            )
    return listed


def _alike(records: Iterable[R]) -> list[R]:
    listed = _listed(records)
    kinds = sorted({type(record).__name__ for record in listed})
    if len(kinds) != 1:
        raise InputError(f"give records of one metric, not {' and '.join(kinds) or 'none'}")
    return listed
