"""The commands that start from an equation, and the dice game."""

import typer


def register(app: typer.Typer) -> None:
    """Add these commands to the command line."""
