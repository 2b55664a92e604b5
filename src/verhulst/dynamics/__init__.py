"""What an equation does: simulation, equilibria and chance."""
