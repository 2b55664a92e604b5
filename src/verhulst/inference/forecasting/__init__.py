"""Forecasts that are weighed and banded by their own past."""
