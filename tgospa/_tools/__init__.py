"""Small tools that the whole package shares. They know nothing of the metric."""
