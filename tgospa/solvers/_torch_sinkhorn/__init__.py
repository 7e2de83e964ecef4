"""Sinkhorn on a torch device."""
