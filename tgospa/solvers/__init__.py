"""Strategies that turn a `Cost` into a plan and a bound."""
