"""Population growth curves from the file you have, with no starting values."""
