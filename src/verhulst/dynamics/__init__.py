"""What an equation does: simulation, equilibria, chance and the dice game."""
