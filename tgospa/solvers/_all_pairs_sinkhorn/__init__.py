"""Sinkhorn over all pairs and steps, in numba or torch."""
