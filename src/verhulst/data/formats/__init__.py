"""Containers and encodings: from bytes to rows of cells."""
