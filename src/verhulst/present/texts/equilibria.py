"""Equilibria in words."""

import math

from verhulst.dynamics.letters import InLetters
from verhulst.dynamics.linear import Solution
from verhulst.dynamics.portrait import Portrait, RestPoint
from verhulst.errors import listing
from verhulst.present.document import Block, Table, Text, note_blocks
from verhulst.present.texts.simulation import values_text
from verhulst.wording import plain


def eigenvalue_text(rest: RestPoint) -> str:
    """A complex pair is written once."""
    return ", ".join(
        plain(each.real, 6) + (f" ± {plain(each.imag, 6)}i" if each.imag > 0 else "")
        for each in rest.eigenvalues
        if not each.imag < 0
    )


def _place_text(rest: RestPoint) -> str:
    if rest.stretch:
        ends = zip(("above", "below"), rest.stretch, strict=True)
        limits = [f" {word} {plain(end, 6)}" for word, end in ends if math.isfinite(end)]
        return f"every {rest.free[0]}" + " and".join(limits)
    return values_text(rest.point) + (f" (one of many: {listing(rest.free)} can vary)" if rest.free else "")


def _solution_blocks(solution: Solution, is_map: bool) -> list[Block]:
    a, b = solution.a, solution.b
    lines = [f"Explicit solution: {solution.formula}"]
    if a == int(is_map):
        each = "step" if is_map else "unit of time"
        lines.append(f"It changes by {plain(b, 6)} each {each}." if b else "It stays where it starts.")
    elif is_map and a == -1:
        lines.append("It swaps between two values for ever, equally far on either side of the equilibrium.")
    what, unit = "the distance from the equilibrium" if b else "the value", " steps" if is_map else ""
    for name, time in (("Half-life", solution.half_life), ("Doubling time", solution.doubling_time)):
        if time is not None:
            lines.append(f"{name} of {what}: {plain(time, 6)}{unit}")
    return [Text(line) for line in lines]


def _letter_blocks(letters: InLetters, state: str) -> list[Block]:
    return [
        Table(["equilibrium", "stability"], [[f"{state} = {letters.equilibrium}", letters.stability]], "<<"),
        Text(f"Explicit solution: {letters.solution}"),
        Text("For numbers and a plot, give the letters values with --set."),
    ]


def equilibria_document(portrait: Portrait) -> list[Block]:
    system, found = portrait.system, portrait.equilibria
    blocks: list[Block] = [Text(f"Equilibria of {system.model.written}", "heading")]
    if system.values:
        blocks.append(Text(values_text(system.values)))
    if portrait.in_letters:
        blocks += _letter_blocks(portrait.in_letters, system.states[0].name)
    elif found:
        slope = "eigenvalues" if len(found[0].eigenvalues) > 1 else "multiplier" if system.is_map else "slope"
        rows = [[_place_text(each), each.stability, eigenvalue_text(each)] for each in found]
        blocks.append(Table(["equilibrium", "stability", slope], rows, "<<"))
    else:
        blocks.append(Text("There is no equilibrium."))
    if portrait.solution:
        blocks += _solution_blocks(portrait.solution, system.is_map)
    if varied := portrait.bifurcation:
        low, high = plain(varied.low, 6), plain(varied.high, 6)
        blocks.append(Text(f"The plot shows {varied.parameter} going from {low} to {high}."))
    return blocks + note_blocks(portrait.notes)
