"""Tests between models and between series."""
