"""What an estimate supports: intervals, diagnostics, notes, comparisons and forecasts."""
