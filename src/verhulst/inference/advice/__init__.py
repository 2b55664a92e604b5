"""Tests on a fit, and the notes that come of them."""
