"""Checks on output paths, made before any work is spent."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from tgospa.errors import InputError, import_extra


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse an output, named by its flag, that is an input or another output or is unwritable."""
    taken = dict.fromkeys(inputs, "an input")
    for flag, path in outputs.items():
        if path is None:
            continue
        for other, role in taken.items():
            if _same(path, other):
                raise InputError(f"{path}: {flag} would overwrite {role}; choose another path")
        taken[path] = f"the file of {flag}"
        if path.is_dir():
            raise InputError(f"{path}: is a folder; give {flag} the path of a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        if path.is_file() or not path.exists():
            import tempfile

            try:
                tempfile.TemporaryFile(dir=_real(path).parent).close()
            except OSError as error:
                raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _same(a: Path, b: Path) -> bool:
    return a.samefile(b) if a.exists() and b.exists() else _real(a) == _real(b)


def check_plot(path: Path | None) -> None:
    """Refuse a plot that could not be drawn."""
    if path is not None:
        canvas = import_extra("matplotlib.backend_bases", "plot").FigureCanvasBase
        if path.suffix.lower()[1:] not in canvas.get_supported_filetypes():
            raise InputError(f"{path}: --plot needs a name that ends in .png, .pdf or .svg")


def deliver(*steps: Callable[[], object] | None) -> None:
    """Run every step, then raise the first failure, so one lost output does not cost the rest."""
    failures = []
    for step in filter(None, steps):
        try:
            step()
        except Exception as error:
            failures.append(error)
    if failures:
        raise next((error for error in failures if isinstance(error, InputError)), failures[0])
