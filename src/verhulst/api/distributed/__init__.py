"""Fits on Dask."""
