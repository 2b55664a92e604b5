"""The catalogue: its definitions, and which of them are tried."""
