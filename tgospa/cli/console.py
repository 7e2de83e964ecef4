"""What the command writes to its streams, and how it ends."""

import contextlib
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

import click

from tgospa._tools.text import plain
from tgospa.cli.startup import own_process
from tgospa.errors import InputError, SolverError, TGOSPAWarning
from tgospa.notes import as_note

FAILED = 1
BAD_INPUT = 2
WORSE = 3
INTERRUPTED = 130
CLOSED_PIPE = 141
"""Exit statuses. The last two are what a shell reports for SIGINT and SIGPIPE."""

EXAMPLE = Path(__file__).parent / "example"


def _portable(text: str) -> str:
    """Name the example's files without the folder that the package is installed in."""
    return text.replace(str(EXAMPLE), EXAMPLE.name).replace(
        json.dumps(str(EXAMPLE))[1:-1], "example"
    )


def say(label: str, message: object) -> None:
    """Write one plain line to stderr, above the progress bar if there is one."""
    line = f"{label}: {plain(_portable(as_note(message).for_command()))}"
    if "tqdm" in sys.modules and sys.stderr is not None:
        sys.modules["tqdm"].tqdm.write(line, file=sys.stderr)
    else:
        click.echo(line, err=True)


def emit(output: str | bytes) -> None:
    """Write a result to stdout: text as a line, in the terminal's encoding, or bytes as given."""
    if isinstance(output, str):
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        output = (_portable(output) + "\n").encode(encoding, "backslashreplace").decode(encoding)
    try:
        click.echo(output, nl=False)
    except OSError as error:
        # What is left in the buffer would fail again, noisily, when Python exits.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise click.exceptions.Exit(CLOSED_PIPE) from error
        raise InputError(f"stdout cannot be written: {error.strerror or error}") from error


def emit_as(form: str, text: str) -> None:
    """Write a result in the form that was asked for. The forms for files are always UTF-8."""
    emit(text if form in ("text", "json") else text.removesuffix("\n").encode() + b"\n")


def _show_warning(message: Warning | str, *_: Any) -> None:
    say("warning", message)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = "error" if record.levelno >= logging.ERROR else "note"
        say(label, record.getMessage() if record.args else record.msg)


@contextlib.contextmanager
def _plain_messages() -> Iterator[None]:
    logger, handler = logging.getLogger("tgospa"), _Notes()
    with warnings.catch_warnings():
        warnings.simplefilter("always", TGOSPAWarning)
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)


class Program(click.Group):
    """A group of commands that ends every failure with one line and a fitting exit status."""

    def main(  # type: ignore[override]
        self, args: Sequence[str] | None = None, prog_name: str | None = None, **extra: Any
    ) -> NoReturn:
        """Run with `args`, or as the process's own command if there are none."""
        extra["standalone_mode"] = False
        try:
            with own_process() if args is None else contextlib.nullcontext(), _plain_messages():
                status = self._status(args, prog_name, extra)
        except (click.Abort, KeyboardInterrupt):
            status = INTERRUPTED
            if args is None:
                os._exit(status)  # Python would wait for the solves on other threads.
        sys.exit(status)

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command. click would take an `EOFError` for Ctrl-D, but none reads a terminal."""
        try:
            return super().invoke(ctx)
        except EOFError as error:
            raise InputError(f"a file ends too soon: {error}") from error

    def _status(self, args: Sequence[str] | None, name: str | None, extra: dict[str, Any]) -> int:
        try:
            return int(super().main(args, name, **extra) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
        except click.ClickException as error:
            say("error", error.format_message())
        except (InputError, ImportError) as error:
            say("error", error)
        except OSError as error:
            say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        except (SolverError, MemoryError) as error:
            say("error", f"out of memory: {error}" if isinstance(error, MemoryError) else error)
            return FAILED
        return BAD_INPUT
