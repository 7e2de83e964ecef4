"""Sinkhorn over all pairs and steps on the CPU, and what the torch sweeps share with it."""
