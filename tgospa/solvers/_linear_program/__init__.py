"""The whole problem as one LP or MIP, and the backends that solve it."""
