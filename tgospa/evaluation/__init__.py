"""Many problems, or many solvers, at once."""

METRICS = ("hota", "clear", "identity", "gospa", "ospa", "ospa2")
"""The other metrics. They are named here, where `--help` finds them without loading numpy."""
