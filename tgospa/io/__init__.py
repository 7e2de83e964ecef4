"""Turn files, tables and other libraries' objects into `Trajectories`."""

from tgospa.io.clocks import resample
from tgospa.io.pair import read_pair
from tgospa.io.sources import read

__all__ = ["read", "read_pair", "resample"]
