"""Pictures of results, drawn with matplotlib (the `plot` extra)."""

from tgospa.errors import import_extra

import_extra("matplotlib", "plot")

from tgospa.plot._costs import convergence, parts, trackers  # noqa: E402
from tgospa.plot._figure import report, save  # noqa: E402
from tgospa.plot._online import online  # noqa: E402
from tgospa.plot._scene import trajectories  # noqa: E402
from tgospa.plot._timeline import timeline  # noqa: E402

__all__ = [
    "convergence",
    "online",
    "parts",
    "report",
    "save",
    "timeline",
    "trackers",
    "trajectories",
]
