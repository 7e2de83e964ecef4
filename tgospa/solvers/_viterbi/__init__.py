"""The reduced problem as one graph per truth, with its paths, bounds and roundings."""
