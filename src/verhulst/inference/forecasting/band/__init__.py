"""The band about the estimate, from past misses."""
