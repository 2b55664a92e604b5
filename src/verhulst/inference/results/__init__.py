"""A fit with all that is said of it, as an object, a table and a record."""
