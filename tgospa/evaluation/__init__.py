"""Many problems, or many solvers, at once."""

FORMAT_VERSION = 1
"""That of the JSON output."""

METRICS = ("hota", "clear", "identity", "gospa", "ospa", "ospa2")
"""The other metrics. They are named here, where `--help` finds them without loading numpy."""
