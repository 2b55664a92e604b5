"""Options at the door: spelled out, checked, and set against the data."""
