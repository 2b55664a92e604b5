"""A module for each kind of result, each with `draw(subject, ax, **options)`."""
