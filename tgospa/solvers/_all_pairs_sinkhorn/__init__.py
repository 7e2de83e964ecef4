"""Sinkhorn over all pairs and steps in numba, and what the torch sweeps share with it."""
