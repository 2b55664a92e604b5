"""How a result appears on the page."""
