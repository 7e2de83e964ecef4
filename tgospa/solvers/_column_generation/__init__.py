"""The master LP that closes the gap which Sinkhorn leaves."""
