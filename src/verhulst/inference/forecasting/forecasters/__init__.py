"""The estimate: curves and trends, and how they are combined."""
