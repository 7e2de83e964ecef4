"""Many problems, or many solvers, at once."""
