"""Limits for parameters and quantities, and bands for curves."""
