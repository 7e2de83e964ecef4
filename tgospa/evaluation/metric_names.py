"""The names of the other metrics. This imports nothing heavy, so that `--help` can list them."""

from collections.abc import Iterable

from tgospa.errors import InputError

METRICS = ("hota", "clear", "identity", "gospa", "ospa", "ospa2")


def metric_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Check names, or lists of them with commas between, and put them in the order of `METRICS`."""
    lists = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = {name.strip().lower() for listed in lists for name in str(listed).split(",")}
    if unknown := names - set(METRICS):
        raise InputError(
            f"there is no metric {min(unknown)!r}; choose from {','.join(METRICS)} (MOTA is in "
            "clear, and IDF1 in identity)"
        )
    return tuple(name for name in METRICS if name in names)
