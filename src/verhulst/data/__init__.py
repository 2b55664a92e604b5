"""Bytes to cells to tidy series, and tables back to files."""
