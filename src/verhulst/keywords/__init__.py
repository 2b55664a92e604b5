"""The options that calls share, each declared once for Python's signatures and help and for the shell."""
