"""The search, on a sample, for the reading of one side that fits the other best."""
