"""From a model's text to its equation."""
