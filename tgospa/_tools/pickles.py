"""Open the pickles of a class that has gained fields since they were written."""

from typing import Any, TypeVar

import attrs

C = TypeVar("C", bound=type[Any])


def opens_older_pickles(cls: C) -> C:
    """Give the fields that a pickle of an attrs class lacks their defaults."""
    fields = attrs.fields(cls)
    defaults = {field.name: field.default for field in fields if field.default is not attrs.NOTHING}

    def __setstate__(self: object, state: dict[str, Any]) -> None:
        for name, value in (defaults | state).items():
            object.__setattr__(self, name, value)

    cls.__setstate__ = __setstate__
    return cls
