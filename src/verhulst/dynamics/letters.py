"""The equilibrium of a linear first-order model whose parameters are left as letters."""

import operator
from dataclasses import dataclass
from typing import Any

from verhulst.dynamics.system import System
from verhulst.models.expression import Node

_OPERATORS: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "pow": operator.pow,
}
# Whole numbers up to this are written without a point.
_LARGEST_WHOLE = 1e6


@dataclass(frozen=True)
class InLetters:
    """Each is text, in the language of equations."""

    equilibrium: str
    stability: str
    solution: str


def _symbolic(node: Node, system: System) -> Any:
    import sympy

    if set(node.names()) <= set(system.values):
        value = float(node.evaluate(system.values))
        return (
            sympy.Integer(value) if value % 1 == 0 and abs(value) < _LARGEST_WHOLE else sympy.Float(value, 12)
        )
    if node.op == "name":
        return sympy.Symbol(node.name)
    return (_OPERATORS.get(node.op) or sympy.Function(node.op))(
        *(_symbolic(each, system) for each in node.args)
    )


def _stability(factor: Any, text: str, is_map: bool) -> str:
    if not factor.is_number:
        return f"stable if -1 < {text} < 1" if is_map else f"stable if {text} < 0"
    growth = abs(factor) - 1 if is_map else factor
    return "stable" if growth < 0 else "unstable" if growth > 0 else "neutral"


def in_letters(system: System) -> InLetters | None:
    """None unless the model is x[n] = a·x[n−1] + b or x' = a·x + b, and has one equilibrium."""
    state = system.states[0]
    if len(system.states) > 1 or state.rate.degree([state.name]) != 1:
        return None
    import sympy

    def text(term: Any) -> str:
        return str(sympy.sstr(term, full_prec=False)).replace("**", "^")

    size, rate = sympy.Symbol(state.name), _symbolic(state.rate, system)
    a, b = rate.diff(size), rate.subs(size, 0)
    pull = 1 - a if system.is_map else -a
    if pull.is_zero or rate.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return None
    rest, first = b / pull, _symbolic(Node("name", name=str(state.initial)), system)
    if system.is_map:
        left, factor = f"{state.name}[n]", text(sympy.Pow(a, sympy.Symbol("n"), evaluate=False))
    else:
        left, factor = f"{state.name}(t)", f"exp({text(a * sympy.Symbol('t'))})"
    away = f"+ {text(-rest)}" if rest.could_extract_minus_sign() else f"- {text(rest)}"
    distance = text(first - rest) if rest.is_Add else f"{text(first)} {away}"
    right = f"{text(first)}*{factor}" if rest.is_zero else f"{text(rest)} + ({distance})*{factor}"
    return InLetters(text(rest), _stability(a, text(a), system.is_map), f"{left} = {right}")
