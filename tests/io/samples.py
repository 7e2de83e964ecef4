"""Small inputs that several test files share."""

import ast
import collections
import re
import shlex

import numpy as np

from tgospa import Trajectories
from tgospa.io.pair import open_pair

Scored = collections.namedtuple("Scored", ["truth", "estimate", "rules"])


def selected(pair, category=None, least=None):
    """What counts of a pair, with the name of its rules."""
    return Scored(*pair.select(category, least), pair.rules(category))


def load_pair(truth, estimate, **options):
    return selected(open_pair(truth, estimate, **options))


def mot(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def kitti(*rows):
    """Rows of frame 0, from (id, type, truncated, occluded, left, height)."""
    return "".join(
        f"0 {label} {kind} {cut} {hidden} 0 {left} 0 {left + 50} {height} 1 1 1 0 0 0 0\n"
        for label, kind, cut, hidden, left, height in rows
    )


def _first_cure(message):
    return re.split(r", and if not|; if they are boxes|, or for one|, and otherwise", str(message))[
        0
    ]


def advised_flags(message):
    """The flags, with values, of a message's first cure."""
    value = r"'[^']*'|(?!and |or )[^\s()]*[^\s(),;]"
    flags = re.findall(rf"--by-class$|--[a-z-]+ (?:{value})", _first_cure(message))
    return [word for flag in flags for word in shlex.split(flag)]


def advised_options(message):
    """The same cure, as keyword arguments."""
    found = re.findall(r"(\w+)=(\{[^{}]+\}|'[^']*'|-?\d+)(?= \(--|, \w+=)", _first_cure(message))
    return {name: ast.literal_eval(value) for name, value in found}


def walkers(tracks=4, steps=20, seed=0):
    """Columns frame, id, left, top, width, height of boxes that drift over an image."""
    rng = np.random.default_rng(seed)
    start = rng.uniform([100, 100, 30, 60], [1500, 800, 60, 120], (tracks, 4))
    moves = rng.normal(0, [2, 2, 0.2, 0.2], (steps, tracks, 4)) + np.array([2, 1, 0, 0])
    frame, track = np.divmod(np.arange(steps * tracks), tracks)
    return frame + 1, track + 1, *(start + moves.cumsum(axis=0)).reshape(-1, 4).round(2).T


def table(header, *columns):
    """Text with these columns, of which a single value is repeated."""
    rows = zip(*(column.tolist() for column in np.broadcast_arrays(*columns)), strict=True)
    return (header and header + "\n") + mot(*rows)


ONE = Trajectories([7], [1], [[2, 3]])
