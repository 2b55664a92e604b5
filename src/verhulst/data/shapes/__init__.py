"""From a table that runs one way or another to series."""
