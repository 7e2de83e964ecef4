"""Keep the entries of each state that the option `mapping` lists."""

import attrs

from tgospa._tools.arrays import Floats
from tgospa._tools.carried import Unreadable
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
    if rows.kind != "points":
        raise InputError(f"{rows.name}: {option('mapping')} is for points, not {rows.kind}")
    state, carried = select(rows.name, rows.state, options), dict(rows.carried)
    covariance, kept = carried.get("covariance"), list(options.mapping)
    if len(rows) and covariance is not None and not isinstance(covariance, Unreadable):
        carried["covariance"] = covariance[:, kept][:, :, kept]
    return attrs.evolve(rows, state=state, carried=carried)
