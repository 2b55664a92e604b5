"""The last step to an equation: first values are put in, and inputs and delays are given their keys."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from verhulst.errors import ModelError
from verhulst.models.equations import Equation, Event, InputTerm, Lag
from verhulst.models.expression import Node, named
from verhulst.models.language.scope import at_first_time, within_limit

# Each delay keeps a history of its own, with every sensitivity.
MOST_LAGS = 8


def _rewritten(equation: Equation, change: Callable[[Node], Node]) -> Equation:
    def each_of(nodes: Mapping[str, Node]) -> dict[str, Node]:
        return {name: change(node) for name, node in nodes.items()}

    return replace(
        equation,
        curve=equation.curve and change(equation.curve),
        states=tuple(replace(state, rate=change(state.rate)) for state in equation.states),
        events=tuple(
            Event(tuple(map(change, each.times)), each_of(each.changes)) for each in equation.events
        ),
        outputs=each_of(equation.outputs),
        firsts=each_of(equation.firsts),
    )


def _settled(firsts: Mapping[str, Node]) -> dict[str, Node]:
    """First values may use one another, in any order."""
    settled: dict[str, Node] = {}
    while waiting := [name for name in firsts if name not in settled]:
        ready = [name for name in waiting if not set(firsts[name].names()) & set(waiting)]
        if not ready:
            raise ModelError(
                f"The first value {waiting[0]} is defined by itself. Leave one first value free."
            )
        for name in ready:
            settled[name] = within_limit(at_first_time(firsts[name]).substitute(settled))
    return settled


def assembled(draft: Equation) -> Equation:
    firsts = _settled(draft.firsts)
    terms: dict[InputTerm, str] = {}
    lags: dict[Lag, str] = {}

    def keyed(node: Node) -> Node:
        if node.op == "input":
            first_value = node.name in firsts or math.isnan(node.value)
            term = InputTerm(node.name, None if first_value else node.value)
            return named(terms.setdefault(term, f"@input{len(terms)}"))
        if node.op == "lag":
            lag = Lag(node.name, keyed(at_first_time(node.args[0])))
            return named(lags.setdefault(lag, f"@lag{len(lags)}"))
        return replace(node, args=tuple(map(keyed, node.args)))

    equation = _rewritten(
        replace(draft, firsts=firsts), lambda node: keyed(within_limit(node.substitute(firsts)))
    )
    if len(lags) > MOST_LAGS:
        raise ModelError(f"The equations have {len(lags)} delayed values, and {MOST_LAGS} is the most.")
    return replace(
        equation,
        terms={key: term for term, key in terms.items()},
        lags={key: lag for lag, key in lags.items()},
        definitions={name: node.substitute(firsts) for name, node in draft.definitions.items()},
    )
