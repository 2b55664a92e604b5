"""Differential equations and maps, stepped with their sensitivities."""
