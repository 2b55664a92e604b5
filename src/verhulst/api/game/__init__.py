"""The dice epidemic."""

from verhulst.api.game.play import game_handout, play_game
from verhulst.api.game.results import Game, Handout
from verhulst.api.game.trace import trace_game

__all__ = ["Game", "Handout", "game_handout", "play_game", "trace_game"]
