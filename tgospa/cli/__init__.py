"""The `tgospa` command. Its modules import the library inside functions, so `--help` is quick."""

import click

from tgospa.cli.compare import compare
from tgospa.cli.console import Program, emit
from tgospa.cli.score import score
from tgospa.cli.show import show
from tgospa.cli.simulate import simulate


@click.group(
    "tgospa",
    cls=Program,
    commands=[score, show, compare, simulate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="tgospa", message="tgospa %(version)s")
def main() -> None:
    """Score trackers with the trajectory GOSPA metric. Lower is better.

    To see it work: tgospa score --example
    """


@main.command("compile", short_help="Do nothing: the kernels are built with the package.")
def compile_kernels() -> int:
    """Check that the kernels load. They are built with the package, so there is nothing to do."""
    # Scripts and Dockerfiles may still call it.
    from tgospa._tools.kernels import library

    library()
    emit("nothing to do: the kernels are built with the package")
    return 0
