"""The times at which a differential equation's rates jump or bend, as formulas in its parameters.

The integrator lands on each, so it strides over no pulse however narrow, and a fitted time has a derivative.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

from verhulst.models.equations import FIRST_TIME, TIME, Equation
from verhulst.models.expression import Node, named, number
from verhulst.models.parser import formula

# A jump comes back after each delay, one derivative higher. Past the third, error control is enough.
_ECHOES = 3
# Every stop is looked at to find the next. Those past this many are left to error control; events never are.
_MOST_STOPS = 256
# What the argument a must be for f(a) = y.
_INVERSES = {
    "neg": ("-y",),
    "exp": ("log(y)",),
    "log": ("exp(y)",),
    "log10": ("10^y",),
    "sqrt": ("y^2",),
    "abs": ("y", "-y"),
    "sin": ("asin(y)", "pi - asin(y)"),
    "cos": ("acos(y)", "-acos(y)"),
}
# The same for a ∘ c = y, and for c ∘ a = y.
_BINARY_INVERSES = {
    "+": (("y - c",), ("y - c",)),
    "-": (("y + c",), ("c - y",)),
    "*": (("y/c",), ("y/c",)),
    "/": (("y*c",), ("c/y",)),
    "pow": (("y^(1/c)", "-(y^(1/c))"), ("log(y)/log(c)",)),
}
_ZERO = number(0)


@dataclass(frozen=True)
class Stop:
    time: Node
    period: Node = _ZERO
    """Where it is not 0, the stop comes back this often, before and after."""
    event: int = -1


def stops_of(equation: Equation) -> list[Stop]:
    """Events come first, in the order typed."""
    events = [Stop(time, event=k) for k, event in enumerate(equation.events) for time in event.times]
    if equation.form != "differential":
        return events
    moving = {*equation.observables, *equation.lags}
    switches = [
        stop
        for rate in equation.right_sides
        for node in rate.walk()
        if node.op == "step" and not moving & set(node.names())
        for stop in _crossings(node.args[0], _ZERO)
    ]
    delays = list(dict.fromkeys(lag.delay for lag in equation.lags.values()))
    echoes = _echoes([Stop(FIRST_TIME), *events, *switches], delays)
    return events + list(dict.fromkeys([*switches, *echoes]))[:_MOST_STOPS]


def _echoes(sources: list[Stop], delays: Collection[Node]) -> Iterator[Stop]:
    for count in range(1, _ECHOES + 1):
        for chain in combinations_with_replacement(delays, count):
            for source in sources:
                time = source.time
                for delay in chain:
                    time = Node("+", (time, delay))
                yield Stop(time, source.period)


def _with(text: str, **parts: Node) -> Node:
    return formula(text).substitute(parts)


def _slope(node: Node) -> Node:
    """Of an expression that is linear in time."""
    if TIME not in node.names() or node.op == "name":
        return number(node == named(TIME))
    if node.op in ("*", "/"):
        return Node(node.op, tuple(_slope(each) if TIME in each.names() else each for each in node.args))
    return Node(node.op, tuple(map(_slope, node.args)))


def _crossings(node: Node, level: Node) -> Iterator[Stop]:
    """The times at which `node` may pass `level`. One too many does no harm; an undefined one is skipped."""
    timed = [each for each in node.args if TIME in each.names()]
    if node.degree([TIME]) == 1:
        yield Stop(_with("(y - b)/a", y=level, a=_slope(node), b=node.substitute({TIME: _ZERO})))
    elif node.op in ("min", "max") or (node.op in ("*", "/") and level == _ZERO):
        for each in timed:
            yield from _crossings(each, level)
    elif len(timed) == 1 and node.op in _BINARY_INVERSES:
        side = int(timed[0] is not node.args[0])
        for inverse in _BINARY_INVERSES[node.op][side]:
            yield from _crossings(timed[0], _with(inverse, y=level, c=node.args[1 - side]))
    elif timed and node.op in _INVERSES:
        yield from _through_function(node, level)


def _through_function(node: Node, level: Node) -> Iterator[Stop]:
    inner, period = node.args[0], _ZERO
    if node.op in ("sin", "cos"):
        if inner.degree([TIME]) != 1:
            return
        period = _with("abs(turn/a)", turn=number(2 * math.pi), a=_slope(inner))
    for inverse in _INVERSES[node.op]:
        for stop in _crossings(inner, _with(inverse, y=level)):
            yield stop if period == _ZERO else Stop(stop.time, period)
