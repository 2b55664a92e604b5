"""Text, plots and HTML, from the same few records."""
