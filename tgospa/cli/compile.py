"""`tgospa compile`, which scripts and Dockerfiles may still call."""

import click

from tgospa.cli.console import emit


@click.command("compile", short_help="Do nothing: the kernels are built with the package.")
def compile_kernels() -> int:
    """Check that the kernels load. They are built with the package, so there is nothing to do."""
    from tgospa._tools.kernels import library

    library()
    emit("nothing to do: the kernels are built with the package")
    return 0
