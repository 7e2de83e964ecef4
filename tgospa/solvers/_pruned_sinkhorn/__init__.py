"""Slack Sinkhorn on the near-best part of the graphs: the tuned CPU path."""
