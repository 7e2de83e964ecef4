"""`tgospa simulate`: a seeded scenario, as two CSV files."""

import shlex
from pathlib import Path
from typing import Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import say
from tgospa.cli.outputs import check_outputs


@click.command(short_help="Write a seeded scenario as two CSV files.")
@click.argument("truth", type=options.PATH)
@click.argument("estimate", type=options.PATH)
@click.option("--tracks", type=int, help="The number of targets.  [default: 100]")
@click.option("--steps", type=int, help="The number of steps.  [default: 100]")
@click.option("--seed", type=int, help="The same seed gives the same files.  [default: 0]")
@click.option("--noise", type=float, help="The estimate's standard deviation.  [default: 0.01]")
@click.option("--width", type=float, help="The side of the starting square.  [default: 2]")
@click.option("--lifetime", type=float, help="A track's mean steps.  [default: nearly all]")
@click.option("--force", is_flag=True, help="Replace files that exist.")
def simulate(truth: Path, estimate: Path, force: bool, **settings: Any) -> None:
    """Simulate targets in the plane and a tracker's view of them, and write TRUTH and ESTIMATE."""
    check_outputs({"TRUTH": truth, "ESTIMATE": estimate})
    for path in (truth, estimate):
        if path.suffix.lower() != ".csv":
            raise click.UsageError(f"{path}: simulate writes CSV; give a name that ends in .csv")
        if path.exists() and not force:
            raise click.UsageError(f"{path}: already exists; give --force to replace it")
    sets = tgospa.simulate(**{name: value for name, value in settings.items() if value is not None})
    for states, path in zip(sets, (truth, estimate), strict=True):
        states.to_csv(path)
        say("note", f"wrote {len(states)} tracks and {states.num_states} states to {path}")
    say("note", f"to score them: tgospa score {shlex.join([str(truth), str(estimate)])} -c 0.25")
