"""Kinetic exports of plate readers, found by their structure: runs of wells, and grids."""
