"""The whole problem as one LP, and the backends that solve it."""
