"""Keep the entries of each state that the option `mapping` lists."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import option


def select(name: str, states: Floats, options: Options) -> Floats:
    """Keep the entries that `mapping` lists, along the last axis."""
    if options.mapping is None or not states.size:
        return states
    if max(options.mapping) >= states.shape[-1]:
        raise InputError(
            f"{name}: {option('mapping')} asks for entry {max(options.mapping)}, "
            f"but the states have entries 0 to {states.shape[-1] - 1}"
        )
    return states[..., list(options.mapping)]


def mapped(rows: Rows, options: Options) -> Rows:
    """Apply `mapping` to rows that are already read."""
    if options.mapping is None:
        return rows
    kept = list(options.mapping)
    reorders = rows.kind != "masks" and sorted(kept) == list(range(rows.state.shape[1]))
    if rows.kind != "points" and not reorders:
        cause = (
            "does not apply to masks" if rows.kind == "masks" else f"can only reorder {rows.kind}"
        )
        raise InputError(f"{rows.name}: {option('mapping')} is for points, and {cause}")
    if not len(rows):
        return rows
    state, carried = select(rows.name, rows.state, options), dict(rows.carried)
    if isinstance(covariance := carried.get("covariance"), np.ndarray):
        carried["covariance"] = covariance[:, kept][:, :, kept]
    names = tuple(rows.coordinates[k] for k in kept) if rows.coordinates else ()
    whole = None if rows.whole is None else mapped(rows.whole, options)
    return attrs.evolve(rows, state=state, carried=carried, coordinates=names, whole=whole)
