"""How observations miss the curve."""
