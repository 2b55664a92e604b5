"""What was measured, and which curve suits it."""
