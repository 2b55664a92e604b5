"""The dice epidemic."""

from verhulst.api.game.functions import game_handout, play_game, trace_game
from verhulst.api.game.results import Game, Handout

__all__ = ["Game", "Handout", "game_handout", "play_game", "trace_game"]
